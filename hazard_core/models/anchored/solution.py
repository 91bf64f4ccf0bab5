"""The joint Gaussian posterior of reference, shocks and departures in the years with data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from hazard_core.models.anchored.departures import Limit
from hazard_core.models.anchored.effects import Design, Effect, Grid
from hazard_core.models.anchored.shocks import ShockPrior
from hazard_core.models.anchored.variances import Estimate, Evidence, prior_precisions
from hazard_core.sampler import anchored_gaussian as kernels
from hazard_core.sampler.banded import BandedRoot
from hazard_core.sampler.blas import cholesky, inverse_root
from hazard_core.sampler.singles import Singles
from hazard_core.sampler.threads import map_on_threads
from hazard_core.table import Floats

SETTLED_ERROR = 0.2  # in standard deviations of the sum of cells that it harms most
SETTLED_SHIFT = 0.01  # as a root mean square
MOST_ROUNDS = 8
COLUMNS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Latents:
    """The beta process's latents that the data touch, in the `order` with the narrower band.

    Given residuals r, their precision has the factor `root` and their pull is `gather @ r`.
    """

    order: NDArray[np.int64]
    weights: NDArray[Any]
    shared: sparse.csr_array
    gather: sparse.csr_array
    root: BandedRoot

    @classmethod
    def of(cls, limit: Limit, precisions: Floats) -> Latents:
        weights = precisions / (1 + limit.own * precisions)
        numbers = np.arange(limit.shared.shape[1]).reshape(limit.latent_shape)
        starts = limit.shared.indptr[:-1][np.diff(limit.shared.indptr) > 0]

        def bandwidth(order: NDArray[np.int64]) -> int:
            places = np.argsort(order)[limit.shared.indices]
            spans = np.maximum.reduceat(places, starts) - np.minimum.reduceat(places, starts)
            return int(spans.max(initial=0))

        order = min(numbers.ravel(), numbers.T.ravel(), key=bandwidth)
        shared = limit.shared[:, order]
        gather = sparse.csr_array(shared.T.multiply(weights))
        root = BandedRoot.of(gather @ shared + sparse.eye_array(len(order)))
        return cls(order, weights, shared, gather, root)

    def in_singles(self) -> Latents:
        weights, shared, gather = (
            each.astype(np.float32) for each in (self.weights, self.shared, self.gather)
        )
        return Latents(self.order, weights, shared, gather, self.root.in_precision(np.float32))

    def weighed(self, cells: NDArray[Any]) -> NDArray[Any]:
        """`cells` times the precision of observations whose departures are integrated out."""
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
            return design.gathered(self.weighed(columns)).T

        return np.vstack(map_on_threads(rows, range(0, design.size, COLUMNS_AT_ONCE)))


@dataclass(frozen=True, eq=False)
class Solution:
    """Coefficients are `mean + scatter @ noise`: the effects', then omega's, then the shocks'.

    `observed` are the Gaussian observations less the departures' mean. `reference` and `hazard`
    are the mean logits less the offset, without and with the departures.
    """

    mean: Floats
    scatter: Singles
    latents: Latents
    observed: Floats
    reference: Floats
    hazard: Floats


def omega_effect(grid: Grid, limit: Limit) -> Effect:
    first = np.zeros((1, 1), dtype=np.int64)
    return Effect(limit.pull.reshape(grid.shape), first, {"omega": np.ones((1, 1))})


def shock_effects(grid: Grid, estimate: Estimate) -> list[Effect]:
    return ShockPrior(grid).effects(estimate.shocks.years) if estimate.shocks else []


def solve(
    grid: Grid, effects: Sequence[Effect], limit: Limit, evidence: Evidence, estimate: Estimate
) -> Solution:
    """The posterior on a grid with no forecast, linearised at its own mean."""
    effects = [*effects, omega_effect(grid, limit)]
    design = Design([*effects, *shock_effects(grid, estimate)], *grid.shape)
    variances = {**estimate.variances, "omega": limit.omega_variance}
    blocks, pull = prior_precisions(effects, design, variances), np.zeros(design.size)
    if estimate.shocks and estimate.shocks.years.any():
        precision, own_pull = estimate.shocks.natural(estimate.shocks.years)
        blocks.append(precision)
        pull[-len(own_pull) :] = own_pull
    logits = estimate.logits
    for _ in range(MOST_ROUNDS):
        observed, precisions = evidence.linearised(logits, estimate.uncertainty)
        observed = observed - limit.mean
        latents = Latents.of(limit, precisions)
        root = cholesky(linalg.block_diag(*blocks) + latents.information(design))
        side = design.gathered(latents.weighed(observed[:, None])) + pull[:, None]
        mean = np.ascontiguousarray(linalg.lapack.dpotrs(root, side, lower=True)[0])
        reference = design.times(mean)[:, 0]
        surprise = latents.weighed((observed - reference)[:, None])[:, 0]
        departed = limit.own * surprise + latents.shared @ (latents.shared.T @ surprise)
        hazard = reference + departed + limit.mean
        shift = evidence.offset + hazard - logits
        # Linearising errs by half the square of the shift, and each precision by the shift itself.
        error = np.sqrt(latents.weights @ shift**4) / 2
        if (
            error < SETTLED_ERROR
            and latents.weights @ shift**2 <= SETTLED_SHIFT**2 * latents.weights.sum()
        ):
            break
        logits = logits + np.clip(shift, -2, 2)
    scatter = inverse_root(root).astype(np.float32)
    scatter[np.abs(scatter) < 1e-20] = 0  # subnormal numbers are slow
    return Solution(mean, scatter, latents.in_singles(), observed, reference, hazard)
