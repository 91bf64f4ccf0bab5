"""Start a background job from a page, and draw its progress until it ends.

A job is slow work that runs on the server's threads, so that no page freezes. A browser tab's
workspace (its state on the server) holds one job of each `kind`, such as "fit" or "backtest". The
job's function is given a `Watch`, through which it reports progress and is cancelled.
"""

import time
from collections.abc import Callable

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.watch import Watch
from pages.shared.server import services
from pages.shared.server.jobs import Job
from pages.shared.server.state import user, workspace
from pages.shared.widgets.controls import require_accepted_entries
from pages.shared.widgets.layout import button_row
from pages.shared.widgets.text import escape, show_error

POLL_SECONDS = 0.5


def start(kind: str, title: str, work: Callable[[Watch], object]) -> None:
    """Queue `work` in place of this tab's last job of this kind. It must not call Streamlit."""
    require_accepted_entries()
    dismiss(kind)
    job = Job(title, work)
    workspace().jobs[kind] = job
    user().keep()  # write the user's choices to disk first, in case the job crashes the server
    try:
        services.pool.submit(job)
    except InputError:
        del workspace().jobs[kind]
        raise


def dismiss(kind: str) -> None:
    """Cancel this tab's job of this kind, and clear its message."""
    if (job := workspace().jobs.pop(kind, None)) is not None:
        services.pool.cancel(job)


def running(kind: str) -> bool:
    """Whether this tab has a job of this kind that is queued or running."""
    job = workspace().jobs.get(kind)
    return job is not None and job.active


def watch(kind: str, meanwhile: Callable[[], None] | None = None) -> bool:
    """Show the job's progress, or why it ended early. Returns whether it is still at work.

    `meanwhile` draws what there is so far. The whole page is drawn again when the job ends.
    """
    job = workspace().jobs.get(kind)
    if job is None:
        return False
    # So that `watch_the_rest` does not draw this job a second time.
    st.session_state.setdefault("watched", set()).add(kind)
    if job.active:
        slowly = meanwhile is not None or job.state == "queued"  # spare a busy server
        st.fragment(_progress, run_every=POLL_SECONDS * (3 if slowly else 1))(kind, meanwhile)
        return True
    if job.state == "failed":
        show_error(job.message)
    elif job.state == "cancelled":
        st.info(escape(f"Cancelled · {job.title}. {job.message}"), icon=":material/cancel:")
    if job.state != "done":
        about = "Clear this message."
        st.button("Dismiss", f"dismiss-{kind}", about, dismiss, (kind,), type="tertiary")
    return False


def watch_the_rest() -> None:
    """Draw the progress of the jobs that the page itself has not drawn, for the sidebar.

    The polling also tells the server that someone is waiting, so it does not abandon them.
    """
    watched = st.session_state.pop("watched", set())
    for kind, job in list(workspace().jobs.items()):
        if job.active and kind not in watched:
            st.fragment(_progress, run_every=2 * POLL_SECONDS)(kind, None)


def _progress(kind: str, meanwhile: Callable[[], None] | None) -> None:
    """Draw the progress bar and Cancel button. This is a fragment, rerun on a timer."""
    job = workspace().jobs.get(kind)
    # If the job is about to end, wait for it here, which is sooner than the next poll.
    if job is None or job.ended.wait(POLL_SECONDS if job.seconds_left < POLL_SECONDS else 0):
        st.rerun()
    with button_row(border=True):
        st.progress(min(max(job.done, 0.0), 1.0), escape(f"{job.title} · {_status(job)}"))
        st.button(
            "Cancel",
            key=f"cancel-{kind}",
            help="Stop this work. Earlier results stay.",
            on_click=services.pool.cancel,
            args=(job,),
        )
    if meanwhile is not None:
        meanwhile()


def _status(job: Job) -> str:
    """Return the words beside the progress bar, such as "40%, about 20 s left"."""
    if job.cancel.is_set():
        return "stopping"
    if place := services.pool.place(job):
        return f"number {place} in the queue"
    if services.compiling.is_set() and job.done < 0.05:
        return "compiling the samplers, which happens only once"
    elapsed = time.monotonic() - job.started
    # The first 5 seconds or 5% say too little about the pace to estimate the time left.
    if elapsed < 5 or not 0.05 < job.done < 1:
        return f"{job.done:.0%}"
    left = job.seconds_left
    return f"{job.done:.0%}, about " + (
        f"{left / 60:.0f} minutes left" if left > 100 else f"{max(round(left, -1), 5):.0f} s left"
    )
