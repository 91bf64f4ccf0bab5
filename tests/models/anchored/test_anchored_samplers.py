"""Both ways of drawing, against enumeration, Proposition 1, dense algebra and each other."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import linalg, stats
from scipy.special import betaln, expit, log_expit, logit

import hazard_core as hc
from hazard_core.bands import Bands
from hazard_core.models.anchored import drawing, priors, variances
from hazard_core.models.anchored.block_sampler import BlockSampler
from hazard_core.models.anchored.departures import DepartureProcess
from hazard_core.models.anchored.effects import AgeYearGrid, Design
from hazard_core.models.anchored.solution import solve
from hazard_core.models.anchored.variances import BinomialCounts, VarianceEstimate
from hazard_core.models.prior import neighbourhood
from hazard_core.sampler.summaries import mixing
from hazard_core.watch import Watch
from tests.models.proposition import prior_correlation


def make_grid(ages, known, horizon):
    bands = Bands.from_lower(range(60, 60 + ages)), Bands.from_lower(range(known + horizon))
    return AgeYearGrid(*bands, np.ones(known))


def sampler_of(grid, effects, process, counts, estimate):
    """`effects` gives them for a grid."""
    seen = replace(process, c=process.c[:, : grid.known]).limit(slice(0, grid.known))
    solution = solve(grid.past, effects(grid.past), seen, counts, estimate)
    return BlockSampler(
        grid, effects(grid), process.limit(slice(0, grid.shape[1])), estimate, solution
    )


def no_effects(grid):
    return []


def own_trend(grid):
    return [*priors.own_level(grid), *priors.trend_moves(grid)]


def marks(shape, p, q):
    return np.array([neighbourhood(shape, cell, p, q).ravel() for cell in np.ndindex(shape)])


def enumerated_means(process, reference, deaths, at_risk):
    """Posterior means of π by summing over all latents and integrating each cell numerically."""
    a, b, c, shape = process.a, process.b, process.c.ravel().astype(int), process.c.shape
    future = ((0, 0), (0, shape[1] - deaths.shape[1]))
    died, lives = (np.pad(cells, future).reshape(-1, 1) for cells in (deaths, at_risk))
    x = np.linspace(-30, 30, 3001)
    logits = reference.reshape(-1, 1) + x
    likelihood = died * log_expit(logits) + (lives - died) * log_expit(-logits)
    inside, total, moment = marks(shape, process.p, process.q), 0, 0
    for latents in map(np.array, product(*(range(n + 1) for n in c))):
        alpha, beta = a + (inside @ latents)[:, None], b + (inside @ (c - latents))[:, None]
        density = np.exp(alpha * log_expit(x) + beta * log_expit(-x) - betaln(alpha, beta))
        density *= np.exp(likelihood)
        weight = stats.binom.pmf(latents, c, 0.5).prod() * density.sum(axis=1).prod()
        weight *= np.exp(betaln(a + latents.sum(), b + (c - latents).sum()))
        total, moment = total + weight, moment + weight * (density @ expit(x)) / density.sum(axis=1)
    return (moment / total).reshape(shape)


@pytest.mark.parametrize(("q", "agrees"), [(1, True), (0, False)])
def test_exact_kernel_agrees_with_enumeration_and_a_wrong_neighbourhood_does_not(q, agrees):
    process = DepartureProcess(0.7, 1.2, np.array([[2.0, 1, 2], [0, 3, 1]]), 1, 1)
    reference = logit([[0.05, 0.1, 0.1], [0.3, 0.2, 0.2]])
    deaths, at_risk = np.array([[4.5, 9], [0, 1]]), np.array([[30.0, 25], [0, 12]])
    wanted = enumerated_means(process, reference, deaths, at_risk)
    chain = hc.Chain(21_000, 1000, 4, chains=2)
    logits, _ = drawing.departures(
        replace(process, q=q), reference, deaths, at_risk, chain, Watch()
    )
    draws = expit(logits)
    error = draws.std(axis=(0, 1)) / np.sqrt(mixing(draws)[1])
    assert (np.abs(draws.mean(axis=(0, 1)) - wanted) < 4 * error).all() == agrees


def test_gaussian_limit_has_the_marginal_and_correlations_of_proposition_1():
    a, b, p, q, shape = 90, 60, 1, 2, (4, 5)
    c = np.random.default_rng(1).integers(0, 200, shape).astype(float)
    grid, nothing = make_grid(4, 3, 2), np.zeros(12)
    data = BinomialCounts(*[nothing] * 3), VarianceEstimate({}, nothing, nothing)
    sampler = sampler_of(grid, no_effects, DepartureProcess(a, b, c, p, q), *data)
    count = 40_000
    draws = expit(sampler.draw(np.random.default_rng(2), count).logits.reshape(20, count))
    marginal = stats.beta(a, b)
    assert draws.mean(axis=1) == pytest.approx(marginal.mean(), abs=0.05 * marginal.std())
    assert draws.std(axis=1) == pytest.approx(marginal.std(), rel=0.02)
    wanted = [prior_correlation((2, 2), cell, a, b, c, p, q) for cell in np.ndindex(shape)]
    assert np.corrcoef(draws)[12] == pytest.approx(wanted, abs=4 / np.sqrt(count))


@pytest.mark.parametrize(("a", "c"), [(50, 300), (50, 0), (30, 5)])
def test_gaussian_limit_agrees_with_the_exact_kernel(a, c):
    generator = np.random.default_rng(3)
    process = DepartureProcess(a, a, np.full((5, 8), float(c)), 1, 2)
    reference = np.linspace(-5, -2, 5)[:, None] + np.zeros(8)
    at_risk = np.full((5, 6), 3000.0)
    truth = expit(reference[:, :6] + generator.normal(0.05, 0.1, at_risk.shape))
    deaths = generator.binomial(3000, truth).astype(float)
    chain = hc.Chain(25_000, 1000, 6, chains=2)
    exact, _ = drawing.departures(process, reference, deaths, at_risk, chain, Watch())
    counts = BinomialCounts(deaths.ravel(), at_risk.ravel(), reference[:, :6].ravel())
    start = VarianceEstimate(
        {}, counts.start(), 1 / (deaths.ravel() + 1 / process.variances.mean())
    )
    sampler = sampler_of(make_grid(5, 6, 2), no_effects, process, counts, start)
    fast, sd = sampler.draw(generator, 20_000).logits, exact.std(axis=(0, 1))
    assert (np.abs(fast.mean(axis=-1) - exact.mean(axis=(0, 1))) < 0.1 * sd).all()
    assert fast.std(axis=-1) == pytest.approx(sd, rel=0.07)


@pytest.fixture(scope="module")
def small(gompertz):
    table = gompertz(years=6, lives=20_000)[0].select(ages=(60, 66))
    grid = make_grid(7, 6, 3)
    effects = own_trend(grid)
    offset = priors.typical_trend(grid)[:, :6].ravel()
    counts = BinomialCounts(table.deaths.ravel(), table.at_risk.ravel(), offset)
    return grid, effects, counts


def dense_covariance(effects, sizes, ages, periods):
    design = Design(effects, ages, periods)
    blocks = [e.covariance(sizes, n) for e, n in zip(effects, design.sizes, strict=True)]
    matrix = design.matrix.toarray()
    return matrix @ linalg.block_diag(*blocks) @ matrix.T


def test_paths_have_the_mean_and_covariance_of_dense_gaussian_conditioning(small, monkeypatch):
    monkeypatch.setattr("hazard_core.models.anchored.block_sampler.VOLATILITY", (1, 1))
    grid, effects, counts = small
    sized = variances.estimate(effects, Design(effects, 7, 6), counts, 0.01, {}, Watch())
    process = DepartureProcess(50, 50, np.full(grid.shape, 400.0), 1, 2)
    sampler = sampler_of(grid, own_trend, process, counts, sized)
    inside, totals = marks(grid.shape, 1, 2).astype(float), process.totals.ravel()
    prior = dense_covariance(sampler.effects, sampler.variances, 7, 9) + np.diag(4 / totals)
    prior += 4 * 400 * inside @ inside.T / np.outer(totals, totals)
    past = np.arange(63) % 9 < 6
    observed, precisions = (
        sampler.solution.observed,
        1 / (1 / sampler.solution.latents.weights - 4 / totals[past]),
    )
    gain = np.linalg.solve(prior[past][:, past] + np.diag(1 / precisions), prior[past]).T
    covariance = prior - gain @ prior[past]
    sd, count = np.sqrt(np.diag(covariance)), 30_000
    moved = np.random.default_rng(4).normal(0, 0.1, (7, 9, 1)).astype(np.float32)
    paths = sampler.draw(np.random.default_rng(5), count, moved.repeat(count, axis=2))
    draws = paths.logits.reshape(63, count)
    wanted = moved.ravel() + gain @ (observed - moved.ravel()[past])
    assert (draws.mean(axis=1) - wanted) / sd == pytest.approx(0, abs=0.05)
    assert (np.cov(draws) - covariance) / np.outer(sd, sd) == pytest.approx(0, abs=0.04)


def test_variance_gradient_is_that_of_the_dense_marginal_likelihood(small):
    _, effects, counts = small
    names = [*dict.fromkeys(name for effect in effects for name in effect.shapes), "departures"]
    sizes = {name: priors.TYPICAL.get(name, 0.01) ** 2 for name in names}
    observed, precisions = counts.linearised(counts.start(), np.zeros(42))

    def likelihood(name, step):
        moved = {**sizes, name: sizes[name] * np.exp(step)}
        noise = np.diag(1 / precisions + moved["departures"])
        covariance = dense_covariance(effects, moved, 7, 6) + noise
        return stats.multivariate_normal.logpdf(observed, cov=covariance)

    wanted = [(likelihood(name, 1e-3) - likelihood(name, -1e-3)) / 2e-3 for name in names]
    solved = variances._GaussianFit(effects, Design(effects, 7, 6), sizes, observed, precisions)
    assert solved.scores()[0] == pytest.approx(wanted, abs=1e-4)


def test_small_shapes_take_the_exact_kernel_and_follow_the_data(gompertz):
    table = gompertz(years=5)[0].select(ages=(60, 65))
    model = hc.AnchoredBetaProcess(a=0.5, b=0.5, c=2, p=1, q=1)
    fit = hc.fit(table, model, horizon=2)
    assert fit.posterior.method == drawing.EXACT
    assert fit.rhat.max() < 1.05
    assert fit.mean[:, :5] == pytest.approx(table.observed, rel=0.005)
    assert fit.sd[:, :5] == pytest.approx(table.observed / np.sqrt(table.deaths), rel=0.1)
    assert any("far wider" in warning for warning in fit.warnings)
