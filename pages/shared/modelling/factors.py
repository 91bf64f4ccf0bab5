"""The rating factors that the Model page has chosen for a census."""

from contextlib import suppress

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.experience.factors.census import candidates, name_and_kind, usual_factors
from hazard_core.experience.factors.fitting import takes_factors
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Workspace
from pages.shared.widgets.controls import kept
from pages.shared.widgets.text import escape

KEY = "model.factors"


def offered(work: Workspace) -> tuple[list[str], list[str]]:
    """The columns that can be factors, and those that are unless the user says otherwise."""

    def find() -> tuple[list[str], list[str]]:
        census = work.data.census(lives)
        return candidates(census.records, census.rows), usual_factors(census.records, census.rows)

    with suppress(InputError):
        if work.table is not None and takes_factors(work.table) and (lives := work.lives()):
            names, usual = work.remember("factors", repr(work.data), find)
            # A study may have said how a column is to be taken, as in "band=category".
            own = {name_and_kind(each)[0]: each for each in work.settings.get(KEY, ())}
            return [own.get(name, name) for name in names], usual
    return [], []


def chosen(work: Workspace) -> list[str]:
    names, usual = offered(work)
    asked = work.settings.get(KEY, usual)
    return [name for name in asked if name in names] or (usual if asked else [])


def by_sex(work: Workspace) -> bool:
    return bool(names := chosen(work)) and work.data.census(work.lives(), names).by_sex


def control() -> None:
    names, usual = offered(workspace())
    if not names:
        return
    picked = kept(
        st.multiselect,
        "Rating factors",
        KEY,
        usual,
        options=names,
        placeholder="None: every life counts alike",
        help="Columns by which mortality may differ. A book values each life at its own.",
    )
    if (lives := workspace().lives()) and lives.amount in usual and lives.amount not in picked:
        words = f'Without "{lives.amount}", a liability is too low if the better paid live longer.'
        st.caption(f":orange[:material/info:] {escape(words)}")
