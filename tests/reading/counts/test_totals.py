"""Nothing is counted twice, and nothing missing passes for zero."""

from itertools import product

import pytest

from hazard_core.errors import InputError
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import open_tables, read_counts, read_groups
from tests.reading.made_up import AGES, YEARS, deaths, expected, file, lines, lives, read, row

PARTS = {
    "a": lambda age, year: 40 + (age * year) % 13,
    "b": lambda age, year: 70 + 5 * age + year % 3,
    "c": lambda age, year: 20 + (age + year) % 7,
}
PARTS["d"] = lambda age, year: deaths(age, year) - sum(PARTS[p](age, year) for p in "abc")
WHOLE = expected(sex="total")


def regions(members, name="region"):
    """`members` maps each label to the letters of the parts that it sums."""
    return lines(
        f"{name},year,age,deaths,exposure",
        (
            row(",", label, y, a, n := sum(PARTS[p](a, y) for p in parts), 90 * n)
            for (label, parts), y, a in product(members.items(), YEARS, AGES)
        ),
    )


def notes(content, measure="deaths"):
    return " ".join(read_counts(file(content), measure).notes)


@pytest.mark.parametrize(
    "members",
    [
        {"North": "ab", "South": "cd"},
        {"North": "ab", "Total": "abcd"},
        {"North": "ab", "Ruritania": "abcd", "South": "cd"},
        {"North": "ab", "A": "a", "B": "b", "South": "cd", "C": "c", "D": "d"},
        {"A": "a", "C": "c", "South": "cd", "B": "b", "North": "ab", "D": "d"},
        {"Ruritania": "abcd", "North": "ab", "A": "a", "B": "b", "South": "cd", "C": "c", "D": "d"},
        {"Ontario": "a", "Canada": "abcd", "Quebec": "b"},
    ],
    ids=["sum", "total", "unnamed total", "nested", "shuffled", "three levels", "some parts"],
)
def test_regions_are_counted_once(members):
    assert read(regions(members)) == WHOLE


@pytest.mark.parametrize("shares", [(2, 3, 5), (1,) * 12])
def test_shares_of_one_table_are_not_taken_for_a_total(shares):
    table = lines(
        "plan,year,age,deaths",
        (
            row(",", f"Plan {at}", y, a, share * deaths(a, y))
            for (at, share), y, a in product(enumerate(shares), YEARS, AGES)
        ),
    )
    assert read(table) == {cell: sum(shares) * value for cell, value in WHOLE.items()}


def test_small_counts_in_a_row_are_not_a_header_of_ages():
    block = "\nAge,2019,2020\n0,1,2\n1,3,4\n"
    assert read(f"Males{block}\nFemales{block}\nPersons{block}", sex="female")[0, 2020] == 2


def test_the_user_picks_members():
    table = regions({"North": "ab", "East": "c", "Total": "abcd"})
    assert read(table, members={"region": "east"})[3, 2019] == PARTS["c"](3, 2019)
    both = read(table, members={"region": ["North", "East"]})
    assert both[3, 2019] == sum(PARTS[part](3, 2019) for part in "abc")
    assert open_tables(file(table)).choices()["region"] == ("North", "East", "Total")


def test_groups_are_the_finest_members():
    table = regions({"Total": "abcd", "North": "ab", "A": "a", "B": "b", "South": "cd"})
    groups = read_groups(file(table), by="region")
    assert list(groups) == ["A", "B", "South"]
    assert groups["B"].deaths[2, 0] == PARTS["b"](2, 2018)


@pytest.mark.parametrize(
    ("name", "members"),
    [
        ("geo", {"EU27_2020": "abc", "AT": "a", "CH": "d"}),
        ("area", {"England and Wales": "abc", "Wales": "a"}),
        ("Variant", {"Low": "ab", "High": "abc"}),
        ("status", {"provisional": "ab", "final": "abc"}),
    ],
)
def test_members_that_must_not_be_added_are_asked_about(name, members):
    table = regions(members, name)
    with pytest.raises(Question) as asked:
        read(table)
    assert asked.value.choices == tuple(members)
    chosen = read(table, **asked.value.answered({}, asked.value.choices[0]))
    assert chosen[0, 2018] == sum(PARTS[part](0, 2018) for part in next(iter(members.values())))


