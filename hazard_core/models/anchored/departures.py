"""The beta process of departures from the trend, and its Gaussian limit.

A cell is one age in one year, and its departure, logit π, is added to the trend's logit of the
death probability. π follows Nieto-Barajas's process (docs/methods/beta-process.md). Each cell has a
"latent" count of successes in c trials, with a success probability omega that is Beta(a, b). A
cell's neighbourhood is itself, the p ages below it and the q years before it. With S successes in C
trials there, π is Beta(a + S, b + C - S). Nearby cells share latents, and so depart together.

The Gaussian limit is the normal approximation to logit π, which holds when both shapes are large.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import digamma, polygamma

from hazard_core.errors import InputError
from hazard_core.models.prior import neighbourhood_sums
from hazard_core.table import Floats

LEAST_GAUSSIAN_SHAPE = 10.0
WIDEST_OMEGA = 0.04  # caps the variance of logit omega, which is confounded with the trend's level
MOST_BAND_ENTRIES = 50_000_000


@dataclass(frozen=True, eq=False)
class DepartureProcess:
    """A beta process on a grid of ages by years, which is the shape of `c`."""

    a: float
    b: float
    c: Floats
    p: int
    q: int

    @property
    def omega(self) -> float:
        """The prior mean of omega, about which the Gaussian limit is taken."""
        return self.a / (self.a + self.b)

    @cached_property
    def trials(self) -> Floats:
        """The sum of c over each cell's neighbourhood."""
        return neighbourhood_sums(self.c, self.p, self.q)

    @cached_property
    def totals(self) -> Floats:
        """The sum of the two shapes of each cell's beta distribution, given the latents."""
        return self.a + self.b + self.trials

    @cached_property
    def own_variances(self) -> Floats:
        """The variance of logit π given the latents."""
        totals, places = np.unique(self.totals, return_inverse=True)  # polygamma is slow
        shapes = np.multiply.outer([self.omega, 1 - self.omega], totals)
        return np.asarray(polygamma(1, shapes).sum(axis=0)[places])

    @cached_property
    def variances(self) -> Floats:
        """The variance of logit π given omega."""
        return self.own_variances + self.trials / (self.omega * (1 - self.omega) * self.totals**2)

    @property
    def nearly_gaussian(self) -> bool:
        """Whether both shapes of every cell's beta distribution are large."""
        return bool(min(self.omega, 1 - self.omega) * self.totals.min() >= LEAST_GAUSSIAN_SHAPE)

    def check_affordable(self, blocks: Sequence[slice]) -> None:
        """Refuse a p and q whose equations, over these blocks of years, would fill the memory."""
        ages, entries = len(self.c), 0
        for years in blocks:
            periods = years.stop - max(years.start - self.q, 0)
            # The bandwidth of the latents' equations, under the better ordering of the cells.
            band = min(self.p * periods + self.q, self.q * ages + self.p, ages * periods)
            entries += ages * periods * band
        if entries > MOST_BAND_ENTRIES:
            raise InputError(
                f"p = {self.p} and q = {self.q} link too many cells of a table this large. "
                "Lower one of them, or choose fewer ages or years."
            )

    def limit(self, years: slice) -> GaussianLimit:
        """The Gaussian limit in these years. It includes the latents of the q years before them."""
        lead = min(self.q, years.start)
        c = self.c[:, years.start - lead : years.stop]
        cells = np.arange(c.size).reshape(c.shape)[:, lead:].ravel()
        totals, omega = self.totals[:, years].ravel(), self.omega
        scale = np.sqrt(c.ravel() / (omega * (1 - omega)))
        # One sd of a latent count moves logit π by its `scale` over the cell's a + b + C.
        shared = neighbours(c.shape, self.p, self.q)[cells]
        shared.data = scale[shared.indices] / np.repeat(totals, np.diff(shared.indptr))
        shared.eliminate_zeros()
        return GaussianLimit(
            mean=digamma(omega * totals) - digamma((1 - omega) * totals),
            shared=shared,
            own=self.own_variances[:, years].ravel(),
            pull=self.trials[:, years].ravel() / totals,
            omega_variance=min(float(polygamma(1, [self.a, self.b]).sum()), WIDEST_OMEGA),
            latent_shape=c.shape,
        )


@dataclass(frozen=True, eq=False)
class GaussianLimit:
    """Departures as `mean + shared @ latents + sqrt(own) * noise + pull * shift`.

    Latents and noise are standard normal, and the shift is that of logit omega. Cells and
    latents are flattened from ages by years.
    """

    mean: Floats
    shared: sparse.csr_array
    own: Floats
    pull: Floats
    omega_variance: float
    latent_shape: tuple[int, ...]


def neighbours(shape: tuple[int, ...], p: int, q: int) -> sparse.csr_array:
    """Row i marks the neighbourhood of cell i: itself, p ages below it and q years before it."""
    ages, years = shape
    below, before = np.arange(min(p, ages - 1), 0, -1), np.arange(min(q, years - 1), -1, -1)
    cells = np.arange(ages * years)[:, None]
    # The flat index of each cell's neighbours. `inside` drops those beyond the grid's edge.
    others = np.hstack([cells - below * years, cells - before])
    inside = np.hstack([cells // years >= below, cells % years >= before])
    starts = np.append(0, inside.sum(axis=1).cumsum())
    entries = np.ones(starts[-1]), others[inside].astype(np.int32), starts.astype(np.int32)
    return sparse.csr_array(entries, shape=(ages * years,) * 2)
