"""Codes and foreign words that could pass for an age, a year, a sex or a measure."""

from itertools import product

import pytest

from hazard_core.errors import InputError
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_counts
from hazard_core.reading.words.labels import read_label
from tests.reading.made_up import (
    AGES,
    SEXES,
    YEARS,
    deaths,
    expected,
    file,
    lines,
    lives,
    read,
    row,
)


def long(header, cells, sexes=SEXES):
    return lines(header, (row(",", cells(a, y, s)) for y, a, s in product(YEARS, AGES, sexes)))


def coded(codes):
    return long("year,age,sex,deaths", lambda a, y, s: (y, a, codes[s], deaths(a, y, s)), codes)


def bands(labels, counts=range(900, 0, -40)):
    table = lines("age,deaths 2020", (row(",", pair) for pair in zip(labels, counts, strict=False)))
    cells = read_counts(file(table), "deaths").cells.sort_values("age")
    return list(zip(cells["age"], cells["age_end"], strict=True))


def test_a_third_code_that_sums_the_sexes_is_the_total():
    counts = read_counts(
        file(coded({"male": "01", "female": 2.0, "total": 9})), "deaths", sex="female"
    )
    assert any("1 is male, 2 is female, 9 is total" in note for note in counts.notes)


@pytest.mark.parametrize("codes", [(0, 1, 2), (2, 3, 1)])
def test_sex_codes_that_the_figures_contradict_are_asked_about(codes):
    table = coded(dict(zip((*SEXES, "total"), codes, strict=True)))
    with pytest.raises(Question, match="labels the sexes") as asked:
        read(table, sex="female")
    assert read(table, sex="female", **asked.value.answered({}, str(codes[0]))) == expected()


def test_sexes_in_an_unknown_language_are_asked_about():
    names = {"female": "Wanawake", "male": "Wanaume", "total": "Jumla"}
    table = long("year,age,Jinsia,deaths", lambda a, y, s: (y, a, names[s], deaths(a, y, s)), names)
    with pytest.raises(Question, match='under "Jinsia"') as asked:
        read(table, sex="female")
    assert read(table, sex="female", **asked.value.answered({}, "Wanawake")) == expected()


def test_a_code_that_spells_a_measure_is_a_member():
    cells = (
        row(",", code, y, a, n)
        for y, a in product(YEARS, AGES)
        for code, n in [("NAT", lives(a, y) - deaths(a, y)), ("ETR", deaths(a, y))]
    )
    table = lines("origin,year,age,population", cells)
    assert read(table, "population") == expected(lives, "total")


def test_a_constant_code_is_not_the_year():
    table = lines("cd_zone,age,deaths", (row(",", 2000, a, deaths(a, 2020)) for a in AGES))
    assert read(table, holds="2020") == expected(sex="total", years=[2020])


def test_numbered_headers_are_not_ages():
    table = long(
        "year,age,sex,cat01_code,deaths,Extra1,Extra2",
        lambda a, y, s: (y, a, s, 100 + a, deaths(a, y, s), 1, 1),
    )
    assert read(table, sex="female") == expected()


def test_a_column_of_measures_outweighs_other_labels():
    table = long(
        "group,measure,year,age,sex,val",
        lambda a, y, s: ("All Population", "Deaths", y, a, s, deaths(a, y, s)),
    )
    assert read(table, sex="female") == expected()


@pytest.mark.parametrize(
    "header", ["TOT_POP,TOT_MALE,TOT_FEMALE", "Ensemble,Nombre d'hommes,Nombre de femmes"]
)
def test_sexes_beside_a_total_hold_the_same_measure(header):
    cells = (
        row(",", y, a, (lives(a, y, s) for s in ("total", "male", "female")))
        for y, a in product(YEARS, AGES)
    )
    assert read(lines(f"year,age,{header}", cells), "population", sex="female") == expected(lives)


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("age group", range(19)),
        ("age", range(10100, 10900, 100)),
        ("age", ["AG50-1", "AG50-2", "AG50-3"]),
    ],
)
def test_coded_ages_are_not_guessed(name, codes):
    table = lines(
        f"{name},Deaths_1,Lives_2", (row(",", c, 50 + at, 900) for at, c in enumerate(codes))
    )
    with pytest.raises(Question) as asked:
        read(table)
    assert asked.value.key == "age"


