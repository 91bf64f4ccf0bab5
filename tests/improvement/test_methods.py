"""RPEC and APCI against published scales and separate calculations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import hazard_core as hc
from hazard_core.notices import code_of

BEFORE_2020 = {85: 0.01, 95: 0.0085, 115: 0}
MP = [(3605, 2014), (3606, 2014), (3607, 2015), (3608, 2015), (3609, 2016), (3610, 2016)]


def codes(scale):
    return {code_of(each) for each in scale.warnings}


def steady(fall=0.02, lives=1e6, ages=range(50, 96), years=range(1990, 2020)):
    """Simulated without noise: every q falls by the same share each year."""
    q = 0.004 * np.exp(0.09 * (np.array(ages)[:, None] - 50)) * (1 - fall) ** np.arange(len(years))
    return hc.MortalityTable.from_counts(lives * q, np.full(q.shape, lives), ages, years)


@pytest.mark.parametrize(("number", "jump_off"), MP)
def test_scale_mp_is_made_again_from_its_own_rates_at_the_jump_off(soa, number, jump_off):
    published = hc.read_scale(soa(number))
    rate = {} if jump_off == 2016 else {"long_term_rate": BEFORE_2020}
    again = hc.improvement_scale(published, jump_off=jump_off, **rate)
    assert again.year_bands == published.year_bands
    assert (again.to_frame() - published.to_frame()).loc[40:95].abs().max(axis=None) < 0.00011
    early = hc.improvement_scale(published, jump_off=jump_off - 1, **rate)
    assert (early.to_frame() - published.to_frame()).loc[40:95].abs().max(axis=None) > 0.001
    assert hc.improvement_scale(published).jump_off == jump_off


@pytest.mark.parametrize(("sex", "number"), [("female", 3609), ("male", 3610)])
def test_mp_2020s_history_follows_from_american_counts(hmd, soa, sex, number):
    scale = hc.improvement_scale(hmd("USA", sex).select(years=(1950, 2018)), "rpec")
    gaps = (scale.to_frame() - hc.read_scale(soa(number)).to_frame()).loc[20:64, 1951:2016]
    assert scale.jump_off == 2016
    assert np.sqrt((gaps.to_numpy() ** 2).mean()) < 0.001


def test_rpec_solves_whittaker_hendersons_equations(denmark):
    table = denmark["male"].select((60, 79), (1995, 2012))
    weights = {2003: 0, 2010: 0.3}
    scale = hc.improvement_scale(table, "rpec", year_weights=weights, smoothing={"age": 50})
    trust = table.exposure / table.exposure.mean() * [weights.get(y, 1) for y in table.years]
    ages, years = (np.eye(size) for size in table.shape)
    rows = [
        np.diag(np.sqrt(trust).ravel()),
        50**0.5 * np.kron(np.diff(ages, 3, axis=0), years),
        100**0.5 * np.kron(ages, np.diff(years, 3, axis=0)),
    ]
    sides = np.zeros(sum(map(len, rows)))
    sides[: trust.size] = (np.sqrt(trust) * np.log(table.observed)).ravel()
    logs = np.linalg.lstsq(np.vstack(rows), sides)[0].reshape(table.shape)
    expected = -np.expm1(np.diff(logs))[:, :-2]
    np.testing.assert_allclose(scale.to_frame().loc[:79, :2010], expected, atol=1e-8)


def test_apci_agrees_with_a_general_optimiser_on_the_penalised_deviance(denmark):
    table = denmark["female"].select((60, 84), (1993, 2012))
    (ages, years), powers, weights = table.shape, (5, 7, 4, 5), {2011: 0.25}
    age, year = np.indices(table.shape).reshape(2, -1)
    blocks = [np.eye(ages)[age], np.eye(ages)[age] * (year - year.mean())[:, None]]
    blocks += [np.eye(years)[year], np.eye(ages + years - 1)[year - age + ages - 1]]
    design, ends = np.hstack(blocks), np.cumsum([0, *(b.shape[1] for b in blocks)])
    penalty = np.zeros((ends[-1],) * 2)
    terms = zip(ends, ends[1:], powers, (3, 3, 2, 3), (0, 0, 2, 3), strict=False)
    for first, end, power, order, held in terms:
        steps = np.diff(np.eye(end - first), order, axis=0)
        trends = np.vander(np.linspace(-1, 1, end - first), held)
        penalty[first:end, first:end] = 10**power * steps.T @ steps + 1e9 * trends @ trends.T
    trust = [weights.get(y, 1) for y in table.years]
    deaths, exposure = ((each * trust).ravel() for each in (table.deaths, table.exposure))

    def expected(values):
        return exposure * np.exp(design @ values)

    best = optimize.minimize(
        lambda v: 2 * (expected(v).sum() - deaths @ design @ v) + v @ penalty @ v,
        np.repeat([-4.0, 0], [ages, ends[-1] - ages]),
        jac=lambda v: 2 * (design.T @ (expected(v) - deaths) + penalty @ v),
        hess=lambda v: 2 * (design.T * expected(v) @ design + penalty),
        method="trust-exact",
    ).x
    m = np.exp(design @ best).reshape(table.shape)
    rates = -np.expm1(np.diff(np.log(m / (1 + m / 2))))
    smoothing = dict(zip(("alpha", "beta", "kappa", "gamma"), powers, strict=True))
    scale = hc.improvement_scale(table, "apci", smoothing=smoothing, year_weights=weights)
    np.testing.assert_allclose(scale.to_frame().loc[:84, :2012], rates, atol=1e-6)
    # A change in log m moves log q by 1 / (1 + m / 2) as much.
    cohort = (blocks[3] @ best[ends[3] :]).reshape(table.shape) / (1 + m / 2)
    by_age_and_period = 1 - (1 - rates) / np.exp(np.diff(cohort))
    np.testing.assert_allclose(
        scale.components["age_period"].loc[:84, :2012], by_age_and_period, atol=1e-5
    )
    assert (
        np.abs(hc.improvement_scale(table, "apci").to_frame().loc[:84, :2012] - rates).max(
            axis=None
        )
        > 0.003
    )


@pytest.mark.parametrize("method", ["rpec", "apci"])
@pytest.mark.parametrize("band", [1, 5])
def test_a_steady_fall_converges_along_the_cubic(method, band):
    settings = {"long_term_rate": {0: 0.01}, "convergence": 8, "cohort_convergence": 8}
    table = steady(ages=range(50, 95)).regroup(ages=band)
    scale = hc.improvement_scale(table, method, jump_off=2015, initial_addition=0.005, **settings)
    share = np.arange(1, 9) / 8
    expected = [0.02, *(0.025 - 0.015 * (3 * share**2 - 2 * share**3))]
    np.testing.assert_allclose(scale.to_frame().loc[70, 2015:], expected, atol=1e-4)
    assert sum(scale.components.values()).to_numpy() == pytest.approx(scale.rates)


def test_a_cohorts_improvement_follows_it_and_ends_with_its_period(denmark):
    scale = hc.improvement_scale(denmark["female"], "apci", cohort_convergence={60: 20, 70: 4})
    cohort = scale.components["cohort"]
    assert abs(cohort.loc[60, 2012]) > 0.001
    assert cohort.loc[70, 2022] == pytest.approx(cohort.loc[60, 2012] / 2)
    assert cohort.loc[72, 2014] == pytest.approx(cohort.loc[70, 2012] / 2)
    assert cohort.loc[74, 2016] == 0
    assert list(scale.to_frame().iloc[:, -1][[60, 85, 100, 110]]) == pytest.approx(
        [0.015, 0.015, 0.006, 0]
    )


@pytest.mark.parametrize("method", ["rpec", "apci"])
def test_a_shock_is_named_until_it_is_weighted_out(method):
    calm = steady()
    shocked = replace(calm, deaths=calm.deaths * np.where(calm.years == 2018, 1.15, 1))
    assert "scale-holds-shock" in codes(hc.improvement_scale(shocked, method))
    without = hc.improvement_scale(shocked, method, year_weights={2018: 0})
    assert not codes(without)
    assert without.to_frame().loc[70, 2017] == pytest.approx(0.02, abs=1e-4)


def test_a_small_population_is_warned_of_its_chance_error():
    truth, generator = steady(lives=1500), np.random.default_rng(1)
    scales = [
        hc.improvement_scale(replace(truth, deaths=generator.poisson(truth.deaths)), "rpec")
        for _ in range(40)
    ]
    said = next(each for each in scales[0].warnings if code_of(each) == "scale-few-deaths")
    stated = float(said.split(" by ")[1].split()[0]) / 100
    seen = np.median(np.std([each.to_frame().loc[55:90, 2017] for each in scales], axis=0))
    assert stated == pytest.approx(seen, rel=0.3)


@pytest.mark.parametrize("method", ["rpec", "apci"])
@pytest.mark.parametrize(
    ("table", "code"),
    [
        (steady(years=range(2011, 2020)), "scale-too-few-years"),
        (steady(ages=range(60, 68)), "scale-too-few-ages"),
        (steady(ages=range(15)), "scale-too-few-ages"),
        (steady().regroup(years=2), "scale-needs-single-years"),
        (steady(lives=0.3), "scale-too-few-deaths"),
        (replace(steady(), deaths=np.zeros((46, 30))), "scale-too-few-deaths"),
        (replace(steady(), convention="cumulative"), "cumulative-has-no-life-table"),
    ],
)
def test_a_table_that_is_too_short_or_thin_is_refused(method, table, code):
    with pytest.raises(hc.InputError) as refused:
        hc.improvement_scale(table, method)
    assert code_of(refused.value) == code


@pytest.mark.parametrize(
    ("method", "settings", "words"),
    [
        (None, {}, '"rpec" or "apci"'),
        ("cmi", {}, "must be one of"),
        ("rpec", {"long_term_rate": 1.5}, "0.015 for 1.5%"),
        ("rpec", {"long_term_rate": {}}, "a number for each age"),
        ("rpec", {"long_term_rate": {62.5: 0.01}}, "whole number"),
        ("rpec", {"long_term_rate": float("nan")}, "must be a number"),
        ("rpec", {"long_term": 0.01}, 'Did you mean "long_term_rate"'),
        ("rpec", {"convergence": 0}, "from 1 to 100"),
        ("rpec", {"jump_off": 2020}, "from 1991 to 2019, not 2020"),
        ("rpec", {"year_weights": {2021: 0}}, "2021, outside"),
        ("rpec", {"year_weights": {2010: 2}}, "weight of 2010"),
        ("rpec", {"smoothing": 0}, "at least"),
        ("apci", {"smoothing": 1e7}, "power of ten"),
        ("apci", {"smoothing": {"age": 7}}, "There are alpha, beta, kappa, gamma"),
    ],
)
def test_a_bad_setting_is_refused_by_name(method, settings, words):
    with pytest.raises(hc.InputError, match=words):
        hc.improvement_scale(steady(), method, **settings)


def test_a_published_scale_takes_no_setting_of_the_graduation(soa):
    with pytest.raises(hc.InputError, match="already graduated"):
        hc.improvement_scale(hc.read_scale(soa(3610)), smoothing=10)
    with pytest.raises(hc.InputError, match="no calendar years"):
        hc.improvement_scale(hc.read_scale(soa(2583)))


def test_a_backtest_scores_a_central_forecast_by_its_error_alone():
    table = steady(ages=range(5, 96))
    right = {"long_term_rate": {0: 0.02}, "year_weights": {2018: 0}}
    models = {"right": hc.RPEC(right), "too slow": hc.APCI({"long_term_rate": 0, "convergence": 1})}
    result = hc.backtest(table, models, horizon=5, chain=hc.Chain(200, 0, 1, chains=1))
    scores = result.scores().set_index("model")
    assert scores.error["right"] < 0.005
    assert scores.error["too slow"] == pytest.approx(3 * -np.log(0.98), rel=0.05)
    assert scores[["crps", "coverage"]].isna().all(axis=None)
    assert "right had the least" in result.verdict
