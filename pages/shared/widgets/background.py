"""Starting a user's job, and showing it until it ends."""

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
    """Queue `work` in place of the user's last job of this kind. It must not call Streamlit."""
    require_accepted_entries()
    dismiss(kind)
    job = Job(title, work)
    workspace().jobs[kind] = job
    user().keep()  # the choices that it starts from outlast a crash in it
    try:
        services.pool.submit(job)
    except InputError:
        del workspace().jobs[kind]
        raise


def dismiss(kind: str) -> None:
    """Stop the user's job of this kind, and say no more of it."""
    if (job := workspace().jobs.pop(kind, None)) is not None:
        services.pool.cancel(job)


def running(kind: str) -> bool:
    job = workspace().jobs.get(kind)
    return job is not None and job.active


def watch(kind: str, meanwhile: Callable[[], None] | None = None) -> bool:
    """Show the job's progress, or why it ended early. Returns whether it is still at work.

    `meanwhile` draws what there is so far. The whole page is drawn again when the job ends.
    """
    job = workspace().jobs.get(kind)
    if job is None:
        return False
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
    """Show the jobs that the page does not, which also tells the server that someone waits."""
    watched = st.session_state.pop("watched", set())
    for kind, job in list(workspace().jobs.items()):
        if job.active and kind not in watched:
            st.fragment(_progress, run_every=2 * POLL_SECONDS)(kind, None)


def _progress(kind: str, meanwhile: Callable[[], None] | None) -> None:
    job = workspace().jobs.get(kind)
    # Waiting for an end that is near spares the user the rest of a poll.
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
    if job.cancel.is_set():
        return "stopping"
    if place := services.pool.place(job):
        return f"number {place} in the queue"
    if services.compiling.is_set() and job.done < 0.05:
        return "compiling the samplers, which happens only once"
    elapsed = time.monotonic() - job.started
    if elapsed < 5 or not 0.05 < job.done < 1:
        return f"{job.done:.0%}"
    left = job.seconds_left
    return f"{job.done:.0%}, about " + (
        f"{left / 60:.0f} minutes left" if left > 100 else f"{max(round(left, -1), 5):.0f} s left"
    )
