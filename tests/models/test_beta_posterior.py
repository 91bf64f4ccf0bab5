"""The sampler against answers that share no code with it."""

import itertools
import json

import numpy as np
import pytest
from scipy import stats
from scipy.special import betaln, logsumexp

import hazard_core as hc
from benchmarks import studies
from hazard_core.models import beta_sampling
from hazard_core.sampler import lattice
from tests.models.proposition import neighbours, prior_correlation

LONG = hc.Chain(101_000, 1_000, 1, chains=2)  # a Monte Carlo error near 0.003 sd
TOLERANCE = 0.015


def enumerated(deaths, at_risk, a, b, c, p, q):
    """Each hazard's posterior mean and sd, summed over every value of the latents."""
    cells = list(np.ndindex(c.shape))
    latents = np.array(list(itertools.product(*(range(c[cell] + 1) for cell in cells))))
    holds = np.array([[other in neighbours(*cell, p, q) for cell in cells] for other in cells])
    future = ((0, 0), (0, c.shape[1] - len(deaths[0])))
    deaths, at_risk, c = np.pad(deaths, future).ravel(), np.pad(at_risk, future).ravel(), c.ravel()
    alpha, beta = a + latents @ holds, b + (c - latents) @ holds
    weight = stats.binom.logpmf(latents, c, 0.5).sum(1)
    weight += betaln(a + latents.sum(1), b + (c - latents).sum(1))
    weight += (betaln(alpha + deaths, beta + at_risk - deaths) - betaln(alpha, beta)).sum(1)
    weight = np.exp(weight - logsumexp(weight))
    alpha, total = alpha + deaths, alpha + beta + at_risk
    mean = weight @ (alpha / total)
    return mean, np.sqrt(weight @ (alpha * (alpha + 1) / (total * (total + 1))) - mean**2)


def worst_error(case, mean=None, sd=None, horizon=None):
    """The furthest that the summary or the draws are from the truth, in posterior sd."""
    deaths, at_risk, *settings = (case[k] for k in ("deaths", "at_risk", "a", "b", "c", "p", "q"))
    if mean is None:
        horizon = case["c"].shape[1] - len(deaths[0])
        mean, sd = enumerated(deaths, at_risk, *settings)
    table = hc.MortalityTable.from_counts(deaths, at_risk)
    fit = hc.fit(table, hc.BetaProcess(*settings), LONG, horizon=horizon)
    means = np.stack([fit.mean.ravel(), fit.paths.mean(axis=0, dtype=float).ravel()])
    sds = np.stack([fit.sd.ravel(), fit.paths.std(axis=0, dtype=float).ravel()])
    mean, sd = np.ravel(mean), np.ravel(sd)
    return max(np.abs((means - mean) / sd).max(), np.abs(sds / sd - 1).max() / 5)


def case(deaths, at_risk, a, b, c, p, q):
    return {"deaths": deaths, "at_risk": at_risk, "a": a, "b": b, "c": np.array(c), "p": p, "q": q}


TILES = np.array([[3, 2, 4, 1, 0, 2, 3, 1], [2, 1, 0, 3, 2, 1, 1, 2]])
DIAGONAL = np.eye(10, 11, dtype=int) + np.eye(10, 11, -7, dtype=int) + np.eye(10, 11, 9, dtype=int)
CASES = {
    "plain": case([[1, 0], [3, 5]], [[30, 25], [20, 15]], 1, 2, np.full((2, 3), 3), 1, 1),
    "gap": case(
        [[0.5, 0, 2], [0, 0, 1.5]],
        [[9.5, 0, 14], [0, 0, 6]],
        0.3,
        0.6,
        [[2, 3, 1], [4, 2, 3]],
        1,
        1,
    ),
    "tiles by year": case(TILES, np.full((2, 8), 60), 0.05, 0.05, np.ones((2, 8), int), 1, 2),
    "tiles by age": case(TILES.T, np.full((8, 2), 60), 0.05, 0.05, np.ones((8, 2), int), 3, 1),
    "several blocks": case(
        np.arange(100).reshape(10, 10) % 3, np.full((10, 10), 9), 0.1, 1, DIAGONAL, 9, 9
    ),
    "large c": case([[12, 30]], [[200, 180]], 0.5, 0.5, [[400, 300]], 0, 1),
    "large c beside zero": case([[0], [40]], [[5000], [300]], 0.001, 0.001, [[300], [300]], 1, 0),
}


@pytest.mark.parametrize("name", CASES)
def test_the_posterior_is_the_enumerated_one(name):
    assert worst_error(CASES[name]) < TOLERANCE


