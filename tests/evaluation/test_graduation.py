"""The tests of a graduation, against mgcv's figures and on simulated deaths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import hazard_core as hc
from benchmarks import judging
from hazard_core.evaluation.deviations import Deviations
from hazard_core.evaluation.graduation import _deviations

CHAIN = hc.Chain(400, 0, 1, chains=1)


def simulated(lives=20_000, wave=0.0, seed=1, ages=40, years=15):
    age, year = np.indices((ages, years))
    hazards = expit(-5.5 + 0.09 * age - 0.02 * year + wave * np.sin((year - age) / 2))
    at_risk = np.full(hazards.shape, lives)
    deaths = np.random.default_rng(seed).binomial(at_risk, hazards)
    return hc.MortalityTable.from_counts(
        deaths, at_risk, range(50, 50 + ages), range(2000, 2000 + years)
    )


@pytest.mark.parametrize("name", ["wh_portfolio_mort", "canlifins_male"])
def test_the_figures_of_two_whittaker_henderson_graduations(shared, name):
    cells = pd.read_csv(shared("reference/wh_graduation.csv")).query("data == @name")
    wanted = pd.read_csv(shared("reference/wh_summary.csv"), index_col="data").loc[name]
    found = Deviations(cells.deaths, cells.exposure * np.exp(cells.log_mu), wanted.edf / wanted.n)
    figures = {
        "chi2_df": found.freedom,
        **dict(zip(["chi2", "chi2_p"], found.chi_square()[1:3], strict=True)),
        **dict(zip(["positive", "signs_p"], found.signs()[1:3], strict=True)),
        **dict(zip(["positive_groups", "groups_p"], found.groups_of_signs()[1:3], strict=True)),
        "lag1": found.serial_correlation().statistic,
    }
    assert figures == pytest.approx(dict(wanted[list(figures)]), abs=1e-4)


def test_groups_of_signs_by_counting_every_order():
    """Two positives among four make one group in 3 of 6 orders; so both runs do in a quarter."""
    signs = np.array([1, 1, -1, -1, -1, 1, 1, -1])
    found = Deviations(100 + signs, np.full(8, 100), runs=np.repeat([0, 1], 4)).groups_of_signs()
    assert (found.statistic, found.p_value) == (2, pytest.approx(0.25))


@pytest.mark.parametrize("least", [5, 500])
def test_each_test_rejects_true_rates_about_as_often_as_its_level(least):
    expected = least * np.exp(np.add.outer(np.linspace(0, 1, 50), np.linspace(0, 0.3, 20)))
    rates = judging.rejections(expected, 400)
    assert rates.to_numpy() == pytest.approx(0.05, abs=3.3 * np.sqrt(0.05 * 0.95 / 400))


@pytest.mark.parametrize("model", [hc.AnchoredBetaProcess(), hc.LeeCarter()])
def test_a_sound_graduation_passes_on_its_effective_degrees_of_freedom(model):
    found = hc.graduation_tests(hc.fit(simulated(), model, hc.Chain(600, chains=1)))
    assert found.passed
    assert 0.01 < found.tests["p_value"][0] < 0.99


def test_leverage_is_how_far_a_fit_follows_its_own_deaths():
    """With c = 0 the posterior mean is (a + deaths) / (a + b + lives)."""
    table = hc.MortalityTable.from_counts(np.full((10, 10), 100), np.full((10, 10), 5000))
    fit = hc.fit(table, hc.BetaProcess(200, 9800, c=0), hc.Chain(2000, 0, 1, chains=1))
    assert _deviations(fit)[0].leverage.mean() == pytest.approx(5000 / 15_000, rel=0.02)


def test_a_graduation_made_too_smooth_is_caught():
    table = simulated(wave=0.08)
    smooth = hc.graduation_tests(hc.fit(table, hc.LeeCarter(), CHAIN))
    failed = set(smooth.tests.query("result == 'fail'")["test"])
    assert {"Chi-square", "Groups of signs", "Serial correlation"} <= failed
    assert smooth.passed is False
    assert "by about 4." in smooth.meaning  # the wave's is 5.7%, and Lee-Carter follows a part
    assert hc.graduation_tests(hc.fit(table, hc.AnchoredBetaProcess(), CHAIN)).passed


def test_a_nations_tiny_departures_are_called_tiny():
    found = hc.graduation_tests(hc.fit(simulated(10**7, wave=0.005), hc.LeeCarter(), CHAIN))
    assert found.passed is False
    assert "as in a nation" in found.meaning


def test_a_bias_over_some_ages_is_caught():
    expected = np.full(40, 400.0)
    actual = expected + np.repeat([25, 0, 0, -25], 10)
    assert Deviations(actual, expected).cumulative().p_value < 0.001


@pytest.mark.parametrize("lives", [10, 100])
def test_thin_cells_are_pooled_and_no_death_is_lost(lives):
    table = simulated(lives)
    deviations, how = _deviations(hc.fit(table, hc.AnchoredBetaProcess(), CHAIN))
    assert deviations.expected.min() >= 5
    assert deviations.actual.sum() == table.deaths.sum()
    assert "pooled from 600" in how


def test_years_weighed_less_are_left_out():
    table = simulated()
    table = replace(table, deaths=table.deaths * np.where(table.years == 2005, 0.5, 1))
    found = hc.graduation_tests(
        hc.fit(table, hc.AnchoredBetaProcess(year_weights={2005: 0}), CHAIN)
    )
    assert found.passed
    assert found.meaning.startswith("560 cells")


def test_what_cannot_be_tested_says_why():
    unsmoothed = hc.graduation_tests(hc.fit(simulated(), hc.BetaProcess(c=0), CHAIN))
    empty = hc.graduation_tests(hc.fit(simulated(1, ages=3, years=3), hc.BetaProcess(), CHAIN))
    assert (unsmoothed.passed, empty.passed) == (None, None)
    assert "cell by cell" in unsmoothed.headline
    assert "too few deaths" in empty.headline
