"""Risk sets: a census's deaths and exposure by age, year and the codes of its rating factors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.experience.factors import coding
from hazard_core.experience.factors.census import Census
from hazard_core.experience.factors.terms import (
    DURATION,
    FADING_AGES,
    Factor,
    Terms,
)
from hazard_core.experience.splitting import combined, split
from hazard_core.notices import refusal
from hazard_core.reading.rows.columns import Integers
from hazard_core.table import Floats, MortalityTable

MOST_CODES = 600  # the work grows with their cube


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


def risk_sets(census: Census, table: MortalityTable) -> RiskSets:
    """Code a census's factors, and sum its lives into the cells of their `table`."""
    records, rows, kinds, traits = census.records, census.rows, census.kinds, census.traits
    time = (records.lives.exit - records.lives.entry + 1).astype(float)
    weights = records.lives.count, time / np.bincount(records.people, time)[records.people]
    coded = {n: coding.coded(t, kinds[n], rows, *weights) for n, t in traits.items()}
    if sum(own.size for own, _ in coded.values()) > MOST_CODES:
        largest = max((own for own, _ in coded.values()), key=lambda own: own.size)
        finding = (
            f'"{largest.name}" has {largest.size:,} levels, and a fit takes {MOST_CODES} over all '
            "its factors."
        )
        raise InputError(refusal("too-many-levels", finding, "Join them into fewer."))
    select = coding.SELECT_YEARS if DURATION in kinds.values() else 0
    group, examples = combined([codes for _, codes in coded.values()], len(rows))
    cells = split(records.lives, group, rows, select)
    ages, years = table.shape
    row, column = cells.age - table.ages[0], np.searchsorted(table.years, cells.year, "right") - 1
    inside = (row >= 0) & (row < ages) & (column >= 0) & (cells.year < table.year_bands.edges[-1])
    cell = (row * years + column).astype(np.min_scalar_type(ages * years))
    kept = np.flatnonzero(inside)[np.argsort(cell[inside], kind="stable")]
    cell, deaths, example = cell[kept], cells.deaths[kept], examples[cells.group[kept]]
    if not deaths.any():
        finding = "These lives have no deaths, so no factor can be measured."
        raise InputError(refusal("no-deaths", finding, "Fit the table on a reference instead."))
    columns = {
        name: (own, codes.astype(np.uint16)[example]) for name, (own, codes) in coded.items()
    }
    if select:
        columns[DURATION] = coding.durations(cells.duration[kept], deaths)
    exposure, died = cells.exposure[kept], np.flatnonzero(deaths)
    numbered = np.empty((len(cell), len(kinds)), dtype=np.uint16)
    factors: list[Factor] = []
    by_code: list[NDArray[Any]] = [np.zeros((ages * years, 0))]
    for index, (own, codes) in enumerate(columns[name] for name in kinds):
        numbered[:, index] = codes + sum(len(factor.basis) for factor in factors)
        tally = np.bincount(
            cell[died].astype(int) * own.size + codes[died], deaths[died], ages * years * own.size
        )
        by_code.append(tally.reshape(-1, own.size))
        factors.append(
            own.counted(
                by_code[-1].sum(axis=0), np.bincount(codes, exposure, own.size).astype(float)
            )
        )
    totals = np.bincount(cell[died], deaths[died], ages * years).reshape(ages, years).astype(float)
    centre = float(np.average(table.ages.clip(*FADING_AGES), weights=totals.sum(axis=1)))
    return RiskSets(
        Terms(tuple(factors), centre),
        table.ages,
        np.searchsorted(cell, np.arange(ages * years + 1)),
        numbered,
        exposure,
        np.hstack(by_code).reshape(ages, years, sum(len(each.basis) for each in factors)),
        totals,
        tuple(note for trait in traits.values() for note in trait.notes),
    )
