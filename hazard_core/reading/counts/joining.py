"""Joins counts of deaths and of population into a table, on the ages and years that they share.

`Counts.cells` has a row for each age band and period, with exclusive ends, and `known` has those
with a value. `timing` says when a population is counted ("start", "mid" or "end" of the year), or
that it is an "exposure" or an "initial" exposure. Edges are the bounds of consecutive bands, such
as [0, 1, 5, 10], and a last edge of `OPEN` means "and over".
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.notices import Notice, check, note, refusal
from hazard_core.reading.cells.coded import Mask
from hazard_core.reading.counts import alignment
from hazard_core.reading.counts.ages_reached import by_age_last_birthday
from hazard_core.reading.counts.alignment import Edges
from hazard_core.reading.counts.counting import Counts
from hazard_core.reading.long_table import Band, bands_of
from hazard_core.reading.plausibility import FEW_DEATHS, check_table
from hazard_core.reading.questions import listed
from hazard_core.reading.words.ages import OPEN, age_text
from hazard_core.reading.words.years import year_text
from hazard_core.table import Floats, MortalityTable

DAYS = {"start": "1 January", "end": "31 December"}


@dataclass
class _Pair:
    """The deaths and the population of one table, and the notes made while joining them."""

    deaths: Counts
    population: Counts
    notes: list[str]


def join_counts(counts: list[tuple[Counts, Counts]], at_risk: str) -> list[MortalityTable]:
    """A table for each pair of deaths and population, all on one grid."""
    pairs = [_in_common_years(deaths, population) for deaths, population in counts]
    sides = [side for pair in pairs for side in (pair.deaths, pair.population)]
    age_edges = alignment.common_edges([b for side in sides for b in bands_of(side.known, "age")])
    # For each pair, the deaths and the exposure, each as (array of ages by periods, its periods).
    columns = [(_columns(p.deaths, age_edges, p.notes), _exposure(p, age_edges)) for p in pairs]
    year_edges = alignment.common_edges([p for pair in columns for _, own in pair for p in own])
    # The same arrays, summed into the periods that all of them share.
    grids = [[alignment.in_periods(*side, year_edges) for side in pair] for pair in columns]
    usable = np.any([~np.isnan(deaths + exposure) for deaths, exposure in grids], axis=0)
    if not usable.any():
        raise _nothing_in_common(*counts[0])
    # Trim the ages (`rows`) and the periods (`kept`) at either end that no pair has data for.
    rows, kept = _between_ends(usable.any(axis=1)), _between_ends(usable.any(axis=0))
    ages = Bands(tuple(age_edges[rows.start : rows.stop + 1]), age_edges[rows.stop] == OPEN)
    years = Bands(tuple(year_edges[kept.start : kept.stop + 1]))
    return [
        _table(pair, deaths[rows, kept], exposure[rows, kept], ages, years, at_risk)
        for pair, (deaths, exposure) in zip(pairs, grids, strict=True)
    ]


def _table(
    pair: _Pair, deaths: Floats, exposure: Floats, ages: Bands, years: Bands, at_risk: str
) -> MortalityTable:
    """The checked table, from arrays of deaths and exposure that are already on its grid."""
    notes = [
        *pair.deaths.notes,
        *pair.population.notes,
        *pair.notes,
        *_grid_notes(pair, ages, years),
    ]
    # The "deaths" are rates per so many person-years, which must not have been added up.
    if per := pair.deaths.plan.rates_per:
        if any(each.fields.get("of") == "deaths" for each in notes if isinstance(each, Notice)):
            finding = f"{pair.deaths.name} has rates for finer ages or years than the population."
            advice = "Rates cannot be added: give a population in the same bands."
            raise InputError(refusal("rates-for-counts", finding, advice))
        deaths = deaths * exposure / per
    table = MortalityTable(deaths, exposure, ages, years, at_risk, sex=pair.deaths.sex)
    notes += check_table(table, pair.deaths.name, pair.population.name)
    if pair.population.timing == "initial":
        table = replace(table, exposure=np.maximum(table.exposure - table.deaths / 2, 0))
    # Many deaths from no lives mean that the population is unknown there, or rounded away.
    unknown = (table.exposure == 0) & (table.deaths > FEW_DEATHS)
    table = replace(table, missing=table.missing | unknown)
    raised = table.deaths > table.exposure + table.deaths / 2
    for code, cells, finding in (
        ("no-exposure", unknown, "Deaths with a population of zero are taken as missing"),
        ("at-risk-raised", raised, "The exposed to risk is raised to the deaths where it was less"),
        ("no-data", table.missing, "No data, so no weight in a fit"),
    ):
        if cells.any():
            notes.append(note(code, f"{finding}: {_named(table, cells)}."))
    return replace(table, notes=tuple(dict.fromkeys(notes)))


def _in_common_years(deaths: Counts, population: Counts) -> _Pair:
    """Cuts both to the years that the other can use, and converts ages to age last birthday."""
    died, lived = deaths.cells, population.cells
    # Counts on 31 December need the year before the first deaths, and on 1 January the year after
    # the last, to be averaged.
    first = deaths.known["year"].min() - (population.timing == "end")
    last = deaths.known["year_end"].max() + (population.timing == "start")
    lived = lived[lived["year_end"].gt(first) & lived["year"].lt(last)]
    first, last = population.known["year"].min(), population.known["year_end"].max()
    died = died[died["year_end"].gt(first) & died["year"].lt(last)]
    if deaths.plan.age_basis == "reached":
        died = by_age_last_birthday(died, "deaths", "")
    if population.plan.age_basis == "reached":
        lived = by_age_last_birthday(lived, "population", population.timing)
    if died["value"].isna().all() or lived["value"].isna().all():
        raise _nothing_in_common(deaths, population)
    notes = _years_left_out(deaths, population)
    return _Pair(replace(deaths, cells=died), replace(population, cells=lived), notes)


def _columns(counts: Counts, age_edges: Edges, notes: list[str]) -> tuple[Floats, list[Band]]:
    """The counts as an array of these age bands by the file's own periods, and those periods."""
    cells, periods = counts.cells, bands_of(counts.known, "year")
    # An age that holds everyone older does no harm within the table's last band.
    # `open_ages` has, by year, an age that the file uses for "this age and over".
    tops = {year: age for year, age in (counts.plan.open_ages or {}).items() if age < age_edges[-2]}
    if tops := {year: tops[year] for year, _ in periods if year in tops}:
        cells = cells[~(cells["age"] >= cells["year"].map(tops))]
        finding = (
            f"{counts.name}: In {listed(tops, 4)} one age, such as {max(tops.values())}, holds "
            "everyone older. From that age on, those years are taken as missing."
        )
        notes.append(check("open-ages", finding))
    starts = [start for start, _ in periods]
    return alignment.in_bands(cells, age_edges, starts, counts.plan) * counts.scale, periods


