"""Every figure has a fate, and members that do not belong together are not added in silence."""

from itertools import product

import pytest

from hazard_core.notices import Severity, code_of
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_counts, read_table
from tests.reading.made_up import cells_of, file, lines, row, workbook
from tests.reading.people import AGES, YEARS, deaths, population


def areas(members):
    """`members` maps each name to its count, which is None where it has no row."""
    cells = ((m, y, a, count(a, y)) for m, count in members.items() for y in YEARS for a in AGES)
    return lines("group,year,age,population", (row(",", c) for c in cells if c[-1] is not None))


def area(at, years=YEARS, absent=None):
    return lambda age, year: population(age, year, area=at) if year in years else absent


def read(content, **options):
    return read_counts(file(content), "population", **options)


def checks(counts):
    return {code_of(n) for n in counts.notes if getattr(n, "severity", 0) >= Severity.CHECK}


def test_each_figure_has_one_fate():
    ages = {"0": 10, "1": 20, "0-1": 30, "2+": 5, "unknown": 1, "Total": 36}
    content = lines(
        "area,age,male 2020,female 2020",
        (
            row(",", m, a, k * n, 2 * k * n)
            for m, k in [("Total", 3), ("A", 1)]
            for a, n in ages.items()
        ),
    )
    counts = read(content, sex="female")
    assert counts.account == {"used": 3, "totals": 2, "other": 15, "left_out": 4}
    assert "Figures: 3 used, 2 that repeat them as totals or parts" in " ".join(counts.notes)


def test_a_block_without_a_year_is_left_out_aloud():
    block = [["age", "population"], [0, 500], [1, 600], [2, 700]]
    counts = read(workbook({"2020": block, "Latest": block, "Contents": [["Ask us"]]}))
    assert (counts.account["left_out"], checks(counts)) == (3, {"figures-without-year"})
    assert 'No table by age was found in "Contents"' in " ".join(counts.notes)


def test_a_member_that_leaves_is_asked_about_and_can_be_added():
    content = areas({"Hill": area(0), "Vale": area(1), "Moor": area(2, YEARS[:2])})
    with pytest.raises(Question, match='"Moor" has no figures in "2020"') as asked:
        read(content)
    assert str(asked.value.choices[-1]) == "All, added up"
    counts = read(content, **asked.value.answered({}, asked.value.choices[-1]))
    assert cells_of(counts)[40, 2019] == population(40, 2019)
    assert checks(counts) == {"members-cover-different-years"}


@pytest.mark.parametrize(
    "others",
    [{"Vale": area(1, YEARS[:1]), "Dale": area(1, YEARS[1:])}, {"Vale": area(1, YEARS[1:], "-")}],
    ids=["renamed", "dashes"],
)
def test_a_sum_that_the_file_makes_whole_is_read_with_a_check(others):
    counts = read(areas({"Hill": area(0), "Moor": area(2), **others}))
    assert cells_of(counts)[40, 2019] == population(40, 2019)
    assert (40, 2018) in cells_of(counts)
    assert checks(counts) == {"members-cover-different-years", "members-added"}


def test_a_member_without_a_row_for_one_age_is_named():
    holed = {"Hill": area(0), "Vale": lambda a, y: None if (a, y) == (40, 2019) else area(1)(a, y)}
    assert '"Vale" has no row for age 40 in 2019' in " ".join(read(areas(holed)).notes)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("Fen", area(2)),
        ("Fen", lambda age, year: area(2)(age, year) - 9 * (year == 2018)),
        ("Moor (incl. islands)", lambda age, year: area(2)(age, year) + 500),
    ],
    ids=["equal", "equal lately", "qualified"],
)
def test_the_same_lives_under_two_names_are_asked_about(name, count):
    content = areas({"Hill": area(0), "Vale": area(1), "Moor": area(2), name: count})
    with pytest.raises(Question, match="same lives") as asked:
        read(content)
    [answer] = [choice for choice in asked.value.choices if str(choice) == f'All but "{name}"']
    assert cells_of(read(content, **asked.value.answered({}, answer)))[40, 2019] == population(
        40, 2019
    )


def test_a_part_of_another_member_is_left_out():
    members = {"Hill": area(0), "of which town": lambda a, y: area(0)(a, y) // 3, "Vale": area(1)}
    assert cells_of(read(areas(members)))[40, 2019] == area(0)(40, 2019) + area(1)(40, 2019)


@pytest.mark.parametrize(
    "hint", [{"columns": {"population": ["a", "b", "c"]}}, {"members": {"header": ["a", "b", "c"]}}]
)
def test_columns_can_be_named_to_be_added(hint):
    cells = (row(",", y, a, (area(at)(a, y) for at in range(3))) for y, a in product(YEARS, AGES))
    assert cells_of(read(lines("year,age,a,b,c", cells), **hint))[40, 2019] == population(40, 2019)


def dated(title, dates):
    """A population that grows by 10 with each of the dates."""
    ages = (row(",", a, (9000 + a + 10 * at for at in range(len(dates)))) for a in AGES)
    return lines(title, row(",", "age", dates), ages)


@pytest.mark.parametrize(("day", "exposure"), [(None, 9010), ("mid", 9010), ("start", 9030)])
def test_the_day_that_the_user_names_is_the_one_used(day, exposure):
    dates = ["1 January 2018", "1 July 2018", "1 January 2019"]
    lives = dated("Population", dates).replace(",9020", ",9060")
    died = lines("age,2018", (row(",", a, deaths(a, 2018)) for a in AGES))
    table = read_table(file(died, "deaths.csv"), file(lives), population_at=day)
    assert table.exposure[0, 0] == exposure


@pytest.mark.parametrize(
    ("title", "hints", "value", "timing"),
    [
        ("Population", {}, 9020, "mid"),
        ("Population at end of quarter", {}, 9010, "mid"),
        ("Population at end of quarter", {"members": {"date": "Q4"}}, 9030, "end"),
        ("Population", {"members": {"date": "Q1"}}, 9000, "start"),
    ],
)
def test_a_quarter_stands_for_the_day_that_the_file_says(title, hints, value, timing):
    counts = read(dated(title, [f"2018Q{quarter}" for quarter in range(1, 5)]), **hints)
    assert (cells_of(counts)[0, 2018], counts.timing) == (value, timing)
