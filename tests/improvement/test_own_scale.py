"""The scale of a fit, and what explains its forecast."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hazard_core as hc
from benchmarks.improvement import own_scale_case
from hazard_core.improvement.assumption import Assumption
from hazard_core.improvement.from_fit import FEWEST_DRAWS
from hazard_core.improvement.sensitivity import sensitivities
from hazard_core.notices import code_of
from hazard_core.reading.cells.sources import named
from hazard_core.scale import ImprovementScale
from hazard_core.standard import StandardTable

DEFAULT = hc.AnchoredBetaProcess()


def codes(warned):
    return {code_of(each) for each in warned.warnings}


def scaled(table, factors):
    return replace(table, deaths=table.deaths * factors)


def test_it_depends_on_neither_the_seed_nor_the_horizon(men):
    other = hc.fit(men.table, DEFAULT, hc.Chain(4, 0, 1, chains=1, seed=9))
    assert np.abs(hc.improvement_scale(other).rates - hc.improvement_scale(men).rates).max() < 1e-6


@pytest.mark.parametrize("rate", [None, 0.0135])
def test_it_is_smooth_and_gives_the_fits_annuity(denmark, rate):
    found = own_scale_case(denmark["female"], rate, paths=1000)
    assert found["second_difference"] < 0.001
    assert abs(found["annuity_gap"]) < 0.005
    assert rate is None or found["off_long_term_rate"] < 0.0001


def test_its_long_term_rate_does_what_the_models_does(men):
    converging = hc.fit(men.table, DEFAULT.but(long_term_rate=0.01), men.chain, horizon=30)
    scale = hc.improvement_scale(men, long_term_rate=0.01)
    np.testing.assert_allclose(hc.improvement_scale(converging).rates, scale.rates, atol=1e-6)
    # The two fits' paths share their noise with each other, so a ratio of them has little left.
    plain = hc.fit(men.table, DEFAULT, men.chain, horizon=30)
    shift = np.log(converging.paths / plain.paths)[:, 20, -1].mean()
    own, assumed = (s.factors(np.array([70]), 2012) for s in (hc.improvement_scale(men), scale))
    column = own[1].index_of(2042, "year")
    assert np.log(assumed[0] / own[0])[0, column] == pytest.approx(shift, abs=0.01)


def test_a_shock_in_the_last_year_and_its_rebound_stay_out(men):
    shocked = scaled(men.table, np.where(men.table.years == 2012, 1.2, 1))
    calm, after = (
        hc.improvement_scale(men),
        hc.improvement_scale(hc.fit(shocked, DEFAULT, FEWEST_DRAWS)),
    )
    assert (after.to_frame() - calm.to_frame()).abs().max(axis=None) < 0.006
    assert "scale-holds-shock" in codes(
        hc.improvement_scale(hc.fit(shocked, hc.LeeCarter(), FEWEST_DRAWS))
    )


@pytest.mark.parametrize("model", [hc.LeeCarter(), hc.APC(), hc.M7()], ids=lambda m: m.title)
def test_a_poisson_models_scale_carries_its_rates_along_its_central_forecast(denmark, model):
    fit = hc.fit(denmark["male"], model, FEWEST_DRAWS, horizon=20)
    scale = hc.improvement_scale(fit, smoothing={"age": 0, "year": 0})
    central = fit.posterior.estimates["central"]
    np.testing.assert_allclose(
        scale.to_frame().loc[:94, :2032], 1 - central[:, 1:] / central[:, :-1], atol=1e-6
    )
    assert scale.components["cohort"].any(axis=None) == (model.title != "Lee-Carter")


def test_bands_of_ages_and_years_give_nearly_the_scale_of_single_ones(men):
    banded = hc.fit(men.table.regroup(ages=5, years=3), DEFAULT, FEWEST_DRAWS)
    fine, coarse = (
        hc.improvement_scale(each).to_frame().loc[55:89, 1990:2030] for each in (men, banded)
    )
    assert coarse.shape == fine.shape
    assert np.sqrt(((coarse - fine) ** 2).mean(axis=None)) < 0.005


def test_a_fund_takes_the_scale_of_its_standard_table(soa):
    published = hc.read_scale(soa(3610))
    standard = hc.read_standard(soa(3534)).projected(published, 2012)
    fit = hc.fit(hc.sample("fund").divided_by(1000), DEFAULT.but(reference=standard), FEWEST_DRAWS)
    gaps = (hc.improvement_scale(fit).to_frame() - published.to_frame()).loc[60:90, 2015:2036]
    assert gaps.abs().max(axis=None) < 0.002


def test_a_fit_that_an_earlier_release_saved_gives_a_scale_with_a_warning():
    fit = hc.load(Path(__file__).parents[1] / "export/saved/format-1/anchored.hazard")
    assert "scale-from-draws" in codes(hc.improvement_scale(fit))


def test_a_setting_that_would_change_nothing_is_refused(men):
    for settings in {"convergence": 10}, {"jump_off": 2005}:
        with pytest.raises(hc.InputError, match="no long-term rate"):
            hc.improvement_scale(men, **settings)
    with pytest.raises(hc.InputError, match="Lee-Carter has no such setting"):
        hc.improvement_scale(hc.fit(men.table, hc.LeeCarter(), FEWEST_DRAWS), window=20)


def test_a_weight_moves_the_forecast_by_that_share_of_the_way(men):
    turned = scaled(men.table, np.where(men.table.years >= 2011, 0.9, 1))
    fits = [
        hc.fit(turned, DEFAULT.but(year_weights={2011: w, 2012: w}), men.chain, horizon=5)
        for w in (0, 0.15, 1)
    ]
    for figure in (
        (lambda f: f.mean[20, -1]),
        (lambda f: hc.improvement_scale(f).to_frame().loc[70, 2015]),
    ):
        none, some, full = map(figure, fits)
        assert abs(full / none - 1) > 0.05
        assert (some - none) / (full - none) == pytest.approx(0.15, abs=0.04)


def test_each_sensitivity_is_a_fit_of_its_own(men):
    frame = sensitivities(men).set_index("case")
    assert list(frame.index) == ["As set", "Ages 60 to 94", "The last 20 years"]
    others = (men.table.select((60, 94)), DEFAULT), (men.table, DEFAULT.but(window=20))
    for case, (table, model) in zip(frame.index[1:], others, strict=True):
        scale = hc.improvement_scale(hc.fit(table, model, FEWEST_DRAWS))
        lives = hc.Basis.from_standard(scale.base, scale=scale).life_table(born=1948, first_age=65)
        assert frame.expectancy[case] == pytest.approx(lives.ex[0], abs=0.001)
        assert frame.expectancy_change[case] == frame.expectancy[case] - frame.expectancy["As set"]


def test_lasting_worsening_is_warned_of_until_a_long_term_rate_ends_it(men):
    rising = scaled(men.table, 1.03 ** np.arange(30))
    fit = hc.fit(rising, hc.LeeCarter(), FEWEST_DRAWS, horizon=15)
    assert "lasting-worsening" in codes(fit) & codes(hc.improvement_scale(fit))
    assert "lasting-worsening" not in codes(men)
    assert "lasting-worsening" not in codes(
        hc.improvement_scale(fit, long_term_rate=0.01, convergence=2)
    )


def test_american_men_from_age_20_are_warned_of(hmd):
    table = hmd("USA", "male").select((20, 100), (1984, 2023))
    assert "lasting-worsening" in codes(hc.fit(table, DEFAULT, FEWEST_DRAWS, horizon=50))


def test_men_who_fall_below_women_are_warned_of(denmark):
    def assumed(male_rate):
        rates = {"female": 0.01, "male": male_rate}
        return Assumption(
            {s: hc.improvement_scale(denmark[s], "apci", long_term_rate=rates[s]) for s in rates}
        )

    assert "men-below-women" in codes(assumed(0.025))
    assert "men-below-women" not in codes(assumed(0.008))


def test_groups_warn_when_their_references_take_men_below_women(denmark):
    tables = {sex: table.select((70, 79), (2005, 2012)) for sex, table in denmark.items()}
    references = {
        sex: StandardTable(table.observed[:, -1], table.age_bands).projected(
            ImprovementScale(np.full(10, rate), table.age_bands), 2012
        )
        for (sex, table), rate in zip(tables.items(), (0, 0.03), strict=True)
    }
    for horizon, crossed in (3, False), (40, True):
        fits = hc.fit_groups(tables, chain=FEWEST_DRAWS, horizon=horizon, references=references)
        assert ("men-below-women" in codes(fits["male"])) == crossed


def test_one_year_of_data_gives_a_scale_without_history(men):
    fit = hc.fit(men.table.select(years=(2012, 2012)), DEFAULT, FEWEST_DRAWS)
    assert hc.improvement_scale(fit, long_term_rate=0.01).year_bands.span == "2013 to 2032"


def test_the_rebound_from_2020_is_not_in_the_scale_of_english_men(hmd):
    table = hmd("GBRTENW", "male").select((55, 94), (1981, 2020))
    fit = hc.fit(table, DEFAULT, hc.Chain(100, 0, 1, chains=1), horizon=1)
    assert 1 - fit.mean[20, -1] / fit.mean[20, -2] > 0.06
    assert hc.improvement_scale(fit).to_frame().loc[75, 2020:2022].abs().max() < 0.015


def test_a_scale_that_carries_a_warning_reads_back_from_its_csv(men):
    shocked = scaled(men.table, np.where(men.table.years == 2012, 1.2, 1))
    scale = hc.improvement_scale(shocked, "apci")
    content = hc.scale_csv(scale)
    assert b"far above the trend" in content
    read = hc.read_scale(named("scale.csv", content))
    np.testing.assert_allclose(read.rates, scale.rates, atol=1e-7)
