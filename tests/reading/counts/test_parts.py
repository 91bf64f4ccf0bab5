"""Months that make up a year, and members that look like parts of a whole but are not."""

from itertools import product

import pytest

from hazard_core.notices import code_of
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_counts
from tests.reading.made_up import (
    AGES,
    YEARS,
    cells_of,
    deaths,
    expected,
    file,
    lines,
    lives,
    read,
    row,
)


def by_part(header, parts, value):
    """The last year stops after three parts."""
    cells = (
        row(",", y, part, a, value(a, y, at + 1))
        for y, (at, part), a in product(YEARS, enumerate(parts), AGES)
        if y < YEARS[-1] or at < 3
    )
    return lines(header, cells)


def members(name, shares):
    cells = (
        row(",", y, a, member, share(a, y))
        for y, a, (member, share) in product(YEARS, AGES, shares.items())
    )
    return lines(f"year,age,{name},value", cells)


@pytest.mark.parametrize("measure", ["deaths", "exposure"])
def test_a_year_that_lacks_a_quarter_is_left_out(measure):
    parts = ["Unknown", "Q1", "Q2", "Q3", "Q4"]
    table = by_part(f"year,quarter,age,{measure}", parts, lambda a, y, _: deaths(a, y) / 5)
    found = read(table, "deaths" if measure == "deaths" else "population")
    assert found == pytest.approx(expected(sex="total", years=YEARS[:-1]))


@pytest.mark.parametrize(
    ("unit", "count", "warned"),
    [
        ("M", 6, True),
        ("M", 12, False),
        ("Q", 3, True),
        ("KW", 4, False),
        ("KW", 20, True),
        ("KW", 52, False),
    ],
)
def test_sums_of_part_of_every_year_are_warned_of(unit, count, warned):
    cells = product(YEARS, range(1, count + 1), AGES)
    table = lines(
        "period,age,deaths", (row(",", f"{y}{unit}{n:02}", a, 2 + a) for y, n, a in cells)
    )
    assert ("no-whole-year" in map(code_of, read_counts(file(table), "deaths").notes)) == warned


def test_of_monthly_populations_july_is_taken():
    table = by_part("year,month,age,population", range(1, 13), lambda a, y, m: lives(a, y) + m - 7)
    counts = read_counts(file(table), "population")
    assert (cells_of(counts), counts.timing) == (expected(lives, "total", YEARS[:-1]), "mid")


def test_a_week_without_figures_spoils_no_year():
    weeks = list(product(YEARS[:2], [*range(1, 53), 99]))
    table = lines(
        row(",", "age", (f"{y}-W{w:02}" for y, w in weeks)),
        (row(",", a, (":" if w == 99 else 2 + a for _, w in weeks)) for a in AGES),
    )
    assert read(table) == {(a, y): 52 * (2 + a) for a, y in product(AGES, YEARS[:2])}


@pytest.mark.parametrize(
    ("name", "shares", "reason"),
    [
        ("kind", {"A": deaths, "B": lambda a, y: deaths(5 - a, y)}, "in two ways"),
        ("kind", {"A": deaths, "B": lambda a, y: a + 200.25}, "whole numbers"),
        ("cause", {"A-Y": deaths, "C": lambda a, y: 50 + a}, "may contain others"),
    ],
)
def test_members_that_are_not_added(name, shares, reason):
    with pytest.raises(Question, match=reason):
        read(members(name, shares))


@pytest.mark.parametrize(
    ("header", "reason"),
    [
        ("base2018,est2018,est2019", "not all are given for every year"),
        ("民國106年,民國107年,民國108年", "may be years"),
    ],
)
def test_columns_that_are_not_added(header, reason):
    cells = (row(",", a, lives(a, 2018) - 9 * a + 20, lives(a, 2018), lives(a, 2019)) for a in AGES)
    with pytest.raises(Question, match=reason):
        read(lines(f"age,{header}", cells), "population")
