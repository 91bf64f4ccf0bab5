"""CBD, APC, M7, Plat and Renshaw-Haberman. Every table but England's is simulated."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import hazard_core as hc
from benchmarks import profession
from hazard_core.bands import Bands
from hazard_core.models.profession import estimate
from hazard_core.models.profession.series import CohortSeries

KINDS = hc.CBD, hc.APC, hc.M7, hc.Plat, hc.RenshawHaberman
FEW = hc.Chain(8, 0, 1, chains=1)
AGES, YEARS = np.arange(60, 72), np.arange(2000, 2014)
BIRTHS = YEARS - AGES[:, None]
COUNTED = (BIRTHS.min() + 3 <= BIRTHS) & (BIRTHS.max() - 3 >= BIRTHS)
every_kind = pytest.mark.parametrize("kind", KINDS)


def simulated(lives=1e6, seed=0, tilt=0.0):
    """`tilt` makes younger ages move more with the years, as only Renshaw-Haberman allows."""
    generator = np.random.default_rng(seed)
    level, slope = generator.normal([[-0.02], [0]], [[0.02], [0.002]], (2, len(YEARS))).cumsum(1)
    cohorts = generator.normal(0, 0.02, np.ptp(BIRTHS) + 1).cumsum()[BIRTHS - BIRTHS.min()]
    truth = -4 + level + (AGES[:, None] - 65) * (0.1 + slope - tilt * level) + cohorts
    exposure = np.full(truth.shape, lives)
    deaths = generator.poisson(exposure * np.exp(truth))
    return hc.MortalityTable(deaths, exposure, Bands.from_lower(AGES), Bands.from_lower(YEARS))


def log_rates(q):
    return np.log(q / (1 - q / 2), dtype=float)


def codes(fit):
    return {each.code for each in (*fit.notes, *fit.warnings)}


@pytest.mark.parametrize("kind, levels, powers", [(hc.APC, 1, 1), (hc.M7, 0, 3), (hc.Plat, 1, 2)])
def test_the_fit_is_that_of_a_plain_regression_on_dummies(kind, levels, powers):
    table, (age, year) = simulated(), np.nonzero(COUNTED)
    dummies = [np.eye(n.max() + 1)[n] for n in (age, year, year - age + len(AGES))]
    by_year = [dummies[1] * (age[:, None] - 5.0) ** power for power in range(powers)]
    design = np.hstack([*dummies[:levels], *by_year, dummies[2]])
    deaths, exposure = table.deaths[COUNTED], table.exposure[COUNTED]
    fitted = np.log(deaths / exposure)
    for _ in range(6):
        expected = exposure * np.exp(fitted)
        root, working = np.sqrt(expected), fitted + deaths / expected - 1
        fitted = design @ np.linalg.lstsq(design * root[:, None], working * root)[0]
    fit = hc.fit(table, kind(), FEW)
    np.testing.assert_allclose(log_rates(fit.paths[0])[COUNTED], fitted, atol=1e-4)
    assert kind().parameter_count(table) == np.linalg.matrix_rank(design)


def test_no_optimiser_improves_on_renshaw_haberman():
    table, (age, year) = simulated(tilt=0.1), np.nonzero(COUNTED)
    found = hc.fit(table, hc.RenshawHaberman(), FEW).posterior.estimates
    deaths, cohort = table.deaths[COUNTED], BIRTHS[COUNTED] - BIRTHS[COUNTED].min()
    assert found["cohorts"].tolist() == np.unique(BIRTHS[COUNTED]).tolist()

    def residuals(values):
        a, b, k, g = np.split(values, np.cumsum([len(AGES), len(AGES), len(YEARS)]))
        g = g - np.polyval(np.polyfit(range(len(g)), g, 1), range(len(g)))
        expected = table.exposure[COUNTED] * np.exp(a[age] + b[age] * k[year] + g[cohort])
        return np.sign(deaths - expected) * np.sqrt(2 * np.abs(special.kl_div(deaths, expected)))

    start = np.concatenate([found["a"], found["b"][0], found["k"][0], found["g"]])
    assert (residuals(start) ** 2).sum() == pytest.approx(found["deviance"])
    best = optimize.least_squares(residuals, start * 1.01, max_nfev=30)
    assert 2 * best.cost == pytest.approx(found["deviance"], abs=0.01)


def test_a_fit_that_has_not_converged_says_so_wherever_convergence_is_told(monkeypatch):
    assert hc.verdict(hc.fit(simulated(tilt=0.1), hc.RenshawHaberman())).converged
    monkeypatch.setattr(estimate, "MOST_ROUNDS", 1)
    fit = hc.fit(simulated(tilt=0.1), hc.RenshawHaberman())
    assert "Renshaw-Haberman did not settle" in fit.warnings[0]
    assert not hc.verdict(fit).converged


def test_cbd_s_indices_walk_on_together():
    paths = log_rates(hc.fit(simulated(), hc.CBD(), horizon=9).paths)
    steps, ahead = np.diff(paths[0, [0, -1], :14]), paths[:, [0, -1], -1] - paths[0, [0, -1], 13]
    for ages in [1, 0], [0, 1], [1, -1]:
        law = stats.norm(9 * (ages @ steps).mean(), 3 * (ages @ steps).std(ddof=1))
        assert stats.kstest(ahead @ ages, law.cdf).pvalue > 1e-3


def test_the_cohort_series_recovers_its_law_and_goes_on_by_it():
    generator, steps = np.random.default_rng(1), [0.0]
    for noise in generator.normal(0, 0.1, 5000):
        steps.append(0.02 - 0.4 * (steps[-1] - 0.02) + noise)
    effects = np.cumsum(steps)
    series = CohortSeries(effects)
    assert series.autocorrelation == pytest.approx(-0.4, abs=0.04)
    assert (series.drift, series.volatility) == pytest.approx((0.02, 0.1), abs=0.003)
    later = series.continued(np.tile(effects[-2:], (20_000, 1)), 2, generator)[:, -1] - effects[-1]
    assert later.mean() == pytest.approx(0.04 - 0.24 * (steps[-1] - 0.02), abs=0.008)
    assert later.std() == pytest.approx(0.1 * np.hypot(1, 0.6), rel=0.04)


@pytest.mark.parametrize("kind", [hc.Plat, hc.RenshawHaberman])
def test_parameter_uncertainty_matches_the_scatter_over_data_sets(kind):
    table, generator = simulated(1e7), np.random.default_rng(1)
    again = [replace(table, deaths=generator.poisson(table.deaths)) for _ in range(80)]
    estimates = [log_rates(hc.fit(each, kind(), FEW).paths[0])[COUNTED] for each in again]
    paths = log_rates(hc.fit(table, kind(parameter_uncertainty=True)).paths)[:, COUNTED]
    ratios = paths.std(axis=0) / np.std(estimates, axis=0, ddof=1)
    assert ratios.mean() == pytest.approx(1, abs=0.06)
    assert 0.7 < ratios.min() < ratios.max() < 1.4


@every_kind
def test_missing_years_and_empty_ages_are_bridged(kind):
    table = simulated()
    deaths = table.deaths.copy()
    deaths[:, [5, 13]] = deaths[11] = np.nan
    fit = hc.fit(replace(table, deaths=deaths), kind(start="actual"), hc.Chain(300), horizon=3)
    misses = log_rates(fit.band()[1][:11, :14]) - np.log(table.deaths / table.exposure)[:11]
    assert np.abs(misses).max() < 0.2
    assert (fit.sd[3:, 5] > fit.sd[3:, 4]).all()
    assert "unexposed-ages" in codes(fit)


@every_kind
@pytest.mark.parametrize("ages, years", [(5, 1), (1, 5), (5, 3)])
def test_bands_of_ages_and_years_forecast_a_steady_trend(kind, ages, years):
    age, year = np.ogrid[55:90, 0:45]
    expected = 1e6 * np.exp(-10.5 + 0.1 * age - 0.02 * year)
    deaths = np.random.default_rng(0).poisson(expected)
    bands = Bands.from_lower(age.ravel()), Bands.from_lower(1980 + year.ravel())
    whole = hc.MortalityTable(deaths, np.full(deaths.shape, 1e6), *bands).regroup(ages, years)
    fit = hc.fit(whole.select(years=(1980, 2009)), kind(), FEW, horizon=15 // years)
    np.testing.assert_allclose(fit.posterior.estimates["central"], whole.observed, rtol=0.08)
    assert ("banded-cohorts" in codes(fit)) == (kind is not hc.CBD)


@pytest.mark.parametrize(
    "kind, table, code",
    [
        (hc.APC, simulated().select(ages=(60, 60)), "terms-left-out"),
        (hc.M7, simulated().select(ages=(60, 61)), "terms-left-out"),
        (hc.Plat, simulated(50), "too-few-deaths"),
        (hc.CBD, hc.sample("denmark"), "ages-too-young"),
    ],
)
def test_a_table_that_does_not_suit_the_model_is_warned_of(kind, table, code):
    assert code in codes(hc.fit(table, kind(), FEW))
    assert hc.fit(simulated(), kind(), FEW).warnings == ()


@settings(max_examples=25)
@given(st.data())
def test_any_small_table_is_fitted_or_plainly_refused(data):
    shape = data.draw(st.integers(1, 11)), data.draw(st.integers(2, 11))
    generator = np.random.default_rng(data.draw(st.integers(0, 99)))
    lives = generator.choice([0, 0.3, 8, 1e3, 1e9], shape)
    table = hc.MortalityTable.from_counts(lives * generator.choice([0, 1e-4, 0.4, 1], shape), lives)
    model = data.draw(st.sampled_from(KINDS))(start="actual", parameter_uncertainty=True)
    if (table.exposure.any(axis=0)).sum() < 3 or not table.deaths.any():
        with pytest.raises(hc.InputError, match="at least 3 years"):
            hc.fit(table, model, FEW)
    else:
        draws = hc.fit(table, model, FEW, horizon=data.draw(st.integers(0, 3))).draws
        assert 0 < draws.min() <= draws.max() < 1


def test_stmomo_s_deviances_parameters_and_central_forecasts(shared):
    shared("reference/stmomo_family.csv"), shared("data/hmd/GBRTENW")
    ratios = profession.beside_stmomo()
    assert ratios.loc["RH", "deviance"] <= 1
    assert (ratios["parameters"] == 1).all()
    np.testing.assert_allclose(ratios["deviance"], 1, rtol=1e-4)
    np.testing.assert_allclose(ratios, 1, rtol=0.01)