def _exposure(pair: _Pair, age_edges: Edges) -> tuple[Floats, list[Band]]:
    """The exposure by age and period, and the periods. Counts at a year's ends are averaged."""
    population = pair.population
    counts, periods = _columns(population, age_edges, pair.notes)
    years, timing = [start for start, _ in periods], population.timing

    def say(code: str, finding: str, advice: str = "", **fields: Any) -> None:
        pair.notes.append(note(code, f"{population.name}: {finding}", advice, **fields))

    if any(end > start + 1 for start, end in periods):
        say("exposure", "Each figure is taken as its period's person-years.")
        return counts, periods
    if timing not in DAYS:
        if timing == "initial":
            say("exposure", "It gives initial exposure; half the deaths come off for the central.")
        elif timing:
            say("exposure", "Mid-year population or person-years, used as it stands.")
        return counts, periods
    closing = np.full_like(counts, np.nan)
    if population.closing is not None:
        closing = alignment.in_bands(population.closing, age_edges, years, population.plan)
    means, mean_years = alignment.averaged(counts, closing * population.scale, years, timing)
    died = {y for start, end in bands_of(pair.deaths.known, "year") for y in range(start, end)}
    counted = f"Counted on {DAYS[timing]}"
    if not died & set(mean_years):
        say(
            "exposure",
            f"{counted}, with no neighbouring year to average with, so used as it stands.",
        )
        return counts, periods
    averaged = f"{counted}, so consecutive years are averaged."
    if lost := sorted(died & set(years) - set(mean_years)):
        side = "next" if timing == "start" else "previous"
        averaged += f" Left out for want of the {side} year's count: {', '.join(map(str, lost))}."
        advice = 'population_at="mid" uses every count as it stands.'
        say("year-without-neighbour", averaged, advice, years=lost)
    else:
        say("exposure", averaged)
    return means, [(year, year + 1) for year in mean_years]


