"""The top of the Data page: a sample, uploads or pasted cells, and the templates."""

from functools import partial

import streamlit as st

from hazard_core.samples import SAMPLES, TEMPLATES, template
from hazard_core.study.data import Data
from hazard_core.study.files import File
from pages.shared.data import file_drop
from pages.shared.server.state import workspace
from pages.shared.widgets import fields, questions, storage
from pages.shared.widgets.controls import bound_widget
from pages.shared.widgets.files import download
from pages.shared.widgets.layout import in_columns, row
from pages.shared.widgets.text import escape

KINDS = {
    "sample": "A sample",
    "counts": "Deaths and population",
    "lives": "Individual lives",
    "saved": "Saved fit",
}
CHOSEN, FIRST_SAMPLE = "data.kind", "simulation"
"""The kind of source that is chosen while it has no file yet."""


def chosen_kind() -> str:
    work = workspace()
    return work.study.data.kind or str(work.view.get(CHOSEN, "sample"))


def use_kind(kind: str) -> None:
    """Switch to this kind of source, with the files and choices that it last had."""
    work = workspace()
    if kind != work.study.data.kind:
        left = work.aside.get(f"source {kind}")
        work.use_data(
            left.data if left else Data(sample=FIRST_SAMPLE if kind == "sample" else None)
        )
    work.view[CHOSEN] = kind


def use_sample(name: str) -> None:
    workspace().use_data(Data(sample=name))


def pick_source() -> str:
    work, kind = workspace(), chosen_kind()
    use_kind(kind)
    offered = [
        each for each in KINDS if each != "saved" or each == kind or "source saved" in work.aside
    ]
    with row():
        bound_widget(
            st.segmented_control,
            "Start from",
            CHOSEN,
            kind,
            use_kind,
            options=offered,
            format_func=KINDS.get,
            required=True,
            wrap=True,
            help="Counts by age and year, or one row a life, from which exposure is worked out.",
        )
        st.space("stretch")
        _templates()
    if kind == "sample":
        _samples()
    elif kind == "counts":
        for key in in_columns(["deaths", "population"]):
            _upload(key)
    elif kind == "lives":
        left, right = st.columns(2)
        with left:
            _upload("records")
        with right:
            _study_window()
        storage.show()
    return kind


def invitation(kind: str) -> None:
    """The next step, while there is no file."""
    if kind == "counts":
        st.info(
            "Upload deaths and population by age and year, as two files or as one. An office's "
            "export or the Human Mortality Database's text goes in as it is."
        )
    else:
        st.info(
            "Upload a census with dates of birth, entry and exit and a status; or lives with a "
            "period, an age at exit and whether each died or was censored."
        )


def set_study_limit(side: str, day: str) -> None:
    """Set the "start" or the "end" of a census's study. An empty `day` leaves it to the file."""
    hints = {**questions.hints_of("data.records"), side: day.strip()}
    questions.set_hints("data.records", {name: hint for name, hint in hints.items() if hint != ""})


def _samples() -> None:
    name = str(workspace().study.data.sample)
    bound_widget(
        st.radio,
        "Sample",
        "data.sample",
        name,
        use_sample,
        options=list(SAMPLES),
        format_func=lambda name: SAMPLES[name].title,
        horizontal=True,
        label_visibility="collapsed",
    )
    st.caption(escape(SAMPLES[name].about))


def _upload(key: str) -> None:
    place = f"data.{key}"

    def take(files: list[File]) -> None:
        if files[1:]:
            file_drop.take(files)
        else:
            workspace().put(place, files[0])

    def take_text() -> None:
        if (text := st.session_state[f"{place}/text"]).strip():
            take([File.holding(f"Pasted {key}", text.encode())])

    if fields.file_box(place, take=take, several=key == "deaths") is None:
        with (
            st.popover(f"Paste {key}", type="tertiary", icon=":material/content_paste:"),
            st.form(f"{place}/form", border=False),
        ):
            st.text_area(
                f"Cells of {key}",
                key=f"{place}/text",
                height=200,
                width=420,
                help="Copy the table from a spreadsheet, with its headers, and paste it here.",
            )
            st.form_submit_button("Read these cells", on_click=take_text)


def _study_window() -> None:
    data = workspace().study.data
    ends = {
        "start": "The first day or year, such as 2015, from which every death is in the file.",
        "end": "The last day or year, such as 2019-12-31, up to which open policies are exposed.",
    }
    for side in in_columns(list(ends) if data.records else []):
        day, store = str(data.hints.get(side, "")), partial(set_study_limit, side)
        style = {"placeholder": "First entry" if side == "start" else "Last date"}
        bound_widget(
            st.text_input, f"Study {side}", f"data.{side}", day, store, help=ends[side], **style
        )


def _templates() -> None:
    with st.popover("Templates", icon=":material/download:"):
        st.caption("Small files with simulated figures, to replace with your own.")
        for name, title in TEMPLATES.items():
            download(title, name, partial(template, name), type="tertiary")
