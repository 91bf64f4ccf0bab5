"""The top of the Data page: a sample, uploads or pasted cells, and the templates."""

from functools import partial

import streamlit as st

from hazard_core.samples import SAMPLES, TEMPLATES, template
from pages.shared.data import dropping, table_choice
from pages.shared.data.table_choice import COUNTS, LIVES, SAMPLE, SAVED
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Upload
from pages.shared.widgets import storage
from pages.shared.widgets.controls import kept, kept_file
from pages.shared.widgets.files import download
from pages.shared.widgets.text import escape

_FORMATS = (
    "CSV, text, Excel, OpenDocument, Parquet, PC-Axis, JSON-stat, SDMX-CSV or Eurostat's TSV, also "
    "in a zip, as downloaded or typed."
)
_UPLOADS = {
    "deaths": (
        "Deaths",
        f"Deaths by age and year, alone, with the population, or both files at once. {_FORMATS}",
    ),
    "population": (
        "Population or exposure",
        "Head counts or person-years by age and year; leave it empty if the first file has both.",
    ),
    "records": ("Lives or policies", f"One row a life, with dates or with ages. {_FORMATS}"),
}


def pick_source() -> str:
    saved = [SAVED] * bool(table_choice.saved_fit(workspace()))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source: str = kept(
            st.segmented_control,
            "Start from",
            table_choice.SOURCE,
            SAMPLE,
            options=[SAMPLE, COUNTS, LIVES, *saved],
            required=True,
            help="Counts by age and year, or one row a life, from which exposure is worked out.",
        )
        st.space("stretch")
        _templates()
    if source == SAMPLE:
        _samples()
    elif source == COUNTS:
        for column, file in zip(
            st.columns(2, gap="large"), table_choice.FILES[COUNTS], strict=True
        ):
            with column:
                _upload(file)
    elif source == LIVES:
        left, right = st.columns(2, gap="large")
        with left:
            _upload("records")
        with right:
            _study_window()
        storage.show()
    return source


def invitation(source: str) -> None:
    """The next step, while there is no file."""
    if source == COUNTS:
        st.info(
            "Upload deaths and population by age and year, as two files or as one. An office's "
            "export or the Human Mortality Database's text goes in as it is."
        )
    else:
        st.info(
            "Upload a census with dates of birth, entry and exit and a status; or lives with a "
            "period, an age at exit and whether each died or was censored."
        )


def _samples() -> None:
    name = kept(
        st.radio,
        "Sample",
        table_choice.SAMPLE_NAME,
        table_choice.FIRST_SAMPLE,
        options=list(SAMPLES),
        format_func=lambda name: SAMPLES[name].title,
        horizontal=True,
        label_visibility="collapsed",
    )
    st.caption(escape(SAMPLES[name].about))


def _upload(file: str) -> None:
    label, about = _UPLOADS[file]
    key = table_choice.upload_key(file)

    def take_text() -> None:
        if (text := st.session_state[f"{key}/text"]).strip():
            workspace().uploads[key] = Upload(f"Pasted {file}", text.encode())

    if (
        kept_file(label, key, help=about, several=dropping.take if file == "deaths" else None)
        is None
    ):
        with (
            st.popover(f"Paste {file}", type="tertiary", icon=":material/content_paste:"),
            st.form(f"{key}/form", border=False),
        ):
            st.text_area(
                f"Cells of {file}",
                key=f"{key}/text",
                height=200,
                width=420,
                help="Copy the table from a spreadsheet, with its headers, and paste it here.",
            )
            st.form_submit_button("Read these cells", on_click=take_text)


def _study_window() -> None:
    table_choice.forget_stale(workspace())
    if not table_choice.uploads_of(workspace()):
        return
    ends = {
        "start": "The first day or year, such as 2015, from which every death is in the file.",
        "end": "The last day or year, such as 2019-12-31, up to which open policies are exposed.",
    }
    for column, (side, about) in zip(st.columns(2), ends.items(), strict=True):
        with column:
            key = table_choice.hint_key("records", side)
            blank = "First entry" if side == "start" else "Last date"
            kept(st.text_input, f"Study {side}", key, "", placeholder=blank, help=about)


def _templates() -> None:
    with st.popover("Templates", icon=":material/download:"):
        st.caption("Small files with simulated figures, to replace with your own.")
        for name, title in TEMPLATES.items():
            download(title, name, partial(template, name), type="tertiary")
