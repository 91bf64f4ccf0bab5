"""Deaths and population dropped together, in either order."""

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from pages.shared.data import table_choice
from pages.shared.data.table_choice import COUNTS, FILES
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Upload
from pages.shared.widgets.controls import kept_file

SWAPPED = ("files-swapped", "too-many-deaths")
_DROPPED, _TAKEN = "dropped", "dropping/taken"


def drop_zone(label: str) -> bool:
    """Returns whether it has just taken files, which are then those of the Data page."""
    if (alone := workspace().uploads.pop(_DROPPED, None)) is not None:
        _take_here([alone])
    about = "One file with both, or one of each, by age and year, as downloaded or typed."
    kept_file(label, _DROPPED, help=about, several=_take_here)
    return bool(st.session_state.pop(_TAKEN, False))


def take(files: list[Upload]) -> bool:
    """A fault other than their order is left for the Data page to explain."""
    work, keys = workspace(), [table_choice.upload_key(measure) for measure in FILES[COUNTS]]
    if len(files) > len(keys):
        st.error(f"That was {len(files)} files. Give one of deaths and one of population.")
        return False
    work.settings[table_choice.SOURCE] = COUNTS
    work.uploads.pop(keys[-1], None)
    work.uploads.update(zip(keys, files, strict=False))
    table_choice.forget_stale(work)
    try:
        if files[1:] and (source := table_choice.open_source(work)):
            source.cut(table_choice.chosen_lives(work, source))
    except InputError as refusal:
        if code_of(refusal) in SWAPPED:
            table_choice.swap_files()
    return True


def _take_here(files: list[Upload]) -> None:
    st.session_state[_TAKEN] = take(files)
