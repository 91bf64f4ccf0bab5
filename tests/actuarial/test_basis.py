import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard_core import InputError
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.contracts import Contract
from hazard_core.bands import Bands
from hazard_core.samples import sample
from tests.actuarial.made_fits import fit_of, improving_fit, improving_rates, kannisto, makeham

ANNUITY = Contract()


def observed_fit(table):
    """A fit whose every path is the observed rates."""
    hazards = np.clip(np.nan_to_num(table.observed), 1e-9, 1 - 1e-6)
    return fit_of(hazards[None], table.age_bands, table.year_bands, lives=table.at_risk)


@pytest.fixture(scope="module")
def basis():
    return Basis(improving_fit())


def test_each_path_is_priced_along_its_own_cohort(basis):
    q = np.diagonal(improving_rates(range(65, 120), range(2020, 2075)), axis1=1, axis2=2)
    v = 1.03 ** -np.arange(1, 56)
    valuation = basis.price(ANNUITY, 65, 0.03)
    np.testing.assert_allclose(valuation.paths, 1 + np.cumprod(1 - q, axis=1) @ v, rtol=1e-5)
    stressed = 1 + np.cumprod(1 - 0.8 * q, axis=1) @ v
    np.testing.assert_allclose(valuation.stressed, stressed, rtol=1e-5)
    summary = valuation.summary(0.9)
    assert summary["lower"] == np.quantile(valuation.paths, (1 - 0.9) / 2)
    assert summary["p99_5"] == np.quantile(valuation.paths, 0.995)


def test_makehams_values_survive_the_closure():
    fit = fit_of(makeham(range(20, 111))[None, :, None], range(20, 111), [2020])
    price = Basis(fit, close_from=110).price
    assert price(ANNUITY, 65, 0.05, cohort=False).paths == pytest.approx(13.5498, abs=5e-5)
    on_death = price(Contract("assurance"), 65, 0.05, cohort=False)
    assert on_death.paths == pytest.approx(0.35477, abs=5e-6)


@given(st.integers(0, 120), st.floats(-3.5, -1.5), st.floats(0, 0.1))
def test_cohort_equals_period_when_rates_do_not_change(age, level, interest):
    basis = Basis(fit_of(kannisto(range(100), level)[None, :, None], range(100), [2000], 125))
    prices = [basis.price(ANNUITY, age, interest, cohort=c).paths for c in (True, False)]
    np.testing.assert_allclose(*prices, rtol=1e-6)
    pd.testing.assert_frame_equal(
        basis.life_table(born=2001 - age, first_age=age), basis.life_table(first_age=age)
    )
    cohort, period = (basis.expectancy(age, cohort=c)["mean"][0] for c in (True, False))
    assert cohort == pytest.approx(period, rel=1e-6)


def test_life_expectancy_over_time_is_that_of_each_years_table():
    basis = Basis(improving_fit(horizon=110, first_age=0))
    for age in (65, 0, 119, 120, 80, 64):
        period, cohort = (basis.expectancy(age, cohort=c).set_index("year") for c in (False, True))
        for fan, table in (
            (period, basis.life_table(year=2005, first_age=age)),
            (cohort, basis.life_table(born=2005 - age, first_age=age)),
        ):
            expected = table.loc[0, ["ex", "ex_lower", "ex_upper"]].to_numpy(float)
            ours = fan.loc[2005, ["mean", "lower", "upper"]].to_numpy(float)
            np.testing.assert_allclose(ours, expected, rtol=1e-5)
        assert cohort.index[-1] == 2129 - max(119 - age, 0)


def test_the_table_of_means_adds_up_and_abridges(basis):
    complete = basis.life_table(born=1955, first_age=62)
    np.testing.assert_allclose(complete.dx, -np.diff(complete.lx, append=0), atol=1e-8)
    np.testing.assert_allclose(complete.dx, complete.lx * complete.qx)
    abridged = basis.life_table(born=1955, first_age=62, abridged=True)
    assert abridged.age.tolist() == [62, *range(65, 121, 5)]
    assert abridged.qx.iloc[-1] == complete.qx.iloc[-1] == 1
    np.testing.assert_allclose(abridged.ex, complete.ex[complete.age.isin(abridged.age)])
    assert abridged.qx[1] == pytest.approx(1 - complete.lx[8] / complete.lx[3])


def test_a_cohort_older_than_the_table_starts_where_the_table_does(basis):
    assert basis.life_table(born=1930).age[0] == 70
    with pytest.raises(InputError, match="born in 1930 can be followed from age 70"):
        basis.life_table(born=1930, first_age=60)


@pytest.mark.parametrize("step", [1, 5])
def test_a_cohort_that_outruns_the_forecast_names_the_least_horizon(step):
    def price(horizon):
        years = range(2000, 2020, step)
        fit = fit_of(kannisto(range(60, 90))[None, :, None], range(60, 90), years, horizon)
        return Basis(fit).price(ANNUITY, 65, 0.03)

    with pytest.raises(HorizonTooShort, match=f"rates to 2074.*horizon of {55 // step}") as caught:
        price(2)
    price(caught.value.horizon)
    with pytest.raises(HorizonTooShort):
        price(caught.value.horizon - 1)


