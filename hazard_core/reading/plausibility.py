"""Checks that a finished table can be one of human deaths and exposure.

These checks know nothing of how it was read. They warn or refuse, and never change a figure.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import Notice, check, refusal, warning
from hazard_core.table import MortalityTable

IMPOSSIBLE_RATES = ("too-many-deaths", "deaths-above-population")
FEW_DEATHS = 5
_VERY_OLD = 95  # from here, deaths above a small exposure are ordinary
_LARGE = 1000  # from here, chance moves a count by a few per cent


def check_table(table: MortalityTable, deaths: str, population: str) -> list[Notice]:
    """Refuses an impossible table, and returns notes on what is only unlikely.

    `deaths` and `population` are the names of the files, for messages.
    """
    exposed = table.exposure > 0
    young = (table.ages < _VERY_OLD)[:, None]
    died, lived = table.deaths[exposed & young].sum(), table.exposure[exposed & young].sum()
    if not exposed.any():
        raise InputError(f"{population}: the population is zero wherever deaths are given.")
    if table.deaths.size > 3 and np.array_equal(table.deaths, table.exposure):
        finding = (
            f"{deaths} and {population} hold the same figures. Give the deaths in one and the "
            "population in the other."
        )
        raise InputError(refusal("same-figures", finding))
    if died > lived + FEW_DEATHS:
        finding = (
            f"{deaths} has {died:,.0f} deaths below age {_VERY_OLD}, far above the population of "
            f"{lived:,.0f} in {population}."
        )
        advice = (
            "Are the two files swapped? If the population is in thousands, give the hint scale; "
            "if it is a file of rates, give counts."
        )
        raise InputError(refusal("too-many-deaths", finding, advice))
    # Deaths over twice the exposure, or ten times among the very old, with slack for small cells.
    excess = exposed & (table.deaths > np.where(young, 2, 10) * (table.exposure + FEW_DEATHS))
    for row, column in np.argwhere(excess)[:1]:
        finding = (
            f"At age {table.age_bands.labels[row]} in {table.year_bands.labels[column]}, "
            f"{deaths} has {table.deaths[row, column]:,.0f} deaths, far above the population "
            f"of {table.exposure[row, column]:,.6g} in {population}."
        )
        code = "deaths-above-population" if excess.mean() > 0.1 else "cell-above-population"
        advice = "Correct that cell, or check the units of the two files."
        raise InputError(refusal(code, finding, advice))
    return [*_inhuman_rates(table), *_broken_cohorts(table), *_jumps_in_rates(table)]


def _inhuman_rates(table: MortalityTable) -> Iterator[Notice]:
    """Warns if far too few die at old ages, as when the units are wrong."""
    old = (table.exposure > 0) & (table.ages >= 70)[:, None]
    lived = table.exposure[old].sum()
    if lived > 10 * _LARGE and (rate := table.deaths[old].sum() / lived) < 0.002:
        yield warning(
            "rates-too-low",
            f"Only {1000 * rate:.2g} in 1,000 die each year at ages 70 and over. Unless these are "
            "deaths of one cause, check the files' units and scope.",
        )


def _broken_cohorts(table: MortalityTable) -> Iterator[Notice]:
    """Notes each year in which the cohorts below age 80 change in size by over a quarter."""
    lives = np.where(table.exposure > _LARGE, table.exposure, np.nan)[table.ages < 80]
    if not table.year_bands.single or len(lives) < 4:
        return
    # With single ages, compare age x in one year with age x + 1 in the next. Bands are compared
    # with themselves. `growth` is the median ratio for each pair of years.
    before, after = (lives[:-1], lives[1:]) if table.age_bands.single else (lives, lives)
    growth = pd.DataFrame(after[:, 1:] / before[:, :-1]).median()
    for at, factor in growth[np.abs(np.log(growth)) > np.log(1.25)].items():
        yield check(
            "population-jumps",
            f"The same cohorts are {factor:.2g} times as large in "
            f"{table.years[at + 1]} as in the year before. Check that the population "
            "covers the same people in every year.",
        )


def _jumps_in_rates(table: MortalityTable) -> Iterator[Notice]:
    """Notes each year whose deaths are far from those expected at the previous year's rates."""
    known = (table.exposure[:, 1:] > 0) & (table.exposure[:, :-1] > 0)
    growth = table.exposure[:, 1:] / np.where(known, table.exposure[:, :-1], np.inf)
    actual = (table.deaths[:, 1:] * known).sum(axis=0)
    expected = (table.deaths[:, :-1] * growth).sum(axis=0)
    larger, smaller = np.maximum(actual, expected), np.minimum(actual, expected)
    for at in np.flatnonzero((larger > _LARGE) & (larger > 1.8 * smaller) & (expected > 0)):
        yield check(
            "rates-jump",
            f"Death rates in {table.year_bands.labels[at + 1]} are {actual[at] / expected[at]:.2g} "
            "times those just before. Unless a war or an epidemic explains it, check the files.",
        )
