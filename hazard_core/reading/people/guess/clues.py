"""What the columns found so far say of a list of people."""

from __future__ import annotations

import numpy as np

from hazard_core.reading.people import names
from hazard_core.reading.people.units import ADULT, PER_YEAR, time_unit_in
from hazard_core.reading.rows.finder import Finder


def is_own(finder: Finder, name: str) -> bool:
    """Whether a column is about the life whose birth is read, and not about a second life."""
    births = finder.roles["birth"]
    return not names.says(name, "another") or any(names.says(each, "another") for each in births)


def only_adults(finder: Finder) -> bool:
    ages = finder.roles["exit_age"] or finder.roles["entry_age"]
    return bool(ages) and finder.figures(ages[0]).min(initial=np.inf) >= ADULT


def has_bare_age(finder: Finder) -> bool:
    """Whether the age that stands as the one at exit does not say that it is."""
    ages = finder.roles["exit_age"]
    return bool(ages) and "exit_age" not in finder.given and not names.rank(ages[0], "says_exit")


def repeats(finder: Finder) -> bool:
    ids = finder.roles["id"]
    return bool(ids) and len(finder.sheet.column(ids[0]).labels) < len(finder.sheet)


def has_fractions(finder: Finder) -> bool:
    ages = [name for role in ("entry_age", "exit_age", "death_age") for name in finder.roles[role]]
    return any((finder.figures(name) % 1).any() for name in ages)


def within_a_year(finder: Finder, name: str) -> bool:
    """Whether no time in this column is longer than a year."""
    return bool(
        finder.figures(name).max(initial=0) <= 1.01 * PER_YEAR[time_unit_in(name) or "years"]
    )
