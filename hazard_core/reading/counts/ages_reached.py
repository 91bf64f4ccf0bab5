"""Counts by the age reached in the year, moved to the age last birthday.

Those who reach age x in a year were born in one year. They spend half of it, on average, at x - 1.

`cells` has a row for each band of ages in each year: `age`, the exclusive `age_end`, `year` and
`value`. `timing` is when in the year a population is counted: "start", "end" or another.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard_core.reading.words.ages import OPEN


def by_age_last_birthday(cells: pd.DataFrame, measure: str, timing: str) -> pd.DataFrame:
    """Converts the counts by moving a share of each band's first age to the band below.

    The share is a half for deaths and for a mid-year population. It is 1 for a population on 1
    January, when nobody has had a birthday yet, and 0 for one on 31 December.
    """
    share = 0.5 if measure == "deaths" else {"start": 1.0, "end": 0.0}.get(timing, 0.5)
    cells = cells.sort_values(["year", "age"], ignore_index=True)
    value, width = cells["value"], cells["age_end"] - cells["age"]
    # Whether the row before is the band just below, in the same year.
    follows = (cells["age"] == cells["age_end"].shift()) & (cells["year"].diff() == 0)
    density = value / width
    below = density.shift()
    # The count at a wide band's first age is the geometric mean of its count per year of age and
    # that of the band below.
    first_age = np.sqrt(density * below).where(width > 1, value)
    # For an open band ("and over"), continue the rate of decline of the two bands below it.
    trend = (below / density.shift(2)).clip(0.5, 1).fillna(1)
    first_age = first_age.mask(cells["age_end"] == OPEN, below * trend).clip(upper=value)
    moved = (share * first_age).where(follows, 0)
    if measure == "deaths":  # most who die in the year of their first birthday die before it
        at_age_1 = np.fmin(value, density.shift(-1)) / 2
        moved = moved.mask(follows & (cells["age"] == 1) & (width == 1), value - at_age_1)
    # Each band gives to the one below it, and receives from the one above.
    value = value - moved + moved.shift(-1, fill_value=0)
    # A band needs both neighbours to be complete, and is otherwise set to missing. Age 0 needs none
    # below, and a band that ends above 100 needs none above.
    is_whole = (follows | (cells["age"] == 0)) & (
        follows.shift(-1, fill_value=False) | (cells["age_end"] > 100)
    )
    return cells.assign(value=value.where(is_whole | (share == 0)))
