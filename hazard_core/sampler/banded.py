"""Triangular solves with a banded Cholesky factor, for many right-hand sides at once.

LAPACK takes the sides one at a time. Here each block of rows is one matrix product.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

BLOCK = 48
NEGLIGIBLE = 1e-12  # smaller entries would end as subnormal numbers, which are slow

Steps = list[tuple[slice, slice, NDArray[Any]]]


@dataclass(frozen=True, eq=False)
class BandedRoot:
    """The Cholesky factor L of a banded matrix, as the steps of its two triangular solves.

    A step (rows, sources, matrix) sets `x[rows] = matrix @ x[sources]`.
    """

    forward: Steps
    backward: Steps

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> BandedRoot:
        """Factorise a symmetric positive definite matrix."""
        entries, size = sparse.tril(matrix).tocoo(), matrix.shape[0]
        lags = entries.row - entries.col
        if not lags.any() and (entries.data == 1).all():  # as under an independent prior
            return cls([], [])
        width = int(lags.max(initial=0))
        band = np.zeros((width + 1, size))
        band[lags, entries.col] = entries.data
        band = linalg.cholesky_banded(band, lower=True)
        band[np.abs(band) < NEGLIGIBLE] = 0
        # Skewed, so that any rectangle of L near its diagonal is a plain view.
        # Row j holds column j of L from its diagonal down, so `root[i, j]` is `skewed[j, i - j]`.
        # The zero padding supplies the entries outside the band.
        skewed = np.zeros((size, width + 1 + 2 * BLOCK))
        skewed[:, : width + 1] = band.T
        steps = skewed.itemsize, skewed.strides[0] - skewed.itemsize
        root = np.lib.stride_tricks.as_strided(skewed, (size, size), steps, writeable=False)
        forward, backward = [], []
        for start in range(0, size, BLOCK):
            rows = slice(start, min(start + BLOCK, size))
            before = slice(max(start - width, 0), start)
            after = slice(rows.stop, min(rows.stop + width, size))
            inverse = linalg.lapack.dtrtri(root[rows, rows], lower=True)[0]
            # Block substitution: x[rows] = inverse @ (sides[rows] - L[rows, before] @ x[before]).
            # `up` is the same for L', with the rows after.
            down = np.hstack([-inverse @ root[rows, before].copy(), inverse])
            up = np.hstack([inverse.T, -inverse.T @ root[after, rows].T.copy()])
            forward.append((rows, slice(before.start, rows.stop), down))
            backward.append((rows, slice(start, after.stop), up))
        return cls(forward, backward[::-1])

    def in_precision(self, kind: type) -> BandedRoot:
        """A copy whose matrices have this floating-point type."""

        def cast(steps: Steps) -> Steps:
            return [(r, s, (m * (np.abs(m) > NEGLIGIBLE)).astype(kind)) for r, s, m in steps]

        return BandedRoot(cast(self.forward), cast(self.backward))

    def solve_lower(self, sides: NDArray[Any]) -> None:
        """Overwrite `sides` with the solution of L x = sides."""
        _take(self.forward, sides)

    def solve_upper(self, sides: NDArray[Any]) -> None:
        """Overwrite `sides` with the solution of L'x = sides."""
        _take(self.backward, sides)


def _take(steps: Steps, sides: NDArray[Any]) -> None:
    for rows, sources, matrix in steps:
        sides[rows] = np.dot(matrix, sides[sources])
