"""The Model page's choice of rating factors, for a table that comes from a census.

A census is a file with a row for each life. A rating factor is one of its columns that moves
mortality, such as pension amount. The choice goes into the draft: the `Study` that this browser tab
is editing.
"""

from contextlib import suppress

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.experience.factors.census import available_factors, name_and_kind, usual_factors
from hazard_core.experience.factors.fitting import takes_factors
from hazard_core.models.settings import Ability
from pages.shared.server.state import workspace
from pages.shared.widgets import fields
from pages.shared.widgets.text import show_caution

SUGGESTED_FOR = "factors.for"
"""The `view` key that records the data for which default factors were put in, to do so once."""


def offered() -> tuple[list[str], list[str]]:
    """The columns that can be rating factors, and those that are chosen by default."""
    work = workspace()
    study, table = work.study, work.table

    def find() -> tuple[list[str], list[str]]:
        census = study.data.census(lives)
        return available_factors(census.records, census.rows), usual_factors(
            census.records, census.rows
        )

    with suppress(InputError):
        able = study.model.can(Ability.FACTORS) and table is not None and takes_factors(table)
        if able and (lives := work.lives):
            names, usual = work.remember("factors", repr(study.data), find)
            # A study may have said how a column is to be taken, as in "band=category".
            own = {name_and_kind(each)[0]: each for each in study.factors}
            return [own.get(name, name) for name in names], usual
    return [], []


def chosen() -> list[str]:
    """Return the draft's factors that this table allows.

    On the first call for a new census, this also puts the default factors into the draft.
    """
    work, (names, usual) = workspace(), offered()
    if names and work.view.get(SUGGESTED_FOR) != work.study.data.fingerprint:
        work.view[SUGGESTED_FOR] = work.study.data.fingerprint
        work.edit("study", factors=usual)
    return [name for name in work.study.factors if name in names]


def control() -> None:
    """Draw the choice of factors, with a caution if the amount is a default and is left out."""
    picked, (names, usual) = chosen(), offered()
    if not names:
        return
    blank = "None: every life counts alike"
    fields.pick(st.multiselect, "study.factors", picked, options=names, placeholder=blank)
    if (lives := workspace().lives) and lives.amount in usual and lives.amount not in picked:
        words = f'Without "{lives.amount}", a liability is too low if the better paid live longer.'
        show_caution(words)
