import numpy as np
import pytest
from scipy import stats

import hazard_core as hc
from hazard_core.evaluation import band_widths, diagnostics
from hazard_core.evaluation.scores import forecast_scores
from hazard_core.models.base import Posterior


def fit_with(draws, table, horizon=0, **parameters):
    posterior = Posterior(np.asarray(draws, dtype=np.float32), "given", parameters)
    return hc.Fit(table, hc.BetaProcess(), hc.Chain(), horizon, posterior)


def test_the_l_measure_is_variance_plus_weighted_squared_bias():
    table = hc.MortalityTable.from_counts([[1], [0]], [[4], [0]])
    draws = np.broadcast_to(np.array([0.25, 0.75])[:, None, None], (1, 2, 2, 2))
    fit = fit_with(draws, table, horizon=1)
    assert hc.l_measure(fit) == pytest.approx(0.125 + 0.5 * 0.25**2)
    truth = [[0.5, 0.1], [0.5, 0.3]]
    assert hc.l_measure(fit, truth, nu=1) == pytest.approx(0.125)
    assert hc.l_measure(fit, truth, nu=0.2, forecast=True) == pytest.approx(0.125 + 0.2 * 0.1)
    with pytest.raises(hc.InputError, match="held-out rates"):
        hc.l_measure(fit, forecast=True)


def held_out(deaths, exposure):
    deaths = np.column_stack([deaths, deaths])
    return hc.MortalityTable.from_counts(deaths, exposure + deaths / 2)


def test_crps_is_the_integral_that_defines_it():
    rate, deaths = 0.2, np.arange(100) % 15
    whole = held_out(deaths, 30.0)
    fit = fit_with(np.full((1, 2000, 100, 2), rate / (1 + rate / 2)), whole.select(years=(1, 1)), 1)
    counts = np.arange(60)
    below, widths = stats.poisson.cdf(counts, 30 * rate), np.log((counts + 1.5) / (counts + 0.5))
    exact = ((below - (counts >= deaths[:, None])) ** 2 * widths).sum(axis=1)
    scores = forecast_scores(fit, whole)
    np.testing.assert_allclose(scores.crps, exact, atol=0.05)
    assert scores.crps.mean() == pytest.approx(exact.mean(), abs=0.003)


@pytest.mark.parametrize("expected", [0.3, 500])
def test_a_true_forecast_covers_95_percent_even_among_ties(expected):
    generator, covered = np.random.default_rng(0), []
    for seed in range(20):
        whole = held_out(generator.poisson(expected, 150), expected / 0.001)
        fit = fit_with(np.full((1, 500, 150, 2), 0.001 / 1.0005), whole.select(years=(1, 1)), 1)
        covered.extend(forecast_scores(fit, whole, seed=seed).covered)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


def test_deviance_residuals_square_to_the_likelihood_ratio():
    table = hc.MortalityTable.from_counts([[3, 0, 0], [10, 2, 9]], [[20, 15, 0], [10, 30, 40]])
    residuals = diagnostics.deviance_residuals(fit_with(np.full((1, 4, 2, 3), 0.125), table))
    deaths, lives = table.deaths[table.at_risk > 0], table.at_risk[table.at_risk > 0]
    ratio = stats.binom.logpmf(deaths, lives, deaths / lives) - stats.binom.logpmf(
        deaths, lives, 0.125
    )
    np.testing.assert_allclose(residuals.residual, np.sqrt(2 * ratio) * [1, -1, 1, -1, 1])
    assert residuals.cohort.tolist() == [1, 2, 0, 1, 2]


def test_autocorrelation_and_ergodic_means():
    np.testing.assert_allclose(
        diagnostics.autocorrelation([[1, -1, 1, -1]]), [[1, -0.75, 0.5, -0.25]]
    )
    assert not diagnostics.autocorrelation([[0.1] * 9]).any()
    assert diagnostics.ergodic_means([[2, 4, 9]]).tolist() == [[2, 3, 5]]


def test_narrowing_compares_band_widths():
    table, ramp = held_out([1], 10.0), np.linspace(0.1, 0.5, 101)[None, :, None, None]
    wide = fit_with(ramp * np.ones((1, 3)), table, 1)
    narrow = fit_with(ramp * np.array([[0.75, 0.75, 0.1]]), table, 1)
    found = band_widths.narrowing(narrow, wide)
    assert (found.in_sample, found.forecast) == pytest.approx((0.25, 0.9), abs=1e-6)


def test_the_verdict_names_the_weakest_place_and_what_to_do():
    table, generator = held_out([1, 1], 10.0), np.random.default_rng(0)
    draws = generator.uniform(0.1, 0.2, (4, 1000, 2, 2))
    assert hc.verdict(fit_with(draws, table)).converged
    stuck = hc.verdict(fit_with(draws, table, omega=generator.random((4, 1000)).cumsum(axis=1)))
    assert not stuck.converged
    assert "level ω" in stuck.headline
    assert hc.verdict(fit_with(draws[:, :50], table)).converged is False
    draws[0, :, 1, 0] += 0.02
    apart = hc.verdict(fit_with(draws, table))
    assert "Not converged" in apart.headline
    assert "age 1 in 1" in apart.headline
    assert "iterations" in apart.advice
