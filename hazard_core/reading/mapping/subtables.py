"""Finds a mapping's labels and figures in a file's cells, one subtable at a time.

A mapping describes a file's layout. A figure is a number in the file, and a label is text that says
what it is. A `Line` is a column or header row, with a role such as "age". A `Block` is a range of
rows with figures, and a table is a set of blocks that are read with the same lines. A subtable is
the part of a table that stands on one sheet under one printing of the header.

A field is a line's labels as found in the sheet. Its `members` are the distinct texts, its `codes`
give each row's or column's member, and it runs `across` if it is a header row.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hazard_core.reading.cells.coded import BLANK, NUMBER, CodedCells, Ints, Mask
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.mapping import IGNORE, Block, FileMapping, Line
from hazard_core.reading.mapping.fingerprint import grid_of, layout_changed
from hazard_core.reading.mapping.headers import header_levels, spread_levels
from hazard_core.reading.mapping.labels import LineLabels, repeat_labels
from hazard_core.reading.mapping.roles import FIGURES


class Sheets:
    """A file's grids (sheets of raw cells), with a cache of their cells classified by kind."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.grids = list(grids)
        self._cells: dict[int, CodedCells] = {}

    def index(self, sheet: str) -> int:
        """The index in `grids` of the sheet with this name."""
        return self.grids.index(grid_of(sheet, self.grids))

    def subtables(self, mapping: FileMapping) -> list[Subtable]:
        """The subtables of all the mapping's tables."""
        return [subtable for table in mapping.tables for subtable in subtables_of(table, self)]

    def only(self, index: int) -> Sheets:
        """One of the sheets, as if it were the whole file."""
        alone = Sheets([self.grids[index]])
        alone._cells[0] = self.cells(index)
        return alone

    def cells(self, index: int) -> CodedCells:
        """The cells of the sheet at this index, each classified as blank, number, mark or text."""
        if index not in self._cells:
            self._cells[index] = CodedCells(self.grids[index])
        return self._cells[index]


