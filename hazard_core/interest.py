"""Discounting at a flat rate or on a curve of spot rates.

Rates are annual effective and given as shares: 0.03 is 3%. An `Interest` is one such rate, a
mapping from term in years to spot rate, or a `YieldCurve`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.errors import InputError

Array = NDArray[Any]
LEAST_RATE, MOST_RATE = -0.9, 1
USUAL_INTEREST = 0.03
LONGEST_TERM = 200


@dataclass(frozen=True)
class YieldCurve:
    """Annual effective spot rates, as shares, by term in years."""

    spot: Mapping[float, float]
    name: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.spot:
            raise InputError("A yield curve needs at least one term with its rate.")
        checked = {
            limits.number("A term in years", term, 1e-6, LONGEST_TERM): yearly_rate(
                f"The rate at term {term}", rate
            )
            for term, rate in self.spot.items()
        }
        object.__setattr__(self, "spot", dict(sorted(checked.items())))


Interest = float | Mapping[float, float] | YieldCurve


def yearly_rate(name: str, value: object) -> float:
    """`value` as a float, if it is an annual rate from -0.9 to 1. `name` starts the error."""
    try:
        return limits.number(name, value, LEAST_RATE, MOST_RATE)
    except InputError as error:
        raise InputError(f"{error} Give it as a share: 0.03 for 3%.") from None


def discount(interest: Interest, times: Array) -> Array:
    """The present value of 1 paid at each of `times`, which are in years from now.

    Forward rates are constant between a curve's terms, and its last spot rate holds beyond them.
    """
    spot = _curve(interest).spot
    terms = np.array([0, *spot])
    # The log of the accumulation factor. Interpolating it linearly gives constant forward rates.
    growth = terms * np.log1p([0, *spot.values()])
    beyond = np.maximum(times - terms[-1], 0) * growth[-1] / terms[-1]
    return np.exp(-np.interp(times, terms, growth) - beyond)


def shifted(interest: Interest, step: float) -> YieldCurve:
    """The yield curve after a parallel shift: `step` is added to every spot rate."""
    curve = _curve(interest)
    return YieldCurve({term: rate + step for term, rate in curve.spot.items()}, curve.name)


def describe(interest: Interest) -> str:
    """The interest in a few words, for a title."""
    curve = _curve(interest)
    if len(curve.spot) > 1:
        return f"the yield curve {curve.name}".strip()
    return f"{100 * next(iter(curve.spot.values())):.4g}% interest"


def _curve(interest: Interest) -> YieldCurve:
    """Any form of interest as a curve. A flat rate becomes a curve of one term."""
    if isinstance(interest, YieldCurve):
        return interest
    if isinstance(interest, Mapping):
        return YieldCurve(interest)
    return YieldCurve({1: yearly_rate("The interest rate", interest)})
