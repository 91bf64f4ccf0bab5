"""Projecting a book's payments year by year on every path, with and without the 20% stress.

A book is a list of annuitants, and a path one simulated set of rates. The stress cuts every q below
age 120 by 20%. A model point is a group of rows valued as one. It is paid a·x + b·y + c·x·y, where
x and y are the survival curves of its first life and its spouse. A `step` counts years from the
valuation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hazard_core.actuarial.life_columns import Array
from hazard_core.actuarial.survival_curves import SurvivalCurves
from hazard_core.actuarial.valuation import STRESSED_SHARE
from hazard_core.interest import Interest
from hazard_core.limits import LAST_AGE


class RunOff(NamedTuple):
    """The projection of a book until its last payment."""

    values: Array
    """Present values, shaped (base or stressed, path)."""
    flows: Array
    """Undiscounted payments, shaped (base or stressed, path, year)."""
    mean_alive: Array
    """The mean over the paths of each survival curve, shaped (year, curve)."""
    alive_at_mean_q: Array
    """Each survival curve at the paths' mean death probabilities, shaped (year, curve)."""


def run_off(
    curves: SurvivalCurves,
    yearly_q: Iterator[Iterator[tuple[slice, Array]]],
    paths: int,
    interest: Interest,
) -> RunOff:
    """Project the model points of `curves`, at the rates of `curves.yearly_q`."""
    years = curves.until[0] + 1
    discounted, undiscounted = (curves.points.contract.timings(years, i) for i in (interest, 0.0))
    values, flows = np.zeros((2, paths)), np.zeros((2, paths, years))
    # The last column is for a spouse who is not there.
    mean_alive, at_mean_q = np.zeros((2, years + 1, len(curves) + 1))
    mean_alive[0, :-1] = at_mean_q[0, :-1] = 1
    # Survival to the start and to the end of the year, as (base or stressed, curve, path).
    before, after = np.ones((2, 2, len(curves), paths))
    for step, blocks in enumerate(yearly_q):
        stress = np.where(curves.age + step < LAST_AGE, STRESSED_SHARE, 1)[:, None]
        for block, q in blocks:
            at_mean_q[step + 1, block] = at_mean_q[step, block] * (1 - q.mean(axis=1))
            np.multiply(before[0, block], 1 - q, out=after[0, block])
            mean_alive[step + 1, block] = after[0, block].mean(axis=1)
            q *= stress[block]
            np.multiply(before[1, block], np.subtract(1, q, out=q), out=after[1, block])
        # The curves that are still needed come first.
        count = curves.count(step)
        alive = before[:, :count], after[:, :count]
        for at_maturity, timing in discounted.items():
            weights = np.stack([timing[step], undiscounted[at_maturity][step]])
            value, flow = _payments(curves, step, at_maturity, alive, weights)
            values += value
            flows[:, :, step] += flow
        before, after = after, before
    return RunOff(values, flows, mean_alive, at_mean_q)


def _payments(
    curves: SurvivalCurves, step: int, at_maturity: bool, alive: tuple[Array, Array], weights: Array
) -> Array:
    """One year's payments under each of the `weights`, shaped (weights, base or stressed, path).

    `weights` are rows of `Contract.timings`, and `alive` is survival to the year's start and end.
    """
    points, (count, paths) = curves.points, alive[0].shape[1:]
    paid = points.amount * points.paid(step, at_maturity)
    first, second = curves.first_in(step), curves.second
    a, b, c = points.coefficients

    # The terms in one life's survival are summed by curve.
    alone = np.bincount(first, a * paid, count)[:count]
    alone += np.bincount(second, b * paid * points.married, count)[:count]
    total = np.zeros((len(weights), 2, paths))
    for end, weight in enumerate(weights.sum(axis=2).T):
        if weight.any():
            total += weight[:, None, None] * (alone @ alive[end])

    # The terms in both lives' survival are summed by pair of curves.
    both = np.flatnonzero((first < count) & (second < count) & (c * paid != 0))
    if not both.size:
        return total
    (life, lives), (spouse, spouses) = pd.factorize(first[both]), pd.factorize(second[both])
    # The amount that depends on each pair of curves, shaped (first life's, spouse's).
    together = np.bincount(
        life * len(spouses) + spouse, (c * paid * points.married)[both], len(lives) * len(spouses)
    ).reshape(len(lives), -1)
    # `end` and `spouse_end` are 0 for survival to the year's start, and 1 to its end.
    for end in np.flatnonzero(weights.any(axis=(0, 2))).tolist():
        partners = together.T @ alive[end][:, lives]
        for spouse_end in np.flatnonzero(weights[:, end].any(axis=0)):
            jointly = np.einsum("ksp,ksp->kp", partners, alive[spouse_end][:, spouses])
            total += weights[:, end, spouse_end, None, None] * jointly
    return total
