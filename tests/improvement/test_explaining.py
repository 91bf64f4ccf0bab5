"""Parameters with intervals, groups that differ, and rates beyond the data."""

from dataclasses import replace

import numpy as np
import pytest

import hazard_core as hc
from hazard_core.actuarial.ungrouping import single_age_rates
from hazard_core.bands import Bands
from hazard_core.improvement.from_fit import FEWEST_DRAWS
from hazard_core.notices import code_of
from tests.improvement.test_methods import steady

FEW_PATHS = hc.Chain(200, 0, 1, chains=1)


def with_noise(table, seed):
    return replace(table, deaths=np.random.default_rng(seed).poisson(table.deaths))


def terms(fit, level=0.95):
    return {
        name: rows.set_index("at") for name, rows in hc.parameter_table(fit, level).groupby("term")
    }


@pytest.mark.parametrize("model", [hc.LeeCarter(), hc.APC()], ids=lambda m: m.title)
def test_a_parameters_error_is_its_spread_over_simulated_tables(model):
    truth = steady(lives=2e4, ages=range(60, 75), years=range(2000, 2012))
    fits = [hc.fit(with_noise(truth, seed), model, FEWEST_DRAWS) for seed in range(60)]
    tables = [hc.parameter_table(fit, 0.6827).query("by != ''") for fit in fits]
    seen = np.std([each.estimate for each in tables], axis=0, ddof=1)
    ratios = ((tables[0].upper - tables[0].estimate) / seen).groupby(tables[0].term).mean()
    assert len(ratios) == 3
    # An sd from 60 tables errs by 9%, and a term's mean by less.
    assert list(ratios) == pytest.approx([1] * 3, abs=0.2)


def test_lee_carters_drift_has_the_interval_of_a_mean_step(denmark):
    fit = hc.fit(denmark["male"], hc.LeeCarter(), hc.Chain(4000, 0, 1, chains=1))
    steps = np.diff(terms(fit)["k"].estimate)
    reach = 2.048 * steps.std(ddof=1) / len(steps) ** 0.5  # Student's t on 28 degrees of freedom
    band = np.quantile(fit.parameters["drift"], [0.025, 0.975])
    assert band == pytest.approx([steps.mean() - reach, steps.mean() + reach], abs=0.1 * reach)


def test_the_bayesian_lee_carters_terms_are_near_the_poisson_ones(denmark):
    models = hc.BayesianLeeCarter(), hc.LeeCarter()
    bayesian, poisson = (terms(hc.fit(denmark["male"], model, hc.Chain(300))) for model in models)
    poisson["a"]["estimate"] -= np.log1p(np.exp(poisson["a"].estimate) / 2)  # it fits q, and not m
    for name, error in ("a", 0.02), ("b", 0.004), ("k", 2):
        np.testing.assert_allclose(bayesian[name].estimate, poisson[name].estimate, atol=error)


def test_the_default_model_recovers_a_planted_trend_cohort_and_shock():
    calm = steady(ages=range(50, 80))
    born = calm.years - calm.ages[:, None]
    planted = np.exp(0.1 * (born == 1945) + 0.15 * (calm.years == 2008))
    table = with_noise(replace(calm, deaths=calm.deaths * planted), 1)
    found = terms(hc.fit(table, hc.AnchoredBetaProcess(), FEWEST_DRAWS), 0.99)
    for name, at, truth in ("age", 60, 0.0204), ("period", 1990, 0.6), ("shock", 2008, 0.155):
        assert found[name].lower[at] < truth < found[name].upper[at]
        assert found[name].upper[at] - found[name].lower[at] < truth / 2
    cohort = found["cohort"].estimate
    assert cohort[1945] - cohort[[1944, 1946]].mean() == pytest.approx(0.1, abs=0.025)


def test_a_group_is_told_of_a_drift_that_its_forecast_drops():
    ages = range(60, 80)
    tables = {
        "large": steady(0.01, 1e6, ages),
        "fast": steady(0.02, 5e4, ages),
        "alike": steady(0.01, 5e4, ages),
    }
    noisy = {name: with_noise(table, seed) for seed, (name, table) in enumerate(tables.items())}
    fits = hc.fit_groups(noisy, chain=FEWEST_DRAWS, horizon=5)
    said = {
        name: [w for w in fit.warnings if code_of(w) == "drift-dropped"]
        for name, fit in fits.items()
    }
    assert not said["large"] + said["alike"]
    assert said["fast"][0].fields["drift"] == pytest.approx(0.0097, abs=0.001)
    assert "followed_period" in terms(fits["fast"])


