"""What `fit` promises for every model."""

import threading
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hazard_core as hc
from hazard_core import limits
from hazard_core.models import chain as chain_module
from hazard_core.models.catalogue import MODELS
from hazard_core.models.prior import prior_share
from hazard_core.sampler.sweeps import advance

SHORT = hc.Chain(300, 100, 2, chains=3, seed=7)
every_model = pytest.mark.parametrize("model", [kind() for kind in MODELS.values()], ids=MODELS)


@pytest.fixture(scope="module")
def table():
    return hc.sample("denmark").select(ages=(60, 79), years=(1998, 2012))


@every_model
def test_draws_and_summary_have_the_promised_shape(table, model):
    fit = hc.fit(table, model, SHORT, horizon=2)
    assert fit.draws.shape == (3, 100, 20, 17)
    assert 0 < fit.draws.min() < fit.draws.max() < 1
    summary = fit.summary(0.8)
    promised = [
        "age",
        "year",
        "forecast",
        "deaths",
        "at_risk",
        "observed",
        "mean",
        "sd",
        "lower",
        "median",
        "upper",
    ]
    assert list(summary)[:11] == promised
    assert summary.groupby("forecast").year.max().tolist() == [2012, 2014]
    assert summary[summary.forecast][["deaths", "at_risk", "observed"]].isna().all(axis=None)
    row = summary.set_index(["age", "year"]).loc[65, 2014]
    expected = np.quantile(fit.draws[:, :, 5, -1].astype(float), [0.1, 0.5, 0.9])
    np.testing.assert_allclose(row[["lower", "median", "upper"]].astype(float), expected)


@every_model
def test_a_seed_gives_the_same_draws_on_any_number_of_cores(table, model, monkeypatch):
    draws = []
    for cores in 1, 3:
        monkeypatch.setattr(chain_module, "cores", lambda cores=cores: cores)
        draws.append(hc.fit(table, model, SHORT, horizon=1).draws)
    assert np.array_equal(*draws)
    assert not np.array_equal(draws[0][0], draws[0][1])
    other = hc.fit(table, model, hc.Chain(300, 100, 2, chains=3, seed=8), horizon=1)
    assert not np.array_equal(draws[0], other.draws)


@every_model
def test_progress_rises_to_one(table, model):
    shares = []
    hc.fit(table, model, SHORT, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@every_model
def test_a_model_states_whether_its_draws_are_independent(table, model):
    posterior = hc.fit(table, model, SHORT).posterior
    by_chain = model in (hc.BetaProcess(), hc.BayesianLeeCarter())
    assert replace(posterior, method="independent, or not").independent != by_chain


@pytest.mark.parametrize(
    ("model", "independent"), [(hc.LeeCarter(), True), (hc.BetaProcess(), False)]
)
def test_a_fit_saved_without_that_statement_is_known_by_its_method(
    table, model, independent, tmp_path
):
    made = hc.fit(table, model, hc.Chain(300))
    hc.save(replace(made, posterior=replace(made.posterior, independent=False)), tmp_path / "f")
    assert hc.load(tmp_path / "f").posterior.independent == independent


def test_cancelling_stops_a_fit_that_would_run_for_hours(table):
    cancel, threads = threading.Event(), threading.active_count()
    with pytest.raises(hc.Cancelled):
        hc.fit(
            table,
            hc.BetaProcess(c=10**6),
            hc.Chain(10**7, 0, 10**4),
            cancel=cancel,
            progress=lambda _: cancel.set(),
        )
    assert threading.active_count() <= threads


def test_draws_beyond_the_budget_are_thinned_and_it_is_said(table, monkeypatch):
    monkeypatch.setattr(limits, "DRAWS_BUDGET_BYTES", 2**20)
    fit = hc.fit(table, hc.BetaProcess())
    assert 0.8 * 2**20 < fit.draws.nbytes <= 2**20
    assert "thinned to 1 in 10," in fit.notes[-1]
    assert (fit.chain.thin, fit.chain.kept) == (10, fit.draws.shape[1])


@given(st.data())
def test_any_small_table_fits_without_compiling_again(data):
    shape = data.draw(st.integers(1, 11)), data.draw(st.integers(1, 11))
    generator = np.random.default_rng(data.draw(st.integers(0, 99)))
    lives = generator.choice([0, 0.3, 8, 1e3, 1e9], shape)
    table = hc.MortalityTable.from_counts(lives * generator.choice([0, 1e-4, 0.4, 1], shape), lives)
    shapes, orders = st.sampled_from([1e-6, 0.001, 1, 1e7]), st.sampled_from([0, 1, 4, 1000])
    c = data.draw(st.sampled_from([0, 1, 7, 500, 10**7]))
    model = hc.BetaProcess(
        data.draw(shapes), data.draw(shapes), c, data.draw(orders), data.draw(orders)
    )
    fit = hc.fit(table, model, hc.Chain(40, 20, 1, chains=1), horizon=data.draw(st.integers(0, 3)))
    assert 0 < fit.draws.min() <= fit.draws.max() < 1
    assert np.isfinite([fit.mean, fit.sd, fit.ess]).all()
    assert len(advance.signatures) == 1


def test_the_published_forecast_carries_its_measured_jump():
    table = hc.sample("denmark").regroup(ages=10, years=3)
    fit = hc.fit(table, hc.BetaProcess(), SHORT, horizon=1)
    jump = (fit.mean[:, -1] / table.observed[:, -1]).max()
    assert f"{jump:,.0f} times the hazard observed in 2010-2012" in fit.warnings[0]
    assert hc.fit(table, hc.BetaProcess(), SHORT).warnings == ()


def test_the_prior_share_is_trials_over_trials_and_lives():
    table = hc.MortalityTable.from_counts(np.zeros((2, 2)), [[90, 0], [60, 10]])
    assert prior_share(table, 10, 1, 1).tolist() == [[0.1, 1], [0.25, 0.75]]


def test_a_fit_converts_to_arviz(table):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pytest.importorskip("arviz")
    fit = hc.fit(table, hc.BetaProcess(), SHORT, horizon=1)
    posterior = fit.to_arviz().posterior
    assert np.array_equal(posterior["hazard"].sel(age=61, year=2013), fit.draws[:, :, 1, -1])
    assert posterior["omega"].dims == ("chain", "draw")


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda t: hc.BetaProcess(a=0), "a must be a number from"),
        (lambda t: hc.BetaProcess(b=float("nan")), "b must be"),
        (lambda t: hc.BetaProcess(c=10**12), "c must be a whole number from 0 to 10,000,000"),
        (lambda t: hc.BetaProcess(c=2.5), "whole number"),
        (lambda t: hc.BetaProcess(c=[[1, -1]]), "row 1, column 2"),
        (lambda t: hc.BetaProcess(p="1"), "p must be"),
        (lambda t: hc.fit(t, hc.BetaProcess(c=np.ones((20, 15))), horizon=1), "forecast years"),
        (lambda t: hc.fit(t, hc.BetaProcess(), horizon=10**7), "horizon"),
        (lambda t: hc.fit(t, hc.BetaProcess), "needs a Model"),
        (lambda t: hc.Chain(1000, 1000), "include the burn-in"),
        (lambda t: hc.Chain(10**9), "Iterations"),
        (lambda t: hc.fit(t, hc.BetaProcess(), SHORT).summary(95), "credible level"),
    ],
)
def test_bad_settings_are_named(table, call, message):
    with pytest.raises(hc.InputError, match=message):
        call(table)
