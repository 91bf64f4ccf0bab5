"""The labels in one column or header row, and the filling in of labels that are written once.

A label is text that says what a figure (a number) is. Labels are stored as `pandas.factorize` gives
them: the column M, F, M has the `members` ["M", "F"] and the `codes` [0, 1, 0]. Printed tables
often write a year once and leave blanks below it, which `repeat_labels` fills.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from hazard_core.reading.cells.coded import CodedCells, Ints, Mask
from hazard_core.reading.cells.grid import cell_text


@dataclass(eq=False)
class LineLabels:
    """The labels in one column, or in one header row if they run `across`.

    `members` are the different labels, and `codes` gives each row or column its place among them.
    `split` and `piece` are set where the labels are one piece of a column's cells.
    """

    name: str
    members: list[str]
    codes: Ints
    across: bool = False
    column: int = -1
    split: str = ""
    piece: int = 0

    @classmethod
    def of(cls, name: str, texts: Iterable[str], across: bool = False) -> Self:
        """Builds the labels from one text for each row, or for each column if `across`."""
        codes, members = pd.factorize(np.array(list(texts), dtype=object))
        return cls(name, members.tolist(), codes, across)

    @classmethod
    def of_column(cls, name: str, cells: CodedCells, rows: Ints, column: int) -> Self:
        """The labels in these rows of a sheet's column."""
        codes, distinct = pd.factorize(cells.codes[rows, column])
        labels = cls.of(name, (cell_text(cells.distinct[code]) for code in distinct))
        return replace(labels, codes=labels.codes[codes], column=column)

    @property
    def filled(self) -> Mask:
        """For each row or column, whether its label is not blank."""
        return np.array([bool(member) for member in self.members], dtype=bool)[self.codes]

    def piece_of(self, mark: str, piece: int) -> Self:
        """The labels that are this piece, from 1, of each cell when it is split at `mark`."""
        texts = ("".join(member.split(mark)[piece - 1 : piece]).strip() for member in self.members)
        own = self.of(self.name, texts)
        return replace(
            own, codes=own.codes[self.codes], column=self.column, split=mark, piece=piece
        )

    def within(self, rows: Mask) -> Self:
        """Keeps only the members that these rows have. Other rows' codes become meaningless."""
        codes, members = pd.factorize(self.codes[rows])
        if len(members) in (0, len(self.members)):
            return self
        everywhere = np.zeros(len(rows), dtype=np.int64)
        everywhere[rows] = codes
        return replace(self, members=[self.members[at] for at in members], codes=everywhere)


def repeat_labels(once: Sequence[LineLabels], stub: Sequence[LineLabels], valued: Mask) -> None:
    """Fills, in place, the blanks below the labels that are written `once` for many rows.

    `stub` are all the columns of labels left of the figures, and `valued` marks the rows with a
    number. A row with no finer label stays blank, as it is a total.
    """
    inner = [[other.filled for other in inner_labels(labels, stub, valued)] for labels in once]
    for labels, filled in zip(once, inner, strict=True):
        # For each row, the nearest row at or above it that has a label.
        latest = np.maximum.accumulate(np.where(labels.filled, np.arange(len(valued)), 0))
        has_inner = np.any(filled, axis=0) if filled else True
        labels.codes = np.where(has_inner, labels.codes[latest], labels.codes)


def inner_labels(labels: LineLabels, stub: Sequence[LineLabels], valued: Mask) -> list[LineLabels]:
    """The columns of `stub` with finer labels: they vary, and fewer of their cells are blank."""
    own = labels.filled[valued].sum()
    return [f for f in stub if f.filled[valued].sum() > own and len(set(f.codes[valued])) > 1]
