"""Completes the plans of deaths and population with the decisions that need both files.

`Counts` are one file's deaths or population by age and year, with the plan (every decision) by
which they were read; hints are the decisions that the user gave. This module settles when in the
year the population is counted (its timing), the age basis, open last ages, and periods of several
years. A guess that the files do not prove comes with a doubt: a warning that names other readings.

The age basis is age "last", "nearest" or "next" birthday, or the age "reached" during the year. An
open age holds everyone older, and a band that is printed so, as 85+ is, ends at `OPEN`.
`Counts.cells` has a row for each age band and year, `known` has those with a value, and
`with_decisions` returns a copy with notes added and fields of the plan set.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import check, note
from hazard_core.reading.counts.counting import Counts
from hazard_core.reading.counts.joining import DAYS
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess.counts import open_last_age
from hazard_core.reading.long_table import bands_of
from hazard_core.reading.plan import TIMINGS, Plan, as_list
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.words.ages import OPEN

_MOMENTS = {**DAYS, "mid": "mid-year"}
# The lowest age, and the smallest count, that can be taken to hold everyone older.
_OLD, _MANY = 80, 50


def settled_together(
    deaths: Counts, population: Counts, hinted: Sequence[Plan], day: str | None
) -> tuple[Counts, Counts]:
    """The deaths and the population, each with a complete plan.

    `hinted` has the user's hints for each. `day` is the option `population_at`: "start", "mid",
    "end" or None.
    """
    _require_same_members(deaths, population)
    population = _with_timing(population, day)
    if population.plan.age_basis == "reached" and not hinted[1].age_basis:
        # "Age at the end of the year" may only say when a population was counted. It is an age
        # basis if another day is stated, or if the deaths are in the same file.
        is_moved = population.timing != "end" and (
            population.timing or population.name == deaths.name
        )
        population = population if is_moved else population.with_decisions(age_basis="last")
    both = [deaths, population]
    for at, own in enumerate(hinted):
        both[at] = both[at] if own.last_age else _with_last_age(both[at], both[1 - at])
        both[at] = _with_open_ages(_with_ages_reached(both[at], own))
    return _with_periods(*both)


def _require_same_members(deaths: Counts, population: Counts) -> None:
    """Refuses sums over a grouping in which the deaths have a member that the population lacks.

    A member is one value of the grouping, such as a region. The reverse is allowed, as a product
    with no deaths may be absent from their file.
    """
    # `plan.members` has the values kept of each grouping, such as {"region": ["North", "South"]}.
    sums = [[set(as_list(m)) for m in c.plan.members.values()] for c in (deaths, population)]
    for died, lived in product(*sums):
        # Two lists are taken to be one grouping if the population has half of the deaths' members.
        if len(lived) > 1 and died - lived and len(died & lived) >= len(died) / 2:
            raise InputError(
                f"{deaths.name} has {listed(sorted(died - lived))}, which {population.name} "
                "lacks, so their sums would not match. Choose members that both have."
            )


def _with_timing(population: Counts, day: str | None) -> Counts:
    """Settles when in the year the population is counted. The user's `day` overrules the file."""
    # Besides a day (`TIMINGS`), this may be "exposure", "initial", "mixed", or "" if unstated.
    said = population.timing
    if day and said in TIMINGS and said != day:
        finding = f"It suggests {_MOMENTS[said]}; {_MOMENTS[day]} is used, as you asked."
        return population.with_decisions(note("timing-overruled", finding), timing=day)
    # "mid" means to use the figures as they stand. An initial exposure keeps its own timing, as
    # half of the deaths must still come off it.
    if day:
        return (
            population
            if (said, day) == ("initial", "mid")
            else population.with_decisions(timing=day)
        )
    if said == "mixed":
        raise Question(
            f"{population.name} counts the population on different days in different years. Say "
            "which day to assume: the start, the middle or the end of the year.",
            hint="population_at",
            choices=TIMINGS,
        )
    if said:
        return population
    finding = (
        "It does not say when in the year the population was counted, so that is used as it "
        "stands, as mid-year."
    )
    advice = "If it is for 1 January or 31 December, say so (population_at)."
    return population.with_decisions(check("timing-unstated", finding, advice))


