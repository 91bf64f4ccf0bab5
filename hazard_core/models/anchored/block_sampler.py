"""Independent posterior draws over one block of years, and over the forecast that follows it.

A long table is fitted in blocks of consecutive years. A cell's logit of the death probability is a
fixed offset, plus Gaussian effects (the trend, and shocks such as pandemics), plus a departure. A
departure is a weighted sum of "latents", normal variables that neighbouring cells share, plus noise
of the cell's own. Omega is the common level of the departures. A "path" is one draw of all the
cells, which are flattened from ages by years.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from hazard_core.models.anchored import shocks
from hazard_core.models.anchored.departures import GaussianLimit
from hazard_core.models.anchored.effects import AgeYearGrid, Design, Effect
from hazard_core.models.anchored.shocks import ShockOutlook, ShockPrior
from hazard_core.models.anchored.solution import GaussianPosterior, omega_effect, shock_effects
from hazard_core.models.anchored.variances import VarianceEstimate
from hazard_core.sampler import anchored_gaussian as kernels
from hazard_core.sampler.blas import cholesky
from hazard_core.sampler.single_precision import Floats32, add_fading, add_noise
from hazard_core.sampler.variates import seed_streams
from hazard_core.table import Floats

NEARBY_AGES = 5
VOLATILITY = 0.55, 1.85  # how much calmer or rougher than the past a path's future may be
TRIANGLE_PARTS = 6
FRESH_NOISE = np.array([0, 0, 1], dtype=np.float32)  # (share, mean, sd) for `add_noise`
USUAL_OUTLOOK = ShockOutlook()


class LogitPaths(NamedTuple):
    """Logits less the offset, shaped (age, year, path), and each path's shift of logit omega."""

    logits: Floats32
    omega: Floats32
    above: tuple[Floats32, ...] = ()
    """For each table followed, logits of its last year with data and the next: (age, 2, path)."""


