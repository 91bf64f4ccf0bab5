"""Files in which every number has an exponent, as numpy.savetxt writes them. All are simulated."""

import io

import numpy as np
import pytest

import hazard_core as hc
from hazard_core.reading.cells.sources import named

AGES, YEARS = np.arange(90, 105), np.arange(2010, 2013)
EXACT = pytest.mark.parametrize("form", ["%.18e", "%.4E"])


def saved(form, **columns):
    text = io.StringIO()
    np.savetxt(text, np.c_[*columns.values()], form, ",", header=",".join(columns), comments="")
    return named("saved.csv", text.getvalue())


def counts(form):
    year, age = (each.ravel() for each in np.meshgrid(YEARS, AGES))
    return saved(form, year=year, age=age, deaths=age + year % 10, exposure=np.full(45, 400.5))


@EXACT
def test_a_table(form):
    table = hc.read_table(counts(form))
    assert (list(table.ages), list(table.years)) == (list(AGES), list(YEARS))
    assert np.array_equal(table.deaths, AGES[:, None] + YEARS % 10)


@pytest.mark.parametrize("form", ["%.2E", "%.1E"])
def test_years_and_ages_that_may_be_rounded_are_not_guessed(form):
    with pytest.raises(hc.InputError):
        hc.read_table(counts(form))


@EXACT
def test_a_standard_table(form):
    rates = np.linspace(0.15, 0.43, len(AGES))
    assert hc.read_standard(saved(form, age=AGES, qx=rates)).q.ravel() == pytest.approx(rates)


@EXACT
def test_a_book_keeps_its_lives_with_whole_and_with_fractional_figures(form):
    book = hc.read_book(saved(form, age=[65, 70.25, 81.5], amount=[1200, 950.5, 3000]))
    assert book[["age", "amount"]].to_numpy().tolist() == [[65, 1200], [70.25, 950.5], [81.5, 3000]]


@EXACT
def test_lives_with_exact_ages(form):
    entry, exit_ = np.array([60.25, 61, 62.5, 60]), np.array([63.75, 62.5, 64, 61.25])
    lives = saved(form, entry_age=entry, exit_age=exit_, died=[1, 0, 0, 1])
    plain = saved("%g", entry_age=entry, exit_age=exit_, died=[1, 0, 0, 1])
    table = hc.read_records(lives)
    assert table.deaths.sum() == 2
    assert np.array_equal(table.at_risk, hc.read_records(plain).at_risk)
