"""A reader's question about an upload, and the hints that its answers leave."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from hazard_core.reading.questions import Question
from pages.shared.server.workspace import Workspace
from pages.shared.widgets.text import escape


def ask(question: Question, key: str, take: Callable[[Any], None]) -> None:
    """`take` is given the choice, before the page is drawn again."""
    st.info(escape(question), icon=":material/help:")
    if question.choices:
        st.selectbox(
            "Your answer",
            question.choices,
            None,
            key=key,
            help="The file does not say, and a guess could be wrong.",
            on_change=lambda: take(st.session_state.pop(key)),
        )


def hints_of(work: Workspace, key: str, *boxes: str) -> dict[str, Any]:
    """They go with the files in the `boxes`, or in `key`: others may be laid out differently."""
    told = work.settings.get(f"{key}.hints") or {}
    return dict(told["hints"]) if told.get("for") == _digests(work, boxes or (key,)) else {}


def set_hints(work: Workspace, key: str, hints: dict[str, Any], *boxes: str) -> None:
    if digests := _digests(work, boxes or (key,)):
        work.settings[f"{key}.hints"] = {"for": digests, "hints": hints}


def _digests(work: Workspace, boxes: tuple[str, ...]) -> str:
    return " ".join(work.uploads[box].file.sha256 for box in boxes if box in work.uploads)
