"""Risk sets: a census's deaths and exposure by age, year and the codes of its rating factors.

A code is the index of a life's level of a factor, or of its point along a number's range. Codes are
numbered on through the factors: after two for the sex, the next factor's start at 2.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.experience.factors import coding
from hazard_core.experience.factors.census import FactorData
from hazard_core.experience.factors.terms import (
    DURATION,
    FADING_AGES,
    Terms,
)
from hazard_core.experience.splitting import combined, split
from hazard_core.notices import refusal
from hazard_core.reading.rows.columns import Integers
from hazard_core.table import Floats, MortalityTable

MOST_CODES = 600  # over all factors; the time of a fit grows with the cube of their number


@dataclass(frozen=True, eq=False)
class RiskSets:
    """The exposure of each combination of codes, in each cell of age and year.

    `codes` and `exposure` have a row for each combination, and those of cell i begin at
    `starts[i]`. `codes` has a column for each factor, and is numbered on through all the factors.
    `deaths` is by age, year and code, and `totals` are the deaths by age and year.
    """

    terms: Terms
    ages: Integers
    starts: Integers
    codes: NDArray[np.uint16]
    exposure: Floats
    deaths: Floats
    totals: Floats
    notes: tuple[str, ...]


def risk_sets(census: FactorData, table: MortalityTable) -> RiskSets:
    """Code a census's factors, and sum its lives into the cells of their `table`."""
    codings, row_codes = _code_columns(census)
    group, examples = combined(list(row_codes.values()), len(census.rows))
    longest = coding.SELECT_YEARS if DURATION in census.kinds.values() else 0
    cells = split(census.records.lives, group, census.rows, longest)

    # Keep what lies in the table, in the order of its cells.
    ages, years = table.shape
    row, column = cells.age - table.ages[0], np.searchsorted(table.years, cells.year, "right") - 1
    inside = (row >= 0) & (row < ages) & (column >= 0) & (cells.year < table.year_bands.edges[-1])
    cell = (row * years + column).astype(np.min_scalar_type(ages * years))
    kept = np.flatnonzero(inside)[np.argsort(cell[inside], kind="stable")]
    cell, deaths, exposure = cell[kept], cells.deaths[kept], cells.exposure[kept]
    if not (died := np.flatnonzero(deaths)).size:
        finding = "These lives have no deaths, so no factor can be measured."
        raise InputError(refusal("no-deaths", finding, "Fit the table on a reference instead."))
    # The rows of a group share all their codes, so one example row stands for them.
    example = examples[cells.group[kept]]
    codes = {name: each.astype(np.uint16)[example] for name, each in row_codes.items()}
    if longest:
        codings[DURATION], codes[DURATION] = coding.durations(cells.duration[kept], deaths)

    factors, size = [], 0
    numbered = np.empty((len(cell), len(codes)), np.uint16)
    for index, name in enumerate(census.kinds):
        own = codings[name]
        sums = (
            np.bincount(codes[name], each, own.size).astype(float) for each in (deaths, exposure)
        )
        factors.append(own.counted(*sums))
        numbered[:, index] = codes[name] + size
        size += own.size
    by_code = np.zeros((ages * years, size))
    np.add.at(by_code, (cell[died, None], numbered[died]), deaths[died, None])
    totals = np.bincount(cell[died], deaths[died], ages * years).reshape(ages, years).astype(float)
    # The mean age at death. A factor's effect changes with the distance from this age.
    centre = float(np.average(table.ages.clip(*FADING_AGES), weights=totals.sum(axis=1)))
    return RiskSets(
        Terms(tuple(factors), centre),
        table.ages,
        np.searchsorted(cell, np.arange(ages * years + 1)),
        numbered,
        exposure,
        by_code.reshape(ages, years, size),
        totals,
        tuple(note for trait in census.traits.values() for note in trait.notes),
    )


def _code_columns(census: FactorData) -> tuple[dict[str, coding.Coding], dict[str, NDArray[Any]]]:
    """The coding of each factor that is a column, and each row's code, by the factor's name."""
    lives, people = census.records.lives, census.records.people
    time = (lives.exit - lives.entry + 1).astype(float)
    # Each row's share of its life's time, for lives that have several rows.
    shares = time / np.bincount(people, time)[people]
    codings, codes = {}, {}
    for name, trait in census.traits.items():
        kind = census.kinds[name]
        codings[name], codes[name] = coding.coded(trait, kind, census.rows, lives.count, shares)
    if sum(each.size for each in codings.values()) > MOST_CODES:
        largest = max(codings.values(), key=lambda each: each.size)
        finding = (
            f'"{largest.name}" has {largest.size:,} levels, and a fit takes {MOST_CODES} over all '
            "its factors."
        )
        raise InputError(refusal("too-many-levels", finding, "Join them into fewer."))
    return codings, codes
