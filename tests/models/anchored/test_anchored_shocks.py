"""Passing shocks against lasting turns, on simulated tables whose truth is known."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

import hazard_core as hc
from benchmarks import anchored_shocks
from hazard_core.bands import Bands
from hazard_core.models.anchored import shocks, trend_cache
from hazard_core.models.anchored.effects import AgeYearGrid
from hazard_core.standard import StandardTable


def rises(years, by_year):
    shift = np.zeros(years + 10)
    shift[list(by_year)] = list(by_year.values())
    return shift


def errors(fit, truth):
    """The median's error in log q, by year."""
    return np.log(fit.band()[1] / truth[:, : len(fit.years)]).mean(axis=0)


@pytest.mark.parametrize(
    "shock",
    [{24: 0.15}, {23: 0.12, 24: 0.25}, {21: 0.15, 22: 0.1, 23: 0.06}, {24: 0.8}, {10: 0.4}],
    ids=["last year", "two waves", "just over", "a war", "long ago"],
)
def test_a_shock_is_fitted_but_not_carried_on(quick, gompertz, shock):
    table, shocked = gompertz(years=25, shift=rises(25, shock))
    calm = gompertz(years=25)[1]
    fit = quick(table, horizon=10)
    assert errors(fit, shocked)[:25] == pytest.approx(0, abs=0.015)
    assert np.log(fit.trend / calm)[:, :25].mean(axis=0) == pytest.approx(0, abs=0.025)
    assert errors(fit, calm)[-3:] == pytest.approx(0, abs=0.035)
    found = fit.posterior.estimates["shock_chance"] > 0.5
    assert np.flatnonzero(found).tolist() == list(shock)
    assert all(f"{2000 + year} (+" in fit.shocks for year in shock)
    assert fit.shocks in fit.notes


def test_the_sentence_gives_the_size_and_what_is_carried_forward(quick, gompertz):
    table = gompertz(years=25, lives=10**7, shift=rises(25, {24: 0.187}))[0]
    fit = quick(table, horizon=10, shock_persistence=0.5)
    form = (
        r"A shock raised deaths in 2024 \(\+(\d+)%\); the forecast carries \+(.+)% into 2025, and "
    )
    size, carried = map(float, re.fullmatch(form + r"under 0\.5% from 2030\.", fit.shocks).groups())
    assert (size, carried) == pytest.approx((20, 9.5), abs=1.01)
    assert quick(gompertz(years=25)[0], horizon=10).shocks == ""


def test_a_shock_has_its_own_pattern_over_age(quick, denmark):
    calm = denmark.select(ages=(0, 89), years=(1983, 2012))
    young = 1 + 1.5 * np.exp(-(((calm.ages - 27) / 12) ** 2))
    table = replace(calm, deaths=calm.deaths * np.where(calm.years == 2012, young[:, None], 1))
    before, after = (quick(each, horizon=8) for each in (calm, table))
    excess = after.posterior.estimates["shock"][:, 29]
    assert excess[[27, 80]] == pytest.approx([np.log(2.5), 0], abs=0.2)  # of 30 deaths, and 2,000
    assert np.abs(np.log(after.band()[1] / before.band()[1]))[20:35, -1].mean() < np.log(2.5) / 5


@pytest.mark.parametrize("turn", [-0.03, 0.025])
def test_a_lasting_turn_is_learned(quick, gompertz, turn):
    table, truth = gompertz(years=30, drift=-0.01, shift=turn * np.maximum(np.arange(40) - 20, 0))
    fit = quick(table, horizon=5)
    lower, _, upper = fit.band()
    assert fit.shocks == ""
    assert abs(errors(fit, truth)[-1]) < 0.5 * 5 * abs(turn)  # over half of it is carried on
    assert ((lower < truth[:, :35]) & (truth[:, :35] < upper))[:, 30:].mean() > 0.9


@pytest.mark.parametrize("step", [-0.15, 0.15])
def test_a_step_that_has_lasted_is_the_new_level(quick, gompertz, step):
    table, truth = gompertz(years=30, shift=step * (np.arange(40) >= 22))
    assert abs(errors(quick(table, horizon=5), truth)[-1]) < 0.05


