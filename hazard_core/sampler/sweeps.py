"""The collapsed sampler of the published beta process: advance one chain by a block of sweeps.

Each cell (one age in one year) has a "latent" count of successes ("units") in c trials, with the
success probability omega. S and C are the sums of the units and of c over the cell, the p ages
below it and the q years before it. The cell's death probability ("hazard") has the prior
Beta(a + S, b + C - S). `sampler.lattice` cites the model and explains the layout of the arrays.

A sweep updates every latent, and then omega. The hazards are integrated out, and are drawn only at
the sweeps that are kept. `load` and `store` act on `WIDTH` cells at once.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hazard_core.limits import LEAST_HAZARD, MOST_HAZARD
from hazard_core.sampler.compiling import hot, kernel, routine
from hazard_core.sampler.lanes import WIDTH, first, load, maximum, minimum, spread, store
from hazard_core.sampler.lattice import Floats, HazardShapes, Lattice
from hazard_core.sampler.leaps import leap_latents, shift_omega
from hazard_core.sampler.lines import redraw_lines
from hazard_core.sampler.state import ChainState
from hazard_core.sampler.steps import redraw_headings, step_latents, swap_units
from hazard_core.sampler.variates import beta_draw, beta_log_odds, binomial

HEADING_SWEEPS = 16  # sweeps between redraws of the latents' directions of travel
AGE_SWAP_SWEEPS = 8  # sweeps between swaps of units across ages
# Joint moves of omega and the latents in a sweep: usual, and for a large c.
SHIFTS, WIDE_SHIFTS = 2, 8


@kernel
def advance(
    lattice: Lattice,
    shapes: HazardShapes,
    state: ChainState,
    sweeps: tuple[int, int, int, int],
    moments: Floats,
    omegas: Floats,
    draws: NDArray[np.float32],
) -> None:
    """Run the sweeps from `begin` up to `end`, where `sweeps` is (begin, end, burn-in, thin).

    Each kept sweep adds S and its square to the rows of `moments`, and fills its place in
    `omegas` and its row of `draws`. With no rows in `draws`, no hazards are drawn.
    """
    begin, end, burn_in, thin = sweeps
    for sweep in range(begin, end):
        # The rate at which proposal sizes adapt. It decays, and is 0 after the burn-in.
        learning = 2 / (4 + math.sqrt(sweep)) if sweep < burn_in else 0.0
        _sweep(lattice, state, sweep, learning)
        if sweep >= burn_in and (sweep + 1 - burn_in) % thin == 0:
            kept = (sweep - burn_in) // thin
            omegas[kept] = 1 / (1 + math.exp(-state.log_odds[0]))
            _sum_neighbourhoods(lattice, shapes, state, omegas[kept])
            _add_moments(state.plain_sums, moments)
            if len(draws):
                _draw_hazards(shapes, state, draws[kept])


@hot
def _sweep(lattice: Lattice, state: ChainState, sweep: int, learning: float) -> None:
    """Move every latent, by the kinds of move that are due in this sweep, and then draw omega."""
    if sweep % HEADING_SWEEPS == 0:
        redraw_headings(lattice, state)
    if lattice.weak_data:
        for _ in range(WIDE_SHIFTS if lattice.wide else SHIFTS):
            shift_omega(lattice, state, learning)
    if lattice.wide:
        leap_latents(lattice, state, learning)
    odds = math.exp(min(max(state.log_odds[0], -200.0), 200.0))
    if sweep % 2 == 0:
        swap_units(lattice, state, lattice.year_swaps, sweep // 2 % 2)
    else:
        redraw_lines(lattice, state, lattice.age_lines, odds)
        redraw_lines(lattice, state, lattice.year_lines, odds)
    if sweep % AGE_SWAP_SWEEPS == 1:
        swap_units(lattice, state, lattice.age_swaps, sweep // AGE_SWAP_SWEEPS % 2)
    held = step_latents(lattice, state, odds)
    alpha, beta = lattice.a + held, lattice.b + (lattice.total_trials - held)
    state.log_odds[0] = first(beta_log_odds(state.streams, spread(alpha), spread(beta)))


@routine
def _sum_neighbourhoods(
    lattice: Lattice, shapes: HazardShapes, state: ChainState, omega: float
) -> None:
    """Fill `plain_sums` with S for every cell, drawing the latents that reach no data."""
    p, q, grid = shapes.p, shapes.q, state.bordered
    row = shapes.years + q
    for age in range(shapes.ages):
        # Copy the latents from their storage by diagonals into the zero-bordered grid. The mask
        # shows the compiler that the index is not negative.
        places, line = lattice.places[age], grid[(age + p) * row + q :]
        for year in range(len(places)):
            line[year] = state.units[places[year] & 0xFFFFFFFF]
    # Latents that reach no data are drawn from their prior. `hazards` is only scratch space here.
    for i in range(0, len(shapes.idle_places), WIDTH):
        store(state.hazards, i, binomial(state.streams, load(shapes.idle_trials, i), spread(omega)))
    for i in range(len(shapes.idle_places)):
        grid[shapes.idle_places[i]] = state.hazards[i]
    for age in range(shapes.ages):
        for year in range(0, shapes.years, WIDTH):
            at = (age + p) * row + year + q
            sums = load(grid, at)
            for below in range(1, min(p, age) + 1):
                sums += load(grid, at - below * row)
            for before in range(1, q + 1):
                sums += load(grid, at - before)
            store(state.plain_sums, age * shapes.years + year, sums)
    store(state.plain_sums, shapes.ages * shapes.years, spread(0))


@hot
def _add_moments(sums: Floats, moments: Floats) -> None:
    for cell in range(moments.shape[1]):
        moments[0, cell] += sums[cell]
        moments[1, cell] += sums[cell] * sums[cell]


@hot
def _draw_hazards(shapes: HazardShapes, state: ChainState, draw: NDArray[np.float32]) -> None:
    for cell in range(0, len(draw), WIDTH):
        sums = load(state.plain_sums, cell)
        alpha = load(shapes.alpha, cell) + sums
        beta = maximum(load(shapes.beta, cell) - sums, LEAST_HAZARD)
        hazard = beta_draw(state.streams, alpha, beta)
        store(state.hazards, cell, minimum(maximum(hazard, LEAST_HAZARD), MOST_HAZARD))
    for cell in range(len(draw)):
        draw[cell] = state.hazards[cell]
