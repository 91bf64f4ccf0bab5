"""Markov chain kernels for the anchored model's departures, where no Gaussian limit holds.

The anchored model (docs/methods/anchored.md) writes a cell's logit of the death probability as
`reference` plus a "departure", logit π. Here `reference` is the fitted trend, and is held fixed.

Each cell (age x, year t) has a "latent" count of successes in c trials, with the success
probability omega. Its neighbourhood is itself, the p ages below it and the q years before it.
`successes` and `trials` are the sums over that, and π is
Beta(a + successes, b + trials - successes). If those shapes are small, logit π is far from normal.
Nor is π conjugate to the deaths, so the departures are moved by slice sampling. The "known" years
are those before the forecast.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hazard_core.sampler.compiling import inlined, kernel

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Prior = tuple[float, float, Counts, Floats, int, int]  # a, b, c, sums of c, p, q
Data = tuple[Floats, Floats, Floats]  # the reference's logits, deaths, lives at risk
ChainState = tuple[Counts, Floats, Floats]  # latents, departures of the known cells, omega

SURE = 1e-12  # how near omega may come to 0 or 1


@kernel
def advance(
    generator: np.random.Generator, prior: Prior, data: Data, state: ChainState, sweeps: int
) -> None:
    """Sweep over the departures, omega and the latents of the known years."""
    a, b, c, trials, p, q = prior
    reference, deaths, at_risk = data
    latents, departures, omega = state
    ages, years = deaths.shape
    successes = _sums(latents, p, q, years)
    for _ in range(sweeps):
        for x in range(ages):
            for t in range(years):
                if at_risk[x, t] > 0:
                    alpha, beta = a + successes[x, t], b + (trials[x, t] - successes[x, t])
                    cell = alpha, beta, reference[x, t], deaths[x, t], at_risk[x, t]
                    departures[x, t] = _slice_step(generator, departures[x, t], cell)
        won, tried = latents[:, :years].sum(), c[:, :years].sum()
        log_odds = _logit_beta(generator, a + won, b + (tried - won))
        omega[0] = min(max(1 / (1 + math.exp(-log_odds)), SURE), 1 - SURE)
        for x in range(ages):
            for t in range(years):
                if c[x, t] > 0:
                    _move_latent(generator, prior, data, state, successes, log_odds, x, t)


@kernel
def record(
    generator: np.random.Generator,
    prior: Prior,
    data: Data,
    state: ChainState,
    out: NDArray[np.float32],
) -> None:
    """Write the departures to `out`, with those of cells without data drawn from the process."""
    a, b, c, trials, p, q = prior
    latents, departures, omega = state
    ages, known = departures.shape
    years = out.shape[1]
    for x in range(ages):
        for t in range(known, years):
            latents[x, t] = generator.binomial(c[x, t], omega[0])
    successes = _sums(latents, p, q, years)
    for x in range(ages):
        for t in range(years):
            if t < known and data[2][x, t] > 0:
                out[x, t] = departures[x, t]
            else:
                won = successes[x, t]
                out[x, t] = _logit_beta(generator, a + won, b + (trials[x, t] - won))


@inlined
def _sums(latents: Counts, p: int, q: int, years: int) -> Floats:
    """The sum of the latents over each cell's neighbourhood."""
    sums = np.zeros((len(latents), years))
    for x in range(len(latents)):
        for t in range(years):
            for age in range(max(x - p, 0), x):
                sums[x, t] += latents[age, t]
            for year in range(max(t - q, 0), t + 1):
                sums[x, t] += latents[x, year]
    return sums


@inlined
def _move_latent(
    generator: np.random.Generator,
    prior: Prior,
    data: Data,
    state: ChainState,
    successes: Floats,
    log_odds: float,
    x: int,
    t: int,
) -> None:
    """A Metropolis step about as long as the latent's conditional is wide.

    Cells without data are integrated out; `record` draws their departures.
    """
    a, b, c, trials, p, q = prior
    latents, departures, at_risk = state[0], state[1], data[2]
    ages, years = departures.shape
    step = 1 + int(generator.random() * math.sqrt(c[x, t]))
    step = step if generator.random() < 0.5 else -step
    now = latents[x, t]
    if not 0 <= now + step <= c[x, t]:
        return
    # The log acceptance ratio: the latent's binomial prior, and then the beta density of each cell
    # whose neighbourhood holds it, which are its own, `older` ages and `later` years.
    ratio = step * log_odds - _log_rise(now + 1.0, c[x, t] - now + 1.0, step)
    older, later = min(p, ages - 1 - x), min(q, years - 1 - t)
    for i in range(older + later + 1):
        age, year = (x + i, t) if i <= older else (x, t + i - older)
        if at_risk[age, year] > 0:
            won = successes[age, year]
            ratio += step * departures[age, year]
            ratio -= _log_rise(a + won, b + (trials[age, year] - won), step)
    if ratio > -generator.standard_exponential():
        latents[x, t] += step
        successes[x : x + older + 1, t] += step
        successes[x, t + 1 : t + later + 1] += step


@inlined
def _log_rise(alpha: float, beta: float, step: int) -> float:
    """The log of Γ(alpha + step) Γ(beta - step) / (Γ(alpha) Γ(beta))."""
    if abs(step) > 16:  # a short step is cheaper as a product
        moved = math.lgamma(alpha + step) + math.lgamma(beta - step)
        return moved - math.lgamma(alpha) - math.lgamma(beta)
    rising, falling = (alpha, beta) if step > 0 else (beta, alpha)
    above, below = 1.0, 1.0
    for i in range(abs(step)):
        above *= rising + i
        below *= falling - (i + 1)
    return math.log(above / below)


@inlined
def _slice_step(
    generator: np.random.Generator, now: float, cell: tuple[float, float, float, float, float]
) -> float:
    """Neal's slice sampler, shrinking from a bracket a few standard deviations wide."""
    alpha, beta, _, deaths, at_risk = cell
    low, high = alpha + deaths, beta + at_risk - deaths
    # The logit of Beta(low, high) has a variance near the sum under this root.
    width = 6 * math.sqrt(1 / low + 1 / low**2 + 1 / high + 1 / high**2)
    floor = _log_density(now, cell) - generator.standard_exponential()
    left = now - width * generator.random()
    right = left + width
    for _attempt in range(200):
        trial = left + (right - left) * generator.random()
        if _log_density(trial, cell) >= floor:
            return trial
        left, right = (trial, right) if trial < now else (left, trial)
    return now


@inlined
def _log_density(departure: float, cell: tuple[float, float, float, float, float]) -> float:
    """The log conditional density of one cell's departure, up to a constant."""
    alpha, beta, reference, deaths, at_risk = cell
    prior = alpha * departure - (alpha + beta) * _softplus(departure)
    return prior + deaths * departure - at_risk * _softplus(reference + departure)


@inlined
def _softplus(value: float) -> float:
    return max(value, 0.0) + math.log1p(math.exp(-abs(value)))


@inlined
def _logit_beta(generator: np.random.Generator, alpha: float, beta: float) -> float:
    """The logit of a beta draw, in logs throughout because tiny shapes underflow."""
    odds = generator.standard_gamma(alpha + 1) / generator.standard_gamma(beta + 1)
    return (
        math.log(odds)
        - generator.standard_exponential() / alpha
        + generator.standard_exponential() / beta
    )
