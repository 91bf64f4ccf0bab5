import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hazard_core as hc
from hazard_core.bands import Bands

DEATHS = np.array([[2.0, 4, 6], [1, np.nan, 3], [5, 0, 9]])
EXPOSURE = np.array([[100.0, 200, 300], [50, 60, 70], [1, 0, 20]])


def small(convention="initial"):
    ages, years = Bands((60, 61, 62, 63), open_end=True), Bands((2000, 2001, 2002, 2003))
    return hc.MortalityTable(DEATHS, EXPOSURE, ages, years, convention)


def test_initial_at_risk_adds_half_the_deaths_and_is_never_below_them():
    assert small().at_risk.tolist() == [[101, 202, 303], [50.5, 0, 71.5], [5, 0, 24.5]]


def test_cumulative_at_risk_sums_the_selected_ages_above():
    table = small("cumulative")
    assert table.at_risk[:, 0].tolist() == [151, 51, 5]
    assert table.select(ages=(60, 61)).at_risk[:, 0].tolist() == [150, 50]


def test_a_missing_cell_is_apart_from_an_empty_one():
    table = small()
    assert table.missing.tolist() == [[False] * 3, [False, True, False], [False] * 3]
    assert table.exposure[1, 1] == 0
    assert np.isnan(table.observed[1:, 1]).all()


def test_selecting_includes_both_ends_and_closes_a_cut_table():
    part = small().select(ages=(60, 61), years=(2001, 2002))
    assert (part.age_bands.labels, part.years.tolist()) == (["60", "61"], [2001, 2002])
    assert small().select(ages=(61, 120)).age_bands.labels == ["61", "62+"]


def test_regrouping_keeps_an_open_band_open_and_a_short_band_short():
    wide = small().regroup(ages=[60, 61], years=2)
    assert wide.age_bands.labels == ["60", "61+"]
    assert wide.year_bands.labels == ["2000-2001", "2002"]
    assert wide.deaths.tolist() == [[6, 6], [6, 12]]
    assert wide.year_bands.extended(2).labels[2:] == ["2003-2004", "2005-2006"]


@given(st.integers(1, 50), st.integers(1, 50))
def test_regrouping_loses_nothing(ages, years):
    table = hc.simulate().table
    wide = table.regroup(ages=ages, years=years)
    assert wide.deaths.sum() == table.deaths.sum()
    assert wide.at_risk.sum() == pytest.approx(table.at_risk.sum())


def test_dividing_keeps_the_rates():
    np.testing.assert_allclose(small().divided_by(10).observed, small().observed)
    assert small().divided_by(10).deaths[0, 0] == 0.2


def test_a_table_cannot_be_changed_nor_shares_its_input():
    deaths = np.ones((2, 2))
    table = hc.MortalityTable.from_counts(deaths, 10 * deaths)
    deaths[0, 0] = 5
    assert table.deaths[0, 0] == 1
    for array in table.deaths, table.exposure, table.at_risk:
        with pytest.raises(ValueError, match="read-only"):
            array[0, 0] = 0


def test_the_digest_follows_every_count():
    deaths = np.ones((100, 200))
    table = hc.MortalityTable.from_counts(deaths, 10 * np.ones((100, 200)))
    assert table == hc.MortalityTable.from_counts(deaths, 10 * deaths, name="other")
    deaths[57, 133] += 1e-9
    assert table != hc.MortalityTable.from_counts(deaths, 10 * np.ones((100, 200)))


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: hc.MortalityTable.from_counts([[1, -1]], [[5, 5]]), "age 0 in 2 .*negative"),
        (lambda: hc.MortalityTable.from_counts([[6]], [[5]]), "more deaths than lives"),
        (lambda: hc.MortalityTable.from_counts([[1]], [[np.inf]]), "above"),
        (lambda: hc.MortalityTable.from_counts([[1, 2]], [[5]]), "shape"),
        (lambda: hc.MortalityTable.from_counts([1], [5]), "two dimensions"),
        (lambda: hc.MortalityTable.from_counts([["x"]], [[5]]), "numbers"),
        (lambda: hc.MortalityTable.from_counts([[1]], [[5]], years=[20000000]), "Years must lie"),
        (lambda: small().select(years=(1990, 1995)), "it has 2000 to 2002"),
        (lambda: small().select(ages=60), "pair"),
        (lambda: small().regroup(years=2).regroup(years=1), "inside the table's band 2000-2001"),
        (lambda: small().divided_by(0), "divisor"),
        (lambda: small("central"), "initial"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(hc.InputError, match=message):
        make()
