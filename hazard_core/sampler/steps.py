"""Metropolis moves that change a latent count by one unit, in the published beta process.

Each cell has a "latent" count of successes ("units") in c trials, and `odds` are the odds of a
success. S (`sums`) and C are the totals of the units and of c over the cell and its neighbours. The
cell's death probability has the prior Beta(a + S, b + C - S) and is integrated out, so its deaths
are beta-binomial. `sampler.lattice` gives the model and the layout of the arrays.

A latent's "heading" is the direction, +1 or -1, of its next proposal. `load` and `store` act on
eight cells ("lanes") at once. Masking an index with 0xFFFFFFFF shows the compiler that it is not
negative.
"""

from hazard_core.sampler.compiling import hot, routine
from hazard_core.sampler.lanes import Lanes, any_of, load, not_, spread, store, total, where
from hazard_core.sampler.lattice import Floats, Integers, Lattice, MoveBlocks
from hazard_core.sampler.state import ChainState
from hazard_core.sampler.variates import uniform


@hot
def gain_factor(
    lattice: Lattice, sums: Floats, cells: Integers, start: int, end: int, less: Lanes
) -> tuple[Lanes, Lanes]:
    """The likelihood ratio of `cells[start:end]` when S rises by one from S - `less`.

    It is returned as (numerator, denominator). `less` is 1 in the lanes that propose a step down,
    whose ratio is the inverse of that of the step up from one below.
    """
    above = below = spread(1)
    offset = lattice.a - less
    for i in range(start, end):
        # The ratio is (alpha + deaths) / alpha * beta / (beta + survivors), where alpha is a + S
        # before the rise and beta is b + C - S after it.
        cell = cells[i & 0xFFFFFFFF]
        alpha = load(sums, cell) + offset
        beta = load(lattice.capacity, cell) - alpha
        both = alpha * beta
        above *= both + beta * load(lattice.deaths, cell)
        below *= both + alpha * load(lattice.survivors, cell)
        if (i - start) & 7 == 7:  # dividing is slow, but eight more factors could overflow
            above, below = above / below, spread(1)
    return above, below


@hot
def add_to(values: Floats, cells: Integers, start: int, end: int, change: Lanes) -> None:
    """Add `change` to the vector that starts at each of `cells[start:end]`."""
    for i in range(start, end):
        cell = cells[i & 0xFFFFFFFF]
        store(values, cell, load(values, cell) + change)


@routine
def step_latents(lattice: Lattice, state: ChainState, odds: float) -> float:
    """Propose one unit more or less for every latent, and return the new total of all units."""
    blocks, cells = lattice.singles.blocks, lattice.singles.cells
    held = spread(0)
    for block in range(len(blocks)):
        at, start, end = blocks[block, 0], blocks[block, 1], blocks[block, 3]
        units, heading = load(state.units, at), load(state.headings, at)
        down = heading < 0
        less = where(down, 1, 0)
        lower = units - less
        room = load(lattice.trials, at) - lower
        above, below = gain_factor(lattice, state.sums, cells, start, end, less)
        above, below = above * (room * odds), below * (lower + 1)
        # The Metropolis test without a division: above / below going up, its inverse going down.
        likelier = uniform(state.streams) * where(down, above, below) < where(down, below, above)
        accepted = likelier & (lower >= 0) & (room > 0)
        change = where(accepted, heading, 0)
        add_to(state.sums, cells, start, end, change)
        store(state.units, at, units + change)
        store(state.headings, at, where(accepted, heading, 0 - heading))
        held += units + change
    return float(total(held))


@routine
def swap_units(lattice: Lattice, state: ChainState, moves: MoveBlocks, parity: int) -> None:
    """Propose moving a unit between neighbouring latents, in every other lane so none overlap.

    When a is small, a cell with deaths is very unlikely to have S = 0, so single steps seldom
    remove its last unit. A swap moves that unit without passing through 0. `parity` picks the
    lanes.
    """
    blocks, cells = moves.blocks, moves.cells
    active = load(lattice.alternate, parity) > 0
    for block in range(len(blocks)):
        at, start, middle, end = (
            blocks[block, 0],
            blocks[block, 1],
            blocks[block, 2],
            blocks[block, 3],
        )
        mine, theirs = load(state.units, at), load(state.units, at + moves.partner)
        my_trials, their_trials = load(lattice.trials, at), load(lattice.trials, at + moves.partner)
        can_gain = active & (mine < my_trials) & (theirs > 0)
        can_lose = active & (mine > 0) & (theirs < their_trials)
        possible = can_gain | can_lose
        if not any_of(possible):
            continue
        down = can_lose & (not_(can_gain) | (uniform(state.streams) < 0.5))
        less = where(down, 1, 0)
        my_lower, their_lower = mine - less, theirs - (1 - less)
        my_room, their_room = my_trials - my_lower, their_trials - their_lower
        # A pair that can go both ways offers this move half as often as one that cannot.
        offered_up = where((my_lower > 0) & (their_room > 1), 0.5, 1)
        offered_down = where((their_lower > 0) & (my_room > 1), 0.5, 1)
        above, below = gain_factor(lattice, state.sums, cells, start, middle, less)
        gain = offered_down * my_room * above / (below * (my_lower + 1))
        above, below = gain_factor(lattice, state.sums, cells, middle, end, 1 - less)
        loss = offered_up * their_room * above / (below * (their_lower + 1))
        likelier = uniform(state.streams) * where(down, gain, loss) < where(down, loss, gain)
        change = where(possible & likelier, 1 - 2 * less, 0)
        if any_of(possible & likelier):
            add_to(state.sums, cells, start, middle, change)
            add_to(state.sums, cells, middle, end, 0 - change)
            store(state.units, at, mine + change)
            store(state.units, at + moves.partner, theirs - change)


@routine
def redraw_headings(lattice: Lattice, state: ChainState) -> None:
    """Give every latent a random direction, so that none cycles in time with the thinning."""
    for block in range(len(lattice.singles.blocks)):
        heading = where(uniform(state.streams) < 0.5, 1, -1)
        store(state.headings, lattice.singles.blocks[block, 0], heading)
