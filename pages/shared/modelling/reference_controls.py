"""The controls that choose a reference, and what the reader says or asks of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.models.groups import SEXES
from hazard_core.notices import code_of
from hazard_core.reading.mapping.editor import Editor
from hazard_core.reading.people.guess.readers import LIVES
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.editing import RowsEditor
from hazard_core.reading.table_editor import TableEditor
from hazard_core.samples import SAMPLES
from hazard_core.study.data import TABLE_HINTS
from hazard_core.study.reference import Rates
from hazard_core.table import MortalityTable
from pages.shared.modelling import reference
from pages.shared.modelling.reference import OWN_TREND, POPULATION, SAME_SEX, SAVED, STANDARD
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Upload
from pages.shared.widgets import answers
from pages.shared.widgets.controls import kept, kept_file
from pages.shared.widgets.mapping import desk, panel
from pages.shared.widgets.text import escape, show_error, show_notes

POPULATIONS = [each.title for each in SAMPLES.values() if not each.simulated]
_UPLOADS = {
    reference.DEATHS_FILE: (
        "Reference deaths",
        "The population's deaths by age and year, or one file with its exposure too.",
    ),
    reference.EXPOSURE_FILE: (
        "Reference population",
        "The population's exposure or head count by age and year.",
    ),
    reference.STANDARD_FILE: (
        "Standard table",
        "q or m by age, or by age and year, as CSV, Excel or XTbML.",
    ),
    reference.CENSUS_FILE: ("Reference census", "One row a life, with dates or with ages."),
}


def controls(label: str = "Anchor the table to", with_none: bool = True) -> None:
    work = workspace()
    rarer = [*[SAVED] * bool(reference.saved_fit(work)), reference.source_of(work)]
    options = dict.fromkeys([OWN_TREND, *POPULATIONS, POPULATION, STANDARD, *rarer])
    source = kept(
        st.radio,
        label,
        reference.SOURCE,
        OWN_TREND if with_none else None,
        options=[each for each in options if with_none or each not in (OWN_TREND, SAVED)],
        horizontal=True,
        help="A national table has a trend of its own; a fund with few deaths should borrow the "
        "shape and trend of a larger population or a standard table.",
    )
    if source == STANDARD:
        _standard_boxes()
    elif boxes := list(reference.FILES.get(source, {}).values()):
        for column, key in zip(st.columns(len(boxes)), boxes, strict=True):
            with column:
                kept_file(_UPLOADS[key][0], key, help=_UPLOADS[key][1])
    if source not in (OWN_TREND, SAVED, None):
        kept(
            st.selectbox,
            "Sex of the reference",
            reference.SEX,
            SAME_SEX,
            options=[SAME_SEX, "total", *SEXES],
            format_func=lambda sex: "Both sexes" if sex == "total" else sex.capitalize(),
            width=220,
            help="Which rates to take where the reference gives the sexes apart.",
        )


def _standard_boxes() -> None:
    label, about = _UPLOADS[reference.STANDARD_FILE]
    kept_file(label, reference.STANDARD_FILE, help=about)
    held = reference.uploads_of(workspace()).keys() - {"file"}
    with st.expander("An improvement scale, or a file for each sex", expanded=bool(held)):
        of_scale = "The yearly fall in q, which carries the table on from its base year."
        kept_file("Improvement scale", "reference.scale", help=of_scale)
        for sex in SEXES:
            left, right = st.columns(2)
            with left:
                kept_file(f"Table, {sex}", f"reference.{sex}_file", help=about)
            with right:
                kept_file(f"Scale, {sex}", f"reference.{sex}_scale", help=of_scale)
        about = "The year of the table's rates, if its file does not state it."
        bounds = {"min_value": 1800, "max_value": 2200, "width": 140}
        kept(st.number_input, "Base year", reference.BASE_YEAR, None, help=about, **bounds)


def report(table: MortalityTable) -> bool:
    """Say what was read, or ask what the reader cannot tell. Returns whether all is well."""
    work = workspace()
    with answering():
        own = reference.for_groups(work)
        for rates in own.values() if own else [reference.chosen(work, table)]:
            if rates is not None:
                _describe(rates)
        return True
    return False


@contextmanager
def answering() -> Iterator[None]:
    """Turns what goes wrong in reading the reference into a question or an error."""
    work = workspace()
    files, stopped = reference.uploads_of(work), False
    try:
        yield
    except InputError as error:
        stopped = len(files) > 1 or code_of(error) != "other-file-needed"
        if files and not stopped:
            st.info("Now upload the reference's other file.", icon=":material/upload:")
        elif isinstance(error, Question) and error.choices:
            _ask(error)
        elif files or reference.source_of(work) not in reference.FILES:
            show_error(error)
        else:
            st.info("Upload the reference above, as it was downloaded or typed.")
    finally:
        _offer_editors(stopped)
        if reference.more_keys(work):
            st.button(
                "Change my answers",
                type="tertiary",
                help="Read the whole reference afresh, and be asked again.",
                on_click=lambda: workspace().forget(reference.MORE),
            )


def _offer_editors(needed: bool) -> None:
    work = workspace()
    files = reference.uploads_of(work)
    for role in {role for boxes in reference.FILES.values() for role in boxes} - set(files):
        desk.release(work, f"reference.{role}")
    for role in [role for role in files if role not in reference.MORE_STANDARD]:
        panel.offer(_desk(role, files[role], paired="population" in files), needed)


def _desk(role: str, upload: Upload, paired: bool) -> desk.Desk:
    work, own = workspace(), f"{role}_hints" if paired else "hints"

    def hints() -> dict[str, Any]:
        return dict(reference.more_keys(work).get(own, {}))

    def store(hints: dict[str, Any]) -> None:
        keys = {**reference.more_keys(work), own: hints}
        reference.set_more_keys(work, {key: value for key, value in keys.items() if value != {}})

    def editor(hints: dict[str, Any]) -> Editor:
        if role == "records":
            return RowsEditor.open(LIVES, upload.stream(), hints)
        layout = {name: hint for name, hint in hints.items() if name in TABLE_HINTS}
        return TableEditor.open(upload.stream(), layout, role if paired else None)

    return desk.Desk(f"reference.{role}", upload, hints, store, editor, paired)


def _ask(question: Question) -> None:
    def take(choice: Any) -> None:
        work = workspace()
        keys = reference.more_keys(work)
        if question.part == "reference-scale" and question.hint != "sex":
            keys["scale_hints"] = question.answered(keys.get("scale_hints", {}), choice)
        elif question.hint == "sex":  # the control shows this answer, and can take it back
            work.settings[reference.SEX] = choice
        elif question.hint == "population_at" and reference.source_of(work) == POPULATION:
            keys[question.hint] = choice
        else:
            paired = question.file and "population" in reference.uploads_of(work)
            own = f"{question.file}_hints" if paired else "hints"
            keys[own] = question.answered(keys.get(own, {}), choice)
        reference.set_more_keys(work, keys)

    answers.ask(question, "reference.answer", take)


def _describe(rates: Rates) -> None:
    years = f", {rates.year_bands.span}" if rates.year_bands else ""
    name = escape(rates.title)
    with st.expander(f"Read {name}: ages {rates.age_bands.span}{years}", type="compact"):
        show_notes(rates.notes or ["The reader had nothing to decide."])
