"""A Gibbs move of the published beta process that redraws the latents of one age or year at once.

Each cell of the table has a "latent" binomial count, whose successes are called "units". A unit
"covers" its own cell and some later years and older ages. Each covering unit adds 1 to the first
shape, a, of the beta prior of a cell's death probability. `sampler.lattice` gives the model.

Where death probabilities are near zero and a is small, the posterior favours the fewest units that
cover every cell with deaths. To pass between two such arrangements, several units must move
together, which moves of one unit rarely achieve. This move draws exactly among the "sparse"
arrangements, in which no latent exceeds 1 and no cell is covered three times. An arrangement's
probability is a product over consecutive units, so one forward pass sums them all.

A "line" is one age across the years, or one year across the ages, and a "site" is a position on it.
A unit at a site covers that cell, the next `lines.order` cells along the line, and `across` cells
to the side. `at` is where a segment starts in storage, `length` is its number of sites, and `along`
is the number of cells from its start to the table's edge. `odds` are those of a success.
"""

import math

from hazard_core.sampler.compiling import hot, routine
from hazard_core.sampler.lanes import first
from hazard_core.sampler.lattice import LONGEST_LINE, Lattice, LineSegments
from hazard_core.sampler.state import ChainState
from hazard_core.sampler.variates import uniform


@routine
def redraw_lines(lattice: Lattice, state: ChainState, lines: LineSegments, odds: float) -> None:
    """Redraw each segment of `lines` whose units are now in a sparse arrangement."""
    for line in range(len(lines.segments)):
        at, length, along, across = lines.segments[line]
        if length > LONGEST_LINE:  # a part at random, which keeps the weights finite
            skipped = int(first(uniform(state.streams)) * (length + LONGEST_LINE)) - LONGEST_LINE
            skipped = min(max(skipped, 0), length - LONGEST_LINE)
            at, length, along = at + skipped * lines.step, LONGEST_LINE, along - skipped
        if not _is_sparse(state, lines, at, length):
            continue
        held = 0  # the sites that now have a unit, as bits; they are emptied before the draw
        for site in range(length):
            if state.units[at + site * lines.step]:
                held |= 1 << site
                _add_unit(state, lines, at, site, along, across, -1.0)
        total = _weigh(lattice, state, lines, at, length, along, across, odds)
        chosen = _choose(state, lines, length, along) if math.isfinite(total) else held
        for site in range(length):
            if chosen >> site & 1:
                _add_unit(state, lines, at, site, along, across, 1.0)


@hot
def _is_sparse(state: ChainState, lines: LineSegments, at: int, length: int) -> bool:
    """Whether the segment's units are single, and so far apart that no cell is covered thrice."""
    free = 0
    for site in range(length):
        units = state.units[at + site * lines.step]
        if units:
            if units > 1 or site < free:
                return False
            free = site + lines.order // 2 + 1
    return True


@hot
def _add_unit(
    state: ChainState,
    lines: LineSegments,
    at: int,
    site: int,
    along: int,
    across: int,
    change: float,
) -> None:
    at += site * lines.step
    state.units[at] += change
    for i in range(min(lines.order + 1, along - site)):
        state.sums[at + i * lines.step] += change
    for i in range(1, across + 1):
        state.sums[at + i * lines.side_step] += change


@hot
def _factor(lattice: Lattice, cell: int, units: float) -> float:
    """The ratio by which a cell's likelihood changes when its sum of `units` gains one."""
    alpha = units + lattice.a
    beta = lattice.capacity[cell] - alpha
    return float((alpha + lattice.deaths[cell]) * beta / (alpha * (beta + lattice.survivors[cell])))


@hot
def _weigh(
    lattice: Lattice, state: ChainState, lines: LineSegments, at: int, length: int, along: int,
    across: int, odds: float,
) -> float:  # fmt: skip
    """Sum the unnormalised probabilities of all sparse arrangements of an emptied segment."""
    # `once` is a cell's likelihood ratio for a first covering unit, and `once * again` for a
    # second. `ending[site]` is the total weight of the arrangements whose last unit is at `site`.
    once, again, ending = state.line[0], state.line[1], state.line[2]
    for site in range(min(length + lines.order, along)):
        cell = at + site * lines.step
        once[site] = _factor(lattice, cell, state.sums[cell])
        again[site] = _factor(lattice, cell, state.sums[cell] + 1) / once[site]
    total = 1.0
    for site in range(length):
        cell = at + site * lines.step
        weight = lattice.trials[cell] * odds
        if weight > 0:
            for i in range(1, across + 1):
                side = cell + i * lines.side_step
                weight *= _factor(lattice, side, state.sums[side])
            for covered in range(site, min(site + lines.order + 1, along)):
                weight *= once[covered]
            weight *= _earlier(state, lines, site, along, math.inf)[0]
        ending[site] = weight
        total += weight
    return total


@hot
def _earlier(
    state: ChainState, lines: LineSegments, site: int, along: int, target: float
) -> tuple[float, int]:
    """Add up the ways to precede a unit at `site` until they pass `target`.

    Return their weight and the site of the unit before, or -1 for none.
    """
    again, ending = state.line[1], state.line[2]
    weight, overlap, chosen, covered = 1.0, 1.0, -1, site
    for before in range(site - lines.order // 2):
        if weight > target:
            break
        if ending[before] > 0:
            while covered < min(before + lines.order + 1, along):
                overlap *= again[covered]
                covered += 1
            weight += ending[before] * overlap
            chosen = before
    return weight, chosen


@hot
def _choose(state: ChainState, lines: LineSegments, length: int, along: int) -> int:
    """Draw the units from the last one back, as the bits of an integer."""
    # Start from an imaginary unit so far past the end that any site may precede it.
    chosen, site = 0, length + lines.order // 2
    along_now = 0  # the end of the line overlaps nothing
    while True:
        total = _earlier(state, lines, site, along_now, math.inf)[0]
        site = _earlier(state, lines, site, along_now, first(uniform(state.streams)) * total)[1]
        if site < 0:
            return chosen
        chosen, along_now = chosen | 1 << site, along
