"""Posterior draws ("paths") of the anchored model's death probabilities, by one of two methods.

A cell is one age in one year. Its logit is a fixed `offset`, plus a trend and shocks such as
pandemics, plus a "departure", logit π. π follows a beta process (see `anchored.departures`): a and
b are its beta shapes, c is the strength of the dependence between cells, p and q are how many ages
and years that dependence spans, and omega is its common level. `gaussian` takes the departures as
normal, which is called the "Gaussian limit". `exact` is for small a, b and c, where that fails.

A `Surface` is the model fitted to one table. These of its arrays are ages by years, in logits:

- `centre` is the posterior mean.
- `systematic` is the posterior mean without the departures.
- `excess` is the part of the posterior mean that is due to shocks.

`surface.anchor` holds the outside rates that the table follows: those of a standard table, a larger
population, or a "pool" (the sum of several groups). It is None if the table has its own trend. A
cell's "credibility" is the weight that its estimate puts on the table's own deaths.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from hazard_core.models.anchored import assumptions
from hazard_core.models.anchored.block_sampler import BlockSampler, LogitPaths
from hazard_core.models.anchored.departures import DepartureProcess
from hazard_core.models.anchored.surface import Streams, Surface
from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.next_year import PARENT_EXPOSURE, PARENT_RATES, exposure_ahead
from hazard_core.notices import note
from hazard_core.sampler import anchored_exact
from hazard_core.sampler.single_precision import Floats32, write_hazards
from hazard_core.table import Floats
from hazard_core.watch import Watch

GAUSSIAN = "independent draws from the Gaussian limit"
EXACT = "exact kernel for the departures"
BATCH_VALUES = 1_200_000
CELL_UPDATES_A_BLOCK = 200_000


def gaussian(surface: Surface, process: DepartureProcess, chain: Chain, watch: Watch) -> Posterior:
    """The posterior as independent draws from the Gaussian limit."""
    draws = np.empty((chain.chains, chain.kept, *surface.shape), dtype=np.float32)
    omega = np.empty(draws.shape[:2])

    def logits(streams: Streams, index: int, rows: slice) -> LogitPaths:
        paths = surface.draw(streams, rows.stop - rows.start)
        omega[index, rows] = expit(logit(process.omega) + paths.omega)
        return paths

    above = _fill(draws, surface, logits, chain, watch)
    own = (
        surface.joined(BlockSampler.credibility)
        if surface.anchor
        else _cell_weights(surface, process)
    )
    estimates = {"credibility": own, **above}
    return Posterior(draws, GAUSSIAN, {"omega": omega}, estimates, independent=True)


def exact(surface: Surface, process: DepartureProcess, chain: Chain, watch: Watch) -> Posterior:
    """The posterior with the departures sampled by Markov chain, for a small a, b and c.

    They are sampled about the posterior mean of the trend. Each path then gains the trend's error,
    less the share of it that the cell's own deaths correct.
    """
    table = surface.table
    deaths, at_risk = table.deaths * surface.weights, table.at_risk * surface.weights
    draws, omega = departures(
        process, surface.systematic, deaths, at_risk, chain, watch.stage(0, 0.85)
    )
    # The mean trend and shocks, less the offset. Unlike `surface.centre`, it has no departures.
    centre = (surface.systematic - surface.offset)[..., None]
    # The share of the trend's error that a cell's own deaths leave uncorrected.
    left = 1 - _cell_weights(surface, process)[..., None]

    def logits(streams: Streams, index: int, rows: slice) -> LogitPaths:
        paths = surface.draw(streams, rows.stop - rows.start, departed=False)
        departed = centre + np.moveaxis(draws[index, rows], 0, -1)
        departed += left * (paths.logits - centre)
        return paths._replace(logits=np.ascontiguousarray(departed, dtype=np.float32))

    above = _fill(draws, surface, logits, chain, watch.stage(0.85, 1))
    # The weight that the trend puts on the outside rates, and not on this table's deaths.
    borrowed = 1 - surface.joined(BlockSampler.credibility) if surface.anchor else 1
    how = note(
        "exact-kernel",
        "a, b and c are too small for the Gaussian limit. The departures were sampled exactly, "
        "about a reference fitted with the default a, b, c, p and q.",
    )
    estimates = {"credibility": 1 - left[..., 0] * borrowed, **above}
    return Posterior(draws, EXACT, {"omega": omega}, estimates, notes=(how,))


def departures(
    process: DepartureProcess,
    systematic: Floats,
    deaths: Floats,
    at_risk: Floats,
    chain: Chain,
    watch: Watch,
) -> tuple[Floats32, Floats]:
    """Markov chain draws of logit π, shaped (chain, draw, age, year), and of omega.

    `systematic` is the fixed logits to which the departures are added, forecast years included.
    """
    draws = np.empty((chain.chains, chain.kept, *systematic.shape), dtype=np.float32)
    omega = np.empty(draws.shape[:2])
    known = deaths.shape[1]
    c, trials = np.array(process.c, dtype=np.int64), process.trials
    prior = float(process.a), float(process.b), c, trials, process.p, process.q
    data = tuple(np.array(cells, dtype=float) for cells in (systematic[:, :known], deaths, at_risk))
    block = max(CELL_UPDATES_A_BLOCK // (deaths.size * (1 + process.p + process.q)), 1)

    def advance(index: int) -> Iterator[float]:
        generator = chain.generator(index)
        # Each chain starts from its own omega near a half, so that the chains start apart.
        latents = generator.binomial(c, generator.uniform(0.4, 0.6))
        state = latents, np.zeros(deaths.shape), np.full(1, 0.5)
        done = 0
        for kept in range(chain.kept):
            due = chain.burn_in + (kept + 1) * chain.thin
            while done < due:
                sweeps = min(block, due - done)
                anchored_exact.advance(generator, prior, data, state, sweeps)
                done += sweeps
                yield done / chain.iterations
            anchored_exact.record(generator, prior, data, state, draws[index, kept])
            omega[index, kept] = state[2][0]

    chain.run(advance, watch)
    return draws, omega


def _cell_weights(surface: Surface, process: DepartureProcess) -> Floats:
    """The weight of each cell's own deaths in its estimate. The rest is on the trend."""
    table, hazards = surface.table, expit(surface.centre)
    at_risk = np.pad(table.at_risk * surface.weights, ((0, 0), (0, surface.horizon)))
    # The binomial information on the logit, over the departure's prior precision.
    odds = at_risk * hazards * (1 - hazards) * process.variances
    return np.asarray(odds / (1 + odds))


