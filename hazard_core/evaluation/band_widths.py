"""Comparing the widths of two fits' credible bands on the same cells."""

from dataclasses import dataclass

import numpy as np

from hazard_core.errors import InputError
from hazard_core.models.result import Fit
from hazard_core.table import Floats


@dataclass(frozen=True)
class Narrowing:
    """The median share by which bands are narrower; negative if wider, None if there are none."""

    in_sample: float | None
    forecast: float | None


def band_ratio(fit: Fit, other: Fit, level: float = 0.95) -> Floats:
    """The width of `fit`'s band over that of `other`'s; NaN where `other` has none."""
    axes = [(one.table.age_bands, one.table.year_bands) for one in (fit, other)]
    if axes[0] != axes[1]:
        raise InputError("These fits cover different ages or years, so their bands do not compare.")
    ratio = np.full(fit.mean.shape, np.nan)
    years = min(len(fit.years), len(other.years))
    mine, theirs = (np.ptp(one.band(level), axis=0)[:, :years] for one in (fit, other))
    np.divide(mine, theirs, out=ratio[:, :years], where=theirs > 0)
    return ratio


def narrowing(fit: Fit, other: Fit, level: float = 0.95) -> Narrowing:
    """How much narrower `fit`'s bands are than `other`'s, in observed and in forecast years."""
    ratio = band_ratio(fit, other, level)

    def share(cells: Floats) -> float | None:
        return 1 - float(np.nanmedian(cells)) if np.isfinite(cells).any() else None

    return Narrowing(share(ratio[:, ~fit.is_forecast]), share(ratio[:, fit.is_forecast]))
