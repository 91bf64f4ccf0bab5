"""A grid as arrays: each cell's kind, and its place among the grid's distinct values.

A grid is one sheet's rows of raw cells. The row ["a", "b", "a"] has the codes [0, 1, 0].
"""

from __future__ import annotations

from itertools import chain
from typing import SupportsIndex

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.reading.cells.grid import Cell, Grid, cell_text
from hazard_core.reading.cells.numbers import is_missing, is_nil, is_number

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
BLANK, NUMBER, MARK, TEXT = range(4)
"""The kinds of cell. A mark stands for a figure that is missing or nil, as .. and - do."""


class CodedCells:
    """A grid as arrays. `codes` gives each cell's place in `distinct`, and `kinds` its kind."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        shape = len(grid.rows), len(grid.rows[0])
        flat = np.fromiter(chain.from_iterable(grid.rows), object, shape[0] * shape[1])
        codes, distinct = pd.factorize(flat, use_na_sentinel=False)
        self.codes = codes.astype(np.int32).reshape(shape)
        self.distinct: list[Cell] = distinct.tolist()
        self.kinds = np.array([_kind(cell) for cell in self.distinct], np.int8)[self.codes]

    def text(self, row: SupportsIndex, column: SupportsIndex) -> str:
        """One cell's text. Rows and columns count from 0."""
        return cell_text(self.grid.rows[row][column])

    def has_numbers(self, columns: list[int]) -> NDArray[np.bool_]:
        """For each row, whether any of these columns holds a number."""
        return np.asarray((self.kinds[:, columns] == NUMBER).any(axis=1))

    def line(self, row: int, columns: range | None = None) -> str:
        """A row's cells as one line of prose."""
        filled = np.flatnonzero(self.kinds[row])
        return " ".join(self.text(row, at) for at in filled if columns is None or at in columns)


def _kind(cell: Cell) -> int:
    if not isinstance(cell, str):
        return NUMBER if isinstance(cell, float | int) else TEXT
    if not cell:
        return BLANK
    if is_number(cell):
        return NUMBER
    return MARK if is_missing(cell) or is_nil(cell) else TEXT