@dataclass(frozen=True, eq=False)
class Subtable:
    """The blocks of a table that stand on one sheet under one header, with their cells.

    `grid` is the sheet's place in the file. Here rows and columns count from 0, except within a
    `Line` or a `Block`.
    """

    table: FileMapping
    grid: int
    cells: CodedCells
    header: tuple[int, ...]
    blocks: tuple[Block, ...]

    @cached_property
    def span(self) -> range:
        """The table's range of columns in this sheet."""
        width = self.cells.kinds.shape[1]
        return range(min(self.table.first_column - 1, width), min(self.table.last_column, width))

    @cached_property
    def lines(self) -> list[Line]:
        """A line for each column that is used, or for each piece of it.

        A saved line may cover the columns `at` to `last`, and is expanded here. A piece is one part
        of a split cell, as "F" is of "F,Y65". Columns with the role `IGNORE` are not read.
        """
        return [
            replace(line, at=at, last=0) if line.last else line
            for line in self.table.columns
            for at in range(line.at, min(max(line.at, line.last), self.span.stop) + 1)
            if line.role != IGNORE and at > self.span.start
        ]

    @cached_property
    def figures(self) -> list[Line]:
        """The lines of the columns of figures."""
        # `FIGURES` are the roles "deaths", "population" and, where labels say which, "figures".
        return [line for line in self.lines if line.role in FIGURES]

    @cached_property
    def columns(self) -> list[int]:
        """The indices of the columns of figures."""
        return [line.at - 1 for line in self.figures]

    @cached_property
    def rows(self) -> Ints:
        """The rows that are read: those of the blocks, unless they are blank or left out."""
        kinds = self.cells.kinds[:, self.span.start : self.span.stop]
        pieces = [
            np.flatnonzero((kinds[b.first - 1 : b.last] != BLANK).any(axis=1)) + b.first - 1
            for b in self.blocks
            if not b.says.leave_out
        ]
        return np.concatenate([np.zeros(0, dtype=np.int64), *pieces])

    @cached_property
    def is_number(self) -> Mask:
        """For each of `rows` and each of `columns`, whether the cell is a number."""
        return self.cells.kinds[self.rows][:, self.columns] == NUMBER

    @cached_property
    def levels(self) -> list[list[str]]:
        """For each header row, its text over every column."""
        raw = header_levels(self.cells, self.header, self.span)
        return spread_levels(raw, [line.fill for line in self.table.headers], self.span)

    def as_table(self) -> FileMapping:
        """The subtable as a mapping by itself."""
        rows = zip(self.table.headers, self.header, strict=True)
        return replace(
            self.table,
            sheet=self.cells.grid.sheet or "",
            headers=tuple(replace(line, at=row + 1) for line, row in rows),
            blocks=tuple(replace(block, sheet="", header=()) for block in self.blocks),
        )

    def title(self, column: int) -> str:
        """A column's texts in all the header rows, joined."""
        return " ".join(level[column] for level in self.levels if level[column])

    @cached_property
    def fields(self) -> list[tuple[Line, LineLabels]]:
        """Each column of labels, and then each header row, as its line and its labels."""
        across = [
            (line, LineLabels.of(line.name, (level[at] for at in self.columns), across=True))
            for line, level in zip(self.table.headers, self.levels, strict=True)
            if line.role != IGNORE
        ]
        return [*self._down(), *across]

    def has_figures(self, field: LineLabels) -> Mask:
        """For each different label of a line, whether any number stands under or beside it."""
        valued = self.is_number.any(axis=0 if field.across else 1)
        return np.bincount(field.codes[valued], minlength=len(field.members)) > 0

    def where(self, field: LineLabels, member: int) -> str:
        """The first row or column with a number that has this label, as a message names it."""
        valued = self.is_number.any(axis=0 if field.across else 1)
        at = int((valued & (field.codes == member)).argmax())
        return f"column {self.columns[at] + 1}" if field.across else f"row {self.rows[at] + 1}"

    def _down(self) -> list[tuple[Line, LineLabels]]:
        """The columns of labels, with the labels that are written once repeated down their rows.

        A line has `fill` set if its blanks repeat the label above, as under a year that is printed
        only beside age 0. Such a label may stand on a heading's row, so those rows are read too.
        """
        lines = [line for line in self.lines if line.role not in FIGURES]
        rows = self.rows
        if any(line.fill for line in lines):  # a label on a row of its own starts its column's run
            below = max(self.header, default=-1)
            headings = [at - 1 for block in self.blocks for at in block.headings]
            inside = [at for at in headings if below < at < len(self.cells.kinds)]
            rows = np.union1d(rows, np.array(inside, dtype=np.int64))
        fields = []
        for line in lines:
            labels = LineLabels.of_column(line.name, self.cells, rows, line.at - 1)
            fields.append(labels.piece_of(line.split, line.piece) if line.piece else labels)
        if any(line.fill for line in lines):
            valued = self.cells.has_numbers(self.columns)[rows]
            # The stub is the columns of labels to the left of the figures.
            stub = [f for f in fields if f.column < min(self.columns, default=0)]
            once = [field for line, field in zip(lines, fields, strict=True) if line.fill]
            repeat_labels(once, stub, valued)
            # Drop the rows of headings again, now that their labels have been carried down.
            kept = np.isin(rows, self.rows)
            fields = [field.within(kept) for field in fields]
            fields = [replace(field, codes=field.codes[kept]) for field in fields]
        return list(zip(lines, fields, strict=True))


def subtables_of(table: FileMapping, sheets: Sheets) -> list[Subtable]:
    """A table's subtables. A new one starts at each new sheet, and at each repeated header."""
    # For each subtable: its sheet's index, its header rows from 0, and its blocks.
    groups: list[tuple[int, tuple[int, ...], list[Block]]] = []
    header = table.header_rows
    for block in table.body:
        # A block has a `sheet` only if it is not the table's, and a `header` only below a new one.
        grid, header = sheets.index(block.sheet or table.sheet), block.header or header
        if not groups or block.header or groups[-1][0] != grid:
            groups.append((grid, tuple(row - 1 for row in header), []))
        groups[-1][2].append(block)
    for grid, rows, _ in groups:
        if max(rows, default=0) >= len(sheets.grids[grid].rows):
            raise layout_changed(sheets.grids[grid].place, f"it has no row {max(rows) + 1}")
    return [
        Subtable(table, at, sheets.cells(at), rows, tuple(blocks)) for at, rows, blocks in groups
    ]
