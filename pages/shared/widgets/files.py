"""A page's downloads: the usual file, and one menu. A file is built only when it is asked for."""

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
    """The file name of a CSV, and a function that builds its bytes."""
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
    return bool(workspace().view.get(DECIMAL_COMMA, False))
