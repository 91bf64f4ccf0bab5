"""The mean and the variance of the present value of an amount of 1 at each model point.

The variances come from the randomness of lifetimes, with the rates taken as known. `alive` is the
probability of living so many years, shaped (year, survival curve). In the sums, x and y are the two
lives' probabilities, and a·x + b·y + c·x·y is paid.

A model point is a group of a book's rows that are valued as one, and a, b and c are its
`coefficients`: (1, 0, 0) for a single life, say. A `step` counts the years from the valuation. A
timing holds each year's discounted payments as weights on survival to the year's start and end.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hazard_core.actuarial.life_columns import Array
from hazard_core.actuarial.survival_curves import SurvivalCurves

Timings = Mapping[bool, Array]
"""From `Contract.timings`: weights shaped (year, 2, 2), keyed by whether paid at maturity."""


def mean_values(curves: SurvivalCurves, alive: Array, each: Sequence[Timings]) -> Array:
    """The expected present values under `each` of several timings, shaped (timings, point)."""
    points = curves.points
    a, b, c = points.coefficients
    values = np.zeros((len(each), len(b)))
    for step, x, y in _years(curves, alive):
        # The expected payment, shaped (x at the year's start or end, y at its start or end, point).
        chances = (a * x)[:, None] + (b * y)[None] + (c * x)[:, None] * y[None]
        for at_maturity in each[0]:
            weights = np.stack([timings[at_maturity][step] for timings in each])
            values += points.paid(step, at_maturity) * np.tensordot(weights, chances)
    return values


def variances(curves: SurvivalCurves, alive: Array, timings: Timings) -> Array:
    """The variance of each point's present value that is due to random times of death.

    It is E[value²] - E[value]². A life that is alive at one time was alive at every earlier one, so
    the expected product of two times' payments needs only running sums.
    """
    points = curves.points
    a, b, c = points.coefficients
    mean, square, weight_so_far, x_so_far, y_so_far = np.zeros((5, len(b)))
    for step, xs, ys in _years(curves, alive):
        weights = sum(
            np.outer(timing[step].sum(axis=1), points.paid(step, at_maturity))
            for at_maturity, timing in timings.items()
        )
        for weight, x, y in zip(np.asarray(weights), xs, ys, strict=True):
            if not weight.any():
                continue
            # An earlier time pairs with this one twice, and this one with itself once.
            earlier = 2 * weight_so_far + weight
            with_x, with_y = 2 * x_so_far + weight * x, 2 * y_so_far + weight * y
            # The payment at a time is a·X + b·Y + c·X·Y, where X and Y are 1 if the lives are
            # alive, and are independent. This is the expectation of its product with the payments
            # so far.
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


def first_year_variances(curves: SurvivalCurves, alive: Array, timings: Timings) -> Array:
    """The variance from who dies in the first year, with later years at their expected values."""
    points = curves.points
    a, b, c = points.coefficients
    # The expected values that depend on the first life, the second and both surviving the first
    # year.
    on_first, on_second, on_both = np.zeros((3, len(b)))
    for step, x, y in _years(curves, alive):
        # A payment at time 0 is certain, and so is one within a guarantee that has already begun.
        later = np.array([[step > 0], [True]])
        x_at_stake = x * later * ~(points.in_guarantee(step) & (points.wait == 0))
        for at_maturity, timing in timings.items():
            weights, paid = timing[step], points.paid(step, at_maturity)
            with_y, with_x = weights @ y, weights.T @ x
            on_first += paid * (x_at_stake * (a * weights.sum(1)[:, None] + c * with_y)).sum(0)
            on_second += paid * (y * later * (b * weights.sum(0)[:, None] + c * with_x)).sum(0)
            on_both += paid * c * (x_at_stake * (weights @ (y * later))).sum(0)
    lives = alive[1].take([curves.first, curves.second])
    # With p the chance of surviving the year, (1 if alive, else 0) / p has the variance (1 - p) /
    # p.
    first, second = (1 - lives) / np.where(lives > 0, lives, np.inf)
    return np.asarray(on_first**2 * first + on_second**2 * second + on_both**2 * first * second)


def _years(curves: SurvivalCurves, alive: Array) -> Iterator[tuple[int, Array, Array]]:
    """For each year, the two lives' probabilities at its start and its end, shaped (2, point)."""
    for step in range(len(alive) - 1):
        ends = alive[step : step + 2]
        spouses = ends.take(curves.second, axis=1) * curves.points.married
        yield step, ends.take(curves.first_in(step), axis=1), spouses
