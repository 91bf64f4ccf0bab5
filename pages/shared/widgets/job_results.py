"""Run a background job whose result is stored, and find that result again.

A result's key is a digest of the choices that decide it, such as `study.key("backtest")`. Once a
choice changes, the key finds nothing, and the page shows this browser tab's last result of that
kind, marked as out of date.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st

from hazard_core.watch import Watch
from pages.shared.server.results import JobResult
from pages.shared.server.state import user, workspace
from pages.shared.widgets import background
from pages.shared.widgets.text import escape


def start(
    kind: str, title: str, key: str, subject: str, work: Callable[[Watch], Any], **details: Any
) -> None:
    """Run `work` in the background, and store what it returns under `key`.

    `kind` names the job, as "search" does, and `title` labels its progress bar. `subject` says in
    words what the result is of, and `details` are stored with it for its page.
    """
    results, view = user().results, workspace().view

    def run(watch: Watch) -> None:
        results.put(key, JobResult(work(watch), subject, details))
        view[f"{kind}.last"] = key

    background.start(kind, title, run)


def latest(kind: str, key: str | None) -> JobResult | None:
    """Return the result under `key`, or else this tab's last of this kind, with a notice."""
    results = user().results
    if (found := results.get(key)) is not None:
        return found
    if (found := results.get(workspace().view.get(f"{kind}.last"))) is not None:
        words = f"These results are of earlier choices: {found.subject}. Run it again to update."
        st.markdown(f":orange[:material/history:] {escape(words)}")
    return found
