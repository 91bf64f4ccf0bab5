"""A fit's paths changed in one respect, to see how much a liability depends on it.

A "path" is one posterior draw of the death probabilities at all ages and years.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.models.result import Fit

_BELOW_ONE = np.float32(1 - 1e-6)
_MOST_ODDS = np.float32(1e6)


def with_paths(fit: Fit, chosen: NDArray[np.intp], **fields: Any) -> Fit:
    """The fit with only the `chosen` paths, as one chain.

    `fields` replaces those fields of a subclass of `Fit` that have one value for each path.
    """
    return _with_draws(fit, fit.paths[chosen][None], **fields)


def at_level(fit: Fit, multiplier: float) -> Fit:
    """The fit with every death probability multiplied by `multiplier`, and kept below 1."""
    return _with_draws(fit, np.minimum(fit.draws * np.float32(multiplier), _BELOW_ONE))


def improving_as(fit: Fit, other: Fit) -> Fit:
    """`fit` up to its last observed year, and from there on the changes of `other`, path by path.

    An age that `other` lacks takes the changes of the nearest age that it has.
    """
    last = len(fit.table.years) - 1
    if not all(each.year_bands.single and each.table.age_bands.single for each in (fit, other)):
        raise InputError("Improvements are carried over only between tables of single years.")
    rows = (fit.ages - other.ages[0]).clip(0, len(other.ages) - 1)
    first = other.year_bands.index_of(int(fit.years[last]), "year")
    draws = fit.draws.copy()
    paths = draws.reshape(fit.paths.shape)
    # Pair each path with one of `other`'s, reusing them if they are fewer. A forecast's odds are
    # `fit`'s odds in its last observed year, times the growth of `other`'s odds since that year.
    theirs = other.paths[np.arange(len(paths)) % len(other.paths), :, first:]
    start = _odds(paths[:, :, last, None]) / _odds(theirs[:, rows, :1])
    odds = np.minimum(start * _odds(theirs[:, :, 1 : fit.horizon + 1])[:, rows], _MOST_ODDS)
    paths[:, :, last + 1 :] = odds / (1 + odds)
    return _with_draws(fit, draws.clip(1e-12, _BELOW_ONE, out=draws))


def _odds(hazards: NDArray[np.float32]) -> NDArray[np.float32]:
    return hazards / (1 - hazards)


def _with_draws(fit: Fit, draws: NDArray[np.float32], **fields: Any) -> Fit:
    # A stored mean and sd describe the old draws.
    kept = {k: v for k, v in fit.posterior.estimates.items() if k not in ("mean", "sd")}
    return replace(fit, posterior=replace(fit.posterior, draws=draws, estimates=kept), **fields)
