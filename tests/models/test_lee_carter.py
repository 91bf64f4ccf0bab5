import json

import numpy as np
import pytest
from scipy import optimize, stats

import hazard_core as hc
from benchmarks import review, studies
from hazard_core.bands import Bands

FEW = hc.Chain(200, 0, 1, chains=1)


def log_rates(hazards):
    hazards = hazards.astype(float)
    return np.log(hazards / (1 - hazards / 2))


def simulated(exposure=1e5, seed=0):
    generator = np.random.default_rng(seed)
    index = generator.normal(-1, 0.8, 14).cumsum()
    truth = np.linspace(-5, -2, 6)[:, None] + np.outer(np.linspace(0.04, 0.01, 6), index)
    lives = np.full(truth.shape, exposure)
    bands = Bands(tuple(range(60, 67))), Bands(tuple(range(2000, 2015)))
    return hc.MortalityTable(generator.poisson(lives * np.exp(truth)), lives, *bands), truth


def test_the_fit_is_the_maximum_that_scipy_finds():
    table, _ = simulated()

    def surface(x):
        return x[:6, None] + np.outer(x[6:12], x[12:])

    def deviance_residuals(x):
        expected = table.exposure * np.exp(surface(x))
        half = table.deaths * np.log(table.deaths / expected) - table.deaths + expected
        return (np.sign(table.deaths - expected) * np.sqrt(2 * np.abs(half))).ravel()

    start = np.r_[np.linspace(-5, -2, 6), np.full(6, 0.02), np.linspace(1, -1, 14)]
    best = optimize.least_squares(deviance_residuals, start)
    fit = hc.fit(table, hc.LeeCarter(), FEW)
    np.testing.assert_allclose(log_rates(fit.paths[0]), surface(best.x), atol=1e-4)
    assert fit.posterior.estimates["deviance"] == pytest.approx(2 * best.cost, abs=1e-3)


def test_the_forecast_is_a_random_walk_with_drift():
    fit = hc.fit(simulated()[0], hc.LeeCarter(), horizon=9)
    paths = log_rates(fit.paths[:, 0])
    steps = np.diff(paths[0, :14])
    law = stats.norm(paths[0, 13] + 9 * steps.mean(), 3 * steps.std(ddof=1))
    assert stats.kstest(paths[:, -1], law.cdf).pvalue > 1e-3


def test_starting_from_actual_rates_moves_the_forecast_by_the_last_residual():
    table, _ = simulated()
    fitted, actual = (
        log_rates(hc.fit(table, hc.LeeCarter(start=start), FEW, horizon=2).paths[0])
        for start in ("fitted", "actual")
    )
    residual = np.log(table.deaths[:, -1] / table.exposure[:, -1]) - fitted[:, 13]
    np.testing.assert_allclose(actual[:, -1] - fitted[:, -1], residual, atol=1e-5)


def test_parameter_uncertainty_matches_the_scatter_over_data_sets():
    table, truth = simulated()
    generator = np.random.default_rng(1)
    estimates = []
    for _ in range(200):
        deaths = generator.poisson(table.exposure * np.exp(truth))
        again = hc.MortalityTable(deaths, table.exposure, table.age_bands, table.year_bands)
        estimates.append(log_rates(hc.fit(again, hc.LeeCarter(), hc.Chain(4, 0, 1, 1)).paths[0]))
    paths = log_rates(hc.fit(table, hc.LeeCarter(parameter_uncertainty=True)).paths)
    np.testing.assert_allclose(paths.std(axis=0), np.std(estimates, axis=0), rtol=0.2)


