"""Metropolis moves that change a latent count by many units, in the published beta process.

Each cell has a "latent" count of successes ("units") in c trials, with the success probability
omega. S (`sums`) and C are the totals of the units and of c over the cell and its neighbours. The
cell's death probability has the prior Beta(a + S, b + C - S). `sampler.lattice` gives the model.

These moves are needed when c is large or outweighs the data. Their sizes adapt during the burn-in,
at the rate `learning`, and are fixed after it. `load` and `store` act on eight cells at once, and
`lattice.windows` are the starts of the loads that cover the cells with data.
"""

import math

from hazard_core.sampler.compiling import hot, routine
from hazard_core.sampler.lanes import (
    Lanes,
    first,
    floor,
    load,
    maximum,
    minimum,
    spread,
    store,
    total,
    where,
)
from hazard_core.sampler.lattice import Floats, Lattice
from hazard_core.sampler.special import log, log_gamma_parts
from hazard_core.sampler.state import ChainState
from hazard_core.sampler.steps import add_to
from hazard_core.sampler.variates import binomial, uniform

LEAP_ACCEPTANCE = 0.55
SHIFT_ACCEPTANCE = 0.4


@routine
def _log_gamma_ratio(x: Lanes, over_x: Lanes, y: Lanes, over_y: Lanes) -> Lanes:
    """The log of Γ(x) Γ(y) / (Γ(over_x) Γ(over_y))."""
    log_x, rest_x = log_gamma_parts(x)
    log_y, rest_y = log_gamma_parts(y)
    log_over_x, rest_over_x = log_gamma_parts(over_x)
    log_over_y, rest_over_y = log_gamma_parts(over_y)
    rest = log(rest_x * rest_y / (rest_over_x * rest_over_y))
    return (log_x - log_over_x) + (log_y - log_over_y) - rest


@hot
def _log_likelihood(lattice: Lattice, cell: int, sums: Lanes) -> Lanes:
    """The beta-binomial log likelihood of each cell given S, up to a constant."""
    deaths, survivors = load(lattice.deaths, cell), load(lattice.survivors, cell)
    alpha = sums + lattice.a
    beta = maximum(load(lattice.capacity, cell) + 1 - alpha, lattice.b)
    value = _log_gamma_ratio(alpha + deaths, alpha, beta + survivors, beta)
    return where(deaths + survivors > 0, value, 0)


@routine
def _evaluate(lattice: Lattice, sums: Floats, likelihoods: Floats) -> None:
    """Fill `likelihoods` with every cell's log likelihood, given the neighbourhood `sums`."""
    for cell in lattice.windows:
        store(likelihoods, cell, _log_likelihood(lattice, cell, load(sums, cell)))


@routine
def leap_latents(lattice: Lattice, state: ChainState, learning: float) -> None:
    """Propose a jump of every latent in its current direction, of a size tuned to it."""
    blocks, cells = lattice.singles.blocks, lattice.singles.cells
    _evaluate(lattice, state.sums, state.likelihoods)
    for block in range(len(blocks)):
        at, start, end = blocks[block, 0], blocks[block, 1], blocks[block, 3]
        units, trials = load(state.units, at), load(lattice.trials, at)
        heading, size = load(state.headings, at), load(state.leap_sizes, at)
        jump = heading * floor(size * (0.5 + uniform(state.streams)) + 0.5)
        possible = (units + jump >= 0) & (units + jump <= trials)
        jump = where(possible, jump, 0)
        spare = trials - units + 1
        # The log acceptance ratio: the latent's binomial prior, then each reached cell's
        # likelihood.
        gain = _log_gamma_ratio(units + 1, units + 1 + jump, spare, spare - jump)
        gain += jump * state.log_odds[0]
        for cell in cells[start:end]:
            likelihood = _log_likelihood(lattice, cell, load(state.sums, cell) + jump)
            store(state.trial_likelihoods, cell, likelihood)
            gain += likelihood - load(state.likelihoods, cell)
        accepted = possible & (log(uniform(state.streams)) < gain)
        for cell in cells[start:end]:
            kept = load(state.likelihoods, cell)
            store(
                state.likelihoods, cell, where(accepted, load(state.trial_likelihoods, cell), kept)
            )
        jump = where(accepted, jump, 0)
        add_to(state.sums, cells, start, end, jump)
        store(state.units, at, units + jump)
        store(state.headings, at, where(accepted, heading, 0 - heading))
        size *= 1 + learning * where(accepted, 1 - LEAP_ACCEPTANCE, -LEAP_ACCEPTANCE)
        store(state.leap_sizes, at, maximum(minimum(size, trials), 1))


@hot
def _log_expit(x: float) -> float:
    return min(x, 0.0) - math.log1p(math.exp(-abs(x)))


@routine
def shift_omega(lattice: Lattice, state: ChainState, learning: float) -> None:
    """Propose a new omega, and carry the latents along by flipping some of their trials.

    Think of each trial as a uniform variable that succeeds if it is below omega. The move holds
    those uniforms fixed, so its acceptance depends only on omega's Beta(a, b) prior and the data.
    It can therefore go much further than a draw of omega given the latents.
    """
    blocks, cells = lattice.singles.blocks, lattice.singles.cells
    old = state.log_odds[0]
    new = old + state.shift_size[0] * (2 * first(uniform(state.streams)) - 1)
    log_successes, log_failures = (
        _log_expit(new) - _log_expit(old),
        _log_expit(-new) - _log_expit(-old),
    )
    # The chance that a failure becomes a success if omega rises, or the reverse if it falls.
    turning = spread(-math.expm1(log_failures if new > old else log_successes))
    for cell in lattice.windows:
        store(state.trial_sums, cell, load(state.sums, cell))
    for block in range(len(blocks)):
        at = blocks[block, 0]
        units = load(state.units, at)
        exposed = load(lattice.trials, at) - units if new > old else units
        change = binomial(state.streams, exposed, turning) * (1.0 if new > old else -1.0)
        store(state.trial_units, at, units + change)
        add_to(state.trial_sums, cells, blocks[block, 1], blocks[block, 3], change)
    _evaluate(lattice, state.sums, state.likelihoods)
    _evaluate(lattice, state.trial_sums, state.trial_likelihoods)
    gain = lattice.a * log_successes + lattice.b * log_failures
    for cell in lattice.windows:
        gain += total(load(state.trial_likelihoods, cell) - load(state.likelihoods, cell))
    accepted = math.log(first(uniform(state.streams))) < gain
    if accepted:
        state.log_odds[0] = new
        for cell in lattice.windows:
            store(state.sums, cell, load(state.trial_sums, cell))
        for at in blocks[:, 0]:
            store(state.units, at, load(state.trial_units, at))
    state.shift_size[0] *= 1 + learning * (accepted - SHIFT_ACCEPTANCE)