def _with_ages_reached(counts: Counts, hinted: Plan) -> Counts:
    """Adds the note or the doubt for an age basis other than age last birthday."""
    if counts.plan.age_basis in ("nearest", "next"):
        finding = f"Its ages are by {counts.plan.age_basis} birthday. They are used as printed."
        return counts.with_decisions(check("age-basis", finding))
    if counts.plan.age_basis != "reached":
        return counts
    finding = (
        "Its ages are taken as those reached in the year, which is the year less the year of "
        "birth. Part of each age is moved to the one below, to give ages last birthday."
    )
    readings = {
        "Age reached in the year": {"age_basis": "reached"},
        "Age last birthday": {"age_basis": "last"},
    }
    return counts.with_decisions(doubt("ages-reached", finding, readings, bool(hinted.age_basis)))


def _with_last_age(counts: Counts, other: Counts) -> Counts:
    """Takes a last age as open where the other file ends in an open band.

    That needs the same age with a figure that has stopped falling, or a higher age at which hardly
    anyone is left.
    """
    (age, end), (open_age, open_end) = (bands_of(c.known, "age")[-1] for c in (counts, other))
    if end == OPEN or open_end != OPEN:
        return counts
    sums = counts.known.groupby("age")["value"].mean()
    # This file runs on past the other's open age, to 100 or more, where at most 1% of them remain.
    if end > 100 and age > open_age and sums[age] <= 0.01 * sums.loc[open_age:].sum():
        return counts.with_decisions(last_age="open")
    # The other file's last age was decided to be open, by a guess or a hint, so this is a doubt.
    if age == open_age and other.plan.last_age == "open":
        return counts.with_decisions(
            open_last_age(counts, "is open in the other file"), last_age="open"
        )
    # The other file prints this age as open, and here the counts fall and then rise at it.
    if age == open_age and len(sums) > 2 and sums.iloc[-3] >= sums.iloc[-2] < sums.iloc[-1]:
        finding = f"The last age is taken as {age}+, as the other file prints it."
        return counts.with_decisions(note("last-age-open", finding), last_age="open")
    return counts


def _with_open_ages(counts: Counts) -> Counts:
    """Finds the years in which one age holds everyone older, with zeros above it."""
    if counts.plan.open_ages is not None:
        return counts
    if (counts.cells["value"] > 0).all():
        return counts.with_decisions(open_ages={})
    cells = counts.cells.sort_values(["year", "age"])
    held = cells[cells["value"] > 0]
    # Each year's highest age with a count above zero, and the count `before` it.
    last = held.assign(before=held.groupby("year")["value"].shift()).drop_duplicates(
        "year", keep="last"
    )
    zeros_above = last["age"] < last["year"].map(cells.groupby("year")["age"].max())
    # The count must exceed the one before by 20% and about four Poisson standard deviations.
    jumps = last["value"] > 1.2 * last["before"] + 4 * np.sqrt(last["before"] + 4)
    tops = last[zeros_above & jumps & (last["age"] >= _OLD) & (last["value"] >= _MANY)]
    return counts.with_decisions(open_ages=tops.set_index("year")["age"].to_dict())


def _with_periods(deaths: Counts, population: Counts) -> tuple[Counts, Counts]:
    """Takes years such as 1990, 1995, 2000 as starts of periods, if both files step by 5 or 10."""
    if deaths.plan.period_years or population.plan.period_years:
        return deaths, population
    periods = [bands_of(counts.cells, "year") for counts in (deaths, population)]
    steps = {later[0] - earlier[0] for side in periods for earlier, later in pairwise(side)}
    # For each file, whether it prints single years (1990) and not ranges (1990-1994).
    single = [all(end == start + 1 for start, end in side) for side in periods]
    if steps not in ({5}, {10}) or not any(single) or min(map(len, periods)) < 3:
        return deaths.with_decisions(period_years=1), population.with_decisions(period_years=1)
    step = steps.pop()
    # One file has ranges and the other one year of each. That fits only if the population is given
    # as person-years.
    if not all(single) and population.timing != "exposure":
        raise InputError(
            f"{deaths.name} and {population.name} differ: one is for periods of {step} years "
            "and the other for one year of each. Give the population of every year, or the "
            "person-years of each period."
        )
    finding = f"The years rise by {step}, so each is taken as the start of a period."
    readings = {
        f"Periods of {step} years": {"period_years": step},
        "Single years": {"period_years": 1},
    }
    made = doubt("years-in-steps", finding, readings, is_proved=not all(single))
    return deaths.with_decisions(made, period_years=step), population.with_decisions(
        made, period_years=step
    )
