"""How a book's value would change with next year's deaths, if the model were refitted to them.

The change is taken as linear in the deaths, so an update is one weight for each cell of next year's
data. capital.py uses it for one-year capital.

A book is a list of annuitants, a path one simulated set of rates, and a cell one age of one
mortality table next year.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from hazard_core.actuarial.life_columns import Array
from hazard_core.models.anchored import assumptions
from hazard_core.models.base import Posterior
from hazard_core.models.next_year import NextYear, exposure_ahead
from hazard_core.models.profession import refitting
from hazard_core.models.profession.base import PoissonModel
from hazard_core.models.result import Fit

Revalue = Callable[[Sequence[Fit]], Array]
"""Gives the book's value on each path, with these fits in place of its own."""
PATHS_PER_WEIGHT = 10
_MORE_DEATHS = 0.05
_PATHS_IN_BLOCK = 128


@dataclass(frozen=True)
class Update:
    """The revision of a book's value, which is `weights @ deaths` up to a constant.

    `error` is the relative Monte Carlo standard error of the revision's standard deviation.
    """

    weights: Array
    error: float = 0.0


def by_refitting(fits: Sequence[Fit], years: Sequence[NextYear], revalue: Revalue) -> Update:
    """The update of maximum-likelihood fits, by finite differences.

    Each age in turn is given 5% more deaths, the fit takes one Newton step, and its forecast is
    valued.
    """
    deaths = [year.expected.mean(axis=0) for year in years]
    # The refits are laid out as paths, to be valued in one call. Path 0 has no extra deaths, and
    # each later path has them at one age of one fit.
    ends = np.cumsum([1, *map(len, deaths)])
    refitted = []
    for fit, expected, first, end in zip(fits, deaths, ends, ends[1:], strict=False):
        given = fit.table, fit.horizon, expected, exposure_ahead(fit.table), _MORE_DEATHS
        q = refitting.refits(cast(PoissonModel, fit.model), *given).astype(np.float32)
        draws = np.repeat(q[:1], ends[-1], axis=0)
        draws[first:end] = q[1:]
        posterior = Posterior(draws[None], fit.posterior.method, independent=True)
        refitted.append(replace(fit, posterior=posterior))
    values, more = revalue(refitted), _MORE_DEATHS * np.concatenate(deaths)
    return Update((values[1:] - values[0]) / np.where(more > 0, more, np.inf))


def by_conditioning(values: Array, expected: Array, noise: Array, independent: float) -> Update:
    """The update of a Bayesian fit: the regression of the book's value on next year's deaths.

    `values` is the book's value on each path. Given the path, the deaths have the mean `expected`,
    shaped (path, cell), and the variance `noise`, by cell. `independent` is the effective sample
    size of the paths.
    """
    count, variance = len(values), values.var(ddof=1)
    # Each weight needs `PATHS_PER_WEIGHT` effective paths, so `width` adjacent cells share one.
    width = math.ceil(len(noise) * PATHS_PER_WEIGHT / independent)
    firsts = np.arange(0, len(noise), width)
    means, noise = np.add.reduceat(expected, firsts, axis=1), np.add.reduceat(noise, firsts)
    scale = np.sqrt(means.var(axis=0) + noise + 1e-300)
    means = (means - means.mean(axis=0)) / scale
    # The covariance of the standardised deaths is `signal`, between the paths, plus the noise.
    signal = means.T @ means / (count - 1)
    inverse = np.linalg.inv(signal + np.diag(noise / scale**2 + 1e-12))
    covariance = means.T @ (values - values.mean()) / (count - 1)
    weights = inverse @ covariance
    # `freedom` is the regression's effective number of parameters.
    explained_in_sample, freedom = weights @ covariance, (inverse * signal).sum()
    # Weights fitted to these paths overstate the variance that they explain. Correct that as
    # adjusted R-squared does.
    unexplained = min((variance - explained_in_sample) / (1 - freedom / independent), variance)
    explained = variance - unexplained
    if explained <= 0:
        return Update(np.zeros(expected.shape[1]), math.inf if variance > 0 else 0.0)
    # `explained_in_sample`, in units of `unexplained / independent`, is roughly a non-central
    # chi-squared with `freedom` degrees of freedom and non-centrality `1 / chance`.
    chance = unexplained / explained / independent
    # Shrink the weights so that the revision has the variance `explained`, and undo the
    # standardisation so that they apply to numbers of deaths.
    weights *= math.sqrt(explained / explained_in_sample) / scale
    # The relative standard error of sqrt(explained), from that distribution by the delta method.
    error = math.sqrt(chance + freedom * chance**2 / 2)
    return Update(np.repeat(weights, width)[: expected.shape[1]], error)


def held_to_long_term_rate(fit: Fit) -> Fit:
    """Return the fit with each path's departure from the mean trend fading out over the forecast.

    A model with a long-term rate of improvement converges to that rate whatever the data. So next
    year's deaths can revise a future year's improvement only by the share `kept` that has not yet
    converged. A fit with no long-term rate is returned as it is.
    """
    if fit.model.settings.get("long_term_rate") is None:
        return fit
    known, draws = fit.table.shape[1], fit.draws.copy()
    ahead = draws.reshape(fit.paths.shape)[..., known:]
    kept = 1 - assumptions.converged_share(np.arange(fit.horizon, dtype=float))
    # `lost` takes a path's log departures from the mean to their change when each year's step is
    # scaled by `kept`: difference, scale, sum again, and subtract the original.
    steps = np.eye(fit.horizon) - np.eye(fit.horizon, k=1)
    lost = ((steps * kept).cumsum(axis=1) - np.eye(fit.horizon)).astype(np.float32)
    centre = np.log(ahead.mean(axis=0))
    for first in range(0, len(ahead), _PATHS_IN_BLOCK):
        block = ahead[first : first + _PATHS_IN_BLOCK]
        np.minimum(block * np.exp((np.log(block) - centre) @ lost), 0.999, out=block)
    return replace(fit, posterior=replace(fit.posterior, draws=draws))