@pytest.mark.parametrize("name", ["plain", "gap", "tiles by year"])
def test_every_kind_of_move_keeps_the_posterior(name, monkeypatch):
    forced = {"WIDE_TRIALS": 0, "WEAK_DATA": 1e9, "SCARCE_UNITS": 1e9, "CLINGING_A": 1e9}
    for setting, value in forced.items():
        monkeypatch.setattr(lattice, setting, value)
    assert worst_error(CASES[name]) < TOLERANCE


def test_a_line_redrawn_in_parts_agrees_with_one_never_redrawn(monkeypatch):
    deaths = np.random.default_rng(0).poisson(2, (1, 120))
    table = hc.MortalityTable.from_counts(deaths, np.full((1, 120), 200))
    model, chain = hc.BetaProcess(0.1, 0.1, 3, 0, 4), hc.Chain(21_000, 1000, 2, chains=2)
    redrawn = hc.fit(table, model, chain)
    monkeypatch.setattr(lattice, "CLINGING_A", 0)
    stepped = hc.fit(table, model, chain)
    assert 0 < np.abs((redrawn.mean - stepped.mean) / stepped.sd).max() < TOLERANCE


@pytest.mark.parametrize("index", range(5))
def test_the_reference_posteriors(index, shared):
    exact = json.loads(shared("reference/exact_posteriors.json").read_text())[index]
    assert worst_error(exact, exact["mean"], exact["sd"], exact["horizon"]) < TOLERANCE


def jags_error(shared):
    shared("reference/simulation_jags.csv")
    cells, (table, _) = studies.jags_cells(), studies.reference_simulation()
    fit = hc.fit(table, hc.BetaProcess(0.5, 0.5, 5, 10, 8), hc.Chain(18_000, 6_000, 3), horizon=2)
    error = np.abs((fit.mean - cells["mean"]) / cells["sd"]).to_numpy().max()
    return error, fit.parameters["omega"].mean()


def test_the_simulation_agrees_with_jags(shared):
    error, omega = jags_error(shared)
    assert error < 0.12
    assert omega == pytest.approx(0.1725, abs=0.002)


@pytest.fixture
def broken_sampler(monkeypatch):
    """Latents that feel their own cell only, as if the neighbours were forgotten."""

    def lay_out(*arguments):
        whole, surface = lattice.lay_out(*arguments)
        blocks = whole.singles.blocks.copy()
        blocks[:, 3] = blocks[:, 1] + 1
        return whole._replace(singles=whole.singles._replace(blocks=blocks)), surface

    monkeypatch.setattr(beta_sampling, "lay_out", lay_out)


def test_a_broken_sampler_fails_the_enumeration(broken_sampler):
    assert not worst_error(CASES["plain"]) < 2 * TOLERANCE


def test_a_broken_sampler_fails_against_jags(broken_sampler, shared):
    assert not jags_error(shared)[0] < 0.12


@pytest.mark.parametrize("lives", [0, 1e-9], ids=["no data", "through the kernel"])
def test_the_prior_has_the_marginals_and_correlations_of_proposition_1(lives):
    a, b, p, q = 2, 5, 1, 2
    c = np.random.default_rng(3).integers(0, 6, (3, 5))
    table = hc.MortalityTable.from_counts(np.zeros((3, 4)), np.full((3, 4), lives))
    fit = hc.fit(table, hc.BetaProcess(a, b, c, p, q), hc.Chain(201_000, 1000, 20), horizon=1)
    paths = fit.paths.reshape(-1, 15).astype(float)
    for draws in paths.T:
        assert stats.kstest(draws, stats.beta(a, b).cdf).pvalue > 1e-4
    cells, found = list(np.ndindex(3, 5)), np.corrcoef(paths.T)
    for i, j in itertools.permutations(range(15), 2):
        expected = prior_correlation(cells[i], cells[j], a, b, c, p, q)
        assert found[i, j] == pytest.approx(expected, abs=4 / np.sqrt(len(paths)))


def test_the_independent_prior_is_conjugate():
    table = hc.simulate().table
    fit = hc.fit(table, hc.BetaProcess(0.5, 2, 0, 3, 3))
    law = stats.beta(0.5 + table.deaths, 2 + table.at_risk - table.deaths)
    np.testing.assert_allclose([fit.mean, fit.sd], [law.mean(), law.std()])
    assert stats.kstest(law.cdf(fit.paths[:200]).ravel(), "uniform").pvalue > 1e-4


@pytest.mark.parametrize("c, p, q", [(5, 10, 8), (10, 1, 10), (10_000, 1, 5)])
def test_chains_started_apart_agree(c, p, q):
    chain = hc.Chain(18_000, 6_000, 3) if c < 100 else hc.Chain()
    fit = hc.fit(hc.simulate().table, hc.BetaProcess(0.001, 0.001, c, p, q), chain, horizon=2)
    assert fit.rhat.max() <= 1.01
    assert hc.verdict(fit).converged
