"""What the columns found so far say of a file of lives."""

from __future__ import annotations

import numpy as np

from hazard_core.reading.lives import names
from hazard_core.reading.rows.finder import Finder

ADULT = 15


def numbers_rows(finder: Finder, name: str) -> bool:
    return names.numbers_rows(finder.sheet.samples[name])


def only_adults(finder: Finder) -> bool:
    ages = finder.roles["exit_age"] or finder.roles["entry_age"]
    return bool(ages) and finder.figures(ages[0]).min(initial=np.inf) >= ADULT


def has_bare_age(finder: Finder) -> bool:
    """Whether the age that stands as the one at exit does not say that it is."""
    ages = finder.roles["exit_age"]
    return bool(ages) and "exit_age" not in finder.given and not names.says_exit(ages[0])


def repeats(finder: Finder) -> bool:
    ids = finder.roles["id"]
    return bool(ids) and len(finder.sheet.column(ids[0]).labels) < len(finder.sheet)


def all_die(finder: Finder) -> bool:
    """Whether every row has an age at death or a time of death."""
    told = finder.roles["death_age"] + finder.roles["death_time"]
    return any(not np.isnan(finder.sheet.column(name).small_numbers()).any() for name in told)


def has_fractions(finder: Finder) -> bool:
    ages = [name for role in ("entry_age", "exit_age", "death_age") for name in finder.roles[role]]
    return any((finder.figures(name) % 1).any() for name in ages)
