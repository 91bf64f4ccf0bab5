"""Whether these deaths can belong to this population."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import note, refusal
from hazard_core.reading.counts.summing.counting import Counts
from hazard_core.reading.questions import Question, listed
from hazard_core.table import MortalityTable

_VERY_OLD = 95  # from here, deaths above a small exposure are ordinary
_FEW, _MANY = 5, 50
_OLD = 80


def check_plausible(table: MortalityTable, deaths: Counts, population: Counts) -> list[str]:
    """Refuses what cannot be, and returns notes on what is only unlikely."""
    exposed = table.exposure > 0
    below = exposed & (table.ages < _VERY_OLD)[:, None]
    died, lived = table.deaths[below].sum(), table.exposure[below].sum()
    if not exposed.any():
        raise InputError(f"{population.name}: the population is zero wherever deaths are given.")
    if table.deaths.size > 3 and np.array_equal(table.deaths, table.exposure):
        raise InputError(
            refusal(
                "same-figures",
                f"{deaths.name} and {population.name} hold the same figures. Give the deaths in "
                "one and the population in the other.",
            )
        )
    if died > lived + _FEW:
        fault = (
            f"{deaths.name} has {died:,.0f} deaths below age {_VERY_OLD}, far above the population "
            f"of {lived:,.0f} in {population.name}."
        )
        _doubt_marks(fault, deaths, population)
        raise InputError(
            refusal(
                "too-many-deaths",
                fault,
                "Are the two files swapped? If the population is in thousands, give the hint "
                "scale; if it is a file of rates, give counts.",
            )
        )
    slack = np.where(table.ages < _VERY_OLD, 2, 10)[:, None]
    excess = exposed & (table.deaths > slack * table.exposure + 5 * slack)
    if excess.any():
        row, column = np.argwhere(excess)[0]
        fault = (
            f"At age {table.age_bands.labels[row]} in {table.year_bands.labels[column]}, "
            f"{deaths.name} has {table.deaths[row, column]:,.0f} deaths, far above the population "
            f"of {table.exposure[row, column]:,.6g} in {population.name}."
        )
        if excess.sum() > 1:
            _doubt_marks(fault, deaths, population)
        code = "deaths-above-population" if excess.mean() > 0.1 else "cell-above-population"
        raise InputError(
            refusal(code, fault, "Correct that cell, or check the units of the two files.")
        )
    old = exposed & (table.ages >= 70)[:, None]
    rate = table.deaths[old].sum() / max(table.exposure[old].sum(), 1)
    if table.exposure[old].sum() > 10**4 and rate < 0.002:
        fault = f"Only {1000 * rate:.2g} in 1,000 die each year at ages 70 and over."
        _doubt_marks(fault, deaths, population)
        return [f"{fault} Unless these are deaths of one cause, check the files' units and scope."]
    if deaths.scale == 1 and all(map(_has_three_decimals, (deaths, population))):
        return [
            note(
                "three-decimals",
                "Both files have three decimals.",
                "If they are in thousands, give the hint scale.",
            )
        ]
    return []


def without_unexposed(table: MortalityTable, notes: list[str]) -> MortalityTable:
    """Many deaths from no lives mean that the population is unknown there, or rounded away."""
    unknown = (table.exposure == 0) & (table.deaths > _FEW)
    if unknown.any():
        notes.append(
            f"Deaths with a population of zero are taken as missing: {_named(table, unknown)}."
        )
        table = replace(table, missing=table.missing | unknown)
    over = table.deaths > table.exposure + table.deaths / 2
    if over.any():
        notes.append(
            f"Lives at risk are raised to the deaths where they fell short: {_named(table, over)}."
        )
    if table.missing.any():
        notes.append(f"No data, so no weight in a fit: {_named(table, table.missing)}.")
    return table


def without_hidden_tops(counts: Counts, last_band: int, notes: list[str]) -> Counts:
    """In some years of a long series one age holds everyone older, with zeros above it.

    That does no harm within the table's `last_band`, which is given by its first age.
    """
    cells = counts.cells.sort_values(["year", "age"])
    held = cells[cells["value"] > 0]
    held = held.assign(before=held.groupby("year")["value"].shift())
    last = held.drop_duplicates("year", keep="last")
    zeros_above = last["age"] < last["year"].map(cells.groupby("year")["age"].max())
    jumps = last["value"] > 1.2 * last["before"] + 4 * np.sqrt(last["before"] + 4)
    tops = last[
        zeros_above & jumps & last["age"].between(_OLD, last_band - 1) & (last["value"] >= _MANY)
    ]
    if tops.empty:
        return counts
    notes.append(
        f"{counts.name}: In {listed(tops['year'], 4)} one age, such as {tops['age'].iloc[-1]}, "
        "seems to hold everyone older. From that age on, those years are taken as missing."
    )
    unknown = cells["age"] >= cells["year"].map(tops.set_index("year")["age"])
    return replace(counts, cells=cells.assign(value=cells["value"].mask(unknown)))


def _has_three_decimals(counts: Counts) -> bool:
    values = counts.cells["value"].dropna().to_numpy()
    exact = np.allclose(values, values.round(3), rtol=0, atol=1e-7)
    return exact and (np.abs(values - values.round(2)) > 1e-7).mean() > 0.5


def _named(table: MortalityTable, cells: np.ndarray) -> str:
    ages, years = table.age_bands.labels, table.year_bands.labels
    row, column = np.argwhere(cells.T)[0][::-1]
    first = f"age {ages[row]} in {years[column]}"
    if cells.sum() == 1:
        return first
    if cells.all(axis=0).sum() * len(ages) == cells.sum():
        return f"the years {listed(np.array(years)[cells.all(axis=0)])}"
    return f"{cells.sum():,} cells, the first at {first}"


def _doubt_marks(fault: str, deaths: Counts, population: Counts) -> None:
    for file, counts in (("population", population), ("deaths", deaths)):
        if counts.doubted_mark:
            raise Question(
                f"{fault} In {counts.name} a figure such as 1.234 or 1,234 can be read in two "
                "ways. Say which mark is its decimal mark.",
                hint="decimal",
                choices=[mark for mark in ".," if mark != counts.doubted_mark],
                file=file,
            )