def test_a_last_year_that_could_be_either_widens_the_bands(quick, gompertz):
    calm, raised = (gompertz(years=25, shift=rises(25, {24: r}))[0] for r in (0, 0.07))
    before, after = (np.log(quick(table, horizon=2).band()[:, :, 25]) for table in (calm, raised))
    lower, _, upper = (after - before[1]).mean(axis=1)
    assert lower < 0 < 0.07 < upper
    assert upper - lower > 1.3 * np.ptp(before, axis=0).mean()


def test_persistence_says_how_much_is_left_each_year(quick, gompertz):
    table = gompertz(years=25, shift=rises(25, {24: 0.2}))[0]
    none, half, whole = (quick(table, horizon=3, shock_persistence=s) for s in (0, 0.5, 1))
    assert np.array_equal(none.draws[..., :25], whole.draws[..., :25])
    assert np.log(half.mean / none.mean)[:, 25:].mean(axis=0) == pytest.approx(
        [0.1, 0.05, 0.025], rel=0.12
    )
    assert np.log(whole.mean / none.mean)[:, 25:].mean(axis=0) == pytest.approx(0.2, rel=0.12)
    assert "none of it" in none.shocks
    with pytest.raises(hc.InputError, match=r"0\.5 for half"):
        hc.AnchoredBetaProcess(shock_persistence=50)


def test_a_long_term_rate_does_not_make_a_shock_last(quick, gompertz):
    table = gompertz(years=25, shift=rises(25, {24: 0.3}))[0]
    fits = [quick(each, horizon=30, long_term_rate=0.01) for each in (table, gompertz(years=25)[0])]
    assert np.log(fits[0].band()[1] / fits[1].band()[1])[:, -1].mean() == pytest.approx(0, abs=0.05)


def test_future_shocks_come_as_often_as_past_ones(gompertz):
    chain, shares = hc.Chain(2000, 0, 1, chains=1), []
    for past in ({}, {4: 0.3, 11: 0.2, 17: 0.3, 24: 0.2, 30: 0.3, 35: 0.2}):
        table = gompertz(years=40, shift=rises(40, past))[0]
        models = (hc.AnchoredBetaProcess(future_shocks=each) for each in (False, True))
        plain, struck = (hc.fit(table, model, chain, horizon=20) for model in models)
        assert np.array_equal(plain.draws[..., :40], struck.draws[..., :40])
        assert (struck.band()[2] / plain.band()[2])[:, 45].mean() > 1.02
        shares.append((plain.paths[:, 10, 40] != struck.paths[:, 10, 40]).mean())
    usual = sum(shocks.ONSETS) * shocks.USUAL_YEARS
    assert shares == pytest.approx([usual / 140, (usual + 6) / 140], abs=4 * np.sqrt(0.09 / 2000))


