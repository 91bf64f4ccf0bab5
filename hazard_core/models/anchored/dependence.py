"""Choosing the departures' neighbourhood (p, q) and standard deviation by marginal likelihood.

A departure is what a cell's logit of the death probability differs by from the trend. Departures
follow a beta process (see `anchored.departures`) with the shapes a and b. Each cell has a latent
binomial count of c trials, and depends on its own count and on those of the p ages below it and the
q periods before it. Larger a, b and c make the departures smaller. A `reach` is a pair (p, q), and
`spread` is the departures' standard deviation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from hazard_core import limits
from hazard_core.models.anchored.departures import LEAST_GAUSSIAN_SHAPE, DepartureProcess
from hazard_core.models.anchored.effects import AgeYearGrid, Design, Effect
from hazard_core.models.anchored.solution import shock_effects
from hazard_core.models.anchored.variances import OWN_PRIOR_SD, BinomialCounts, VarianceEstimate
from hazard_core.sampler.blas import cholesky
from hazard_core.sampler.threads import map_on_threads
from hazard_core.table import Floats

USUAL_SHAPE = 50  # Be(50, 50) has a standard deviation of 0.2 on the logit scale
# Ages and years back. The first is the usual one, which the others must clearly beat.
REACHES = (1, 8), (0, 8), (0, 2), (1, 3), (1, 1), (2, 0), (3, 3)
CLEAR_GAIN = 2.0  # in log likelihood
MOST_CELLS = 800  # scored at the ages with most deaths, where departures show above the noise
SPREAD_STEP = 0.25  # in the log of the spread


@dataclass(frozen=True)
class Dependence:
    """Neighbourhoods reach p ages and q periods back, and departures have the sd `spread`."""

    p: int
    q: int
    spread: float


def shape_for(spread: float) -> int:
    """The usual a and b, lowered where they alone would hold the departures under `spread`."""
    # The logit of Beta(a, a) has a variance near 2 / a. Allow it three times `spread`.
    return round(np.clip(2 / (3 * spread) ** 2, LEAST_GAUSSIAN_SHAPE, USUAL_SHAPE))


def independent_shape(spread: float) -> float:
    """The a and b, to two digits, at which departures have the sd `spread` with c = 0."""
    return float(f"{min(2 / spread**2 + 0.5, limits.MAX_SHAPE):.2g}")


def strength_for(spread: float, a: float, b: float, neighbours: int) -> int:
    """The c, to two digits, at which departures have the sd `spread`."""
    # With a = b and a large c, the variance is near 8 / (a + b + c × neighbours).
    wanted = np.clip((8 / spread**2 - a - b) / neighbours, 1, limits.MAX_C)
    return round(float(f"{wanted:.2g}"))


def choose(
    grid: AgeYearGrid,
    effects: Sequence[Effect],
    counts: BinomialCounts,
    estimate: VarianceEstimate,
    earlier: int,
    usual_spread: float,
) -> Dependence:
    """The neighbourhood and standard deviation that the data support best.

    `grid` has no forecast, and its table has `earlier` periods before it. `usual_spread` is the
    prior median of the standard deviation.
    """
    (ages, periods), step = grid.shape, grid.year_bands.step
    # The first q periods have short neighbourhoods, and so wide departures: keep them few.
    longest = max((earlier + periods) // 4, 1)
    # Turn q from years into periods, keeping 0 as 0, and fit both orders to the table.
    reaches = [(min(p, ages - 1), q and min(max(round(q / step), 1), longest)) for p, q in REACHES]
    reaches = [reach for reach in dict.fromkeys(reaches) if any(reach)]
    likelihood = _MarginalLikelihood(grid, effects, counts, estimate, earlier)
    spread = float(np.sqrt(estimate.variances["departures"]))

    def support(reach: tuple[int, int], size: float) -> float:
        """The log posterior density of this (p, q) and sd, up to a constant."""
        prior_deviations = 2 * np.log(size / usual_spread) / OWN_PRIOR_SD
        return float(likelihood(Dependence(*reach, size)) - prior_deviations**2 / 2)

    supports = np.array(map_on_threads(lambda reach: support(reach, spread), reaches))
    best = int(supports.argmax()) if supports.max() > supports[0] + CLEAR_GAIN else 0
    # `spread` was measured as if departures were independent. Move it to a parabola's top.
    nearby = spread * np.exp([-SPREAD_STEP, SPREAD_STEP])
    lower, upper = map_on_threads(lambda size: support(reaches[best], size), nearby)
    bend = max(2 * supports[best] - lower - upper, 1e-9)
    steps = np.clip((upper - lower) / (2 * bend), -1, 2)
    return Dependence(*reaches[best], spread * float(np.exp(steps * SPREAD_STEP)))


class _MarginalLikelihood:
    """The log likelihood of a `Dependence`, with the trend and shocks integrated out.

    It uses only the run of ages that has the most deaths.
    """

    def __init__(
        self,
        grid: AgeYearGrid,
        effects: Sequence[Effect],
        counts: BinomialCounts,
        estimate: VarianceEstimate,
        earlier: int,
    ) -> None:
        (ages, self.periods), self.earlier = grid.shape, earlier
        observed, precisions = counts.linearised(estimate.logits, estimate.uncertainty)
        self.ages = min(ages, MOST_CELLS // self.periods)
        by_age = precisions.reshape(grid.shape).sum(axis=1)
        # The first of the `self.ages` consecutive ages whose total precision is greatest.
        self.first = int(np.convolve(by_age, np.ones(self.ages), "valid").argmax())
        cells = slice(self.first * self.periods, (self.first + self.ages) * self.periods)
        design = Design([*effects, *shock_effects(grid, estimate)], *grid.shape)
        covariances = [effect.covariance(estimate.variances) for effect in effects]
        mean = np.zeros(design.size)
        if estimate.shocks and estimate.shocks.years.any():
            precision, pull = estimate.shocks.natural(estimate.shocks.years)
            covariances.append(linalg.inv(precision))
            mean[-len(pull) :] = covariances[-1] @ pull
        matrix = design.matrix[cells]
        self.covariance = np.asarray(matrix @ (matrix @ linalg.block_diag(*covariances)).T)
        noise = 1 / np.maximum(precisions[cells], 1e-6)
        self.covariance[np.diag_indices_from(self.covariance)] += noise
        self.observed: Floats = observed[cells] - matrix @ mean

    def __call__(self, dependence: Dependence) -> float:
        p, q, spread = dependence.p, dependence.q, dependence.spread
        # Pad the grid with the younger ages and earlier periods whose latents these cells share.
        below, before, shape = min(p, self.first), min(q, self.earlier), shape_for(spread)
        c = strength_for(spread, shape, shape, 1 + p + q)
        trials = np.full((below + self.ages, before + self.periods), float(c))
        limit = DepartureProcess(shape, shape, trials, p, q).limit(
            slice(before, before + self.periods)
        )
        cells = slice(below * self.periods, None)
        shared = limit.shared[cells]
        covariance = self.covariance + (shared @ shared.T).toarray()
        covariance[np.diag_indices_from(covariance)] += limit.own[cells]
        root = cholesky(covariance)
        whitened = linalg.blas.dtrsv(root, self.observed, lower=True)
        return float(-np.log(np.diag(root)).sum() - whitened @ whitened / 2)
