"""A book carried through the years on every path, at its rates and at 20% less."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.actuarial.cells import Cells, summed
from hazard_core.actuarial.cohorts import Lives, gathered
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.lifetimes import first_year_variances, mean_values, variances
from hazard_core.actuarial.rating import Adjust
from hazard_core.actuarial.strands import Rates, Strands
from hazard_core.actuarial.timing import Start
from hazard_core.actuarial.valuation import STRESSED_SHARE
from hazard_core.interest import Interest
from hazard_core.limits import LAST_AGE


@dataclass(frozen=True)
class RunOff:
    values: Array
    """Shaped (base or stressed, path)."""
    flows: Array
    """Shaped (base or stressed, path, year)."""
    by_row: Array
    lifetimes_sd: float | None
    first_year_sd: float
    duration: float
    last_year: int
    """The last whose rates were used."""
    rounded_to: float


def run_off(
    rows: pd.DataFrame,
    couples: tuple[Lives, Lives],
    rates: Sequence[Rates],
    contract: Contract,
    interest: Interest,
    start: Start,
    adjust: Adjust | None = None,
) -> RunOff:
    amounts = (rows.amount * rows["count"]).to_numpy()
    first, second = (gathered(lives, amounts) for lives in couples)
    cells = summed(rows, first, second, contract)
    strands = Strands(cells, first, second)
    last_year = strands.check(rates, start)
    years, paths = int(strands.until[0]) + 1, len(rates[strands.basis[0]].closed.paths)
    discounted, plain = (contract.timings(years, each) for each in (interest, 0.0))
    values, flows = np.zeros((2, paths)), np.zeros((2, paths, years))
    # The last column is for a spouse who is not there.
    mean_alive, at_mean_q = np.zeros((2, years + 1, len(strands) + 1))
    mean_alive[0, :-1] = at_mean_q[0, :-1] = 1
    yearly_q = strands.yearly_q(rates, start, adjust)
    for step, (means, alive) in enumerate(_survival(strands, yearly_q, paths)):
        count = means.shape[1]
        mean_alive[step + 1, :count] = means[1]
        at_mean_q[step + 1, :count] = at_mean_q[step, :count] * (1 - means[0])
        for at_maturity, timing in discounted.items():
            weights = np.stack([timing[step], plain[at_maturity][step]])
            value, flow = _payments(cells, strands, step, at_maturity, alive, weights)
            values += value
            flows[:, :, step] += flow
    timed = contract.timings(years, interest, by_time=True)
    unit, unit_timed = mean_values(cells, strands, mean_alive, (discounted, timed))
    duration = cells.amount @ unit_timed / (cells.amount @ unit or 1)
    by_row = amounts * (cells.of_rows @ unit)
    # Two lives' chances move together from path to path, which their means leave out.
    by_row *= values[0].mean() / by_row.sum() if by_row.sum() else 0
    spread = None
    if not contract.depends_on_order:
        spread = float(np.sqrt(cells.squares @ variances(cells, strands, at_mean_q, discounted)))
    soon = np.sqrt(cells.squares @ first_year_variances(cells, strands, at_mean_q, discounted))
    return RunOff(
        values, flows, by_row, spread, float(soon), float(duration), last_year, first.rounded_to
    )


def _survival(
    strands: Strands, yearly_q: Iterator[Iterator[tuple[slice, Array]]], paths: int
) -> Iterator[tuple[Array, tuple[Array, Array]]]:
    """By year: each strand's mean q and mean share alive, then who is alive at the start and end.

    Those are shaped (base or stressed, strand, path), and are written over in the next year.
    """
    before, after = np.ones((2, 2, len(strands), paths))
    for step, blocks in enumerate(yearly_q):
        lighter = np.where(strands.age + step < LAST_AGE, STRESSED_SHARE, 1)[:, None]
        means = np.empty((2, count := strands.count(step)))
        for block, q in blocks:
            means[0, block] = q.mean(axis=1)
            np.multiply(before[0, block], 1 - q, out=after[0, block])
            means[1, block] = after[0, block].mean(axis=1)
            q *= lighter[block]
            np.multiply(before[1, block], np.subtract(1, q, out=q), out=after[1, block])
        yield means, (before[:, :count], after[:, :count])
        before, after = after, before


def _payments(
    cells: Cells,
    strands: Strands,
    step: int,
    at_maturity: bool,
    alive: tuple[Array, Array],
    weights: Array,
) -> Array:
    """One year's, for each of the `weights` of `Contract.timings`: (weights, stress, path)."""
    count, paths = alive[0].shape[1:]
    paid = cells.amount * cells.paid(step, at_maturity)
    first = np.where(cells.is_certain(step), strands.certain, strands.first)
    a, b, c = cells.coefficients
    alone = np.bincount(first, a * paid, count)[:count]
    alone += np.bincount(strands.second, b * paid * cells.married, count)[:count]
    total = np.zeros((len(weights), 2, paths))
    for end, weight in enumerate(weights.sum(axis=2).T):
        if weight.any():
            total += weight[:, None, None] * (alone @ alive[end])
    both = np.flatnonzero((first < count) & (strands.second < count) & (c * paid != 0))
    if not both.size:
        return total
    (ones, one), (others, other) = (_used(each[both], count) for each in (first, strands.second))
    together = np.bincount(
        one * len(others) + other, (c * paid * cells.married)[both], len(ones) * len(others)
    ).reshape(len(ones), -1)
    for end in np.flatnonzero(weights.any(axis=(0, 2))).tolist():
        partners = together.T @ alive[end][:, ones]
        for other_end in np.flatnonzero(weights[:, end].any(axis=0)):
            jointly = np.einsum("ksp,ksp->kp", partners, alive[other_end][:, others])
            total += weights[:, end, other_end, None, None] * jointly
    return total


def _used(strands: Array, count: int) -> tuple[Array, Array]:
    """The distinct ones, and each entry's place among them."""
    present = np.bincount(strands, minlength=count) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[strands]
