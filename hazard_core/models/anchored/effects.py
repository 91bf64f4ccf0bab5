"""Gaussian effects on the logit of the death probability, and the design matrix that sums them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hazard_core.bands import Bands
from hazard_core.sampler.anchored_gaussian import add_product
from hazard_core.table import Floats

JITTER = 1e-9  # added to a covariance's diagonal, to keep it positive definite


def typical_ages(bands: Bands) -> Floats:
    """The middle of each band; for an open one, the age that usually has the whole band's rate."""
    ages = bands.middles
    if bands.open_end:
        # The years to add, by the age at which the open band starts: 5.5 for 85 and over.
        ages[-1] += np.interp(ages[-1], [0, 65, 85, 100, 110], [62, 14, 5.5, 1.5, 1])
    return ages


@dataclass(frozen=True, eq=False)
class AgeYearGrid:
    """The ages and periods of one block of years, with any forecast.

    The periods with data come first, and `weights` has one for each of them.
    """

    age_bands: Bands
    year_bands: Bands
    weights: Floats

    @property
    def known(self) -> int:
        """The number of periods before the forecast."""
        return len(self.weights)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.age_bands), len(self.year_bands)

    @property
    def ages(self) -> Floats:
        return typical_ages(self.age_bands)

    @property
    def times(self) -> Floats:
        """Years since the last period with data."""
        return self.year_bands.middles - self.year_bands.middles[self.known - 1]

    @property
    def past(self) -> AgeYearGrid:
        """The grid without its forecast."""
        return AgeYearGrid(self.age_bands, self.year_bands.part(slice(self.known)), self.weights)


@dataclass(frozen=True, eq=False)
class Effect:
    """One term of the model, which adds `loading * coefficients[index]` to each cell's logit.

    `loading` and `index` broadcast to ages by years. The coefficients' prior covariance is the sum
    of `shapes`, each times the variance of the same name. The coefficients that the data touch come
    first. A shock's effects have no shapes, as their prior is not Gaussian.

    For example, a period effect has an age curve shaped (age, 1) as its loading, and the period
    numbers shaped (1, year) as its index. Each of `shapes` is a covariance matrix at unit variance.
    """

    loading: Floats
    index: NDArray[np.int64]
    shapes: Mapping[str, Floats]

    def covariance(self, variances: Mapping[str, float], size: int | None = None) -> Floats:
        """The prior covariance of the first `size` coefficients, or of all."""
        total = sum(variances[name] * shape[:size, :size] for name, shape in self.shapes.items())
        return np.asarray(total + JITTER * np.eye(len(np.asarray(total))))


class Design:
    """The matrix that takes the effects' coefficients to the cells of the first `periods`.

    Row i has the entries `values[i]` in the columns `columns[i]`, one for each effect. `slices`
    says which coefficients belong to each effect.
    """

    def __init__(self, effects: Sequence[Effect], ages: int, periods: int) -> None:
        def by_cell(cells: NDArray[np.generic]) -> NDArray[np.generic]:
            return np.broadcast_to(cells[:, :periods], (ages, periods)).ravel()

        indices = np.stack([by_cell(effect.index) for effect in effects], axis=1).astype(int)
        self.sizes: list[int] = (indices.max(axis=0) + 1).tolist()
        starts = np.cumsum([0, *self.sizes])
        self.size = int(starts[-1])
        self.slices = [slice(s, s + n) for s, n in zip(starts, self.sizes, strict=False)]
        self.columns = (indices + starts[:-1]).astype(np.uint32)
        self.values = np.stack([by_cell(e.loading) for e in effects], axis=1).astype(float)
        self.shape = ages, periods
        # Most effects are an age curve times a series, which a dense product applies fastest.
        # `_curved` marks those effects, `_curves` is their loadings as (age, effect), and `_series`
        # their coefficients' positions as (effect, period). `_rest` is the sparse matrix of the
        # others.
        by_year = np.array(self.sizes) == periods
        self._curved = by_year & [e.loading.shape[1] == 1 == len(e.index) for e in effects]
        self._curves = self.values[::periods, self._curved]
        self._series = self.columns[:periods, self._curved].T

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return self._sparse(np.ones_like(self._curved))

    def times(self, coefficients: NDArray[Any]) -> NDArray[Any]:
        """`matrix @ coefficients`, in the floating-point precision of `coefficients`."""
        ages, periods = self.shape
        series = coefficients[self._series].reshape(-1, periods * coefficients.shape[1])
        cells = (self._curves.astype(coefficients.dtype) @ series).reshape(ages * periods, -1)
        add_product(self._rest, coefficients, cells)
        return np.asarray(cells)

    def transpose_times(self, cells: NDArray[Any]) -> NDArray[Any]:
        """`matrix.T @ cells`, in the floating-point precision of `cells`."""
        sums = np.zeros((self.size, cells.shape[1]), dtype=cells.dtype)
        series = self._curves.T.astype(cells.dtype) @ cells.reshape(self.shape[0], -1)
        sums[self._series.ravel()] = series.reshape(-1, cells.shape[1])
        add_product(self._rest_across, cells, sums)
        return sums

    @cached_property
    def _rest(self) -> sparse.csr_array:
        return self._sparse(~self._curved)

    @cached_property
    def _rest_across(self) -> sparse.csr_array:
        return sparse.csr_array(self._rest.T)

    def _sparse(self, chosen: NDArray[np.bool_]) -> sparse.csr_array:
        cells = len(self.values)
        rows = np.arange(cells + 1, dtype=np.int32) * int(chosen.sum())
        columns = self.columns[:, chosen].ravel().astype(np.int32)
        entries = self.values[:, chosen].flatten(), columns, rows
        matrix = sparse.csr_array(entries, shape=(cells, self.size))
        matrix.eliminate_zeros()
        return matrix
