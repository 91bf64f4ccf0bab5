"""Labels in no known language, whose meaning shows in where they stand or in their figures."""

from itertools import permutations, product

import pytest

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_counts
from tests.reading.made_up import cells_of, file, lines, read, row, workbook
from tests.reading.people import AGES, YEARS, deaths, population


def right(sex="total", ages=AGES):
    return {(age, year): deaths(age, year, sex) for age in ages for year in YEARS}


def by_age(sex="total", ages=AGES, words="{}"):
    return [row(",", words.format(age), (deaths(age, year, sex) for year in YEARS)) for age in ages]


@pytest.mark.parametrize("order", list(permutations("APC")))
def test_years_of_birth_are_told_from_calendar_years_by_the_age(order):
    cells = ({"A": a, "P": y, "C": y - a} for y, a in product(YEARS, AGES))
    rows = (row(",", map(c.get, order), deaths(c["A"], c["P"])) for c in cells)
    assert read(lines(row(",", order, "deaths"), rows)) == right()


@pytest.mark.parametrize("word", ["Zibwum", "Nő"])
@pytest.mark.parametrize("total", [False, True])
def test_a_block_under_an_unknown_word_does_not_take_the_sex_of_the_block_above(word, total):
    blocks = "Males", by_age("male"), word, by_age("female")
    content = lines(row(",", "Age", YEARS), *blocks, *("Total", by_age()) * total)
    assert read(content) == right()
    for sex, label in ("male", "Males"), ("female", word):
        with pytest.raises(Question) as asked:
            read(content, sex=sex)
        assert read(content, sex=sex, **asked.value.answered({}, label)) == right(sex)


@pytest.mark.parametrize("order", list(permutations(("male", "female", "total"))))
def test_a_third_block_beside_the_two_sexes_is_neither(order):
    blocks = [part for sex in order for part in (sex.replace("total", "Zibwum"), by_age(sex))]
    for sex in order:
        assert read(lines(row(",", "Age", YEARS), *blocks), sex=sex) == right(sex)


def test_a_sheet_of_no_known_sex_that_is_below_one_sex_is_not_both():
    def sheet(sex):
        return [["Age", *YEARS], *([a, *(deaths(a, y, sex) for y in YEARS)] for a in AGES)]

    def book(other):
        return file(workbook({"Males": sheet("male"), "Zibwum": sheet(other)}), "table.xlsx")

    assert cells_of(read_counts(book("total"), "deaths")) == right()
    with pytest.raises(InputError, match="cannot be both sexes"):
        read_counts(book("female"), "deaths")


@pytest.mark.parametrize("name", ["Average 2013-2017", "Ø 2013-2017", "2013-2017 moyenne"])
def test_an_average_of_earlier_years_is_not_a_period(name):
    rows = (row(",", a, (deaths(a, y) for y in (2015, *YEARS))) for a in AGES)
    assert read(lines(row(",", "Age", name, YEARS), rows)) == right()


def test_blocks_under_one_sex_keep_it():
    def block(area):
        return [row(",", a, (deaths(a, y, "male", area) for y in YEARS)) for a in AGES]

    blocks = "Males", "Qof", block(0), "Zib", block(1), "Wum", block(2)
    assert read(lines(row(",", "Age", YEARS), *blocks), sex="male") == right("male")


def test_age_0_in_words_is_known_by_its_place():
    infants = by_age(ages=[0], words="zib qofs")
    counts = read_counts(
        file(lines(row(",", "Age", YEARS), infants, by_age(ages=AGES[1:], words="{} qofs"))),
        "deaths",
    )
    assert cells_of(counts) == right()
    assert "age-0-in-words" in map(code_of, counts.notes)


def test_a_total_in_an_unknown_word_is_not_taken_for_age_0():
    whole = row(",", "Zibwum", (sum(deaths(age, year) for age in AGES) for year in YEARS))
    assert read(lines(row(",", "Age", YEARS), whole, by_age(ages=AGES[1:]))) == right(ages=AGES[1:])


def test_years_written_as_ordinals_head_their_columns():
    header = row(",", "Qof", (f"{year}.," for year in YEARS)), row(",", "", ["men,women"] * 3)
    rows = (row(",", a, (deaths(a, y, s) for y in YEARS for s in ("male", "female"))) for a in AGES)
    assert read(lines(*header, rows), sex="female") == right("female")


def test_a_bare_count_beside_the_population_and_a_rate_is_offered_as_the_deaths():
    rows = (
        row(",", y, a, deaths(a, y) / population(a, y), deaths(a, y), population(a, y))
        for y, a in product(YEARS, AGES)
    )
    content = lines("year,age,crude rate,count,population", rows)
    with pytest.raises(Question) as asked:
        read(content)
    assert read(content, **asked.value.answered({}, "count")) == right()
