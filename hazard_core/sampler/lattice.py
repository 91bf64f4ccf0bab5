"""The storage layout of a mortality table for the sampler of the published beta process.

The model is that of Nieto-Barajas, "Bayesian nonparametric dynamic hazard rates in evolutionary
life tables" (see docs/methods/beta-process.md). A cell is one age in one year. Each cell has a
"latent", which is a Binomial(c, omega) count whose successes are called "units". A cell's
neighbourhood is itself, the p ages below it and the q years before it. If the latents there have S
units in C trials, the cell's death probability ("hazard") has the prior Beta(a + S, b + C - S).
Nearby cells share latents, so their hazards are correlated.

A latent "reaches" the cells whose S it is part of: its own, the p ages above and the q years after.
Latents on one cohort diagonal never reach the same cell, so they can be updated together. Arrays
are therefore stored diagonal by diagonal. A "load" reads `WIDTH` consecutive numbers as one vector,
each in its own "lane", and a "block" is the latents of one load.

The usual move changes a latent by one unit. It stalls at a "clinging" cell, which has deaths but
expects less than one unit while a is small, because S = 0 makes those deaths very unlikely. There
the sampler also swaps units between neighbouring latents (`sampler.steps`), and redraws the latents
of one age or one year together (`sampler.lines`).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hazard_core.sampler.lanes import WIDTH

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Offsets = list[tuple[int, int]]

WIDE_TRIALS = 100  # above this c, changes of one unit mix too slowly
SCARCE_UNITS = 1.0  # a clinging cell's C times its crude death rate is below this
CLINGING_A = 0.2  # no cell is clinging unless a is below this
WEAK_DATA = 2.0  # omega mixes slowly if the data weigh less than this many times the latents
# The starting S of a cell without data. Moves update that S only some of the time, so it drifts.
# A huge value keeps both beta shapes positive, and so the cell's likelihood ratio stays exactly 1.
IDLE_SUM = 2.0**40
LONGEST_LINE = 48  # the most latents redrawn at once; each is one bit of a 64-bit integer


class MoveBlocks(NamedTuple):
    """The blocks of latents that one kind of move visits, and the cells that it affects.

    Row i of `blocks` is (first latent, start, middle, end). When the block's latents gain a unit, S
    rises by one in the loads that start at `cells[start:middle]`. In a swap that unit is taken from
    the latent stored `partner` places further on, and S falls by one at `cells[middle:end]`.
    `partner` is 0 for a move that is not a swap.
    """

    blocks: Integers
    cells: Integers
    partner: int


class LineSegments(NamedTuple):
    """Runs of latents along one age or one year (a "line") that has many clinging cells.

    A row of `segments` has four numbers: where the first latent is stored, the number of latents,
    the number of cells from the first latent to the table's edge, and the number of cells that a
    latent reaches across the line. `order` is the number that it reaches along the line, beyond its
    own. `step` and `side_step` are the distances in storage to the next cell along and across.
    """

    segments: Integers
    step: int
    side_step: int
    order: int


class Lattice(NamedTuple):
    """The data, prior and moves of one fit. The first four arrays are stored by diagonals."""

    trials: Floats  # c, where a latent reaches any data
    capacity: Floats  # a + b + C - 1
    deaths: Floats
    survivors: Floats
    places: Integers  # where each observed cell is stored, as ages by years
    windows: Integers  # starts of the loads that cover each cell with data once
    alternate: Floats  # 0, 1, 0, 1 ...: picks every other lane
    singles: MoveBlocks
    year_swaps: MoveBlocks
    age_swaps: MoveBlocks
    age_lines: LineSegments
    year_lines: LineSegments
    a: float
    b: float
    total_trials: float
    wide: bool  # whether c is large enough to need jumps of many units
    weak_data: bool  # whether omega must be moved together with the latents


class HazardShapes(NamedTuple):
    """What is needed to draw death probabilities given the latents, in the forecast too.

    The arrays are flattened from ages by years.
    """

    alpha: Floats  # a + deaths
    beta: Floats  # b + C + survivors
    idle_trials: Floats  # c of the latents that reach no data, drawn only when they are needed
    idle_places: Integers  # their places in the grid that has p ages and q years of zeros in front
    ages: int
    years: int
    p: int
    q: int


def neighbourhood_sums(cells: Floats, p: int, q: int) -> Floats:
    """Each cell's sum over itself, the p ages below it and the q years before it."""
    by_age, by_year = cells.cumsum(axis=0), cells.cumsum(axis=1)
    sums = by_age + by_year - cells
    sums[p + 1 :] -= by_age[: -p - 1]
    sums[:, q + 1 :] -= by_year[:, : -q - 1]
    return sums


