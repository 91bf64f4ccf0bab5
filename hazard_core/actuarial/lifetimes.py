"""What 1 a year is worth in each cell of a book, and how much that turns on when its lives die.

`alive` is the chance of living so many years, shaped (year, strand).
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hazard_core.actuarial.cells import Cells
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.strands import Strands

Timings = Mapping[bool, Array]


def mean_values(cells: Cells, strands: Strands, alive: Array, each: Sequence[Timings]) -> Array:
    """Shaped (timings, cell)."""
    a, b, c = cells.coefficients
    values = np.zeros((len(each), len(a)))
    for step, x, y in _years(cells, strands, alive):
        chances = (a * x)[:, None] + (b * y)[None] + (c * x)[:, None] * y[None]
        for at_maturity in each[0]:
            weights = np.stack([timings[at_maturity][step] for timings in each])
            values += cells.paid(step, at_maturity) * np.tensordot(weights, chances)
    return values


def variances(cells: Cells, strands: Strands, alive: Array, timings: Timings) -> Array:
    """From the years of death. Whoever is alive at one time was alive at every earlier one, so the
    products of two times' payments need only running sums."""
    a, b, c = cells.coefficients
    mean, square, weight_so_far, x_so_far, y_so_far = np.zeros((5, len(a)))
    for step, xs, ys in _years(cells, strands, alive):
        weights = sum(
            np.outer(timing[step].sum(axis=1), cells.paid(step, at_maturity))
            for at_maturity, timing in timings.items()
        )
        for weight, x, y in zip(np.asarray(weights), xs, ys, strict=True):
            if not weight.any():
                continue
            # An earlier time pairs with this one twice, and this one with itself once.
            earlier = 2 * weight_so_far + weight
            with_x, with_y = 2 * x_so_far + weight * x, 2 * y_so_far + weight * y
            square += weight * (
                earlier * (a * a * x + b * b * y + (a + b + c) * c * x * y)
                + b * (a + c) * y * with_x
                + a * (b + c) * x * with_y
            )
            mean += weight * (a * x + b * y + c * x * y)
            weight_so_far += weight
            x_so_far += weight * x
            y_so_far += weight * y
    return np.maximum(square - mean**2, 0)


def first_year_variances(cells: Cells, strands: Strands, alive: Array, timings: Timings) -> Array:
    """From who dies in the first year alone, with later years at their expected values."""
    a, b, c = cells.coefficients
    on_first, on_second, on_both = np.zeros((3, len(a)))
    for step, x, y in _years(cells, strands, alive):
        # What is paid at once turns on nobody's life, and nor does a guarantee that is running.
        later = np.array([[step > 0], [True]])
        x_at_stake = x * later * ~(cells.is_certain(step) & (cells.wait == 0))
        for at_maturity, timing in timings.items():
            weights, paid = timing[step], cells.paid(step, at_maturity)
            with_y, with_x = weights @ y, weights.T @ x
            on_first += paid * (x_at_stake * (a * weights.sum(1)[:, None] + c * with_y)).sum(0)
            on_second += paid * (y * later * (b * weights.sum(0)[:, None] + c * with_x)).sum(0)
            on_both += paid * c * (x_at_stake * (weights @ (y * later))).sum(0)
    lives = alive[1].take([strands.first, strands.second])
    first, second = (1 - lives) / np.where(lives > 0, lives, np.inf)
    return np.asarray(on_first**2 * first + on_second**2 * second + on_both**2 * first * second)


def _years(cells: Cells, strands: Strands, alive: Array) -> Iterator[tuple[int, Array, Array]]:
    """Each cell's two chances at the start and the end of each year."""
    for step in range(len(alive) - 1):
        first = np.where(cells.is_certain(step), strands.certain, strands.first)
        ends = alive[step : step + 2]
        yield step, ends.take(first, axis=1), ends.take(strands.second, axis=1) * cells.married
