"""The labels in one column or header row, and labels that are written once for many rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from hazard_core.reading.cells.coded import Cells, Ints, Mask
from hazard_core.reading.cells.grid import cell_text


@dataclass(eq=False)
class Labels:
    """`codes` gives the member of each row or, for labels that run `across`, of each column."""

    name: str
    members: list[str]
    codes: Ints
    across: bool = False
    column: int = -1
    split: str = ""
    piece: int = 0

    @classmethod
    def of(cls, name: str, texts: Iterable[str], across: bool = False) -> Self:
        codes, members = pd.factorize(np.array(list(texts), dtype=object))
        return cls(name, members.tolist(), codes, across)

    @classmethod
    def of_column(cls, name: str, cells: Cells, rows: Ints, column: int) -> Self:
        codes, distinct = pd.factorize(cells.codes[rows, column])
        labels = cls.of(name, (cell_text(cells.distinct[code]) for code in distinct))
        return replace(labels, codes=labels.codes[codes], column=column)

    @property
    def filled(self) -> Mask:
        return np.array([bool(member) for member in self.members], dtype=bool)[self.codes]

    def piece_of(self, mark: str, piece: int) -> Self:
        """One of the labels that each cell joins by a mark."""
        texts = ("".join(member.split(mark)[piece - 1 : piece]).strip() for member in self.members)
        own = self.of(self.name, texts)
        return replace(
            own, codes=own.codes[self.codes], column=self.column, split=mark, piece=piece
        )

    def within(self, rows: Mask) -> Self:
        """With only the members that these rows have, and of use only in them."""
        codes, members = pd.factorize(self.codes[rows])
        if len(members) in (0, len(self.members)):
            return self
        everywhere = np.zeros(len(rows), dtype=np.int64)
        everywhere[rows] = codes
        return replace(self, members=[self.members[at] for at in members], codes=everywhere)


def repeat_labels(once: Sequence[Labels], stub: Sequence[Labels], valued: Mask) -> None:
    """Fills the blanks of labels that are written once, in place.

    Only beside a label further in: a row with none is the outer label's total.
    """
    inner = [[other.filled for other in inner_labels(labels, stub, valued)] for labels in once]
    for labels, filled in zip(once, inner, strict=True):
        latest = np.maximum.accumulate(np.where(labels.filled, np.arange(len(valued)), 0))
        has_inner = np.any(filled, axis=0) if filled else True
        labels.codes = np.where(has_inner, labels.codes[latest], labels.codes)


def inner_labels(labels: Labels, stub: Sequence[Labels], valued: Mask) -> list[Labels]:
    """The columns that vary, and are filled in more of the `valued` rows than this one is."""
    own = labels.filled[valued].sum()
    return [f for f in stub if f.filled[valued].sum() > own and len(set(f.codes[valued])) > 1]