@pytest.mark.parametrize(
    "model",
    [
        hc.LeeCarter(),
        hc.LeeCarter(start="actual", parameter_uncertainty=True),
        hc.BayesianLeeCarter(),
    ],
    ids=str,
)
def test_missing_years_and_empty_ages_are_bridged(model):
    table, truth = simulated()
    deaths, exposure = table.deaths.copy(), table.exposure.copy()
    deaths[:, [5, 6, 13]] = np.nan
    deaths[5] = exposure[5] = 0
    holed = hc.MortalityTable(deaths, exposure, table.age_bands, table.year_bands)
    fit = hc.fit(holed, model, horizon=3)
    assert np.abs(log_rates(fit.band()[1])[:5, :14] - truth[:5]).max() < 0.2
    assert (fit.sd[:5, 5] > fit.sd[:5, 4]).all()


@pytest.mark.parametrize("lives", [100, 1000])
def test_the_search_settles_on_a_small_fund_which_is_warned_of(lives):
    codes = {each.code for each in hc.fit(review.fund(lives, 0)[0], hc.LeeCarter(), FEW).warnings}
    assert "too-few-deaths" in codes
    assert "unsettled" not in codes


def test_two_years_are_too_few():
    with pytest.raises(hc.InputError, match="at least 3 years"):
        hc.fit(simulated()[0].select(years=(2000, 2001)), hc.LeeCarter())


def test_stmomo_s_estimates(shared):
    reference = json.loads(shared("reference/stmomo_lee_carter.json").read_text())
    shared("data/hmd/GBRTENW")
    table = studies.hmd("GBRTENW", "male").select(ages=(0, 100), years=(1961, 2011))
    estimates = hc.fit(table, hc.LeeCarter(), FEW).posterior.estimates
    assert estimates["deviance"] == pytest.approx(reference["deviance"], abs=0.01)
    for name in "a", "b", "k", "drift", "innovation_sd":
        np.testing.assert_allclose(estimates[name], reference[name], rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize("code, years", [("ISL", (1980, 2009)), ("BEL", (1900, 1930))])
def test_iceland_s_zeros_and_belgium_s_missing_years(code, years, shared):
    shared(f"data/hmd/{code}")
    fit = hc.fit(studies.hmd(code, "female").select(years=years), hc.LeeCarter(), FEW, horizon=10)
    assert np.isfinite(fit.draws).all()
    assert 0.002 < fit.band()[1, 65, -1] < 0.05


def test_the_bayesian_sampler_agrees_with_a_plain_gibbs_sampler():
    """The same model, drawn one block at a time with dense algebra and no extra moves."""
    table = simulated(1e3)[0].select(ages=(63, 65), years=(2000, 2004))
    y, generator = np.log(table.observed), np.random.default_rng(2)
    differences = np.eye(5) - np.eye(5, k=-1)
    k, error_precision, step_precision, kept = np.linspace(1, -1, 5), 1.0, 1.0, []

    def normal(precision, pull):
        noise = np.linalg.cholesky(precision) @ generator.standard_normal(pull.shape)
        return np.linalg.solve(precision, pull + noise)

    for _ in range(30_000):
        design = np.column_stack([np.ones(5), k])
        a, b = normal(
            error_precision * design.T @ design + 0.1 * np.eye(2), error_precision * design.T @ y.T
        )
        precision = step_precision * differences.T @ differences + error_precision * (
            b @ b
        ) * np.eye(5)
        k = normal(precision, error_precision * b @ (y - a[:, None]))
        fitted = a[:, None] + np.outer(b, k)
        error_precision = generator.gamma(0.1 + y.size / 2) / (0.1 + ((y - fitted) ** 2).sum() / 2)
        step_precision = generator.gamma(0.1 + 5 / 2) / (0.1 + ((differences @ k) ** 2).sum() / 2)
        ahead = a + b * (k[-1] + generator.standard_normal() / np.sqrt(step_precision))
        kept.append(
            np.c_[fitted, ahead] + generator.standard_normal((3, 6)) / np.sqrt(error_precision)
        )
    fit = hc.fit(table, hc.BayesianLeeCarter(), hc.Chain(21_000, 1000, 2), horizon=1)
    levels = [0.1, 0.5, 0.9]
    np.testing.assert_allclose(
        np.log(fit.quantiles(levels)), np.quantile(kept, levels, axis=0), atol=0.03
    )