def lay_out(
    deaths: Floats, at_risk: Floats, trials: Floats, a: float, b: float, p: int, q: int
) -> tuple[Lattice, HazardShapes]:
    """Lay a table out for the sampler.

    `trials` is c for every cell. Its columns beyond those of `deaths` are the forecast.
    """
    ages, years = deaths.shape
    horizon = trials.shape[1] - years
    p, q = min(p, ages - 1), min(q, years + horizon - 1)
    has_data = at_risk > 0
    reached = neighbourhood_sums(trials, p, q)
    known = reached[:, :years]
    live = np.where(_reaches(has_data, p, q), trials[:, :years], 0.0)

    # Each diagonal (year - age) is stored as one padded row, indexed by age. So the next year is
    # `row` further on in storage, and the next age `1 - row`.
    row = ages + WIDTH
    age, year = np.indices((ages, years))
    places = (year - age + ages) * row + age

    def by_diagonals(cells: Floats, spare: float = 0.0) -> Floats:
        stored = np.full((ages + years + 1) * row, spare)
        stored[places] = cells
        return stored

    window_has_data = _any_in_window(has_data)
    block_start = np.minimum(age, year) % WIDTH == 0

    def moves(gain: Offsets, lose: Offsets, partner: int, wanted: NDArray[np.bool_]) -> MoveBlocks:
        """The blocks with a `wanted` latent, and the cells with data that their move changes.

        `gain` and `lose` are the (age, year) offsets from a latent of the cells whose S rises and
        falls when it gains a unit.
        """
        first_age, first_year = np.nonzero(block_start & _any_in_window(wanted & (live > 0)))
        age_steps, year_steps = np.array(gain + lose).T
        to_age, to_year = first_age[:, None] + age_steps, first_year[:, None] + year_steps
        inside = (to_age < ages) & (to_year < years)
        to_age, to_year = to_age * inside, to_year * inside
        used = inside & window_has_data[to_age, to_year]
        end = used.sum(axis=1).cumsum()
        middle = end - used[:, len(gain) :].sum(axis=1)
        blocks = np.column_stack(
            [places[first_age, first_year], end - used.sum(axis=1), middle, end]
        )
        return MoveBlocks(blocks, places[to_age, to_year][used], partner)

    above, after = [(i, 0) for i in range(p + 1)], [(0, j) for j in range(q + 1)]
    clinging = (deaths > 0) & (known * deaths < SCARCE_UNITS * at_risk) & (a < CLINGING_A)
    scarce = _reaches(clinging, p, q)
    data_weight = (known * at_risk / np.where(has_data, known + at_risk, 1)).sum()
    lattice = Lattice(
        trials=by_diagonals(live),
        capacity=by_diagonals(np.where(has_data, a + b + known - 1, 2 * IDLE_SUM), 2 * IDLE_SUM),
        deaths=by_diagonals(deaths),
        survivors=by_diagonals(at_risk - deaths),
        places=places,
        windows=places[block_start & window_has_data],
        alternate=np.arange(WIDTH + 1.0) % 2,
        singles=moves(above + after[1:], [], 0, live > 0),
        # A swap takes a unit from the next year's or next age's latent. Cells that both latents
        # reach keep their S, and are left out.
        year_swaps=moves(above, [(i, 1) for i, _ in above[1:]] + [(0, q + 1)], row, scarce),
        age_swaps=moves(after, [(1, j) for _, j in after[1:]] + [(p + 1, 0)], 1 - row, scarce),
        age_lines=_lines(clinging, places, row, 1 - row, q, p),
        year_lines=_lines(clinging.T, places.T, 1 - row, row, p, q),
        a=float(a),
        b=float(b),
        total_trials=float(live.sum()),
        wide=bool(live.max() > WIDE_TRIALS),
        weak_data=bool(data_weight < WEAK_DATA * live.sum()),
    )

    alpha, beta, idle = np.full(trials.shape, float(a)), b + reached, trials.copy()
    alpha[:, :years] += deaths
    beta[:, :years] += at_risk - deaths
    idle[:, :years] -= live
    idle_age, idle_year = np.nonzero(idle)
    shapes = HazardShapes(
        alpha=_with_spare(alpha, 1.0),
        beta=_with_spare(beta, 1.0),
        idle_trials=_with_spare(idle[idle_age, idle_year], 0.0),
        idle_places=(idle_age + p) * (years + horizon + q) + idle_year + q,
        ages=ages,
        years=years + horizon,
        p=p,
        q=q,
    )
    return lattice, shapes


def _lines(
    clinging: NDArray[np.bool_], places: Integers, step: int, side_step: int, order: int, side: int
) -> LineSegments:
    """The segment to redraw in each row of `clinging` that has enough clinging cells.

    One unit reaches `order + 1` cells of a row. A row is chosen if it has more clinging cells than
    that, since it then needs several units.
    """
    count, length = clinging.shape
    line = np.flatnonzero((clinging.sum(axis=1) > order + 1) & (order > 1))
    begin = np.maximum(clinging[line].argmax(axis=1) - order, 0)
    end = length - clinging[line, ::-1].argmax(axis=1)
    columns = [places[line, begin], end - begin, length - begin, np.minimum(side, count - 1 - line)]
    return LineSegments(np.column_stack(columns), step, side_step, order)


def _reaches(marked: NDArray[np.bool_], p: int, q: int) -> NDArray[np.bool_]:
    """Which latents reach a marked cell."""
    return neighbourhood_sums(marked[::-1, ::-1].astype(float), p, q)[::-1, ::-1] > 0


def _any_in_window(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether any of the `WIDTH` cells along the diagonal from each cell is marked."""
    found = marked.copy()
    for lane in range(1, WIDTH):
        found[:-lane, :-lane] |= marked[lane:, lane:]
    return found


def _with_spare(cells: Floats, spare: float) -> Floats:
    return np.concatenate([cells.ravel(), np.full(WIDTH, spare)])
