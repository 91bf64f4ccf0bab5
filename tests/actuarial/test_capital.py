"""One-year capital against a conjugate posterior and against real refits."""

import numpy as np
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.actuarial.one_year_update import by_conditioning
from hazard_core.notices import code_of

BOOK, TERMS = pd.DataFrame({"age": [70], "amount": [1.0]}), {"contract": hc.Contract(term=20)}
REFITS = 60


@pytest.fixture(scope="module")
def table():
    return hc.sample("denmark", sex="male").select(ages=(60, 94), years=(1983, 2012))


def capital(table, model, paths=3000, horizon=21, **terms):
    fit = hc.fit(table, model, hc.Chain(paths, 0, 1, chains=1), horizon=horizon)
    return fit, hc.capital(BOOK, hc.Basis(fit), 0.03, **TERMS, **terms)


def revalued(table, model, deaths):
    longer = hc.MortalityTable(
        np.column_stack([table.deaths, deaths]),
        np.column_stack([table.exposure, table.exposure[:, -1]]),
        table.age_bands,
        table.year_bands.extended(1),
    )
    again = hc.Basis(hc.fit(longer, model, hc.Chain(400, 0, 1, chains=1), horizon=20))
    return hc.value_book(BOOK, again, 0.03, year=2013, **TERMS).paths.mean()


def test_the_update_is_the_gamma_poisson_posteriors():
    """With a gamma prior of rate b, a death adds 1 / (b + the whole exposure) to the mean."""
    paths, prior_rate, exposure = 20_000, 1000, np.array([200.0, 300, 500])
    hazard = np.random.default_rng(0).gamma(50, 1 / prior_rate, paths)
    expected = hazard[:, None] * exposure
    update = by_conditioning(hazard, expected, expected.mean(axis=0), paths)
    exact = 1 / (prior_rate + exposure.sum())
    assert update.weights == pytest.approx([exact] * 3, rel=3 * np.sqrt(2 / paths))


@pytest.mark.parametrize("model", [hc.CBD(), hc.AnchoredBetaProcess()], ids=lambda m: m.title)
def test_its_spread_is_that_of_refits_and_less_than_the_run_offs(table, model):
    fit, found = capital(table, model)
    q = fit.paths[:REFITS, :, table.shape[1]]
    deaths = np.random.default_rng(0).poisson(table.exposure[:, -1] * q / (1 - q / 2))
    refits = np.std([revalued(table, model, each) for each in deaths], ddof=1)
    figures = found.summary()
    assert figures["one_year_sd"] == pytest.approx(refits, rel=3 / np.sqrt(2 * REFITS))
    assert found.best_estimate < figures["one_year_99_5"] < figures["run_off_99_5"]
    assert not [each for each in found.warnings if "one-year" in code_of(each)]


@pytest.mark.parametrize(
    ("model", "choices", "code"),
    [
        (hc.AnchoredBetaProcess(future_shocks=True), {}, "one-year-future-shocks"),
        (hc.AnchoredBetaProcess(), {"paths": 50}, "one-year-few-paths"),
        (hc.BetaProcess(c=0), {"paths": 400}, "one-year-rough"),
        (hc.LeeCarter(), {"cohort": False}, "capital-on-period-rates"),
    ],
)
def test_a_figure_that_cannot_be_relied_on_says_so(table, model, choices, code):
    assert code in map(code_of, capital(table, model, **choices)[1].warnings)


def test_what_has_no_next_year_is_refused(table):
    for given, choices, code in [
        (table, {"paths": 20}, "capital-needs-paths"),
        (table.regroup(years=5), {}, "capital-needs-years"),
    ]:
        with pytest.raises(hc.InputError) as refused:
            capital(given, hc.LeeCarter(), **choices)
        assert code_of(refused.value) == code
