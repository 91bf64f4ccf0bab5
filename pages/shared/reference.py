"""What the anchored model is anchored to: its controls, and the table that they choose."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.models.groups import SEXES, blended
from hazard_core.models.result import Fit
from hazard_core.reading.questions import Question
from hazard_core.reading.reference import read_reference
from hazard_core.reading.tables import read_table
from hazard_core.samples import SAMPLES, sample
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable
from pages.shared.advice import wants_other_file
from pages.shared.controls import kept, kept_file
from pages.shared.state import workspace
from pages.shared.text import escape, show_error, show_notes
from pages.shared.workspaces import Upload, Workspace

Reference = MortalityTable | StandardTable | None
OWN_TREND, POPULATION, STANDARD = "Its own trend", "A population's files", "A standard table"
SAVED = "The saved fit's reference"
POPULATIONS = {each.title: name for name, each in SAMPLES.items() if not each.simulated}
ANSWERS = "reference answers"
SAVED_FOR_GROUPS = "saved references of groups"
SAME_SEX = "as the table"
SOURCE, SEX = "model.reference", "model.reference.sex"
DEATHS_FILE, EXPOSURE_FILE, STANDARD_FILE = "reference.deaths", "reference.exposure", "reference.q"


def chosen(work: Workspace, table: MortalityTable) -> Reference:
    source = work.settings.get(SOURCE, OWN_TREND)
    if source == OWN_TREND:
        return None
    if source == SAVED:
        return work.results.get(SAVED)
    if own := for_groups(work):
        return blended(own)
    sex = work.settings.get(SEX, SAME_SEX)
    return _read(work, table.sex if sex == SAME_SEX else sex)


def population(work: Workspace, table: MortalityTable) -> MortalityTable | None:
    """The reference, if it is a population that can be read."""
    try:
        reference = chosen(work, table)
    except InputError:
        return None
    return reference if isinstance(reference, MortalityTable) else None


def for_groups(work: Workspace) -> dict[str, Any] | None:
    """Each sex's own reference, where the groups are the sexes and the reference has them apart."""
    source = work.settings.get(SOURCE, OWN_TREND)
    if source == SAVED:
        own: dict[str, Any] = work.results.get(SAVED_FOR_GROUPS, {})
        return own if own and set(own) == set(work.groups) else None
    by_sex = tuple(table.sex for table in work.groups.values()) == SEXES
    as_groups = by_sex and work.settings.get("model.groups", True)
    if source == OWN_TREND or not as_groups or work.settings.get(SEX, SAME_SEX) != SAME_SEX:
        return None
    try:
        return {name: _read(work, table.sex) for name, table in work.groups.items()}
    except Question as question:
        if not {"sex", "holds"} & {question.hint, question.key}:
            raise
    except InputError:
        pass  # not by sex, or a fault that the reading of both sexes will name
    return None


def _read(work: Workspace, sex: str) -> Reference:
    source, files, name = work.settings[SOURCE], _files(work), f"reference.{sex}"
    if source in POPULATIONS:
        return work.remember(name, source, partial(sample, POPULATIONS[source], sex=sex))
    if not files:
        raise InputError(
            "The reference has no file yet. Upload it on the Model page, or anchor the table "
            "to its own trend."
        )
    hints, reader = _answers(work), read_table if source == POPULATION else read_reference
    read = partial(reader, *(file.stream() for file in files), sex=sex, **hints)
    return work.remember(name, (source, files, repr(hints)), read)


def adopt(work: Workspace, reference: Reference) -> None:
    work.settings[SOURCE] = OWN_TREND if reference is None else SAVED
    if reference is not None:
        work.results[SAVED] = reference


def adopt_for_groups(work: Workspace, fits: Mapping[str, Fit]) -> None:
    own = {name: getattr(fit.model, "own_reference", None) for name, fit in fits.items()}
    work.results[SAVED_FOR_GROUPS] = own if all(own.values()) else {}


