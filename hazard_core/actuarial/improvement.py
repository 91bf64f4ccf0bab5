"""Improvement rates: the share by which q falls in a year, on each path."""

from collections.abc import Sequence

import numpy as np

from hazard_core import limits
from hazard_core.actuarial.closed_rates import ClosedRates
from hazard_core.actuarial.columns import Array
from hazard_core.errors import InputError
from hazard_core.sampler import summaries


def central(closed: ClosedRates, span: int) -> Array:
    """Ages by periods, from period `span` on: the rate at the paths' mean log ratio."""
    if not len(closed.mean_log_q):
        raise InputError("The table has only an open age, so it has no improvement rates.")
    return _yearly_fall(closed.mean_log_q, closed, span)


def quantiles(closed: ClosedRates, row: int, span: int, probabilities: Sequence[float]) -> Array:
    """Quantiles of one age band's rate, shaped (probability, period)."""
    rates = _yearly_fall(np.log(closed.paths[:, row], dtype=float), closed, span)
    return summaries.quantiles(rates, probabilities)


def _yearly_fall(log_q: Array, closed: ClosedRates, span: int) -> Array:
    middles = closed.year_bands.middles
    if len(middles) < 2:
        raise InputError("Improvement needs two periods. Fit more years, or forecast some.")
    span = limits.whole_number("The span", span, 1, len(middles) - 1)
    return -np.expm1((log_q[:, span:] - log_q[:, :-span]) / (middles[span:] - middles[:-span]))