def test_ages_that_are_mostly_unread_are_refused():
    labels = [f"{a} up until {a + 1} or else from {a} until before {a + 1}" for a in range(11)]
    with pytest.raises(InputError, match=r"row 2: .* is not an age"):
        bands([*labels, "11+"])


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("A1014: 10-14", (10, 15)),
        ("Deaths - Sex: all - Age: 5-9 - Variant: estimates", (5, 10)),
        ("5-9 (at least 5 and under 10)", (5, 10)),
        ("20s", (20, 30)),
        ("12-23 months", (1, 2)),
        ("0-85+", (0, 999)),
    ],
)
def test_ages_among_other_text(text, band):
    assert read_label(text).age[:2] == band


def test_a_year_beside_its_code():
    assert read_label("2019 [YR2019]").period[:2] == (2019, 2020)


def test_words_that_only_the_first_and_last_age_have():
    assert bands(["chini ya 1", "1-4", "5 na zaidi"]) == [(0, 1), (1, 5), (5, 999)]


def test_lettered_starts_of_bands():
    assert bands(["d0", "d1", "d5", "d10", "d15p"])[1:] == [(1, 5), (5, 10), (10, 15), (15, 999)]


@pytest.mark.parametrize(("last", "end"), [(9000, 999), (3000, 90)])
def test_a_last_band_far_above_rising_ones_is_open(last, end):
    assert bands([70, 75, 80, 85], [1500, 2000, 2500, last])[-1] == (85, end)


def test_korean_in_its_code_page():
    names = {"total": "계", "male": "남자", "female": "여자"}
    table = long(
        "시점,연령별,성별,사망자수 (명),사망률 (십만명당)",
        lambda a, y, s: (y, f"{a}세", names[s], deaths(a, y, s), 12.5),
        names,
    )
    assert read(table.encode("cp949"), sex="female") == expected()


def test_coded_ages_are_read_once_each_code_has_its_ages():
    ages = {"10000": "total", "41700": "0-64", "21700": "65+"}
    table = "year,age,deaths\n2020,10000,90\n2020,41700,20\n2020,21700,70\n"
    assert read(table, age_labels=ages) == {(0, 2020): 20, (65, 2020): 70}


CODED_AGES = {"10000": "total", "41700": "0-64", "21700": "65+"}


def coded_weeks():
    """Years, weeks and part weeks in one column, as Statistics Netherlands codes them."""
    weeks = {"X000": 1, **{f"W1{week:02}": 2 + week % 5 for week in range(1, 53)}}
    periods = {**weeks, "JJ00": sum(weeks.values())}
    cells = product(zip(CODED_AGES, (9, 2, 7), strict=True), (2018, 2019), periods.items())
    rows = (
        row(",", at, age, f"{year}{code}", size * count)
        for at, ((age, size), year, (code, count)) in enumerate(cells)
    )
    return lines("ID,Age,Period,Deaths", rows), periods["JJ00"]


def test_coded_weeks_beside_their_year_are_told_apart():
    table, count = coded_weeks()
    right = {(age, y): size * count for age, size in ((0, 2), (65, 7)) for y in (2018, 2019)}
    assert read(table, age_labels=CODED_AGES) == right


@pytest.mark.parametrize(
    ("table", "choices"),
    [
        (coded_weeks()[0], ()),
        (lines("age group,deaths", (row(",", a, 50 + a) for a in range(19))), ("age group",)),
    ],
    ids=["long codes", "numbered groups"],
)
def test_every_choice_for_coded_ages_leads_on(table, choices):
    with pytest.raises(Question, match="age_labels") as asked:
        read(table)
    assert asked.value.choices == choices
    for choice in choices:
        assert read(table, **asked.value.answered({}, choice))
