"""Showing text that may hold a user's words: file names, labels and messages that quote them."""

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
    if paragraphs := "\n\n".join(escape(for_a_page(each)) for each in warnings):
        st.warning(paragraphs, icon=":material/warning:")


def show_caution(text: object, icon: str = "info") -> None:
    """One small line for something that is worth a look, but is no warning."""
    st.caption(f":orange[:material/{icon}:] {escape(for_a_page(text))}")


def show_table(frame: pd.DataFrame) -> None:
    """A short table of figures that are already in words."""
    st.table(frame.map(escape).rename(columns=escape), hide_index=True, border="horizontal")


def show_notes(notes: Iterable[str]) -> None:
    if bullets := "\n".join(f"- {escape(for_a_page(note))}" for note in notes):
        st.markdown(bullets)


@contextmanager
def showing_errors() -> Iterator[None]:
    """Show an InputError where it happens, and go on with the rest of the page."""
    try:
        yield
    except InputError as error:
        show_error(error)
