"""A plan holds every decision: applying it needs no guess, and the figures cannot change it."""

import json
import random
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from hazard_core.errors import InputError
from hazard_core.reading.apply import apply
from hazard_core.reading.cells.grid import read_grids
from hazard_core.reading.counts.counting import count
from hazard_core.reading.counts.joining import join_counts
from hazard_core.reading.long_table import PLACE, dimensions_of
from hazard_core.reading.mapping.subtables import Sheets
from hazard_core.reading.plan import Plan
from hazard_core.reading.tables import open_tables, read_counts
from tests.reading.counts.likenesses import censuses, open_data, registers, weekly  # noqa: F401
from tests.reading.counts.likenesses.likeness import LIKENESSES, died
from tests.reading.made_up import file

FAULTS = Path(__file__).with_name("faults")
ENTRIES = json.loads((FAULTS / "expected.json").read_text(encoding="utf-8"))


def saved(plan):
    return Plan.of("counts", tomllib.loads(tomli_w.dumps(plan.plain())))


def check_plan(source, measure, sex, **hints):
    guessed = read_counts(source, measure, sex=sex, **hints)
    figures = apply(Sheets(read_grids(source)), saved(guessed.plan))
    applied = count(figures, measure, sex)
    assert applied.cells.equals(guessed.cells)
    assert (applied.sex, applied.scale, applied.timing) == (
        guessed.sex,
        guessed.scale,
        guessed.timing,
    )
    frame, rng = figures.frame, np.random.default_rng(20)
    for column in ("age", *dimensions_of(frame).values()):
        chosen = frame[column] == rng.choice(frame[column].unique()[-3:])
        for factor in (0.01, 30):
            rescaled = frame.assign(value=frame["value"] * np.where(chosen, factor, 1))
            try:
                counts = count(replace(figures, frame=rescaled), measure, sex)
            except InputError:  # a check may refuse the figures, as they no longer add up
                continue
            assert counts.known[PLACE].equals(guessed.known[PLACE])
            assert (counts.plan, counts.account) == (applied.plan, applied.account)


@pytest.mark.parametrize("name", sorted(LIKENESSES)[::3])
def test_the_plan_of_a_likeness_is_complete(name):
    like = LIKENESSES[name]
    measure = "deaths" if like.count is died else "population"
    if not like.asks or like.answer:
        check_plan(file(like.write(), like.name), measure, like.sexes[0], **like.answer)


@pytest.mark.parametrize(
    "name", ["blank_old_ages_as_zero.csv", "band_midpoints.csv", "region_beside_its_city.csv"]
)
def test_the_plan_of_a_file_that_needs_guesses_is_complete(name):
    check_plan(FAULTS / name, "deaths", "total")


def test_the_plans_of_real_files_are_complete(shared):
    for name in "germany_deaths.csv", "usa_deaths_and_population.txt", "iceland_deaths.csv.zip":
        check_plan(shared(f"data/offices/{name}"), "deaths", "female")


def test_one_plan_gives_one_last_age_whatever_the_figures():
    def table(last):
        return file(f"age,2020\n87,500\n88,400\n89,300\n90,{last}\n")

    for own, other, end in (table(2000), table(200), 999), (table(200), table(2000), 91):
        plan = read_counts(own, "deaths").plan.plain()
        assert read_counts(other, "deaths", **plan).cells["age_end"].max() == end


def test_two_plans_give_the_same_table_again():
    sources = FAULTS / "deaths_by_age_reached.px", FAULTS / "population_for_age_reached.px"
    files = open_tables(*sources)
    again = [
        count(apply(Sheets(read_grids(source)), saved(counts.plan)), measure, "total")
        for source, counts, measure in zip(sources, files.counts(), files.figures, strict=True)
    ]
    [table] = join_counts([tuple(again)], "initial")
    assert np.array_equal(table.deaths, files.table().deaths)
    assert np.array_equal(table.exposure, files.table().exposure)


def damaged(value, rng):
    """With one entry, at any depth, removed or replaced."""
    if not isinstance(value, dict | list) or not value or rng.random() < 0.15:
        return rng.choice(
            [0, -1, 3, 10**12, 1.5, "", "x", "2-1", "age 9999", True, [], [0], {}, {"a": []}]
        )
    copy = value.copy()
    at = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    copy[at] = damaged(value[at], rng)
    if rng.random() < 0.15:
        del copy[at]
    return copy


@pytest.mark.parametrize("name", ["blank_old_ages_as_zero.csv", "total_named_by_elimination.px"])
def test_a_damaged_plan_gives_counts_or_an_input_error(name):
    plan, rng, refused = read_counts(FAULTS / name, "deaths").plan.plain(), random.Random(name), 0
    for _ in range(60):
        key = rng.choice([*plan, *["mapping"] * 10])
        try:
            read_counts(FAULTS / name, "deaths", **plan | {key: damaged(plan[key], rng)})
        except InputError:
            refused += 1
    assert 10 < refused < 60