class BlockSampler:
    """Draws paths in three steps: the effects, then the latents, then each cell's own noise.

    `design` covers the years with data, and `whole` the forecast too. `systematic` and `hazard` are
    the mean logits less the offset, without and with the departures.
    """

    def __init__(
        self,
        grid: AgeYearGrid,
        effects: Sequence[Effect],
        limit: GaussianLimit,
        estimate: VarianceEstimate,
        solution: GaussianPosterior,
        outlook: ShockOutlook = USUAL_OUTLOOK,
    ) -> None:
        self.grid, self.solution, self.outlook = grid, solution, outlook
        self.shocks, self.shock_prior = estimate.shocks, ShockPrior(grid)
        ages, periods = grid.shape
        self.effects = [*effects, omega_effect(grid, limit)]
        self.variances = {**estimate.variances, "omega": limit.omega_variance}
        every = [*self.effects, *shock_effects(grid, estimate)]
        self.design = Design(every, ages, grid.known)
        self.whole = Design(every, ages, periods) if periods > grid.known else self.design
        self.continuations = [
            _continuation(effect, self.variances, known, size)
            for effect, known, size in zip(every, self.design.sizes, self.whole.sizes, strict=True)
        ]
        self._lay_out_departures(limit)
        self.systematic, self.hazard = (
            self._centre(known, departed)
            for known, departed in ((solution.systematic, False), (solution.hazard, True))
        )

    def draw(
        self,
        generator: np.random.Generator | None,
        count: int,
        moved: Floats32 | None = None,
        *,
        departed: bool = True,
    ) -> LogitPaths:
        """Draw `count` paths, or give their mean if there is no generator.

        Unless `departed`, they leave out the departures. `moved` is how far each path's offset lies
        from the fitted one, shaped (age, year, path). Paths start from there, and the data pull
        them back by as much as they are credible.
        """
        noise, solution = _Noise(generator, count), self.solution
        coefficients = _upper_times(solution.error_root, noise.new(self.design.size))
        coefficients += solution.mean.astype(np.float32)
        if moved is not None:
            # A higher offset lowers the observations net of it, so the coefficients' mean falls by
            # their posterior covariance times X' W `moved`.
            known = np.ascontiguousarray(moved[:, : self.grid.known]).reshape(-1, count)
            side = self.design.transpose_times(solution.latents.times_precision(known))
            coefficients -= solution.error_root @ (solution.error_root.T @ side)
        cells = self.whole.times(self._continued(coefficients, noise))
        logits = cells.reshape(*self.grid.shape, count)
        if moved is not None:
            logits += moved
        self._add_shocks_ahead(logits, coefficients, generator)
        if departed:
            self._add_departures(cells, noise)
        # Omega's effect is the last of `self.effects`, and has one coefficient.
        return LogitPaths(logits, coefficients[self.design.slices[len(self.effects) - 1].start])

    def mean_of(self, chosen: Sequence[bool]) -> Floats:
        """What the `chosen` effects add to the mean logits, as ages by years."""
        coefficients = self._continued(self.solution.mean.astype(np.float32), _Noise(None, 1))
        flags = [*chosen, *[False] * (len(self.whole.sizes) - len(chosen))]
        coefficients[~np.repeat(flags, self.whole.sizes)] = 0
        return np.asarray(self.whole.times(coefficients).reshape(self.grid.shape), dtype=float)

    def excess(self) -> Floats:
        """What the table's own shocks add to the mean logits, as ages by years."""
        excess = np.zeros(self.grid.shape)
        if self.shocks and self.shocks.years.any():
            known = self.grid.known
            sizes = self._shock_coefficients(self.solution.mean)[..., 0]
            excess[:, np.flatnonzero(self.shocks.years)] = self.shock_prior.patterns @ sizes
            excess[:, known:] = np.outer(excess[:, known - 1], self.outlook.left(self._years_on))
        return excess

    def shock_chances(self) -> Floats:
        """The probability of a shock in each year with data, as a single row."""
        return self.shocks.chances[None] if self.shocks else np.zeros((1, self.grid.known))

    def credibility(self) -> Floats:
        """Each cell's weight on the table's deaths at nearby ages, in all years of the block.

        It is also how much of an error in the offset at those ages the estimate would undo.
        """
        ages = self.grid.ages
        near = np.abs(ages[:, None] - ages) <= NEARBY_AGES
        # Path x raises the offset by 1 at the ages near x. `left` is how much of that remains at
        # age x itself, once the data have corrected it.
        errors = np.repeat(near[:, None], self.grid.shape[1], axis=1).astype(np.float32)
        left = np.einsum("xtx->xt", self.draw(None, len(ages), errors).logits) - self.hazard
        return np.asarray(np.clip(1 - left, 0, 1))

    @property
    def _years_on(self) -> Floats:
        return self.grid.times[self.grid.known :]

    def _centre(self, known: Floats, departed: bool) -> Floats:
        """The mean logits. Years with data take `known`, so the horizon cannot affect them."""
        centre = self.draw(None, 1, departed=departed).logits[..., 0].astype(float)
        centre[:, : self.grid.known] = known.reshape(len(centre), -1)
        return centre

    def _lay_out_departures(self, limit: GaussianLimit) -> None:
        """Prepare the matrices that `_add_departures` uses. Latents with data come first."""
        latents, (ages, periods) = self.solution.latents, self.grid.shape
        past = np.arange(ages * periods).reshape(ages, periods)[:, : self.grid.known].ravel()
        numbers = np.arange(limit.shared.shape[1]).reshape(limit.latent_shape)
        known = len(latents.order) // ages
        # The latents of the years with data, in the banded solver's order, then the forecast's.
        order = np.concatenate(
            [numbers[:, :known].ravel()[latents.order], numbers[:, known:].ravel()]
        )
        # A cell's posterior mean has the weight `kept` on its trend and latents, and the rest on
        # its observation.
        kept, constant = np.ones(ages * periods), limit.mean.copy()
        kept[past] = np.maximum(1 - limit.own[past] * latents.weights, 0)
        constant[past] += (1 - kept[past]) * self.solution.observed
        # `_pull + _gather @ cells` is `gather @ (observed - trend)`. The columns of `_gather` are
        # renumbered for a grid that includes the forecast.
        gather = latents.gather
        self._gather = sparse.csr_array(
            (-gather.data, past[gather.indices].astype(np.int32), gather.indptr),
            shape=(gather.shape[0], ages * periods),
        )
        self._pull = (gather @ self.solution.observed).astype(np.float32)[:, None]
        self._shared = limit.shared[:, order].astype(np.float32)
        self._own_terms = np.column_stack([kept, constant, np.sqrt(limit.own * kept)]).astype(
            np.float32
        )
        self._latent_terms = np.tile(FRESH_NOISE, (len(order), 1))
        self._latent_terms[: len(self._pull), 0] = 1

    def _add_departures(self, cells: Floats32, noise: _Noise) -> None:
        """Add to `cells` a draw of the departures, given the trend in `cells` and the data."""
        root = self.solution.latents.root
        latents = np.empty((self._shared.shape[1], noise.count), dtype=np.float32)
        touched = latents[: len(self._pull)]
        touched[:] = self._pull
        kernels.add_product(self._gather, cells, touched)
        # With the precision L L' and b now in `touched`, a draw is L'⁻¹ (L⁻¹ b + noise). The
        # forecast's latents are noise alone.
        root.solve_lower(touched)
        noise.add(self._latent_terms, latents)
        root.solve_upper(touched)
        kernels.add_product(self._shared, latents, cells)
        noise.add(self._own_terms, cells)

    def _shock_coefficients(self, coefficients: Floats | Floats32) -> Floats | Floats32:
        """The shocks' part of the coefficients, shaped (pattern, shock year, path)."""
        first = self.design.slices[len(self.effects)].start
        return coefficients[first:].reshape(len(self.shock_prior.mean), -1, coefficients.shape[1])

    def _add_shocks_ahead(
        self, logits: Floats32, coefficients: Floats32, generator: np.random.Generator | None
    ) -> None:
        """Add the run-off of the last year's shock, and any new shocks, to the forecast."""
        years_on, count = self._years_on, logits.shape[-1]
        if self.shocks is None or not len(years_on):
            return
        # A stream of their own leaves the paths' other draws as they are, whatever the outlook.
        own = generator and generator.spawn(1)[0]
        patterns, ahead = self.shock_prior.patterns.astype(np.float32), logits[:, self.grid.known :]
        if self.shocks.years[-1]:
            last = patterns @ self._shock_coefficients(coefficients)[:, -1]
            left = self.outlook.left(years_on)[:, None]
            left = self.outlook.paths_left(own, years_on, count) if own else left
            left = np.where(left > 1e-12, left, np.zeros(count))  # subnormal numbers are slow
            add_fading(last, left.astype(np.float32), logits)
        if own and self.outlook.future:
            frequency = self.shocks.frequency(self.shock_prior.step)
            new = shocks.future_coefficients(self.shock_prior, frequency, own, len(years_on), count)
            ahead += np.tensordot(patterns, new.astype(np.float32), axes=1)

    def _continued(self, coefficients: Floats32, noise: _Noise) -> Floats32:
        """All coefficients, with those of future years and cohorts drawn given the known ones."""
        if self.whole is self.design:
            return coefficients
        innovations = noise.new(self.whole.size - self.design.size)
        if noise.generator is not None:
            calmest, roughest = np.log(VOLATILITY)
            innovations *= np.exp(noise.generator.uniform(calmest, roughest, noise.count))
        whole, used = np.empty((self.whole.size, noise.count), dtype=np.float32), 0
        for (carry, fresh), known, part in zip(
            self.continuations, self.design.slices, self.whole.slices, strict=True
        ):
            future = slice(part.stop - len(fresh), part.stop)
            whole[part.start : future.start] = coefficients[known]
            whole[future] = carry @ coefficients[known] + fresh @ innovations[used:][: len(fresh)]
            used += len(fresh)
        return whole


