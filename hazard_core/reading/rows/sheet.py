"""The rows under a list's header, as named columns, and the errors that point to bad rows.

A list is a file with named columns, and a row for each life or each term of a yield curve. A grid
is a sheet's raw cells.
"""

import copy
import re
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import note, refusal
from hazard_core.reading.cells.grid import Cell, Grid, cell_text
from hazard_core.reading.rows.columns import Column, Integers, Mask
from hazard_core.reading.words import TOTAL, fold

_ROWS_NAMED = 5


@dataclass(frozen=True, eq=False)
class Fault:
    """Bad cells in the file `place`, which raise an error only if a result needs their rows."""

    place: str
    rows: Integers
    reasons: list[str]
    question: InputError | None = None
    """A question for the user to raise instead, if an answer would make the rows readable."""

    def refuse_among(self, needed: Integers) -> None:
        """Raise an error if any of the `needed` row numbers is bad."""
        faulty = np.flatnonzero(np.isin(self.rows, needed))
        if not faulty.size:
            return
        if self.question:
            raise copy.copy(self.question)
        first, *others = faulty
        more = f" The same column is wrong in {rows_named(self.rows[others])}." if others else ""
        finding = f"{self.place}, row {self.rows[first]}: {self.reasons[first]}.{more}"
        raise InputError(
            refusal("bad-row", finding, "Correct that row.", row=int(self.rows[first]))
        )


class Sheet:
    """The rows of a grid under its header, without empty rows, repeated headers and footnotes.

    Rows count from 1, as in a spreadsheet, and a `header` of 0 means that there is none. `notes`
    tell the user which rows were left out.
    """

    def __init__(self, grid: Grid, header: int) -> None:
        self.grid, self.place = grid, grid.place
        self.header = limits.whole_number("The header's row", header, 0, len(grid.rows))
        blank: list[Cell] = [""] * len(grid.rows[0])
        *above, names = grid.rows[: self.header] or [blank]
        below = enumerate(grid.rows[self.header :], self.header + 1)
        skipped = blank, names
        numbers = [number for number, row in below if row not in skipped]
        footnotes, self.notes = [], list[str]()
        while numbers and _is_footnote(grid.rows[numbers[-1] - 1]):
            footnotes.append(grid.rows[(start := numbers.pop()) - 1])
        if footnotes:
            text = f"Text from row {start:,} down was passed over as a footnote."
            self.notes.append(note("footnote", text))

        self.rows = [grid.rows[number - 1] for number in numbers]
        self.row_numbers = np.array(numbers, np.int64)
        self.remarks = list(map(_as_line, above + footnotes))
        """Each line of text above the header or at the foot."""
        self.title = " ".join(filter(None, self.remarks[: len(above)]))
        self.columns: dict[str, Column] = {}
        for number, cell in enumerate(names, 1):
            name = " ".join(cell_text(cell).split()) or f"Column {number}"
            while name in self.columns:
                name += f" ({number})"
            self.columns[name] = Column(name, number, self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def heading(self, column: Column) -> str:
        """A column's name, with its cell in an upper row of the header or in a row of units."""
        at, rows = column.number - 1, self.grid.rows
        # `header` counts from 1, so these are the rows just above and just below it. A long cell
        # above, or one in the first column, is a title. A row of units has no digit but 0, as in
        # "£000".
        above = cell_text(rows[self.header - 2][at]) if self.header > 1 and at > 0 else ""
        below = list(map(cell_text, rows[self.header])) if 0 < self.header < len(rows) else []
        is_units = below and not re.search("[1-9]", "".join(below))
        parts = above if len(above) < 30 else "", column.name, below[at] if is_units else ""
        return " ".join(filter(None, parts))

    def fill_down(self, column: Column) -> None:
        """Copy into each blank of the column the cell above it. Call this before it is read."""
        at = column.number - 1
        for index in range(1, len(self)):
            if (row := self.rows[index])[at] == "":
                self.rows[index] = [*row[:at], self.rows[index - 1][at], *row[at + 1 :]]

    def part(self, kept: Mask) -> Self:
        """The sheet with only these rows. It shares this one's notes."""
        if kept.all():
            return self
        part = copy.copy(self)
        part.rows, part.row_numbers = list(compress(self.rows, kept)), self.row_numbers[kept]
        part.columns = {name: replace(each, rows=part.rows) for name, each in self.columns.items()}
        return part

    def where(self, rows: Mask) -> str:
        """These rows by their numbers in the file, for a message."""
        return rows_named(self.row_numbers[rows])

    def fault(self, faulty: Mask, column: Column, noun: str, what: str) -> Fault:
        """The rows whose cell in this column is wrong, as in: the age "x" is not a number."""
        cells = (cell_text(self.rows[at][column.number - 1])[:60] for at in np.flatnonzero(faulty))
        reasons = [
            f'the {noun} "{cell}" {what}' if cell else f"the {noun} is missing" for cell in cells
        ]
        return Fault(self.place, self.row_numbers[faulty], reasons)

    def refuse(self, faulty: Mask, column: Column, noun: str, what: str) -> None:
        """Raise an error that names the first faulty row and its cell, if there is one."""
        self.fault(faulty, column, noun, what).refuse_among(self.row_numbers)


def counted(count: float, noun: str, plural: str = "") -> str:
    """A number with its noun, as in "1 row" or "2,000 rows"."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def rows_named(rows: Integers) -> str:
    """The first few of these row numbers, as in "rows 4, 7, 9, 12, 30 and 8 more"."""
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(map(str, rows[:_ROWS_NAMED]))}{more}"


def _as_line(row: list[Cell]) -> str:
    return " ".join(cell_text(cell) for cell in row[:30] if cell != "")


def _is_footnote(row: list[Cell]) -> bool:
    """Whether the row is mostly empty, and holds only words or else a total."""
    texts = [cell_text(cell) for cell in row if cell != ""]
    if len(texts) > len(row) / 2:
        return False
    has_figures = any(text.lstrip("$€£¥₹+-−. ")[:1].isdigit() for text in texts)
    return not has_figures or bool(TOTAL.match(fold(texts[0])))
