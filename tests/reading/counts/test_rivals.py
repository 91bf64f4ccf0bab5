"""Readings that compete, and one file given twice."""

from itertools import product

import pytest

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import read_counts, read_table
from tests.reading.made_up import cells_of, file, lines, row
from tests.reading.people import AGES, YEARS, deaths, population


def table(header, *columns):
    cells = product(YEARS, AGES)
    return lines(header, (row(",", y, a, (count(a, y) for count in columns)) for y, a in cells))


def codes(result):
    return {code_of(note) for note in result.notes}


@pytest.mark.parametrize("order", [(deaths, population), (population, deaths)])
def test_two_unnamed_columns_make_a_table_in_one_order_only(order):
    read = read_table(file(table("year,age,qof,zib", *order)))
    assert (read.deaths[70, 1], read.exposure[70, 1]) == (deaths(70, 2019), population(70, 2019))
    assert "rival-reading" in codes(read)


def test_a_column_of_rates_is_no_rival():
    content = table("year,age,qof,zib", lambda a, y: deaths(a, y) / population(a, y), deaths)
    counts = read_counts(file(content), "deaths")
    assert cells_of(counts)[70, 2019] == deaths(70, 2019)
    assert 'only one gives a possible table: the deaths in column "zib"' in counts.notes[-1]


def test_two_possible_readings_are_both_shown():
    areas = [lambda a, y, at=at: deaths(a, y, area=at) for at in (0, 1)]
    content = table("year,age,qof,zib,wum", population, *areas)
    with pytest.raises(Question) as asked:
        read_counts(file(content), "deaths")
    assert asked.value.choices[:2] == ("zib", "wum")
    assert len(asked.value.readings) == 2
    for area in areas:
        assert f"{sum(area(a, y) for a in AGES for y in YEARS):,} at ages" in str(asked.value)


def test_both_readings_are_shown_for_a_table_too():
    content = table("year,age,qof,zib,wum", population, deaths, lambda a, y: deaths(a, y, area=0))
    with pytest.raises(Question, match='"zib" and the population in column "qof"') as asked:
        read_table(file(content))
    assert len(asked.value.readings) == 2


def test_a_mistyped_figure_does_not_settle_which_column_is_meant():
    def mistyped(age, year):
        return "1O5" if (age, year) == (70, 2019) else deaths(age, year)

    content = table("year,age,qof,zib", mistyped, lambda a, y: deaths(a, y, area=0))
    with pytest.raises(Question, match="several columns"):
        read_counts(file(content), "deaths")


def test_ages_under_a_misleading_name_are_found_by_their_shape():
    counts = read_counts(file(table("year,id,deaths", deaths)), "deaths")
    assert cells_of(counts)[70, 2019] == deaths(70, 2019)
    assert "rival-reading" in codes(counts)


@pytest.mark.parametrize(("name", "last"), [("month", 12), ("region", 95)])
def test_numbers_that_are_not_ages_stay_a_question(name, last):
    cells = (row(",", y, n, 200 + n * 7919 % 1009 * 9) for y in YEARS for n in range(1, last + 1))
    with pytest.raises(Question, match="no ages"):
        read_counts(file(lines(f"year,{name},deaths", cells)), "deaths")


@pytest.mark.parametrize("header", ["deaths,population", "deaths,zib", "qof,zib"])
def test_a_file_given_twice_is_read_as_holding_both(header):
    content = table(f"year,age,{header}", deaths, population)
    read = read_table(file(content), file(content))
    assert (read.deaths[70, 1], read.exposure[70, 1]) == (deaths(70, 2019), population(70, 2019))


@pytest.mark.parametrize("other", ["table.csv", "population.csv"])
@pytest.mark.parametrize(
    "content",
    [
        table("year,age,deaths", deaths),
        table("year,age,population", population),
        table("year,age,value", deaths),
        lines("age,2018,2019", (row(",", a, deaths(a, 2018), deaths(a, 2019)) for a in AGES)),
    ],
    ids=["deaths", "population", "unnamed", "wide"],
)
def test_a_file_of_one_measure_given_twice_is_named_as_the_mistake(content, other):
    with pytest.raises(InputError) as refused:
        read_table(file(content), file(content, other))
    assert code_of(refused.value) == "same-file-twice"
