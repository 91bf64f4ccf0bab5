"""The one download button. A file is built only when its button is pressed."""

import mimetypes
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from hazard_core.export.tables import frame_csv
from hazard_core.export.text import file_name
from hazard_core.table import MortalityTable
from pages.shared.state import workspace

DECIMAL_COMMA = "download.comma"


def download(
    label: str, name: str, build: Callable[[], bytes], about: str | None = None, **style: Any
) -> None:
    kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
    style = {"icon": ":material/download:", **style}
    st.download_button(label, build, name, kind, on_click="ignore", help=about, **style)


def download_frame(
    label: str,
    table: MortalityTable,
    ending: str,
    frame: Callable[[], pd.DataFrame],
    warnings: Sequence[str] = (),
) -> None:
    """A button for the figures behind a table or a chart."""
    comma = decimal_comma()
    download(
        label,
        file_name(table.title, ending),
        lambda: frame_csv(frame(), decimal_comma=comma, warnings=warnings),
        "These figures as CSV. More downloads, under Results, has a switch for decimal commas.",
        type="tertiary",
    )


def decimal_comma() -> bool:
    return bool(workspace().settings.get(DECIMAL_COMMA, False))
