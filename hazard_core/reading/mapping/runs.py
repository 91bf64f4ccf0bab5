"""Where a mapping's labels and figures stand in a sheet: its runs of blocks under one header."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hazard_core.reading.cells.coded import BLANK, NUMBER, Cells, Ints, Mask
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.mapping import IGNORE, Block, FileMapping, Line
from hazard_core.reading.mapping.fingerprint import grid_of, layout_changed
from hazard_core.reading.mapping.headers import header_levels, spread_levels
from hazard_core.reading.mapping.labels import Labels, repeat_labels
from hazard_core.reading.mapping.roles import FIGURES


class Sheets:
    """A file's grids, each of which is classified when it is first wanted."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.grids = list(grids)
        self._cells: dict[int, Cells] = {}

    def index(self, sheet: str) -> int:
        return self.grids.index(grid_of(sheet, self.grids))

    def runs(self, mapping: FileMapping) -> list[Run]:
        """The subtables of all the mapping's tables."""
        return [run for table in mapping.tables for run in runs_of(table, self)]

    def only(self, index: int) -> Sheets:
        alone = Sheets([self.grids[index]])
        alone._cells[0] = self.cells(index)
        return alone

    def cells(self, index: int) -> Cells:
        if index not in self._cells:
            self._cells[index] = Cells(self.grids[index])
        return self._cells[index]


@dataclass(frozen=True, eq=False)
class Run:
    """Here rows and columns count from 0. `grid` is the sheet's place among the file's."""

    table: FileMapping
    grid: int
    cells: Cells
    header: tuple[int, ...]
    blocks: tuple[Block, ...]

    @cached_property
    def span(self) -> range:
        width = self.cells.kinds.shape[1]
        return range(min(self.table.first_column - 1, width), min(self.table.last_column, width))

    @cached_property
    def lines(self) -> list[Line]:
        """One for each column that is used, or for each piece of it."""
        return [
            replace(line, at=at, last=0) if line.last else line
            for line in self.table.columns
            for at in range(line.at, min(max(line.at, line.last), self.span.stop) + 1)
            if line.role != IGNORE and at > self.span.start
        ]

    @cached_property
    def figures(self) -> list[Line]:
        return [line for line in self.lines if line.role in FIGURES]

    @cached_property
    def columns(self) -> list[int]:
        return [line.at - 1 for line in self.figures]

    @cached_property
    def rows(self) -> Ints:
        kinds = self.cells.kinds[:, self.span.start : self.span.stop]
        pieces = [
            np.flatnonzero((kinds[b.first - 1 : b.last] != BLANK).any(axis=1)) + b.first - 1
            for b in self.blocks
            if not b.says.leave_out
        ]
        return np.concatenate([np.zeros(0, dtype=np.int64), *pieces])

    @cached_property
    def is_number(self) -> Mask:
        """For each row, and each column of figures."""
        return self.cells.kinds[self.rows][:, self.columns] == NUMBER

    @cached_property
    def levels(self) -> list[list[str]]:
        raw = header_levels(self.cells, self.header, self.span)
        return spread_levels(raw, [line.fill for line in self.table.headers], self.span)

    def as_table(self) -> FileMapping:
        """The run as a table by itself."""
        rows = zip(self.table.headers, self.header, strict=True)
        return replace(
            self.table,
            sheet=self.cells.grid.sheet or "",
            headers=tuple(replace(line, at=row + 1) for line, row in rows),
            blocks=tuple(replace(block, sheet="", header=()) for block in self.blocks),
        )

    def title(self, column: int) -> str:
        return " ".join(level[column] for level in self.levels if level[column])

    @cached_property
    def fields(self) -> list[tuple[Line, Labels]]:
        """The labels of each column that has some, and then of each header row."""
        across = [
            (line, Labels.of(line.name, (level[at] for at in self.columns), across=True))
            for line, level in zip(self.table.headers, self.levels, strict=True)
            if line.role != IGNORE
        ]
        return [*self._down(), *across]

    def has_figures(self, field: Labels) -> Mask:
        """For each of its members."""
        valued = self.is_number.any(axis=0 if field.across else 1)
        return np.bincount(field.codes[valued], minlength=len(field.members)) > 0

    def where(self, field: Labels, member: int) -> str:
        valued = self.is_number.any(axis=0 if field.across else 1)
        at = int((valued & (field.codes == member)).argmax())
        return f"column {self.columns[at] + 1}" if field.across else f"row {self.rows[at] + 1}"

    def _down(self) -> list[tuple[Line, Labels]]:
        lines = [line for line in self.lines if line.role not in FIGURES]
        rows = self.rows
        if any(line.fill for line in lines):  # a label on a row of its own starts its column's run
            below = max(self.header, default=-1)
            headings = [at - 1 for block in self.blocks for at in block.headings]
            inside = [at for at in headings if below < at < len(self.cells.kinds)]
            rows = np.union1d(rows, np.array(inside, dtype=np.int64))
        fields = []
        for line in lines:
            labels = Labels.of_column(line.name, self.cells, rows, line.at - 1)
            fields.append(labels.piece_of(line.split, line.piece) if line.piece else labels)
        if any(line.fill for line in lines):
            valued = self.cells.has_numbers(self.columns)[rows]
            stub = [f for f in fields if f.column < min(self.columns, default=0)]
            once = [field for line, field in zip(lines, fields, strict=True) if line.fill]
            repeat_labels(once, stub, valued)
            kept = np.isin(rows, self.rows)
            fields = [field.within(kept) for field in fields]
            fields = [replace(field, codes=field.codes[kept]) for field in fields]
        return list(zip(lines, fields, strict=True))


def runs_of(table: FileMapping, sheets: Sheets) -> list[Run]:
    groups: list[tuple[int, tuple[int, ...], list[Block]]] = []
    header = table.header_rows
    for block in table.body:
        grid, header = sheets.index(block.sheet or table.sheet), block.header or header
        if not groups or block.header or groups[-1][0] != grid:
            groups.append((grid, tuple(row - 1 for row in header), []))
        groups[-1][2].append(block)
    for grid, rows, _ in groups:
        if max(rows, default=0) >= len(sheets.grids[grid].rows):
            raise layout_changed(sheets.grids[grid].place, f"it has no row {max(rows) + 1}")
    return [Run(table, at, sheets.cells(at), rows, tuple(blocks)) for at, rows, blocks in groups]
