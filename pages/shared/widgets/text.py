"""Draw messages and tables safely, so that a user's text is never taken for Markdown.

File names, column labels and the messages that quote them all go through `escape`. Messages also go
through `for_a_page`, which rewords the library's advice to name the dashboard's controls.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import pandas as pd
import streamlit as st

from hazard_core.errors import InputError
from pages.shared.widgets.advice import for_a_page

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds links, emoji and arrows in text whose escapes it has already removed. An empty
# directive splits them in two, and adds nothing to what is shown or copied.
_SEAMS = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)
_EMPTY_DIRECTIVE = ":small[]"


def escape(text: object) -> str:
    """Markdown that shows `text` as written, on one line."""
    pieces = _SEAMS.split(" ".join(str(text).split()))
    return _EMPTY_DIRECTIVE.join(_PUNCTUATION.sub(r"\\\g<0>", piece) for piece in pieces)


def show_error(message: object) -> None:
    st.error(escape(for_a_page(message)), icon=":material/error:")


def show_warnings(warnings: Iterable[str]) -> None:
    """Draw all these warnings in one box, or nothing if there are none."""
    if paragraphs := "\n\n".join(escape(for_a_page(each)) for each in warnings):
        st.warning(paragraphs, icon=":material/warning:")


def show_caution(text: object, icon: str = "info") -> None:
    """One small line for something that is worth a look, but is no warning."""
    st.caption(f":orange[:material/{icon}:] {escape(for_a_page(text))}")


def show_table(frame: pd.DataFrame) -> None:
    """Draw a short table whose figures are already formatted as text."""
    st.table(frame.map(escape).rename(columns=escape), hide_index=True, border="horizontal")


def show_notes(notes: Iterable[str]) -> None:
    """Draw these notes as a bulleted list, or nothing if there are none."""
    if bullets := "\n".join(f"- {escape(for_a_page(note))}" for note in notes):
        st.markdown(bullets)


@contextmanager
def showing_errors() -> Iterator[None]:
    """Show an InputError where it happens, and go on with the rest of the page."""
    try:
        yield
    except InputError as error:
        show_error(error)
