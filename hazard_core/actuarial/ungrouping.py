"""Splitting age bands into single ages, such that each band keeps its death rate."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from hazard_core.actuarial.life_columns import Array, probability
from hazard_core.bands import Bands

CHILDHOOD_ENDS = 5
NEIGHBOURS = 3  # bands on each side that shape a band's curve: further ones hardly move it
SLOPE_LIMITS = (-0.15, 0.3)
USUAL_SLOPE = 0.1
_TINY = 1e-12


def single_age_rates(band_rate: Callable[[int], Array], bands: Bands, band: int) -> Array:
    """Central rates at each age of a closed band, along a new first axis.

    `band_rate(i)` is band i's central rate. The log rate follows the smoothest curve through the
    neighbouring bands, placed so that deaths over years lived equal the band's rate.
    """
    rate = band_rate(band)
    ages = np.arange(*bands.edges[band : band + 2], dtype=rate.dtype)
    if len(ages) == 1:
        return rate[None]
    ages = ages.reshape(-1, *[1] * rate.ndim)
    if bands.edges[band] < CHILDHOOD_ENDS:
        # No smooth curve follows the fall after birth: to about 1/9 at age 1, and 1/33 at age 4.
        shape = 1 / (1 + 8 * np.minimum(ages, CHILDHOOD_ENDS))
    else:
        shape = np.exp(_log_shape(band_rate, bands, band)).astype(rate.dtype)
    rates = shape * (rate / shape.mean(axis=0))
    for _ in range(3):  # the years lived depend on the rates, so their level is found by iteration
        alive, years_lived, shaped = np.ones_like(rate), np.zeros_like(rate), np.zeros_like(rate)
        for at_age, shape_at_age in zip(rates, shape, strict=True):
            q = probability(at_age)
            lived = alive * (1 - q / 2)
            years_lived += lived
            shaped += lived * shape_at_age
            alive = alive * (1 - q)
        rates = shape * (rate * years_lived / shaped)
    return rates


def _log_shape(band_rate: Callable[[int], Array], bands: Bands, band: int) -> Array:
    """The log rate at each age of the band, less a constant."""
    youngest = int(np.searchsorted(bands.lower, CHILDHOOD_ENDS))
    near = range(
        max(band - NEIGHBOURS, youngest), min(band + NEIGHBOURS + 1, len(bands) - bands.open_end)
    )
    rates = np.stack([band_rate(i) for i in near])
    own, across = band - near.start, (-1, *[1] * (rates.ndim - 1))
    if len(near) < 2:
        return USUAL_SLOPE * np.arange(bands.widths[band]).reshape(across)
    middles, widths = (each[near].astype(rates.dtype) for each in (bands.middles, bands.widths))
    apart, widths = (middles - middles[own]).reshape(across), widths.reshape(across)
    # A neighbour with no deaths, or no rate at all, must not bend the curve without bound.
    # `logs` are the neighbours' log ratios to this band, and `apart` their distances in years.
    logs = np.log((rates + _TINY) / (rates[own] + _TINY))
    logs = np.where(np.isnan(logs), USUAL_SLOPE * apart, logs)
    logs = np.clip(logs, *np.sort([limit * apart for limit in SLOPE_LIMITS], axis=0))
    # A band's rate applies at its middle plus `shifts`. Rates that rise within the band move that
    # age up, and the deaths within it move it down. (widths² - 1) / 12 is the variance of the
    # band's ages. The slopes then carry each log rate back to the middle.
    slopes = np.gradient(logs, middles, axis=0)
    shifts = np.clip((widths**2 - 1) / 12 * (slopes / 2 - rates), -widths / 4, widths / 4)
    curve = _smoothest_curve(bands.edges[near.start : near.stop + 1], own).astype(rates.dtype)
    return np.tensordot(curve, logs - np.nan_to_num(slopes * shifts), axes=1)


@lru_cache(maxsize=256)
def _smoothest_curve(edges: tuple[int, ...], band: int) -> Array:
    """The matrix from the bands' means to one band's single ages, on the least curved line."""
    ages, count = np.arange(edges[0], edges[-1]), len(edges) - 1
    within = np.searchsorted(edges, ages, side="right") - 1 == np.arange(count)[:, None]
    means = within / within.sum(axis=1, keepdims=True)
    bends = np.diff(np.eye(len(ages)), 2, axis=0)
    # Minimise the squared second differences subject to the bands' means, by Lagrange multipliers.
    # The inverse's top right block takes the means to the single ages.
    equations = np.block([[bends.T @ bends, means.T], [means, np.zeros((count, count))]])
    return np.asarray(np.linalg.inv(equations)[: len(ages), len(ages) :][within[band]])
