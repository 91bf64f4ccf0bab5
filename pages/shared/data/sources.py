"""The top of the Data page: choose a sample, upload or paste files, or download a template.

The source is where the data come from, and has one of the `KINDS`. "counts" is deaths and
population by age and year, and "lives" is a census, with a row for each life. The choice goes into
the draft: the `Study` in this browser tab's workspace. The workspace sets the previous source
aside, so that switching back restores its files.
"""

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
"""The `view` key that holds the chosen kind while it has no file yet, and the default sample."""


def chosen_kind() -> str:
    """Return the kind of source that is chosen, whether or not it has a file yet."""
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
    """Make the built-in sample of this name the draft's data."""
    workspace().use_data(Data(sample=name))


def pick_source() -> str:
    """Draw the choice of the kind of source and that kind's controls, and return the kind."""
    work, kind = workspace(), chosen_kind()
    use_kind(kind)
    # "Saved fit" is offered only once one has been opened, on the Start page.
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
    """Say what to upload for this kind of source, while there is no file."""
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
    """Set the "start" or "end" of a census's study period. An empty `day` unsets it."""
    hints = {**questions.hints_of("data.records"), side: day.strip()}
    questions.set_hints("data.records", {name: hint for name, hint in hints.items() if hint != ""})


def _samples() -> None:
    """Draw the choice of built-in sample, with its description."""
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
    """Draw the upload box of "deaths", "population" or "records", and Paste while it is empty."""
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
    """Draw the boxes for the start and end of a census's study period."""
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
    """Draw the menu of template files to download."""
    with st.popover("Templates", icon=":material/download:"):
        st.caption("Small files with simulated figures, to replace with your own.")
        for name, title in TEMPLATES.items():
            download(title, name, partial(template, name), type="tertiary")
