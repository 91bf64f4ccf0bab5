"""The joint Gaussian posterior of the trend, shocks and departures in the years with data.

A cell's logit of the death probability is a fixed offset, plus Gaussian effects (the trend and
shocks), plus a departure. Departures follow a beta process whose common level is omega, and `limit`
is its normal approximation. In that, a departure is a weighted sum of "latents", standard normal
variables that neighbouring cells share, plus noise of the cell's own with the variance `limit.own`.

Cells are flattened from ages by years. A `root` is a Cholesky factor, and a prior's `pull` is its
precision matrix times its mean.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from hazard_core.models.anchored.departures import GaussianLimit
from hazard_core.models.anchored.effects import AgeYearGrid, Design, Effect
from hazard_core.models.anchored.shocks import ShockPrior
from hazard_core.models.anchored.variances import BinomialCounts, VarianceEstimate, prior_precisions
from hazard_core.sampler import anchored_gaussian as kernels
from hazard_core.sampler.banded import BandedRoot
from hazard_core.sampler.blas import cholesky, inverse_root
from hazard_core.sampler.single_precision import Floats32
from hazard_core.sampler.threads import map_on_threads
from hazard_core.table import Floats

SETTLED_ERROR = 0.2  # the largest error of linearising, in sds of any weighted sum of cells
SETTLED_SHIFT = 0.01  # the largest root mean square change of the logits in the last round
MOST_ROUNDS = 8
COLUMNS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class LatentSystem:
    """The banded equations by which the beta process's latents are integrated out.

    It has the latents that the data touch, in the `order` that gives the narrower band. `shared`
    takes them to the cells, and `weights` are the cells' precisions given the latents. For
    residuals r, the latents' posterior mean solves `root @ root.T @ mean = gather @ r`.
    """

    order: NDArray[np.int64]
    weights: NDArray[Any]
    shared: sparse.csr_array
    gather: sparse.csr_array
    root: BandedRoot

    @classmethod
    def of(cls, limit: GaussianLimit, precisions: Floats) -> LatentSystem:
        weights = precisions / (1 + limit.own * precisions)
        numbers = np.arange(limit.shared.shape[1]).reshape(limit.latent_shape)
        starts = limit.shared.indptr[:-1][np.diff(limit.shared.indptr) > 0]

        def bandwidth(order: NDArray[np.int64]) -> int:
            places = np.argsort(order)[limit.shared.indices]
            spans = np.maximum.reduceat(places, starts) - np.minimum.reduceat(places, starts)
            return int(spans.max(initial=0))

        # Order the latents age by age, or year by year.
        order = min(numbers.ravel(), numbers.T.ravel(), key=bandwidth)
        shared = limit.shared[:, order]
        gather = sparse.csr_array(shared.T.multiply(weights))
        root = BandedRoot.of(gather @ shared + sparse.eye_array(len(order)))
        return cls(order, weights, shared, gather, root)

    def in_single_precision(self) -> LatentSystem:
        weights, shared, gather = (
            each.astype(np.float32) for each in (self.weights, self.shared, self.gather)
        )
        return LatentSystem(self.order, weights, shared, gather, self.root.in_precision(np.float32))

    def times_precision(self, cells: NDArray[Any]) -> NDArray[Any]:
        """`cells` times the precision of observations whose departures are integrated out."""
        # By the Woodbury identity: W (cells - shared @ (root root')⁻¹ @ gather @ cells).
        pulled = np.zeros((len(self.order), cells.shape[1]), dtype=cells.dtype)
        kernels.add_product(self.gather, cells, pulled)
        self.root.solve_lower(pulled)
        self.root.solve_upper(pulled)
        left = cells.copy()
        kernels.add_product(-self.shared, pulled, left)
        left *= self.weights[:, None]
        return left

    def information(self, design: Design) -> Floats:
        """The precision matrix that the data give the coefficients of `design`."""
        matrix = sparse.csc_array(design.matrix)

        def rows(first: int) -> Floats:
            columns = matrix[:, first : first + COLUMNS_AT_ONCE].toarray(order="C")
            return design.transpose_times(self.times_precision(columns)).T

        return np.vstack(map_on_threads(rows, range(0, design.size, COLUMNS_AT_ONCE)))


@dataclass(frozen=True, eq=False)
class GaussianPosterior:
    """The posterior of one block of years with data.

    A draw of the coefficients is `mean + error_root @ noise`: those of the effects, then omega's,
    then those of the shocks. `observed` are the linearised observations less the departures' mean.
    `systematic` and `hazard` are the mean logits less the offset, without and with the departures.
    """

    mean: Floats
    error_root: Floats32
    latents: LatentSystem
    observed: Floats
    systematic: Floats
    hazard: Floats


def omega_effect(grid: AgeYearGrid, limit: GaussianLimit) -> Effect:
    """The effect of a shift in logit omega, the common level of the beta process."""
    first = np.zeros((1, 1), dtype=np.int64)
    return Effect(limit.pull.reshape(grid.shape), first, {"omega": np.ones((1, 1))})


def shock_effects(grid: AgeYearGrid, estimate: VarianceEstimate) -> list[Effect]:
    """The effects of the shocks that the variance search found."""
    return ShockPrior(grid).effects(estimate.shocks.years) if estimate.shocks else []


def solve(
    grid: AgeYearGrid,
    effects: Sequence[Effect],
    limit: GaussianLimit,
    counts: BinomialCounts,
    estimate: VarianceEstimate,
) -> GaussianPosterior:
    """The posterior on a grid with no forecast, linearised at its own mean."""
    effects = [*effects, omega_effect(grid, limit)]
    design = Design([*effects, *shock_effects(grid, estimate)], *grid.shape)
    variances = {**estimate.variances, "omega": limit.omega_variance}
    prior_blocks, pull = prior_precisions(effects, design, variances), np.zeros(design.size)
    if estimate.shocks and estimate.shocks.years.any():
        precision, own_pull = estimate.shocks.natural(estimate.shocks.years)
        prior_blocks.append(precision)
        pull[-len(own_pull) :] = own_pull
    logits = estimate.logits
    for _ in range(MOST_ROUNDS):
        observed, precisions = counts.linearised(logits, estimate.uncertainty)
        observed = observed - limit.mean
        latents = LatentSystem.of(limit, precisions)
        root = cholesky(linalg.block_diag(*prior_blocks) + latents.information(design))
        side = design.transpose_times(latents.times_precision(observed[:, None])) + pull[:, None]
        mean = np.ascontiguousarray(linalg.lapack.dpotrs(root, side, lower=True)[0])
        systematic = design.times(mean)[:, 0]
        weighted_residuals = latents.times_precision((observed - systematic)[:, None])[:, 0]
        # The departures' posterior mean is their prior covariance times the weighted residuals.
        departed = limit.own * weighted_residuals + latents.shared @ (
            latents.shared.T @ weighted_residuals
        )
        hazard = systematic + departed + limit.mean
        shift = counts.offset + hazard - logits
        # Linearising puts an observation out by about shift² / 2, and a precision by the share
        # `shift`. Stop when both are small.
        error = np.sqrt(latents.weights @ shift**4) / 2
        if (
            error < SETTLED_ERROR
            and latents.weights @ shift**2 <= SETTLED_SHIFT**2 * latents.weights.sum()
        ):
            break
        logits = logits + np.clip(shift, -2, 2)  # a long step could diverge
    error_root = inverse_root(root).astype(np.float32)
    error_root[np.abs(error_root) < 1e-20] = 0  # subnormal numbers are slow
    return GaussianPosterior(
        mean, error_root, latents.in_single_precision(), observed, systematic, hazard
    )
