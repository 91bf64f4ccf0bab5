"""The public functions that read counts: a table, one file's counts, or a table for each group.

Hints are settings for reading a file, such as `sheet="Deaths"`, and a `Plan` holds them checked. A
measure is "deaths" or "population", and `alone` means that one file holds both. A grid is one
sheet's raw cells. A member is one value of a dimension, such as "North" of the regions. `Answers`
give, by measure, the column to try for each role, such as age.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hazard_core.errors import InputError
from hazard_core.notices import code_of, refusal
from hazard_core.reading import words
from hazard_core.reading.cells.grid import Grid, read_grids
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.counts.counting import Counts
from hazard_core.reading.guess.counts import (
    guessed_counts,
    with_decimal_mark,
    with_rates_as_deaths,
)
from hazard_core.reading.guess.figure_search import counts_plan, find_figures, for_measure
from hazard_core.reading.guess.trial_readings import Answers, best_reading, judge_reading
from hazard_core.reading.long_table import LabelledFigures
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question
from hazard_core.reading.table_files import Members, TableFiles, asking_of
from hazard_core.reading.words.labels import COUNTS, read_label
from hazard_core.table import MortalityTable


def read_table(
    deaths: Source,
    population: Source | None = None,
    *,
    sex: str = "total",
    at_risk: str = "initial",
    population_at: str | None = None,
    **hints: Any,
) -> MortalityTable:
    """A table from a file of deaths and one of population, or from one file that holds both.

    `hints` (see docs/reference/input.md) apply to both files; those given in the dictionaries
    `deaths_hints` and `population_hints` apply to one.
    """
    files = open_tables(deaths, population, **hints)
    return files.table(sex=sex, at_risk=at_risk, population_at=population_at)


def read_counts(
    source: Source, measure: str, *, sex: str = "total", sheet: str | None = None, **hints: Any
) -> Counts:
    """One file's deaths or population as printed, without totals and unknown ages."""
    measure = "population" if measure == "exposure" else measure
    if measure not in COUNTS:
        raise InputError(f'measure must be "deaths" or "population", not {measure!r}.')
    sex, hinted = words.checked_sex(sex), counts_plan(hints, {"sheet": sheet})
    grids = read_grids(source, encoding=hinted.encoding, separator=hinted.separator)

    def read(answers: Answers) -> Counts:
        figures = find_figures(grids, hinted.edited({"columns": answers.get("")}))
        return guessed_counts(with_decimal_mark(figures, measure), measure, sex)

    try:
        return read({})
    except Question as question:
        kept, notice = best_reading(
            question, lambda a: judge_reading(c := read(a), {measure: c}), grids
        )
    return kept.with_decisions(notice)


def read_groups(
    deaths: Source,
    population: Source | None = None,
    *,
    by: str = "sex",
    sex: str = "total",
    at_risk: str = "initial",
    population_at: str | None = None,
    **hints: Any,
) -> dict[str, MortalityTable]:
    """A table for each sex or each finest member of `by`, all with the same ages and years."""
    files = open_tables(deaths, population, **hints)
    return files.groups(by, sex=sex, at_risk=at_risk, population_at=population_at)


def open_tables(
    deaths: Source,
    population: Source | None = None,
    *,
    deaths_hints: Mapping[str, Any] | None = None,
    population_hints: Mapping[str, Any] | None = None,
    **hints: Any,
) -> TableFiles:
    """Parses the files once, for any number of tables."""
    alone = population is None
    # The age basis "reached" (the age attained during the year) applies only to deaths. A separate
    # population file is by age last birthday, so it does not get that hint.
    shared = hints if alone or hints.get("age_basis") != "reached" else hints | {"age_basis": None}
    hinted = {
        "deaths": counts_plan(hints, deaths_hints),
        "population": counts_plan(shared, deaths_hints if alone else None, population_hints),
    }
    grids: dict[str, list[Grid]] = {}
    for measure, source in zip(COUNTS, (deaths, population), strict=True):
        own = hinted[measure]
        with asking_of(measure):
            grids[measure] = (
                grids["deaths"]
                if source is None and grids
                else read_grids(source or deaths, encoding=own.encoding, separator=own.separator)
            )
    names = [each[0].name for each in grids.values()]
    # The same cells were given as both files, so they are read as one file that holds both.
    twice = not alone and hinted["deaths"] == hinted["population"] and _same_cells(*grids.values())
    arguments = {
        "deaths": names[0],
        "population": None if alone else names[1],
        **hints,
        "deaths_hints": deaths_hints or None,
        "population_hints": population_hints or None,
    }
    try:
        return _open_or_try_answers(grids, hinted, alone or twice, arguments)
    except InputError as error:
        raise _as_mistake(error, names) if twice else error from None


def _open_or_try_answers(
    grids: Mapping[str, list[Grid]], hinted: Mapping[str, Plan], alone: bool, arguments: Members
) -> TableFiles:
    """Opens the files as guessed. If that raises a question about columns, it tries each answer.

    A question that stays open is kept in the result where possible, as choosing a sex or a member
    may settle it.
    """

    def opened(answers: Answers) -> TableFiles:
        shared = {role: c for columns in answers.values() for role, c in columns.items()}
        plans = {
            m: hinted[m].edited({"columns": shared if alone else answers.get(m)}) for m in COUNTS
        }
        return TableFiles(_figures_of(grids, plans, alone), alone, arguments)

    files = None
    try:
        files = opened({})
        files.check_columns()
        return files
    except InputError as error:
        fault = error
    try:
        if not isinstance(fault, Question):
            raise fault
        every = [grid for each in grids.values() for grid in each]
        files, notice = best_reading(fault, lambda answers: opened(answers).trial(), every)
    except InputError:
        # A population that was named although `alone` is true means one file was given twice.
        if files is None or (arguments["population"] and alone):
            raise
        return replace(files, question=fault)
    return replace(files, notes=(notice,))


def _figures_of(
    grids: Mapping[str, list[Grid]], plans: Mapping[str, Plan], alone: bool
) -> dict[str, LabelledFigures]:
    """The figures of the deaths and of the population. One file with both is labelled once."""
    figures, labelled = {}, None
    for measure, plan in plans.items():
        with asking_of(measure):
            if not (labelled and alone and plan == plans["deaths"]):
                labelled = find_figures(
                    grids[measure], plan if alone else for_measure(plan, measure), alone
                )
            figures[measure] = with_decimal_mark(labelled, measure)
    return figures | {"deaths": with_rates_as_deaths(figures["deaths"])}


def _same_cells(one: list[Grid], other: list[Grid]) -> bool:
    return [grid.rows for grid in one] == [grid.rows for grid in other]


def _as_mistake(error: InputError, names: list[str]) -> InputError:
    """Says that one file was given twice, if that is why the other measure was not found."""
    choices = error.choices if isinstance(error, Question) else ()
    labels = [read_label(choice if isinstance(choice, str) else "") for choice in choices]
    unnamed = sum(not any(label) for label in labels)
    # The file may yet hold both measures if several of the columns offered have headers that say
    # nothing, or if one has unknown words (its `rest`) and no age, period or sex.
    may_hold_both = unnamed > 1 or any(x.rest and not (x.age or x.period or x.sex) for x in labels)
    if code_of(error) != "other-file-needed" or may_hold_both:
        return error
    given = (
        names[0]
        if names[0] == names[1]
        else f"{' and '.join(names)} hold the same figures. One file"
    )
    finding = f"{given} is given as both the deaths and the population, but it does not hold both."
    return InputError(
        refusal("same-file-twice", finding, "Give the other file in place of one of them.")
    )