def _fill(
    draws: Floats32,
    surface: Surface,
    logits: Callable[[Streams, int, slice], LogitPaths],
    chain: Chain,
    watch: Watch,
) -> dict[str, NDArray[Any]]:
    """Fill `draws` with death probabilities, in batches. `logits` draws a batch, less the offset.

    Returns estimates that hold next year's rates and exposure of the pool and population that the
    surface follows. `models.next_year` reads them, for the one-year view of capital.
    """
    exposure = np.concatenate([[], *(exposure_ahead(each.table) for each in surface.parents)])
    # Those tables' death probabilities in the last year and the next: (chain, draw, age, 2).
    above = np.empty((*draws.shape[:2], len(exposure), 2), dtype=np.float32)
    known, rate = surface.table.shape[1], surface.model.long_term_rate
    shift = assumptions.long_term_shift(
        surface.centre - surface.excess, surface.window_block.grid.ages, surface.years, known, rate
    )
    # Paths in a batch: a multiple of 16, as the noise kernel draws 16 at a time.
    size = int(np.clip(BATCH_VALUES // shift.size // 16 * 16, 16, 128))
    shifts = (surface.offset + shift).astype(np.float32).ravel()

    def advance(index: int) -> Iterator[float]:
        streams = _streams(chain, index)
        for start in range(0, chain.kept, size):
            rows = slice(start, min(start + size, chain.kept))
            paths = logits(streams, index, rows)
            if paths.above:
                above[index, rows] = np.moveaxis(expit(np.concatenate(paths.above)), -1, 0)
            batch = paths.logits.reshape(len(shifts), -1)
            write_hazards(batch, shifts, draws[index, rows].reshape(-1, len(shifts)))
            yield rows.stop / chain.kept

    chain.run(advance, watch)
    follows = surface.parent and surface.horizon
    return {PARENT_RATES: above, PARENT_EXPOSURE: exposure} if follows else {}


def _streams(chain: Chain, index: int) -> Streams:
    """One chain's random streams: a function from a table's digest to that table's generator."""

    @cache
    def stream(digest: str) -> np.random.Generator:
        key = index, int(digest[:8], 16)
        return np.random.default_rng(np.random.SeedSequence(chain.seed, spawn_key=key))

    return stream