def _named(table: MortalityTable, cells: Mask) -> str:
    """These cells of a table, described for a message."""
    ages, years = table.age_bands.labels, table.year_bands.labels
    column, row = np.argwhere(cells.T)[0]
    first = f"age {ages[row]} in {years[column]}"
    if cells.sum() == 1:
        return first
    if cells.all(axis=0).sum() * len(ages) == cells.sum():
        return f"the years {listed(np.array(years)[cells.all(axis=0)])}"
    return f"{cells.sum():,} cells, the first at {first}"


def _between_ends(usable: np.ndarray) -> slice:
    """The slice from the first to the last true entry."""
    at = np.flatnonzero(usable)
    return slice(int(at[0]), int(at[-1]) + 1)


def _span(counts: Counts, axis: str) -> str:
    """The range of the ages or the years, in words."""
    bands = bands_of(counts.known, axis)
    text = age_text if axis == "age" else year_text
    return " to ".join(dict.fromkeys([text(*bands[0]), text(*bands[-1])]))


def _years_left_out(deaths: Counts, population: Counts) -> list[str]:
    died, lived = _span(deaths, "year"), _span(population, "year")
    finding = f"Deaths cover {died} and the population {lived}; the table has the years in common."
    return [note("years-in-common", finding)] if died != lived else []


def _grid_notes(pair: _Pair, ages: Bands, years: Bands) -> list[str]:
    """Notes on the ages that were left out, and the ages or years that were merged."""
    notes: list[str] = []
    table = list(pairwise((*ages.edges[:-1], OPEN if ages.open_end else ages.edges[-1])))
    for noun, counts in (("deaths", pair.deaths), ("population", pair.population)):
        bands = bands_of(counts.known, "age")
        outside = [b for b in bands if b[0] < table[0][0] or b[1] > table[-1][1]]
        if outside:
            notes.append(
                check(
                    "ages-left-out",
                    f"Left out the {noun} at ages {listed((age_text(*b) for b in outside), 4)}: "
                    "deaths and population do not both cover them in full.",
                )
            )
        # The table's bands that hold a narrower band of the file.
        merged = {t for b in bands for t in table if t != b and t[0] <= b[0] and b[1] <= t[1]}
        if merged:
            finding = (
                f"Added up the {noun} into {listed((age_text(*b) for b in sorted(merged)), 4)}, "
                "the finest ages that all years of both files share."
            )
            notes.append(note("ages-merged", finding, of=noun))
        periods = bands_of(counts.known, "year")
        if not years.single and max(end - start for start, end in periods) < years.step:
            finding = f"Added up the {noun} into periods of {years.step} years."
            notes.append(note("years-merged", finding, of=noun))
    return notes


def _nothing_in_common(*both: Counts) -> InputError:
    sides = [
        f"{counts.name} has ages {_span(counts, 'age')} in {_span(counts, 'year')}"
        for counts in both
    ]
    return InputError(
        f"Deaths and population have no age and year in common: {sides[0]}, and {sides[1]}. "
        "Choose files that overlap."
    )
