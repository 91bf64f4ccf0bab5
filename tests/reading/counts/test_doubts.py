"""What a file does not prove is a doubt, and each of its readings settles it."""

import datetime
import io
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import hazard_core as hc
from hazard_core.errors import InputError
from hazard_core.notices import Severity, code_of
from hazard_core.reading.doubts import doubts_among, readings_of
from hazard_core.reading.questions import Question
from hazard_core.reading.tables import open_tables, read_counts, read_table
from hazard_core.reading.words.ages import OPEN
from tests.reading.made_up import cells_of, file, lines, long_csv, row, workbook
from tests.reading.people import AGES, YEARS, deaths, population

FAULTS = Path(__file__).with_name("faults")


def read(name, measure, sex="total", **hints):
    return read_counts(FAULTS / name, measure, sex=sex, **hints)


def total(counts):
    return counts.to_frame()["value"].sum() * counts.scale


def bands(counts):
    return sorted(set(zip(counts.known["age"], counts.known["age_end"], strict=True)))


@pytest.mark.parametrize(
    ("name", "measure", "sex", "right", "years"),
    [
        ("place_of_birth_as_cohort.csv", "population", "female", 7755, [2020, 2021]),
        ("total_named_by_elimination.px", "deaths", "total", 149_874, [2019, 2020, 2021]),
        ("source_year_beats_year.csv", "population", "female", 18_200, [2019]),
        ("thousand_in_a_title.csv", "deaths", "total", 324, [2018, 2019]),
        ("sex_with_unit_in_brackets.csv", "population", "female", 36_445, [2021, 2022]),
        ("average_age_in_header.csv", "population", "female", 7955, [2016]),
        ("sheet_choice_loops.xlsx", "population", "female", 36_445, [2020, 2021]),
        ("one_year_of_weeks.csv", "deaths", "male", 156 + 2233 + 11_176, [2019]),
        ("counts_beside_rates_same_header.csv", "deaths", "male", 26_116, [2018, 2019]),
        ("fiscal_years.csv", "deaths", "total", 585, [2017, 2018, 2019]),
    ],
)
def test_what_is_proved_raises_no_doubt(name, measure, sex, right, years):
    counts = read(name, measure, sex)
    assert (total(counts), sorted(set(counts.known["year"]))) == (right, years)
    assert not doubts_among(counts.notes)


@pytest.mark.parametrize(
    ("name", "at", "band"),
    [
        ("month_first_band_may_14.csv", 1, (5, 15)),
        ("under_five_code.csv", 0, (0, 5)),
        ("band_midpoints.csv", 0, (40, 45)),
        ("age_from_and_to.csv", -1, (90, OPEN)),
    ],
)
def test_a_band_is_known_by_its_neighbours(name, at, band):
    assert bands(read(name, "deaths"))[at] == band


def test_blanks_after_a_large_count_are_missing():
    cells = cells_of(read("blank_old_ages_as_zero.csv", "deaths"))
    assert max(age for age, year in cells if year == 1970) == 98


def test_a_month_stands_in_for_a_year_that_is_not_over():
    cells = cells_of(read("months_beside_years.csv", "population"))
    assert [cells[0, year] for year in (2022, 2023, 2024)] == [5100, 5109, 5121]


def test_january_is_told_from_december_by_the_next_year():
    counts = read("january_and_december_suffix.csv", "population", "female")
    assert (cells_of(counts)[60, 2000], counts.timing) == (1000, "start")


def test_two_countries_are_asked_about():
    with pytest.raises(Question) as asked:
        read("two_countries_deaths_and_population.csv", "deaths", "male")
    assert asked.value.choices == ("Norland", "Sudland")
    hints = asked.value.answered({}, "Norland")
    assert total(read("two_countries_deaths_and_population.csv", "deaths", "male", **hints)) == 1245


@pytest.mark.parametrize(
    ("name", "measure", "sex", "reading", "right"),
    [
        ("region_beside_its_city.csv", "deaths", "total", '"Westmark" alone', 3063),
        ("regions_under_world.csv", "population", "total", '"WORLD" alone', 18_200),
        ("lexis_populations_added.csv", "population", "total", '"1" alone', 40_200),
        ("print_date_as_year.csv", "population", "female", "2021", 18_200),
        ("band_midpoints.csv", "deaths", "total", "The middle of a band", 1314),
        ("january_and_december_suffix.csv", "population", "female", "Set 1 alone", 10_300),
        ("side_sheet_stops_workbook.xlsx", "population", "male", "Leave it out", 5684),
    ],
)
def test_a_doubt_names_the_right_reading_and_every_reading_settles_it(
    name, measure, sex, reading, right
):
    doubt = doubts_among(read(name, measure, sex).notes)[0]
    assert doubt.severity == Severity.WARNING
    assert total(read(name, measure, sex, **readings_of(doubt)[reading])) == right
    for hints in readings_of(doubt).values():
        notes = read(name, measure, sex, **hints).notes
        assert doubt.code not in map(code_of, doubts_among(notes))


def test_one_answer_does_not_undo_another():
    hints = {}
    for _ in range(2):
        with pytest.raises(Question) as asked:
            read("thousand_in_a_title.csv", "population", "female", **hints)
        hints = asked.value.answered(hints, *asked.value.choices)
    assert total(read("thousand_in_a_title.csv", "population", "female", **hints)) == 324