def test_a_mainland_is_not_added_to_its_country():
    table = lines(
        "CHAMP2;ANNEE_2018_2021;AGE2_REVOLU;NBDEC",
        (
            row(";", scope, y, a, deaths(a, y) - (scope == "FM") * PARTS["a"](a, y))
            for scope, y, a in product(["FE", "FM"], YEARS, AGES)
        ),
    )
    with pytest.raises(Question, match="contain the other"):
        read(table)
    assert read(table, members={"CHAMP2": "FE"}) == WHOLE


def test_a_member_that_is_withheld_leaves_the_sum_missing():
    table = regions({"North": "ab", "South": "cd"})
    line = next(line for line in table.splitlines() if line.startswith("North,2019,2,"))
    assert (2, 2019) not in read(table.replace(line, "North,2019,2,..,900"))


def test_one_sex_alone_never_passes_for_both():
    table = "year,age,sex,deaths\n" + lines(
        row(",", y, a, s, deaths(a, y, s))
        for y, a, s in product(YEARS, AGES, ["female", "male"])
        if (y, a, s) != (2019, 2, "male")
    )
    assert read(table) == {cell: value for cell, value in WHOLE.items() if cell != (2, 2019)}


def by_age(text):
    return "age,2020\n" + text.replace(" ", "\n").replace("=", ",")


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("0-2=60 0=10 1=20 2=30 3+=5 Total=65", {0: 10, 1: 20, 2: 30, 3: 5}),
        ("0=10 1=20 2=30 3+=5 1+=55 0-1=30 unknown=4", {0: 10, 1: 20, 2: 30, 3: 5}),
        ("0=10 0-4=25 5-9=7", {0: 10, 1: 15, 5: 7}),
        ("89=9 90+=30 100+=2", {89: 9, 90: 28, 100: 2}),
        ("84=9 85+=30 85=.. 86=.. 87+=..", {84: 9, 85: 30}),
        ("0=10 1=20 2=30 999=60", {0: 10, 1: 20, 2: 30}),
        ("0=3 1=- 2=.. 3= 4=0", {0: 3, 1: 0, 4: 0}),
    ],
)
def test_ages_are_counted_once(table, values):
    assert read(by_age(table)) == {(age, 2020): value for age, value in values.items()}


def test_printed_totals_are_checked():
    assert "add up to the printed totals" in notes(by_age("0=10 1=20 2=30 Total=60"))
    assert "add up to 60, against a printed total of 75" in notes(by_age("0=10 1=20 2=30 Total=75"))
    with pytest.raises(InputError, match="sums of others"):
        read(by_age("0=100 1=200 2=300 Total=300"))
    with pytest.raises(InputError, match="age 1 are the sum of all the others"):
        read(by_age("1=1500 2=100 3=200 4=300 5=400 6=500"))


def test_a_pivot_table_without_zeros_has_zeros_in_its_blanks():
    table = "age,2019,2020\n60,1,\n61,,1\n63,2,1\n"
    assert read(table) == dict(
        zip(product(range(60, 64), (2019, 2020)), [1, 0, 0, 1, 0, 0, 2, 1], strict=True)
    )


def test_lexis_triangles_are_added():
    table = lines(
        "Year Age Cohort Total",
        (
            row(" ", y, a, y - a - older, lives(a, y) - 70 if older else 70)
            for y, a, older in product(YEARS, AGES, (0, 1))
        ),
    )
    assert read(table) == expected(lives, "total")


def test_each_group_s_dashes_are_judged_by_its_own_figures():
    def died(region, age, year):
        return "-" if (age, year) == (2, 2019) else deaths(age, year) if region == "City" else 3

    cells = [(r, y, a) for r in ("Hamlet", "City") for y in YEARS for a in AGES]
    rows = (row(",", r, y, a, died(r, a, y), lives(a, y)) for r, y, a in cells)
    groups = read_groups(file(lines("region,year,age,deaths,population", rows)), by="region")
    assert (groups["Hamlet"].missing.sum(), groups["City"].missing.sum()) == (0, 1)