@pytest.mark.parametrize("lives", [1e5, 3e6], ids=["the small ends early", "the large ends early"])
def test_groups_that_end_in_different_years_keep_their_trend(lives):
    light = steady(lives=1e6, ages=range(60, 80))
    heavy = steady(lives=lives, ages=range(60, 80))
    heavy = replace(heavy, deaths=1.6 * heavy.deaths)
    tables = {
        "light": with_noise(light, 1),
        "heavy": with_noise(heavy, 2).select(years=(1992, 2016)),
    }
    fits = hc.fit_groups(tables, chain=FEW_PATHS, horizon=10)
    # Both fall by 2% a year, so their forecasts should fall as that of the larger does alone.
    larger, truth = (tables["light"], light) if lives < 1e6 else (tables["heavy"], heavy)
    alone = hc.fit(larger, hc.AnchoredBetaProcess(), FEW_PATHS, horizon=2029 - larger.years[-1])
    expected = np.log(alone.mean[:, -1] / truth.observed[:, -1]).mean()
    for name, truth in ("light", light), ("heavy", heavy):
        assert fits[name].years[-1] == 2029
        fall = np.log(fits[name].mean[:, -1] / truth.observed[:, -1]).mean()
        assert fall == pytest.approx(expected, abs=0.025)
    assert np.corrcoef(*(fit.paths[:, 10, -1] for fit in fits.values()))[0, 1] > 0.7
    with pytest.raises(hc.InputError, match="no year in common"):
        hc.fit_groups(
            {"a": light.select(years=(1990, 2000)), "b": light.select(years=(2001, 2019))}
        )


def test_a_study_groups_by_sex_and_region(tmp_path):
    rows = [
        f"{sex},{region},{age},{year},{deaths},1000"
        for sex, region, deaths in [
            ("F", "North", 10),
            ("F", "South", 11),
            ("M", "North", 12),
            ("M", "South", 13),
        ]
        for age in range(60, 64)
        for year in range(2010, 2014)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["sex,region,age,year,deaths,exposure", *rows]))
    tables = hc.Study({"deaths": tmp_path / "t.csv", "by": "sex and region"}).data.tables()
    found = {name: (table.sex, table.deaths[0, 0]) for name, table in tables.items()}
    assert found == {
        "North, female": ("female", 10),
        "South, female": ("female", 11),
        "North, male": ("male", 12),
        "South, male": ("male", 13),
    }


@pytest.mark.parametrize(("width", "most"), [(5, 1.5), (10, 3)])
def test_single_ages_of_a_curved_law_have_no_kink_at_a_bands_edge(width, most):
    ages = np.arange(30, 90)
    rates = 0.001 + 2e-5 * np.exp(0.1 * ages)  # Makeham's law
    q = rates / (1 + rates / 2)
    lived = np.cumprod([1, *(1 - q[:-1])]) * (1 - q / 2)
    banded = (rates * lived).reshape(-1, width).sum(axis=1) / lived.reshape(-1, width).sum(axis=1)
    bands = Bands.from_lower(ages[::width])
    split = np.concatenate(
        [single_age_rates(banded.__getitem__, bands, i) for i in range(len(bands))]
    )
    bends, true_bends = (np.abs(np.diff(np.log(each), 2)).max() for each in (split, rates))
    assert bends < most * true_bends


def test_bands_widen_beyond_the_last_age_with_data(denmark):
    table = denmark["male"].select((50, 84)).regroup(ages=5)
    basis = hc.Basis(hc.fit(table, hc.AnchoredBetaProcess(), FEW_PATHS))
    widths = np.log(basis.rates(0.975) / basis.rates(0.025))[2012]
    assert widths[[84, 90, 95, 100]].is_monotonic_increasing
    assert widths.loc[100:119].min() > 4 * widths[84]