def test_day_numbers_follow_the_workbook_s_calendar():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["date", "age", "population"])
    for year, age in product(YEARS, AGES):
        day = (datetime.date(year, 1, 1) - datetime.date(1904, 1, 1)).days
        book.active.append([day, age, population(age, year)])
    book.save(stream)
    counts = read_counts(file(stream.getvalue()), "population")
    assert (cells_of(counts)[70, 2019], counts.timing) == (population(70, 2019), "start")


def by_age(title, count):
    ages = (row(",", age, (count(age, year) for year in YEARS)) for age in AGES)
    return file(lines(title, row(",", "age", YEARS), ages), f"{count.__name__}.csv")


def regions(names, count):
    cells = (
        row(",", name, year, age, count(age, year, area=at))
        for at, name in enumerate(names)
        for year in YEARS
        for age in AGES
    )
    return file(lines(f"region,year,age,{count.__name__}", cells))


def test_a_doubt_that_both_files_raise_is_one_and_travels_into_a_fit():
    table = read_table(*(regions(["Hill", "Vale", "Moor"], c) for c in (deaths, population)))
    [doubt] = doubts_among(table.notes)
    assert (doubt.code, doubt.fields["file"]) == ("members-added", None)
    assert doubt in hc.fit(table.select(ages=(60, 70)), hc.LeeCarter(), horizon=1).warnings


def test_an_ordinary_file_raises_no_doubt_and_every_note_has_a_code():
    table = read_table(by_age("Deaths", deaths), by_age("Population on 1 January", population))
    assert not doubts_among(table.notes)
    assert "reading" not in map(code_of, table.notes)
    assert all(map(code_of, read_counts(file(long_csv().encode("utf-16")), "deaths").notes))


def test_death_rates_prove_a_unit_that_a_title_only_hints_at():
    died = by_age("Deaths of pensioners with amounts in thousands of euro", deaths)
    assert "scale-from-title" in map(code_of, doubts_among(read_counts(died, "deaths").notes))
    table = read_table(died, by_age("Population", population))
    assert (table.deaths[70, 1], doubts_among(table.notes)) == (deaths(70, 2019), [])


def test_deaths_by_age_reached_are_moved_to_age_last_birthday():
    sources = FAULTS / "deaths_by_age_reached.px", FAULTS / "population_for_age_reached.px"
    table, printed = read_table(*sources), read_table(*sources, age_basis="last")
    assert table.deaths[65] / table.exposure[65] == pytest.approx(0.01419, rel=0.01)
    assert printed.deaths[65] / printed.exposure[65] == pytest.approx(0.01361, rel=0.001)
    assert read_table(*sources, age_basis="reached") == table
    assert table.deaths.sum() == pytest.approx(printed.deaths.sum())
    assert [doubt.code for doubt in doubts_among(table.notes)] == ["ages-reached"]


@pytest.mark.parametrize(("header", "per"), [("mx", 1), ("death rate per 1000", 1000)])
def test_rates_with_their_exposure_give_the_deaths(header, per):
    cells = (
        row(",", y, a, per * deaths(a, y) / population(a, y), population(a, y))
        for y in YEARS
        for a in AGES
    )
    table = read_table(file(lines(f"year,age,{header},exposure", cells)))
    assert table.deaths == pytest.approx(np.array([[deaths(a, y) for y in YEARS] for a in AGES]))
    assert not doubts_among(table.notes)


def test_rates_are_never_added():
    def rate(age, year):
        return deaths(age, year) / population(age, year)

    bands = lines("age,2018", (row(",", f"{a}-{a + 4}", 5000) for a in range(0, 90, 5)))
    with pytest.raises(InputError, match="cannot be added"):
        read_table(by_age("Death rates", rate), file(bands))
    sexes = (row(",", 2020, a, rate(a, 2020), rate(a, 2019)) for a in AGES)
    with pytest.raises(InputError, match="cannot be added"):
        read_table(
            file(lines("Death rates", "year,age,male,female", sexes)), by_age("", population)
        )


@pytest.mark.parametrize("first", [20_200, "Total"])
def test_a_totals_row_that_also_sums_the_ages_is_left_out(first):
    rows = [[2020, age, deaths(age, 2020)] for age in range(60, 70)]
    sheet = [["year", "age", "deaths"], *rows, [first, *np.sum(rows, axis=0).tolist()[1:]]]
    assert total(read_counts(file(workbook({"a": sheet})), "deaths")) == sheet[-1][-1]


def test_a_population_that_changes_its_scope_is_noticed():
    def part(age, year):
        return population(age, year) // (2 if year == YEARS[0] else 1)

    files = open_tables(by_age("Deaths", deaths), by_age("Population", part))
    assert {"population-jumps", "rates-jump"} <= set(map(code_of, files.table().notes))


def test_an_early_jump_does_not_hide_a_later_one():
    def part(age, year):
        return population(age, year) // (2 if year == YEARS[1] else 1)

    table = open_tables(by_age("Deaths", deaths), by_age("Population", part)).table()
    for code in "population-jumps", "rates-jump":
        first, second = (each for each in table.notes if code_of(each) == code)
        assert f"in {YEARS[1]}" in first
        assert f"in {YEARS[2]}" in second
