"""A fit's paths changed in one respect, to see how much a liability depends on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from hazard_core.errors import InputError
from hazard_core.models.result import Fit

_BELOW_ONE = np.float32(1 - 1e-6)


def at_level(fit: Fit, multiplier: float) -> Fit:
    """Every fitted death probability times `multiplier`. The oldest ages are closed afresh."""
    return _with_draws(fit, np.minimum(fit.draws * np.float32(multiplier), _BELOW_ONE))


def improving_as(fit: Fit, other: Fit) -> Fit:
    """`fit` up to its last observed year, and from there on the changes of `other`, path by path.

    Ages that `other` lacks change as its nearest.
    """
    last = len(fit.table.years) - 1
    if not all(each.year_bands.single and each.table.age_bands.single for each in (fit, other)):
        raise InputError("Improvements are carried over only between tables of single years.")
    rows = (fit.ages - other.ages[0]).clip(0, len(other.ages) - 1)
    first = other.year_bands.index_of(int(fit.years[last]), "year")
    draws = fit.draws.copy()
    paths = draws.reshape(fit.paths.shape)
    theirs = other.paths[np.arange(len(paths)) % len(other.paths), :, first:]
    for row, its in enumerate(rows):
        changes = logit(theirs[:, its, 1 : fit.horizon + 1]) - logit(theirs[:, its, :1])
        paths[:, row, last + 1 :] = expit(logit(paths[:, row, last, None]) + changes)
    return _with_draws(fit, draws.clip(1e-12, _BELOW_ONE))


def _with_draws(fit: Fit, draws: NDArray[np.float32]) -> Fit:
    kept = {k: v for k, v in fit.posterior.estimates.items() if k not in ("mean", "sd")}
    return replace(fit, posterior=replace(fit.posterior, draws=draws, estimates=kept))
