"""Products with sparse design matrices, for the anchored model and the Poisson models.

A design matrix X has the same number of entries in every row, so it is two arrays, `columns` and
`values`, with the columns of a row in rising order.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hazard_core.sampler.compiling import kernel

Floats = NDArray[np.float64]
Columns = NDArray[np.uint32]


@kernel
def gram(columns: Columns, values: Floats, weights: Floats, size: int) -> Floats:
    """The upper triangle of X'WX, where W is the diagonal matrix of `weights`."""
    product = np.zeros((size, size))
    for cell in range(len(columns)):
        for i in range(columns.shape[1]):
            row, weighted = product[columns[cell, i]], weights[cell] * values[cell, i]
            for j in range(i, columns.shape[1]):
                row[columns[cell, j]] += weighted * values[cell, j]
    return product


@kernel
def cell_variances(columns: Columns, values: Floats, upper: Floats) -> Floats:
    """The diagonal of X S X', where `upper` is the upper triangle of the covariance S."""
    variances = np.zeros(len(columns))
    for cell in range(len(columns)):
        for i in range(columns.shape[1]):
            row = upper[columns[cell, i]]
            total = values[cell, i] * row[columns[cell, i]] / 2
            for j in range(i + 1, columns.shape[1]):
                total += values[cell, j] * row[columns[cell, j]]
            variances[cell] += 2 * values[cell, i] * total
    return variances


def add_product(matrix: sparse.csr_array, dense: NDArray[Any], total: NDArray[Any]) -> None:
    """`total += matrix @ dense`, in place, and several times as fast as scipy's."""
    starts, columns = (np.asarray(each, dtype=np.int32) for each in (matrix.indptr, matrix.indices))
    _add_product(starts, columns, np.asarray(matrix.data, dtype=total.dtype), dense, total)


@kernel
def _add_product(
    starts: NDArray[np.int32], columns: NDArray[np.int32], values: NDArray[Any],
    dense: NDArray[Any], total: NDArray[Any],
) -> None:  # fmt: skip
    for cell in range(len(total)):
        row, first, end = total[cell], starts[cell], starts[cell + 1]
        # Take the row's entries four at a time, so that `total` is read and written less often.
        fours = first + (end - first) // 4 * 4
        for i in range(first, fours, 4):
            a, b, c, d = values[i], values[i + 1], values[i + 2], values[i + 3]
            w, x = dense[columns[i]], dense[columns[i + 1]]
            y, z = dense[columns[i + 2]], dense[columns[i + 3]]
            for side in range(len(row)):
                row[side] += a * w[side] + b * x[side] + c * y[side] + d * z[side]
        for i in range(fours, end):
            a, w = values[i], dense[columns[i]]
            for side in range(len(row)):
                row[side] += a * w[side]
