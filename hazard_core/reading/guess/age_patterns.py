"""Judges whether counts have the age pattern of human deaths, or of a human population.

`trial_readings` reads a file with each possible choice of columns, and uses these tests to rule
choices out. They are loose on purpose, so as to reject only what cannot be mortality data.
`Counts.cells` has a row for each age band and year, and `measure` is "deaths" or "population".
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd

from hazard_core.notices import code_of
from hazard_core.reading.counts.counting import Counts
from hazard_core.reading.long_table import bands_of
from hazard_core.reading.words.ages import OPEN
from hazard_core.table import MortalityTable

_LARGE = 100  # from here, chance moves a count by a tenth or less
_ROUGH = 0.5  # the largest believable median second difference of log counts by age
# A pattern is convincing only with this many ages, of which one is at least this old.
_FEWEST_AGES, _OLD = 8, 60


def counts_fault(counts: Counts, measure: str) -> str:
    """Why these cannot be counts of people by age; "" if they can."""
    bands = bands_of(counts.cells, "age")
    gaps = sum(low[1] < high[0] for low, high in pairwise(bands))
    per_age = _per_year_of_age(counts)
    large = np.log(per_age.where(per_age >= _LARGE))
    bends = large.diff().diff().abs().dropna()
    young, old = per_age.loc[15:39], per_age.loc[65:84]
    if len(bands) >= _FEWEST_AGES and gaps > len(bands) / 2:
        return "its ages do not follow one another"
    if len(bends) >= _FEWEST_AGES and bends.median() > _ROUGH:
        return "its figures leap up and down from age to age"
    if len(per_age) >= _FEWEST_AGES and per_age.min() == per_age.max():
        return "its figures are the same at every age"
    if measure == "deaths" and len(young) > 2 and len(old) > 2 and old.mean() < young.mean():
        return "it has fewer deaths in old age than in youth"
    return ""


def rates_fault(table: MortalityTable) -> str:
    """Why a table's deaths over exposure cannot be human death rates; "" if they can."""
    # The bounds below are crude yearly death rates over a range of ages, set far outside real ones.
    known = ~table.missing & (table.exposure > 0)

    def rate(first: int, last: int) -> float:
        cells = known & ((table.ages >= first) & (table.ages <= last))[:, None]
        deaths = table.deaths[cells].sum()
        # With 50 deaths or fewer the rate is NaN, so that no test below finds fault with it.
        return float(deaths / table.exposure[cells].sum()) if deaths > _LARGE / 2 else np.nan

    if rate(0, 69) > 0.2 or rate(75, 99) < 0.005:
        return "its death rates are not human"
    if rate(80, 99) < 1.5 * rate(40, 69):
        return "its death rates do not rise with age"
    return ""


def is_convincing(counts: Counts) -> bool:
    """Whether there are enough ages to judge by. Months 1 to 12 would pass every other test."""
    ages = counts.cells["age"]
    # That note says that the file's printed totals do not match the figures that were read.
    differs = any(code_of(note) == "totals-differ" for note in counts.notes)
    return ages.nunique() >= _FEWEST_AGES and ages.max() >= _OLD and not differs


def summary(counts: Counts) -> str:
    """The counts' total and their ranges of ages and years, for a message."""
    known = counts.known
    ages, years = (f"{known[axis].min()} to {known[axis].max()}" for axis in ("age", "year"))
    return f"{known['value'].sum() * counts.scale:,.0f} at ages {ages} in {years}"


def _per_year_of_age(counts: Counts) -> pd.Series:
    """The mean count for one year of age, in each closed band."""
    cells = counts.cells[counts.cells["value"].notna() & (counts.cells["age_end"] != OPEN)]
    each = cells["value"] * counts.scale / (cells["age_end"] - cells["age"])
    return each.groupby(cells["age"]).mean()