class _Noise:
    """Standard normal draws for `count` paths, or none without a generator."""

    def __init__(self, generator: np.random.Generator | None, count: int) -> None:
        self.generator, self.count = generator, count
        self.streams = None if generator is None else seed_streams(generator)

    def new(self, rows: int) -> Floats32:
        drawn = np.empty((rows, self.count), dtype=np.float32)
        self.add(np.tile(FRESH_NOISE, (rows, 1)), drawn)
        return drawn

    def add(self, terms: Floats32, rows: Floats32) -> None:
        """Replace each row by `share * row + mean + sd * noise`, from its row of `terms`."""
        if self.streams is None:
            rows[:] = np.where(terms[:, :1] > 0, rows, 0) * terms[:, :1] + terms[:, 1:2]
        else:
            add_noise(self.streams, terms, rows)


def _upper_times(upper: Floats32, sides: Floats32) -> Floats32:
    """`upper @ sides` for an upper triangular matrix. scipy's own routine would hold the GIL."""
    product = np.empty_like(sides)
    for first, end in pairwise(np.linspace(0, len(upper), TRIANGLE_PARTS + 1).astype(int)):
        np.matmul(upper[first:end, first:], sides[first:], out=product[first:end])
    return product


def _continuation(
    effect: Effect, variances: dict[str, float], known: int, size: int
) -> tuple[Floats32, Floats32]:
    """The matrices (carry, fresh) that extend an effect from `known` coefficients to `size`.

    The later coefficients are `carry @ known coefficients + fresh @ standard normal noise`, which
    is their conditional distribution under the prior.
    """
    if size == known:
        return np.zeros((0, known), dtype=np.float32), np.zeros((0, 0), dtype=np.float32)
    root = cholesky(effect.covariance(variances))
    carry = linalg.solve_triangular(root[:known, :known].T, root[known:, :known].T).T
    both = carry, root[known:, known:]  # tiny entries are zeroed, as subnormal numbers are slow
    return tuple((m * (np.abs(m) > 1e-20)).astype(np.float32) for m in both)  # type: ignore[return-value]
