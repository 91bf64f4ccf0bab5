"""A page's download buttons: one for the main file, and a menu of the others beside it.

A file is built only when its button is clicked. A chart or table adds its own figures with
`offer_frame`, and `menu`, further down the page, lists those offers.
"""

import mimetypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import streamlit as st

from hazard_core.export.tables import frame_csv
from hazard_core.export.text import file_name, marked_for_excel
from hazard_core.table import MortalityTable
from pages.shared.server.state import workspace
from pages.shared.widgets.controls import view_toggle
from pages.shared.widgets.layout import button_row

DECIMAL_COMMA = "download.comma"
_OFFERED = "files/offered"


def download(
    label: str, name: str, build: Callable[[], bytes], about: str | None = None, **style: Any
) -> None:
    """Draw a button that downloads `build()` as the file `name`. `about` is its help."""

    def content() -> bytes:
        return marked_for_excel(build(), name)

    kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
    style = {"icon": ":material/download:", "type": "tertiary", **style}
    st.download_button(label, content, name, kind, on_click="ignore", help=about, **style)


def frame_file(
    table: MortalityTable,
    ending: str,
    frame: Callable[[], pd.DataFrame],
    warnings: Sequence[str] = (),
) -> tuple[str, Callable[[], bytes]]:
    """Return a CSV's file name, and a function that builds its bytes from `frame()`.

    The name is made from the table's title and `ending`, such as "search.csv".
    """
    comma = decimal_comma()
    name = file_name(table.title, ending)
    return name, lambda: frame_csv(frame(), decimal_comma=comma, warnings=warnings)


def offer_frame(
    label: str,
    table: MortalityTable,
    ending: str,
    frame: Callable[[], pd.DataFrame],
    warnings: Sequence[str] = (),
) -> None:
    """Put the figures behind a table or a chart into the page's menu, which is drawn later."""
    offered = st.session_state.setdefault(_OFFERED, {})
    offered[label] = frame_file(table, ending, frame, warnings)


def forget_offers() -> None:
    """Empty the list of offered figures, at the start of each run of a page."""
    st.session_state.pop(_OFFERED, None)


@contextmanager
def menu(label: str, name: str, build: Callable[[], bytes], about: str) -> Iterator[None]:
    """Draw the main download's button. What is drawn within goes into the menu beside it."""
    with button_row():
        download(label, name, build, about, type="primary")
        with st.popover("More downloads"), st.container(gap="xsmall"):
            for offer, (its_name, make) in st.session_state.pop(_OFFERED, {}).items():
                download(offer, its_name, make, "The figures on show.")
            yield
            about = "Write every CSV with semicolons and decimal commas, where a half is 0,5."
            view_toggle("Decimal commas", DECIMAL_COMMA, about)


def decimal_comma() -> bool:
    """Whether the user has asked for CSV files with semicolons and decimal commas."""
    return bool(workspace().view.get(DECIMAL_COMMA, False))