def test_the_same_shocks_in_the_same_years_are_as_frequent_in_periods_of_five():
    def frequency(step):
        chances = np.zeros(100 // step)
        chances[[20 // step, 60 // step]] = 1
        states = np.column_stack([1 - chances, chances])
        return shocks.ShockPosterior(states, np.empty(0), np.empty(0)).frequency(step)

    usual = sum(shocks.ONSETS)
    assert frequency(5) == frequency(1) == pytest.approx((2 + 100 * usual) / (200 * usual))


def test_funds_and_groups_share_their_references_shock(quick, gompertz):
    shift, calm = rises(25, {23: 0.1, 24: 0.25}), gompertz(years=25)[1]
    nation = gompertz(years=25, shift=shift)[0]
    fund = gompertz(years=25, lives=200, shift=shift, seed=2)[0].select(years=(2020, 2024))
    fit = quick(fund, nation, horizon=10)
    steps = errors(fit, calm[:, 20:])
    assert steps[[3, 4, -1]] - steps[0] == pytest.approx([0.1, 0.25, 0], abs=0.04)
    assert "2023 (+" in fit.shocks
    tables = {str(k): gompertz(years=25, shift=k * shift, seed=int(10 * k))[0] for k in (0.6, 1.4)}
    for share, group in hc.fit_groups(tables, chain=fit.chain, horizon=10).items():
        assert errors(group, calm)[[24, -1]] == pytest.approx([0.25 * float(share), 0], abs=0.035)


@pytest.mark.parametrize(("lives", "most"), [(10_000, 0.04), (30_000, 0.03)])
def test_a_short_census_on_a_standard_does_not_take_a_pandemic_for_its_level(
    quick, gompertz, lives, most
):
    shift, found = rises(4, {1: 0.17, 2: 0.15, 3: 0.08}), []
    calm = gompertz(years=4, drift=0)[1]
    for seed in range(4):
        census = gompertz(years=4, lives=lives, drift=0, shift=shift, seed=seed)[0]
        standard = StandardTable(calm[:, 0], census.age_bands)
        found.append(errors(quick(census, standard, horizon=6), calm)[-1])
    assert np.mean(found) < most  # the four years' mean is 0.10


def test_a_census_too_small_to_show_a_shock_says_so(quick, gompertz):
    small, truth = gompertz(years=4, lives=3000, drift=0)
    standard = StandardTable(truth[:, 0], small.age_bands)
    assert any("too few to show" in warning for warning in quick(small, standard).warnings)
    assert quick(gompertz(years=4, drift=0)[0], standard).warnings == ()


def test_the_chances_are_near_those_of_summing_over_every_history():
    """Four years of one age, seen with noise about a level that is itself unknown."""
    grid = AgeYearGrid(Bands.from_lower([70]), Bands.from_lower(range(4)), np.ones(4))
    prior, seen = shocks.ShockPrior(grid), np.array([0.0, 0.01, 0.15, 0.05])
    noise = 0.02**2 * np.eye(4) + 0.015**2
    loading, transitions = prior.patterns[0, 0], prior.transitions()
    first, exact = np.linalg.matrix_power(transitions, 500)[0], np.zeros((4, len(transitions)))
    for history in map(np.array, product(range(len(transitions)), repeat=4)):
        sizes = loading * prior.sizes[history]
        mean, covariance = sizes * prior.mean[0] * (history > 0), noise + np.diag(sizes**2)
        chance = first[history[0]] * transitions[history[:-1], history[1:]].prod()
        exact[range(4), history] += chance * stats.multivariate_normal.pdf(seen, mean, covariance)
    precision = np.linalg.inv(noise)
    found = shocks.find(
        prior, np.ones(4, bool), loading**2 * precision, loading * precision @ seen, None
    )
    assert found.chances == pytest.approx(1 - exact[:, 0] / exact.sum(axis=1), abs=0.03)


def test_no_fit_depends_on_what_was_fitted_before(quick, gompertz):
    nation = gompertz(years=25, shift=rises(25, {24: 0.2}))[0]
    fund = gompertz(years=25, lives=500, seed=2)[0]
    cases = [
        (table, reference, horizon, settings)
        for table, reference in ((nation, None), (fund, None), (fund, nation))
        for horizon, settings in (
            (3, {}),
            (9, {"shock_persistence": 1}),
            (3, {"p": 2, "q": 1}),
            (3, {"window": 10}),
            (3, {"year_weights": {2020: 0.5}}),
        )
    ]
    after_others = [quick(*case[:3], **case[3]).draws for case in cases]
    for case, draws in zip(cases, after_others, strict=True):
        trend_cache.forget()
        assert np.array_equal(quick(*case[:3], **case[3]).draws, draws)


def test_a_change_of_prior_horizon_or_seed_does_not_estimate_again(quick, gompertz, monkeypatch):
    table = gompertz()[0]
    quick(table, horizon=3)
    monkeypatch.delattr("hazard_core.models.anchored.surface.estimate")
    assert quick(table, horizon=3, a=30, c=900, p=2, q=2).posterior.chosen.keys() == {"b", "window"}
    monkeypatch.delattr("hazard_core.models.anchored.surface.solve")
    assert hc.fit(table, hc.AnchoredBetaProcess(), hc.Chain(30, seed=5), horizon=7).horizon == 7


def test_real_forecasts_hold_through_1918_and_2020(shared):
    shared("data/hmd/USA")
    assert anchored_shocks.influenza_ratio("CHE") <= 1.3
    found = anchored_shocks.pooled(anchored_shocks.pandemic_cases(["USA"]))
    assert found["crps_ratio"] <= 0.55
    assert found["coverage"] >= 0.88
    assert found["worst_revision"] <= 1.25