def test_a_temporary_contract_needs_only_its_term():
    young = Basis(fit_of(np.full((1, 1, 1), 0.01), range(20, 50), [2020], 10))
    cover = young.price(Contract("assurance", term=10), 40, 0)
    assert cover.paths == pytest.approx(1 - 0.99**10)
    with pytest.raises(InputError, match="ages 20 to 49, too little"):
        young.life_table()


def test_an_open_age_is_not_a_single_age():
    hazards = np.append(kannisto(range(60, 85)), 0.9)[None, :, None]
    basis = Basis(fit_of(hazards, Bands.from_lower(range(60, 86), open_end=True), [2020]))
    assert basis.close_from == 85
    np.testing.assert_allclose(basis.rates()[2020][:-1], kannisto(range(60, 120)), rtol=1e-4)
    with pytest.raises(InputError, match="from 65 to 85"):
        Basis(basis.fit, close_from=86)


def test_thin_ages_are_closed_over_and_empty_cells_have_no_say():
    ages = np.arange(60, 105)
    lives = np.where(ages < 88, 1000.0, 3)[:, None] * np.ones(3)
    hazards = np.where(ages < 88, kannisto(ages), 0.999)[:, None] * np.ones(3)
    lives[25, 1], hazards[25, 1] = 0, 1e-30
    basis = Basis(fit_of(hazards[None], ages, [1, 2, 3], lives=lives))
    assert basis.close_from == 88
    np.testing.assert_allclose(basis.rates().loc[100], kannisto(100), rtol=2e-3)


def test_wild_paths_still_give_probabilities():
    wild = np.clip(np.random.default_rng(1).beta(0.01, 0.01, (200, 40, 3)), 1e-38, 1 - 1e-7)
    for ages in (range(55, 95), range(0, 120, 3)):
        basis = Basis(fit_of(wild, ages, [1, 2, 3]))
        table = basis.life_table()
        assert np.isfinite(table.to_numpy()).all()
        assert table.qx.between(0, 1 + 1e-12).all()


@pytest.mark.parametrize("bands", [5, [0, 1, *range(5, 90, 5)]])
def test_banded_ages_give_the_life_expectancy_of_single_ages(bands):
    table = sample("denmark", sex="female").select(ages=(0, 89))
    single, banded = Basis(observed_fit(table)), Basis(observed_fit(table.regroup(ages=bands)))
    for age in (0, 65, 67):
        gap = banded.expectancy(age)["mean"] - single.expectancy(age)["mean"]
        assert gap.abs().max() < 0.1


def test_wide_bands_of_a_stationary_population_give_its_life_expectancy():
    q = makeham(range(20, 100))[:, None]
    alive = 1e6 * np.cumprod(1 - q, axis=0) / (1 - q)
    table = fit_of(q[None], range(20, 100), [2020], lives=alive).table
    single, banded = Basis(observed_fit(table)), Basis(observed_fit(table.regroup(ages=10)))
    np.testing.assert_allclose(banded.life_table().ex[:61], single.life_table().ex[:61], atol=0.05)


def test_a_cohort_crosses_a_band_of_years_one_year_at_a_time():
    by_period = np.array([0.1, 0.2, 0.3])[None, None, :]
    basis = Basis(fit_of(by_period, range(60, 90), [2000, 2005], 1))
    survivor = basis.price(Contract("pure-endowment", term=9), 60, 0, year=2003)
    assert survivor.paths == pytest.approx(0.9**2 * 0.8**5 * 0.7**2, rel=1e-6)


@pytest.mark.parametrize("step", [1, 5])
def test_improvement_is_a_rate_a_year_whatever_the_bands(step):
    years = np.arange(2000, 2030, step)
    pace = np.linspace(0.01, 0.03, 201)[:200, None, None]
    fit = fit_of(0.05 * (1 - pace) ** (years - 2000), range(60, 70), years[:-2], 2)
    frame = Basis(fit).improvement(span=2, level=0.5)
    assert frame.year.min() == years[2]
    assert frame.forecast.sum() == 20
    np.testing.assert_allclose(frame[["lower", "rate", "upper"]].mean(), [0.015, 0.02, 0.025], 5e-3)


def test_cumulative_hazards_are_refused_with_the_reason():
    with pytest.raises(InputError, match="not death probabilities"):
        Basis(improving_fit(convention="cumulative"))


def test_warnings_go_with_every_figure_that_uses_the_forecast():
    basis, said = Basis(improving_fit(warnings=("Beware.",))), ("Beware.",)
    assert basis.price(ANNUITY, 65, 0.03).warnings == said
    frames = [
        basis.life_table(year=2020),
        basis.life_table(born=1940),
        basis.expectancy(65),
        basis.improvement(),
        basis.rates(),
    ]
    assert [frame.attrs["warnings"] for frame in frames] == [said] * 5
    assert basis.life_table(year=2019).attrs["warnings"] == ()


def test_what_is_remembered_does_not_keep_a_fit_alive():
    fit = improving_fit()
    Basis(fit).expectancy(65)
    draws = weakref.ref(fit.draws.base)
    del fit
    gc.collect()
    assert draws() is None
