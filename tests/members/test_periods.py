from collections import Counter

import numpy as np
import pytest

from hazard_core.errors import InputError
from hazard_core.members.loading import load_records, read_records
from hazard_core.reading.questions import Question
from tests.members.writing import cells, csv

RNG = np.random.default_rng(3)
DEATH, CENSORING = 1 + RNG.poisson(8, (3, 300)), 1 + RNG.poisson(10, (3, 300))
AGE, EXACT = np.minimum(DEATH, CENSORING), DEATH <= CENSORING
ROWS = [f"{t + 1},{AGE[t, i]},{int(EXACT[t, i])}" for t, i in np.ndindex(AGE.shape)]


@pytest.mark.parametrize(
    "header",
    [
        "period,age,status",
        "t,x,delta",
        "year,exit_age,died",
        "Calendar Year,Age at exit,Event",
        "period,age_at_death_or_censoring,death",
        "Jahr,Austrittsalter,gestorben",
        "Année,Âge de sortie,Décès",
    ],
)
def test_deaths_and_lives_at_risk_are_the_papers_r_and_m(header):
    table = read_records(csv(*ROWS, header=header))
    ages = np.arange(1, AGE.max() + 1)[:, None, None]
    assert (table.ages.tolist(), table.years.tolist()) == (ages.ravel().tolist(), [1, 2, 3])
    assert np.array_equal(table.deaths, ((ages == AGE) & EXACT).sum(axis=2))
    assert np.array_equal(table.at_risk, (ages <= AGE).sum(axis=2))


@pytest.mark.parametrize(
    "header",
    ["period,entry_age,exit_age,status", "year,enter,exit,status", "År,Inträdesålder,Ålder,Status"],
)
def test_a_life_is_at_risk_from_its_age_at_entry(header):
    table = read_records(csv("2000,60,62,died", "2000,62,63,censored", header=header))
    assert table.at_risk.ravel().tolist() == [1, 1, 2, 1]
    assert cells(table, table.deaths) == {(62, 2000): 1}


def test_fractional_ages_are_not_the_papers_form():
    table = read_records(csv("1;60,9;61,5;1", "1;60;61;0", header="period;entry age;age;status"))
    assert cells(table, table.exposure) == pytest.approx({(60, 1): 1.1, (61, 1): 0.5})


def test_a_count_makes_a_row_stand_for_many_lives():
    counted = [f"{row},{count}" for row, count in Counter(ROWS).items()]
    table = read_records(csv(*counted, header="period,age,status,count"))
    assert table == read_records(csv(*ROWS, header="period,age,status"))
    numbered = [f"{n},{row}" for n, row in enumerate(ROWS, 1)]
    assert table == read_records(csv(*numbered, header="n,period,age,status"))


def test_evenly_spaced_periods_are_bands_and_other_gaps_are_empty():
    def periods(*years):
        return read_records(csv(*(f"{y},1,died" for y in years), header="year,age,status"))

    assert periods(1990, 1995, 2000).year_bands.labels == ["1990-1994", "1995-1999", "2000-2004"]
    assert periods("1990-1994", "1995-1999", "2000-2004") == periods(1990, 1995, 2000)
    assert periods(1990, 1991, 1993).at_risk.tolist() == [[1, 1, 0, 1]]


def test_impossible_rows_are_rejected():
    bad = "20000000,1,2,1", "1,5,2,1", "1,1,900,1", "1,1,-2,0"
    records = load_records(csv("1,1,2,1", "1,1,2,0", *bad, header="period,entry age,age,status"))
    assert records.rejected.row.tolist() == [4, 5, 6, 7]
    assert records.table().at_risk.tolist() == [[2], [2]]


@pytest.mark.parametrize("column", ["year of birth", "exit year", "policy year"])
def test_another_kind_of_year_is_not_taken_for_the_period(column):
    with pytest.raises(Question):
        read_records(csv("1940,70,died", "1941,71,alive", header=f"{column},age,status"))


def test_counts_by_age_and_year_are_not_read_as_lives():
    rows = [f"2000,{age},{age + 7},1000" for age in range(90)]
    with pytest.raises(InputError, match="read counts by age and year as a table"):
        read_records(csv(*rows, header="year,age,deaths,exposure"))


def test_a_study_window_is_refused():
    with pytest.raises(InputError, match="no study window"):
        read_records(csv(*ROWS, header="period,age,status"), end=2010)


def test_a_second_age_of_unknown_meaning_is_asked_about():
    with pytest.raises(Question) as asked:
        read_records(csv("1,60,62,died", header="period,initial age,exit age,status"))
    assert (asked.value.key, asked.value.choices) == ("entry_age", ("initial age", "none"))
