"""Files dropped together or alone, each put in the box that its content names."""

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.people.guess.readers import LIVES as CENSUS_READER
from hazard_core.reading.rows.editing import RowsEditor
from pages.shared.data import table_choice
from pages.shared.data.table_choice import COUNTS, FILES, LIVES
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Upload
from pages.shared.widgets.controls import kept_file

SWAPPED = ("files-swapped", "too-many-deaths")
_DROPPED, _TAKEN = "dropped", "dropping/taken"


def drop_zone(label: str) -> bool:
    """Returns whether it has just taken files, which are then those of the Data page."""
    if (alone := workspace().uploads.pop(_DROPPED, None)) is not None:
        _take_here([alone])
    about = "Deaths and population by age and year, in one file or two; or a census of lives."
    kept_file(label, _DROPPED, help=about, several=_take_here)
    return bool(st.session_state.pop(_TAKEN, False))


def take(files: list[Upload]) -> bool:
    """A fault other than their order or their kind is left for the Data page to explain."""
    work, keys = workspace(), [table_choice.upload_key(measure) for measure in FILES[COUNTS]]
    if len(files) > len(keys):
        st.error(f"That was {len(files)} files. Give one of deaths and one of population.")
        return False
    work.settings[table_choice.SOURCE] = COUNTS
    work.uploads.pop(keys[-1], None)
    work.uploads.update(zip(keys, files, strict=False))
    table_choice.forget_stale(work)
    try:
        if source := table_choice.open_source(work):
            source.cut(table_choice.chosen_lives(work, source))
    except InputError as refusal:
        if files[1:] and code_of(refusal) in SWAPPED:
            table_choice.swap_files()
        elif not files[1:] and not moved_to_its_box(refusal) and _is_census(files[0]):
            work.settings[table_choice.SOURCE] = LIVES
            work.uploads[table_choice.upload_key("records")] = work.uploads.pop(keys[0])
    return True


def moved_to_its_box(refusal: InputError) -> bool:
    """Whether a lone file was refused as holding only the other box's measure, and is now there."""
    work, holds = workspace(), refusal.notice.fields.get("holds")
    box, *others = table_choice.uploads_of(work)
    if others or holds in (None, box):
        return False
    work.uploads[table_choice.upload_key(holds)] = work.uploads.pop(table_choice.upload_key(box))
    return True


def _is_census(file: Upload) -> bool:
    """A row for each life has a start and an end, as dates or as ages."""
    try:
        roles = {line.role for line in RowsEditor.open(CENSUS_READER, file.stream()).table.columns}
    except InputError:
        return False
    return bool(roles & {"birth", "entry_age"} and roles & {"entry", "exit", "exit_age"})


def _take_here(files: list[Upload]) -> None:
    st.session_state[_TAKEN] = take(files)
