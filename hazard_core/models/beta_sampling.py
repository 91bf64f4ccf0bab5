"""Runs the compiled sampler of the published beta process, and makes a posterior of its output.

In Nieto-Barajas's model (docs/methods/beta-process.md) each cell has a "latent" Binomial(c, omega)
count. With S successes in C trials over the cell, the p ages below it and the q years before it,
its death probability ("hazard") has the posterior Beta(a + S + deaths, b + C - S + survivors). So
the sampler moves only the latents and omega. `sums` collects S and S² over the kept sweeps, shaped
(chain, batch, 2, cell).
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hazard_core.bands import period_name
from hazard_core.models.base import Model, Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.prior import trials_by_cell
from hazard_core.notices import warning
from hazard_core.sampler.lanes import WIDTH
from hazard_core.sampler.lattice import HazardShapes, Lattice, lay_out
from hazard_core.sampler.state import start
from hazard_core.sampler.sweeps import advance
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

BLOCK_WORK = 300_000  # vector loads between checks for cancelling: tens of milliseconds
JUMP = 1.5  # a forecast this many times off the last fitted year is worth naming


def sample(
    model: Model, table: MortalityTable, chain: Chain, horizon: int, watch: Watch
) -> Posterior:
    """The posterior of a `BetaProcess`, whose means and sds are closed forms given the latents."""
    method = "collapsed Metropolis sampler of the exact posterior"
    if model.independent_prior:
        # With no latents, every sweep is an exact draw from the conjugate posterior.
        chain = Chain(chain.kept, 0, 1, chain.chains, chain.seed)
        method = "independent draws from the exact posterior"
    lattice, shapes = _lay_out(model, table, horizon)
    cells = shapes.ages * shapes.years
    draws = np.empty((chain.chains, chain.kept, cells), dtype=np.float32)
    omegas = np.empty((chain.chains, chain.kept))
    sums = np.zeros((chain.chains, 1, 2, cells))
    chain.run(lambda i: _run(lattice, shapes, chain, i, sums[i], omegas[i], draws[i]), watch)
    mean, variance = _hazard_moments(shapes, sums.mean(axis=(0, 1)) / chain.kept)
    return Posterior(
        draws=draws.reshape(chain.chains, chain.kept, *mean.shape),
        method=method,
        parameters={"omega": omegas},
        estimates={"mean": mean, "sd": np.sqrt(variance)},
        warnings=(_caution(model, table, mean),) if horizon else (),
        independent=model.independent_prior,
    )


def batch_moments(
    model: Model,
    table: MortalityTable,
    chain: Chain,
    horizon: int,
    batches: int,
    watch: Watch,
) -> tuple[Floats, Floats]:
    """Means and variances shaped (batch, age, year), from `batches` parts of each chain.

    They are closed forms given the latents, so no death probability is drawn. It uses one thread.
    """
    lattice, shapes = _lay_out(model, table, horizon)
    cells = shapes.ages * shapes.years
    sums = np.zeros((chain.chains, batches, 2, cells))
    omegas, no_draws = np.empty(chain.kept), np.empty((0, cells), dtype=np.float32)
    for index in range(chain.chains):
        for _ in _run(lattice, shapes, chain, index, sums[index], omegas, no_draws):
            watch.check()
    sums /= np.diff(_batch_edges(chain, batches))[:, None, None]
    return _hazard_moments(shapes, sums.reshape(-1, 2, cells))


def _lay_out(model: Model, table: MortalityTable, horizon: int) -> tuple[Lattice, HazardShapes]:
    a, b, c, p, q = (model.settings[name] for name in "abcpq")
    trials = trials_by_cell(c, (table.shape[0], table.shape[1] + horizon))
    return lay_out(table.deaths, table.at_risk, trials, a, b, p, q)


def _caution(model: Model, table: MortalityTable, mean: Floats) -> str:
    """The warning that this model's forecast is not a projection."""
    if model.independent_prior:
        return warning(
            "prior-alone",
            "With the independent prior the forecast years learn nothing from the data: "
            "they show the prior alone. Do not use them as a projection.",
        )
    return warning(
        "no-trend",
        f"{_largest_jump(table, mean)}The published beta process has no trend: its forecast "
        "drifts toward one average hazard for all ages. Do not use it as a projection; "
        "the anchored beta process is made for that.",
    )


def _batch_edges(chain: Chain, batches: int) -> NDArray[np.int64]:
    return np.arange(batches + 1) * chain.kept // batches


def _run(
    lattice: Lattice,
    shapes: HazardShapes,
    chain: Chain,
    index: int,
    sums: Floats,
    omegas: Floats,
    draws: NDArray[np.float32],
) -> Iterator[float]:
    """Run one chain, yielding the share done. `sums` has a row for each batch of kept sweeps."""
    state = start(lattice, shapes, chain.generator(index))
    block = max(BLOCK_WORK // (len(lattice.singles.cells) + len(shapes.alpha) // WIDTH), 1)
    # The sweeps at which the batches end. The first batch also runs the burn-in.
    edges = [0, *(chain.burn_in + chain.thin * _batch_edges(chain, len(sums))[1:]).tolist()]
    for batch, (first, last) in enumerate(pairwise(edges)):
        for begin in range(first, last, block):
            end = min(begin + block, last)
            sweeps = begin, end, chain.burn_in, chain.thin
            advance(lattice, shapes, state, sweeps, sums[batch], omegas, draws)
            yield end / edges[-1]


def _hazard_moments(shapes: HazardShapes, moments: Floats) -> tuple[Floats, Floats]:
    """Each death probability's mean and variance, from the mean of S and of S²."""
    units = moments[..., 0, :]
    spread = np.maximum(moments[..., 1, :] - units**2, 0)
    # The arrays end in `WIDTH` elements of padding. The variance is the mean of the beta variance
    # given S, plus the variance of the beta mean.
    alpha, beta = shapes.alpha[:-WIDTH] + units, shapes.beta[:-WIDTH] - units
    weight = alpha + beta
    variance = (alpha * beta + spread * weight) / (weight**2 * (weight + 1))
    shape = (*units.shape[:-1], shapes.ages, shapes.years)
    return (alpha / weight).reshape(shape), variance.reshape(shape)


def _largest_jump(table: MortalityTable, mean: Floats) -> str:
    """A sentence on the age whose forecast is furthest from its last observed hazard."""
    last = table.shape[1] - 1
    seen = table.deaths[:, last] > 0
    ratios = np.where(seen, mean[:, last + 1] / np.where(seen, table.observed[:, last], 1), 1)
    worst = int(np.abs(np.log(ratios)).argmax())
    ratio = ratios[worst]
    if 1 / JUMP < ratio < JUMP:
        return ""
    return (
        f"The forecast jumps: at age {table.age_bands.labels[worst]} its first step is "
        f"{f'{ratio:,.0f}' if ratio >= 10 else f'{ratio:.2g}'} times the hazard observed in "
        f"{period_name(table.year_bands.labels[last])}. "
    )
