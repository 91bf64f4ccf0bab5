"""Draw the file reader's doubts, each with a button for every possible reading.

A doubt is a warning that the reader had to guess, as whether "1,234" has a decimal comma. Each
reading comes with its hints: the settings that make the reader take it, such as `{"decimal": ","}`.
The first reading is the one that was taken.
"""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from hazard_core.notices import Notice
from hazard_core.reading.doubts import doubts_among, readings_of
from pages.shared.widgets.layout import button_row
from pages.shared.widgets.text import escape

Settle = Callable[[Notice, dict[str, Any]], None]
"""A function that records the user's choice, given the doubt and the chosen reading's hints."""
_MOST_BUTTONS = 4


def show_doubts(notes: Iterable[str], settle: Settle, key: str) -> None:
    """Draw each doubt among these notes. `key` keeps the buttons' keys unique on the page."""
    for number, doubt in enumerate(doubts_among(notes)):
        with st.container(border=True, gap="xsmall"):
            file = f"**{file.capitalize()}.** " if (file := doubt.fields.get("file")) else ""
            st.markdown(f":orange[:material/help:] {file}{escape(doubt.fields['question'])}")
            with button_row():
                _offer_readings(doubt, settle, f"{key}/doubt/{doubt.code}/{number}")


def _offer_readings(doubt: Notice, settle: Settle, key: str) -> None:
    """Draw buttons for the first few readings, and a drop-down list for any others."""
    readings = readings_of(doubt)
    labels = list(readings)
    for at, label in enumerate(labels[:_MOST_BUTTONS]):
        st.button(
            escape(label),
            key=f"{key}/{at}",
            icon=None if at else ":material/check:",
            help="Read the file this way instead." if at else "Confirm how the file was read.",
            on_click=settle,
            args=(doubt, readings[label]),
        )
    if others := labels[_MOST_BUTTONS:]:
        st.selectbox(
            "Another reading",
            others,
            index=None,
            key=f"{key}/other",
            placeholder="Another reading",
            label_visibility="collapsed",
            on_change=lambda: settle(doubt, readings[st.session_state[f"{key}/other"]]),
            width=240,
        )
