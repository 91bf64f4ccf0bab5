"""What each of next year's deaths would add to a value, once the fit had been made again."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from hazard_core.actuarial.columns import Array
from hazard_core.models.anchored import judgement
from hazard_core.models.base import Posterior
from hazard_core.models.next_year import NextYear, exposure_ahead
from hazard_core.models.profession import refitting
from hazard_core.models.profession.base import PoissonModel
from hazard_core.models.result import Fit

Revalue = Callable[[Sequence[Fit]], Array]
"""The value on each path, with these in place of the fits."""
PATHS_A_WEIGHT = 10
_MORE_DEATHS = 0.05
_PATHS_IN_BLOCK = 128


@dataclass(frozen=True)
class Update:
    """The change of the value for each death, by cell, and the relative error of its size."""

    weights: Array
    error: float = 0.0


def by_refitting(fits: Sequence[Fit], years: Sequence[NextYear], revalue: Revalue) -> Update:
    """For maximum likelihood: one Newton step for each age, and the value of its forecast."""
    deaths = [year.expected.mean(axis=0) for year in years]
    ends = np.cumsum([1, *map(len, deaths)])
    refitted = []
    for fit, expected, first, end in zip(fits, deaths, ends, ends[1:], strict=False):
        given = fit.table, fit.horizon, expected, exposure_ahead(fit.table), _MORE_DEATHS
        q = refitting.refits(cast(PoissonModel, fit.model), *given).astype(np.float32)
        draws = np.repeat(q[:1], ends[-1], axis=0)
        draws[first:end] = q[1:]
        refitted.append(replace(fit, posterior=Posterior(draws[None], fit.posterior.method)))
    values, more = revalue(refitted), _MORE_DEATHS * np.concatenate(deaths)
    return Update((values[1:] - values[0]) / np.where(more > 0, more, np.inf))


def by_conditioning(values: Array, expected: Array, noise: Array, independent: float) -> Update:
    """For a posterior: the best linear estimate of the paths' `values` from next year's data.

    Those have the mean `expected`, by path and cell, and the variance `noise` about it. The paths
    are worth so many `independent` ones.
    """
    count, spread = len(values), values.var(ddof=1)
    # Few paths cannot weigh many cells, so neighbours then share a weight.
    width = math.ceil(len(noise) * PATHS_A_WEIGHT / independent)
    firsts = np.arange(0, len(noise), width)
    means, noise = np.add.reduceat(expected, firsts, axis=1), np.add.reduceat(noise, firsts)
    scale = np.sqrt(means.var(axis=0) + noise + 1e-300)
    means = (means - means.mean(axis=0)) / scale
    signal = means.T @ means / (count - 1)
    inverse = np.linalg.inv(signal + np.diag(noise / scale**2 + 1e-12))
    together = means.T @ (values - values.mean()) / (count - 1)
    weights = inverse @ together
    seeming, freedom = weights @ together, (inverse * signal).sum()
    # Weights fitted to the paths explain a little of them by chance.
    left = min((spread - seeming) / (1 - freedom / independent), spread)
    explained = spread - left
    if explained <= 0:
        return Update(np.zeros(expected.shape[1]), math.inf if spread > 0 else 0.0)
    chance = left / explained / independent
    weights *= math.sqrt(explained / seeming) / scale
    error = math.sqrt(chance + freedom * chance**2 / 2)
    return Update(np.repeat(weights, width)[: expected.shape[1]], error)


def held_to_long_term_rate(fit: Fit) -> Fit:
    """The fit with only so much of each path's own trend as a refit would carry on."""
    if fit.model.settings.get("long_term_rate") is None:
        return fit
    known, draws = fit.table.shape[1], fit.draws.copy()
    ahead = draws.reshape(fit.paths.shape)[..., known:]
    kept = 1 - judgement.converged_share(np.arange(fit.horizon, dtype=float))
    steps = np.eye(fit.horizon) - np.eye(fit.horizon, k=1)
    lost = ((steps * kept).cumsum(axis=1) - np.eye(fit.horizon)).astype(np.float32)
    centre = np.log(ahead.mean(axis=0))
    for first in range(0, len(ahead), _PATHS_IN_BLOCK):
        block = ahead[first : first + _PATHS_IN_BLOCK]
        np.minimum(block * np.exp((np.log(block) - centre) @ lost), 0.999, out=block)
    return replace(fit, posterior=replace(fit.posterior, draws=draws))
