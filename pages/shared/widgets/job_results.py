"""A job's stored result: found by its study's key, and marked if the study has changed since."""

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
    """Run `work` in the background, and store what it gives under `key`."""
    results, view = user().results, workspace().view

    def run(watch: Watch) -> None:
        results.put(key, JobResult(work(watch), subject, details))
        view[f"{kind}.last"] = key

    background.start(kind, title, run)


def latest(kind: str, key: str | None) -> JobResult | None:
    """The result stored under this key, or else the tab's last of this kind, marked as
    out of date.
    """
    results = user().results
    if (found := results.get(key)) is not None:
        return found
    if (found := results.get(workspace().view.get(f"{kind}.last"))) is not None:
        words = f"These results are of earlier choices: {found.subject}. Run it again for today's."
        st.markdown(f":orange[:material/history:] {escape(words)}")
    return found
