"""The last stage of reading: deaths and population become a table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.notices import check, note
from hazard_core.reading.counts.labels.ages import OPEN, age_text
from hazard_core.reading.counts.labels.years import year_text
from hazard_core.reading.counts.pairing import alignment
from hazard_core.reading.counts.pairing.alignment import Edges, Floats
from hazard_core.reading.counts.pairing.plausibility import (
    check_plausible,
    without_hidden_tops,
    without_unexposed,
)
from hazard_core.reading.counts.summing.counting import Counts
from hazard_core.reading.counts.summing.overlaps import Band, bands_of
from hazard_core.reading.hints import TIMINGS
from hazard_core.reading.questions import Question, listed
from hazard_core.table import MortalityTable

_DAYS = {"start": "1 January", "end": "31 December"}
_MOMENTS = {**_DAYS, "mid": "mid-year"}


@dataclass
class _Pair:
    deaths: Counts
    population: Counts
    timing: str
    notes: list[str]


def pair_up(
    counts: list[tuple[Counts, Counts]], at_risk: str, population_at: str | None
) -> list[MortalityTable]:
    """A table for each pair of deaths and population, all on one grid."""
    pairs = [_prepared(deaths, population, population_at) for deaths, population in counts]
    known = [_known(side) for pair in pairs for side in (pair.deaths, pair.population)]
    age_edges = alignment.common_edges([band for cells in known for band in bands_of(cells, "age")])
    for pair in pairs:
        pair.deaths = without_hidden_tops(pair.deaths, age_edges[-2], pair.notes)
        pair.population = without_hidden_tops(pair.population, age_edges[-2], pair.notes)
    columns = [(_columns(p.deaths, age_edges), _exposure(p, age_edges)) for p in pairs]
    periods = [period for pair in columns for _, own in pair for period in own]
    year_edges = alignment.common_edges(periods)
    grids = [[alignment.by_period(*side, year_edges) for side in pair] for pair in columns]
    usable = np.any([~np.isnan(deaths + exposure) for deaths, exposure in grids], axis=0)
    if not usable.any():
        raise _nothing_in_common(pairs[0])
    rows, kept = _between_ends(usable.any(axis=1)), _between_ends(usable.any(axis=0))
    ages = Bands(tuple(age_edges[rows.start : rows.stop + 1]), age_edges[rows.stop] == OPEN)
    years = Bands(tuple(year_edges[kept.start : kept.stop + 1]))
    tables = []
    for pair, (deaths, exposure) in zip(pairs, grids, strict=True):
        deaths, exposure = deaths[rows, kept], exposure[rows, kept]
        pair.notes += _grid_notes(pair, ages, years)
        table = MortalityTable(deaths, exposure, ages, years, at_risk, sex=pair.deaths.sex)
        pair.notes += check_plausible(table, pair.deaths, pair.population)
        if pair.timing == "initial":
            table = replace(table, exposure=np.maximum(table.exposure - table.deaths / 2, 0))
        table = without_unexposed(table, pair.notes)
        notes = (*pair.deaths.notes, *pair.population.notes, *pair.notes)
        tables.append(replace(table, notes=tuple(dict.fromkeys(notes))))
    return tables


def _prepared(deaths: Counts, population: Counts, population_at: str | None) -> _Pair:
    notes: list[str] = []
    _check_same_members(deaths, population)
    said, name = population.timing, population.name
    if said == "mixed" and population_at is None:
        raise Question(
            f"{name} counts the population on different days in different years. Say which day to "
            "assume: the start, the middle or the end of the year.",
            hint="population_at",
            choices=TIMINGS,
        )
    timing = population_at or said or "mid"
    if said == "initial" and timing in ("mid", "initial"):
        timing = "initial"
        notes.append(f"{name} gives initial exposure; half the deaths come off for the central.")
    elif population_at and said in TIMINGS and said != population_at:
        notes.append(f"{name} suggests {_MOMENTS[said]}; {_MOMENTS[timing]} is used, as you asked.")
    elif not population_at and not said:
        notes.append(
            check(
                "timing-unstated",
                f"{name} does not say when in the year the population was counted, so it is used "
                "as it stands, as mid-year.",
                "If it is for 1 January or 31 December, say so (population_at).",
            )
        )
    elif timing in ("mid", "exposure"):
        notes.append(f"{name}: Mid-year population or person-years, used as it stands.")
    deaths, population = _with_one_top(deaths, population, notes)
    deaths, population = _with_periods_widened(deaths, population, notes)
    first, last = _known(deaths)["year"].min(), _known(deaths)["year_end"].max()
    near = population.cells["year_end"].gt(first - (timing == "end")) & population.cells["year"].lt(
        last + (timing == "start")
    )
    shared = deaths.cells["year_end"].gt(_known(population)["year"].min()) & deaths.cells[
        "year"
    ].lt(_known(population)["year_end"].max())
    whole = _Pair(deaths, population, timing, notes)
    if not near.any() or not shared.any():
        raise _nothing_in_common(whole)
    notes += _years_left_out(deaths, population)
    deaths = replace(deaths, cells=deaths.cells[shared])
    return _Pair(deaths, replace(population, cells=population.cells[near]), timing, notes)


def _check_same_members(deaths: Counts, population: Counts) -> None:
    """A product without deaths may be absent from the deaths; a region without lives may not."""
    for died in deaths.summed:
        for lived in population.summed:
            if died & lived and died - lived and len(died & lived) >= len(died) / 2:
                raise InputError(
                    f"{deaths.name} has {listed(sorted(died - lived))}, which {population.name} "
                    "lacks, so their sums would not match. Choose members that both have."
                )


def _with_one_top(deaths: Counts, population: Counts, notes: list[str]) -> tuple[Counts, Counts]:
    """Both files end at one age, which only one shows to be open. The other's is too, if that was
    a guess from the figures or if its own figure there has stopped falling."""
    both = [deaths, population]
    tops = [bands_of(_known(counts), "age")[-1] for counts in both]
    if tops[0][0] != tops[1][0] or (tops[0][1] == OPEN) == (tops[1][1] == OPEN):
        return deaths, population
    closed = int(tops[0][1] == OPEN)
    cells = both[closed].cells
    sums = _known(both[closed]).groupby("age")["value"].mean().to_numpy()
    if both[1 - closed].guessed_open or (len(sums) > 2 and sums[-3] >= sums[-2] < sums[-1]):
        ends = cells["age_end"].mask(cells["age"] == tops[0][0], OPEN)
        both[closed] = replace(both[closed], cells=cells.assign(age_end=ends))
        notes.append(f"{both[closed].name}: The last age is taken as {tops[0][0]}+.")
    return both[0], both[1]


def _with_periods_widened(
    deaths: Counts, population: Counts, notes: list[str]
) -> tuple[Counts, Counts]:
    """1990, 1995, 2000 in both files are the first years of periods; in one file, single years."""
    own, other = bands_of(deaths.cells, "year"), bands_of(population.cells, "year")
    steps = {later[0] - earlier[0] for side in (own, other) for earlier, later in pairwise(side)}
    single = [all(end == start + 1 for start, end in side) for side in (own, other)]
    if len(steps) != 1 or not any(single) or min(len(own), len(other)) < 3 or steps - {5, 10}:
        return deaths, population
    if not all(single) and population.timing != "exposure":
        raise InputError(
            f"{deaths.name} and {population.name} differ: one is for periods of {min(steps)} years "
            "and the other for one year of each. Give the population of every year, or the "
            "person-years of each period."
        )
    step = steps.pop()
    notes.append(f"The years rise by {step}, so each is taken as the start of a period.")
    wide = [
        replace(c, cells=c.cells.assign(year_end=c.cells["year"] + step))
        for c in (deaths, population)
    ]
    return wide[0], wide[1]


def _known(counts: Counts) -> pd.DataFrame:
    return counts.cells[counts.cells["value"].notna()]


def _columns(counts: Counts, age_edges: Edges) -> tuple[Floats, list[Band]]:
    periods = bands_of(_known(counts), "year")
    starts = [start for start, _ in periods]
    return alignment.by_age(counts.cells, age_edges, starts) * counts.scale, periods


def _exposure(pair: _Pair, age_edges: Edges) -> tuple[Floats, list[Band]]:
    population = pair.population
    counts, periods = _columns(population, age_edges)
    if any(end > start + 1 for start, end in periods):
        pair.notes.append(f"{population.name}: Each figure is taken as its period's person-years.")
        return counts, periods
    if pair.timing not in _DAYS:
        return counts, periods
    years, day = [start for start, _ in periods], _DAYS[pair.timing]
    closing = np.full_like(counts, np.nan)
    if population.closing is not None:
        closing = alignment.by_age(population.closing, age_edges, years) * population.scale
    means, mean_years = alignment.averaged(counts, closing, years, pair.timing)
    died = {y for start, end in bands_of(_known(pair.deaths), "year") for y in range(start, end)}
    if not died & set(mean_years):
        pair.notes.append(
            f"{population.name}: Counted on {day}, with no neighbouring year to average with, so "
            "used as it stands."
        )
        return counts, periods
    averaged = f"{population.name}: Counted on {day}, so consecutive years are averaged."
    if lost := sorted(died & set(years) - set(mean_years)):
        side = "next" if pair.timing == "start" else "previous"
        averaged = note(
            "year-without-neighbour",
            f"{averaged} Left out for want of the {side} year's count: "
            f"{', '.join(map(str, lost))}.",
            'population_at="mid" uses every count as it stands.',
            years=lost,
        )
    pair.notes.append(averaged)
    return means, [(year, year + 1) for year in mean_years]


def _between_ends(usable: np.ndarray) -> slice:
    at = np.flatnonzero(usable)
    return slice(int(at[0]), int(at[-1]) + 1)


def _span(counts: Counts, axis: str) -> str:
    bands = bands_of(_known(counts), axis)
    text = age_text if axis == "age" else year_text
    return " to ".join(dict.fromkeys([text(*bands[0]), text(*bands[-1])]))


def _years_left_out(deaths: Counts, population: Counts) -> list[str]:
    died, lived = _span(deaths, "year"), _span(population, "year")
    note = f"Deaths cover {died} and the population {lived}; the table has the years in common."
    return [note] if died != lived else []


def _grid_notes(pair: _Pair, ages: Bands, years: Bands) -> list[str]:
    notes: list[str] = []
    table = list(pairwise((*ages.edges[:-1], OPEN if ages.open_end else ages.edges[-1])))
    for noun, counts in (("deaths", pair.deaths), ("population", pair.population)):
        bands = bands_of(_known(counts), "age")
        outside = [b for b in bands if b[0] < table[0][0] or b[1] > table[-1][1]]
        if outside:
            notes.append(
                check(
                    "ages-left-out",
                    f"Left out the {noun} at ages {listed((age_text(*b) for b in outside), 4)}: "
                    "deaths and population do not both cover them in full.",
                )
            )
        merged = {t for b in bands for t in table if t != b and t[0] <= b[0] and b[1] <= t[1]}
        if merged:
            notes.append(
                f"Added up the {noun} into {listed((age_text(*b) for b in sorted(merged)), 4)}, "
                "the finest ages that all years of both files share."
            )
        periods = bands_of(_known(counts), "year")
        if not years.single and max(end - start for start, end in periods) < years.step:
            notes.append(f"Added up the {noun} into periods of {years.step} years.")
    return notes


def _nothing_in_common(pair: _Pair) -> InputError:
    sides = [
        f"{counts.name} has ages {_span(counts, 'age')} in {_span(counts, 'year')}"
        for counts in (pair.deaths, pair.population)
    ]
    return InputError(
        f"Deaths and population have no age and year in common: {sides[0]}, and {sides[1]}. "
        "Choose files that overlap."
    )
