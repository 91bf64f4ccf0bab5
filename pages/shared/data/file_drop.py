"""Take one or two dropped files, and work out from their content what each one is.

A file holds deaths, population, both, or a census (a row for each life). Each goes to its box on
the Data page, which is a key such as `data.deaths` in the draft: the `Study` that this browser tab
is editing. A refusal is the `InputError` raised when the files cannot be read.
"""

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.people.guess.readers import CENSUS_READER
from hazard_core.reading.rows.editing import ListEditor
from hazard_core.study.data import Data
from hazard_core.study.files import File
from pages.shared.server.state import workspace
from pages.shared.widgets.controls import upload_box

# The codes of the refusals which suggest that deaths and population are the wrong way round.
SWAPPED = ("files-swapped", "too-many-deaths")
_TAKEN = "dropping/taken"


def drop_zone(label: str) -> bool:
    """Draw a box for one or two files, and return whether it has taken some not yet shown."""

    def take_here(files: list[File]) -> None:
        take(files)
        st.session_state[_TAKEN] = True

    about = "Deaths and population by age and year, in one file or two; or a census of lives."
    upload_box(label, "dropped", None, take_here, help=about, several=True)
    return _TAKEN in st.session_state


def mark_shown() -> None:
    """Note that the Data page has opened. Until then, a run that is cut short tries again."""
    st.session_state.pop(_TAKEN, None)


def take(files: list[File]) -> None:
    """Make these files the draft's data, as deaths and population or as a census.

    Files in the wrong order are swapped. Any other fault is left for the Data page to explain.
    """
    if len(files) > 2:
        raise InputError(f"That was {len(files)} files. Give one of deaths and one of population.")
    work = workspace()
    if work.study.data.kind != "counts":
        work.use_data(Data())
    work.put("data.deaths", files[0])
    work.put("data.population", files[1] if files[1:] else None)
    try:
        work.inputs.table(work.study.data)
    except InputError as refusal:
        if files[1:] and code_of(refusal) in SWAPPED:
            swap_files()
        elif not files[1:] and not moved_to_its_box(refusal) and _is_census(files[0]):
            work.put("data.deaths", None)
            work.use_data(Data(records=files[0]))


def swap_files() -> None:
    """Exchange the files of deaths and population, and clear the settings for reading them."""
    work = workspace()
    data = work.study.data
    swapped = {"deaths": data.population, "population": data.deaths}
    work.edit("data", **swapped, deaths_hints={}, population_hints={})


def moved_to_its_box(refusal: InputError) -> bool:
    """Move a lone file to the other box if it belongs there, and return whether it moved.

    The refusal says what the file holds: population, say, when it was given as deaths.
    """
    data, holds = workspace().study.data, refusal.notice.fields.get("holds")
    if data.kind != "counts" or len(data.files) > 1 or holds in (None, *data.files):
        return False
    swap_files()
    return True


def _is_census(file: File) -> bool:
    """Whether each row of the file has a start and an end, as dates or as ages."""
    try:
        roles = {line.role for line in ListEditor.open(CENSUS_READER, file.source()).table.columns}
    except InputError:
        return False
    return bool(roles & {"birth", "entry_age"} and roles & {"entry", "exit", "exit_age"})