def controls() -> None:
    saved = [SAVED] if SAVED in workspace().results else []
    source = kept(
        st.radio,
        "Anchor the table to",
        SOURCE,
        OWN_TREND,
        options=[OWN_TREND, *POPULATIONS, POPULATION, STANDARD, *saved],
        horizontal=True,
        help="A national table has a trend of its own; a fund with few deaths should borrow the "
        "shape and trend of a larger population or a standard table.",
    )
    if source == POPULATION:
        left, right = st.columns(2)
        with left:
            about = "The population's deaths by age and year, or one file with its exposure too."
            kept_file("Reference deaths", DEATHS_FILE, help=about)
        with right:
            about = "The population's exposure or head count by age and year."
            kept_file("Reference population", EXPOSURE_FILE, help=about)
    elif source == STANDARD:
        about = "q or m by age, or by age and year, as CSV, Excel or XTbML."
        kept_file("Standard table", STANDARD_FILE, help=about)
    if source not in (OWN_TREND, SAVED):
        kept(
            st.selectbox,
            "Sex of the reference",
            SEX,
            SAME_SEX,
            options=[SAME_SEX, "total", *SEXES],
            format_func=lambda sex: "Both sexes" if sex == "total" else sex.capitalize(),
            width=220,
            help="Which rates to take where the reference gives the sexes apart.",
        )


def report(table: MortalityTable) -> bool:
    """Say what was read, or ask what the reader cannot tell. Returns whether all is well."""
    work = workspace()
    try:
        for reference in (for_groups(work) or {"": chosen(work, table)}).values():
            if reference is not None:
                _describe(reference)
        return True
    except InputError as error:
        if len(_files(work)) == 1 and wants_other_file(error):
            st.info("Now upload the reference's other file.", icon=":material/upload:")
        elif isinstance(error, Question) and error.choices:
            _ask(error)
        elif _files(work):
            show_error(error)
        else:
            st.info("Upload the reference above, as it was downloaded or typed.")
        return False
    finally:
        if _answers(work):
            about = "Read the reference afresh, and be asked again."
            st.button("Change my answers", type="tertiary", help=about, on_click=_forget_answers)


def _files(work: Workspace) -> tuple[Upload, ...]:
    source = work.settings.get(SOURCE, OWN_TREND)
    keys = {STANDARD: (STANDARD_FILE,), POPULATION: (DEATHS_FILE, EXPOSURE_FILE)}.get(source, ())
    return tuple(work.uploads[key] for key in keys if key in work.uploads)


def _answers(work: Workspace) -> dict[str, Any]:
    """The hints that the user has given for the files now uploaded."""
    files, hints = work.results.get(ANSWERS, ((), {}))
    return dict(hints) if files == _files(work) else {}


def _forget_answers() -> None:
    workspace().results.pop(ANSWERS, None)


def _ask(question: Question) -> None:
    def answer() -> None:
        work, choice = workspace(), st.session_state.pop(key)
        hints, files = _answers(work), _files(work)
        if question.hint == "sex":  # the control shows this answer, and can take it back
            work.settings[SEX] = choice
        elif question.file and len(files) == 2:
            own = f"{question.file}_hints"
            hints[own] = question.answered(hints.get(own, {}), choice)
        else:
            hints = question.answered(hints, choice)
        work.results[ANSWERS] = files, hints

    key, about = "reference.answer", "The reader cannot tell this from the file alone."
    st.info(escape(question), icon=":material/help:")
    st.selectbox("Your answer", question.choices, None, key=key, help=about, on_change=answer)


def _describe(reference: MortalityTable | StandardTable) -> None:
    years = f", {reference.year_bands.span}" if reference.year_bands else ""
    name = escape(reference.title)
    with st.expander(f"Read {name}: ages {reference.age_bands.span}{years}", type="compact"):
        show_notes(reference.notes or ["The reader had nothing to decide."])
