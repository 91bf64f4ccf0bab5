"""The first stage of reading: any file becomes rectangles of raw cells.

A member is one file within a zip archive. Hints are settings for the later stages, such as which
row is the header.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.cells.decoding import clean, decode
from hazard_core.reading.cells.delimited import split_text
from hazard_core.reading.cells.markup import split_markup
from hazard_core.reading.cells.sources import Source, is_workbook, read_bytes, unpack
from hazard_core.reading.cells.workbooks import read_sheets
from hazard_core.reading.formats import parquet, pc_axis
from hazard_core.reading.formats.detection import format_tables
from hazard_core.reading.size_limits import MAX_CELLS

Cell = str | float | datetime.date


@dataclass(frozen=True, eq=False)
class Grid:
    """One sheet, zip member or text file. `rows[0][0]` is a spreadsheet's A1; a blank is ""."""

    name: str
    sheet: str | None
    rows: list[list[Cell]] = field(repr=False)
    separator: str | None = None
    hidden: bool = False
    notes: tuple[str, ...] = ()
    day_offset: int = 0
    """The days to add to a date's serial number: 1,462 if the workbook counts from 1904."""
    stated: Mapping[str, Any] = field(default_factory=dict)
    """The hints that the file's own format gives, such as the header's row in PC-Axis."""

    @property
    def place(self) -> str:
        """The file and the sheet, as a message starts."""
        return f'{self.name}, sheet "{self.sheet}"' if self.sheet else self.name


def read_grids(
    source: Source, *, encoding: str | None = None, separator: str | None = None
) -> list[Grid]:
    """Every sheet and zip member that has cells. Text stays text; workbooks keep their types."""
    name, content = read_bytes(source)
    grids: list[Grid] = []
    refusals = []
    files = unpack(name, content)
    cells = 0
    for member, data in files:
        try:
            found = _grids_of(name, member, data, encoding, separator, alone=len(files) == 1)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        grids += [grid for grid in found if any(cell != "" for row in grid.rows for cell in row)]
        cells += sum(len(grid.rows) * len(grid.rows[0]) for grid in found if grid.rows)
        if cells > MAX_CELLS:
            raise InputError(f"{name} has over {MAX_CELLS:,} cells. Unpack it, and give one file.")
    if not grids:
        raise refusals[0] if refusals else InputError(f"{name} is empty. Choose another file.")
    if refusals:
        skipped = tuple(note("member-unread", f"Passed over: {refusal}") for refusal in refusals)
        grids = [replace(grid, notes=grid.notes + skipped) for grid in grids]
    return grids


def cell_text(cell: Cell) -> str:
    """A cell as a person would type it: 1990 and not 1990.0, and a date as 1990-12-31."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return f"{cell:.15g}"


def _grids_of(
    name: str, member: str, data: bytes, encoding: str | None, separator: str | None, alone: bool
) -> list[Grid]:
    """The grids of one file, or one `member` of an archive, in whichever format it is."""
    place = f"{member} in {name}" if member else name
    if is_workbook(data):
        prefix = "" if alone else f"{member}: "
        return [
            _sheet(Grid(name, prefix + sheet, _typed_rows(rows), hidden=hidden, day_offset=offset))
            for sheet, hidden, offset, rows in read_sheets(place, data)
        ]
    if parquet.is_parquet(data):
        table = parquet.read_parquet(place, data)
        return [Grid(name, member or None, table.rows, notes=table.notes)]
    text, notes = decode(place, data, encoding or pc_axis.code_page(data))
    if tables := format_tables(place, text):
        sheets = (": ".join(filter(None, (member, table.name))) or None for table in tables)
        return [
            Grid(name, sheet, table.rows, notes=(*notes, *table.notes), stated=table.hints)
            for sheet, table in zip(sheets, tables, strict=True)
        ]
    start = text[:1000].lstrip()
    if start.startswith("<") and re.search(r"<(table|Table)\b", text):
        rows = split_markup(place, text)
    elif re.match("<[?!a-zA-Z]", start):
        raise InputError(f"{place} is XML. Download the table as CSV or xlsx.")
    else:
        rows, separator = split_text(place, text, separator)
    return [Grid(name, member or None, _rectangle(rows), separator, notes=tuple(notes))]


def _sheet(grid: Grid) -> Grid:
    """Splits a sheet that has whole CSV lines in one column, as after a wrong import."""
    if len(grid.rows[0]) > 1:
        return grid
    lines = [cell_text(row[0]).replace("\n", " ") for row in grid.rows]
    # At least half the lines must have a separator before a digit.
    if sum(bool(re.search(r"[,;\t|]\d", line)) for line in lines) < len(lines) / 2:
        return grid
    rows, separator = split_text(grid.place, "\n".join(lines))
    return replace(grid, rows=_rectangle(rows), separator=separator)


def _typed_rows(rows: list[list[Any]]) -> list[list[Cell]]:
    return [list(map(_typed, row)) for row in rows]


def _typed(cell: Any) -> Cell:
    if isinstance(cell, float | datetime.date):
        return cell
    if isinstance(cell, int) and not isinstance(cell, bool):
        return float(cell)
    return clean(str(cell))


def _rectangle(rows: list[list[Any]]) -> list[list[Cell]]:
    """The rows padded to one width, without the blank ones at the end."""
    while rows and not any(rows[-1]):
        rows.pop()
    width = max(map(len, rows), default=0)
    for row in rows:
        if len(row) < width:
            row.extend([""] * (width - len(row)))
    return rows
