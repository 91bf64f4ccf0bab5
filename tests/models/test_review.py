"""The review of every fit: what it finds, what it lets pass, and where its findings go."""

import io
from dataclasses import replace

import numpy as np
import pytest

import hazard_core as hc
from benchmarks import review
from hazard_core.export.tables import forecast_csv, forecast_years_csv
from hazard_core.export.xtbml import xtbml
from hazard_core.models.catalogue import MODELS
from hazard_core.models.review.data import data_warnings
from hazard_core.notices import Severity
from tests.models.test_profession import simulated

DENMARK = hc.sample("denmark").select(ages=(55, 94))
QUICK = hc.Chain(300, chains=2)


def scaled(table, **factors):
    by_year = [factors.get(f"in_{year}", 1) for year in table.years]
    return replace(table, deaths=np.round(table.deaths * by_year))


def test_a_last_year_that_is_partly_reported_is_named_by_the_fit():
    (found,) = hc.fit(scaled(DENMARK, in_2012=0.75), hc.LeeCarter(), horizon=1).warnings[:1]
    assert (found.code, found.fields["years"]) == ("last-year-incomplete", [1974, 2011])


def test_complete_years_and_the_end_of_a_shock_are_no_alarm():
    for last in range(1976, 2013):
        assert not data_warnings(DENMARK.select(years=(1974, last)))
    assert not data_warnings(scaled(DENMARK, in_2009=1.3, in_2010=1.4, in_2011=1.3))


@pytest.mark.parametrize("deaths", [20, 200])
def test_chance_is_no_alarm_in_a_small_table(deaths):
    generator, share = np.random.default_rng(1), deaths / DENMARK.deaths[:, -1].sum()
    for _ in range(200):
        drawn = generator.poisson(DENMARK.deaths * share).astype(float)
        assert not data_warnings(replace(DENMARK, deaths=drawn, exposure=DENMARK.exposure * share))


def codes(fit):
    return [each.code for each in fit.warnings]


@pytest.mark.parametrize("kind", MODELS.values())
def test_an_empty_year_in_the_middle_is_found_whatever_the_model(kind):
    fit = hc.fit(scaled(DENMARK, in_2008=0), kind(), QUICK, horizon=1)
    found = fit.warnings[0]
    assert (found.code, found.severity) == ("years-incomplete", Severity.WARNING)
    assert "2008 (100% too few)" in found
    assert not hc.verdict(fit).sound


@pytest.mark.parametrize("year", [1974, 1990, 2011])
def test_half_a_year_is_found_anywhere_and_the_years_offered_are_clean(year):
    table = scaled(DENMARK, **{f"in_{year}": 0.5})
    (found,) = data_warnings(table)
    first, last = found.fields["years"]
    assert not first <= year <= last
    assert last - first >= 20
    assert not data_warnings(table.select(years=(first, last)))


def test_a_year_that_is_weighed_out_is_no_finding():
    model = hc.AnchoredBetaProcess(year_weights={2008: 0})
    assert not hc.fit(scaled(DENMARK, in_2008=0), model, QUICK).warnings


@pytest.mark.parametrize(("since", "factor"), [(2009, 0.8), (1995, 1.3), (1990, 0.7)])
def test_a_lasting_step_is_named_and_not_reported_as_shocks(since, factor):
    table = scaled(DENMARK, **{f"in_{year}": factor for year in range(since, 2013)})
    fit = hc.fit(table, hc.AnchoredBetaProcess(), QUICK, horizon=5)
    assert (fit.warnings[0].code, fit.warnings[0].fields["year"]) == ("lasting-step", since)
    assert not fit.shocks
    assert "shocks" not in [each.code for each in fit.notes]


def test_rates_that_miss_the_deaths_of_broad_ages_are_found():
    thin = hc.sample("denmark", sex="male").select((0, 98)).divided_by(20)
    assert "misfit" in codes(hc.fit(thin, hc.BetaProcess(), QUICK))
    assert not hc.fit(thin, hc.AnchoredBetaProcess(), QUICK, horizon=20).warnings


@pytest.mark.parametrize(
    ("factors", "code"),
    [
        (np.full(10, 2.0), "forecast-implausible"),
        (1.1 ** np.arange(1, 11), "forecast-implausible"),
        (0.8 ** np.arange(1, 11), "forecast-implausible"),
        (np.geomspace(0.02, 4, 300)[:, None, None] ** np.linspace(0, 1, 10), "forecast-too-wide"),
    ],
)
def test_a_forecast_that_leaps_collapses_or_says_nothing_is_found(factors, code):
    sound = hc.fit(DENMARK, hc.LeeCarter(), hc.Chain(300, 0, 1, 1), horizon=10)
    draws = sound.draws.copy()
    factors = factors / np.median(factors, axis=0) if factors.ndim > 1 else factors
    draws[..., -10:] = np.minimum(draws[..., -10:] * factors, 0.9)
    spoilt = replace(sound, posterior=replace(sound.posterior, draws=draws, reviewed=False))
    file = io.BytesIO()
    hc.save(spoilt, file)
    assert (codes(sound), codes(hc.load(file))) == ([], [code])


@pytest.mark.parametrize(("lives", "seed"), [(100, 100), (1000, 101), (10_000, 102)])
def test_no_annuity_of_a_simulated_fund_is_far_off_in_silence(lives, seed):
    found = list(review.outcomes("", *review.fund(lives, seed)))
    assert any(abs(each["error"]) > 0.15 for each in found)
    assert all(each["warned"] for each in found if abs(each["error"]) > 0.15)
    assert lives < 10_000 or not all(each["warned"] for each in found)


def test_a_finding_goes_with_prices_files_and_backtests():
    table = scaled(DENMARK, in_1999=0)
    fit = hc.fit(table, hc.LeeCarter(), QUICK, horizon=2)
    finding = fit.warnings[0]
    assert finding in hc.Basis(fit).price(hc.Contract(), 65, 0.03, cohort=False).warnings
    assert finding in hc.Basis(fit).life_table().attrs["warnings"]
    for content in forecast_csv(fit), forecast_years_csv(fit, level=0.95), xtbml(fit):
        assert finding in content.decode()
    assert f"Lee-Carter: {finding}" in hc.backtest(table, hc.LeeCarter(), horizon=5).warnings


def test_a_backtest_says_why_one_model_has_anothers_scores():
    models = [hc.APC(), hc.RenshawHaberman()]
    found = hc.backtest(simulated(), models, horizon=3)
    assert found.scores()["crps"][0] == pytest.approx(found.scores()["crps"][1], rel=0.05)
    assert [each.code for each in found.warnings] == ["level-loading"]


@pytest.mark.parametrize("name", ["lee_carter_thin_ages.csv", "fund_of_113_members.csv"])
def test_lee_carter_on_thin_tables_is_warned_of(shared, name):
    fit = hc.fit(hc.read_table(shared(f"faults/unmet/{name}")), hc.LeeCarter(), QUICK, horizon=20)
    assert "too-few-deaths" in codes(fit)
    assert "Converged" not in hc.verdict(fit).headline
