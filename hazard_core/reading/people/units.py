"""Units of time, and the age bases (last, nearest or next birthday) of whole ages."""

import re

import numpy as np

from hazard_core.reading.rows.columns import Column
from hazard_core.reading.words import fold, word_list
from hazard_core.table import Floats

ADULT, OLDEST = 15, 125
"""Ages: the youngest of an adult, and the oldest that is possible."""
AGES, TIMES = ("entry_age", "exit_age", "death_age"), ("duration", "death_time", "delay")
"""The names of the column roles (what a column holds) for ages, and for times since entry."""
PER_YEAR = {"days": 365.25, "weeks": 365.25 / 7, "months": 12.0, "years": 1.0}
AGE_BASES = {"nearest": 0.0, "next": -0.5, "last": 0.5, "exact": 0.0}
"""What a whole age must be raised by to be the exact age on average."""


def time_unit_in(text: str) -> str | None:
    """The key of `PER_YEAR` that a text names. The shortest wins, as in "days in the year"."""
    # As in "duration_m".
    if re.search(r"_[mM]$", text):
        return "months"
    return next((unit for unit in PER_YEAR if word_list(f"unit_{unit}").search(fold(text))), None)


def in_years(column: Column, unit: str | None = None) -> Floats:
    """A column of ages or times in years. Its unit is `unit`, or its header's, or else years."""
    unit = unit or time_unit_in(column.name) or "years"
    # In days, 1,461 has a thousands separator. In any other unit it has a decimal comma.
    return (column.numbers() if unit == "days" else column.small_numbers()) / PER_YEAR[unit]


def basis_in(text: str) -> str:
    """The key of `AGE_BASES` that a header or a label states, or ""."""
    said = fold(text)
    return next((b for b in AGE_BASES if said == b or word_list(f"birthday_{b}").search(said)), "")


def is_whole(values: Floats) -> bool:
    """Whether all the values that are not NaN are whole numbers."""
    return not (values[~np.isnan(values)] % 1).any()
