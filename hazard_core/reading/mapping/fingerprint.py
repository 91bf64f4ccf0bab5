"""Tells whether a mapping was made for this very file, and fits a list's mapping to a later one.

A mapping is the saved layout of a file: its header rows, the role of each column (such as "age")
and its blocks, or ranges of rows. Its fingerprint is a digest of the file that it was made for. A
grid is one sheet's rows of cells.

A list, such as a census or a yield curve, has one header row and a row for each life or term.
Mappings of tables of counts are fitted by `guess.later_files` instead.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.mapping import END, IGNORE
from hazard_core.reading.mapping.file_mapping import FileMapping
from hazard_core.reading.questions import listed

HEADER_WITHIN_ROWS = 100  # how far down a header is looked for
_SAMPLED_ROWS = 2000


def fingerprint_of(grids: Sequence[Grid]) -> str:
    """A digest of the sheets' names, sizes and cells. A long sheet's rows are sampled."""
    digest = hashlib.sha256()
    for grid in grids:
        rows = grid.rows[:HEADER_WITHIN_ROWS] + grid.rows[:: len(grid.rows) // _SAMPLED_ROWS + 1]
        digest.update(ascii((grid.sheet, len(grid.rows), rows)).encode())
    return digest.hexdigest()[:16]


def layout_changed(place: str, change: str) -> InputError:
    """The error for a file that no longer fits its saved mapping. `change` says what differs."""
    finding = f"{place} is not laid out as its mapping says: {change}."
    return InputError(refusal("layout-changed", finding, "Edit the mapping, or read without it."))


def grid_of(sheet: str, grids: Sequence[Grid]) -> Grid:
    """The sheet with this name. If the file has only one sheet, its name does not matter."""
    found = [grid for grid in grids if (grid.sheet or "") == sheet] or list(grids)
    if len(found) > 1 and (found[0].sheet or "") != sheet:
        there = listed(grid.sheet for grid in grids)
        raise layout_changed(grids[0].name, f'it has no sheet "{sheet}", but {there}')
    return found[0]


def stamped(mapping: FileMapping, grids: Sequence[Grid]) -> FileMapping:
    """A list's mapping with this file's column names and fingerprint, ready to be saved."""
    names = _names(grid_of(mapping.sheet, grids), max(mapping.header_rows, default=0))
    for at, name in enumerate(names, 1):
        mapping = mapping.with_column(at, name=name)
    return replace(mapping, fingerprint=fingerprint_of(grids))


def fitted(mapping: FileMapping, grids: Sequence[Grid]) -> FileMapping:
    """Fits a list's mapping to this file, in which the header and the columns may have moved.

    Columns are found by name. A new one is ignored, and a missing one that had a role is an error.
    """
    grid = grid_of(mapping.sheet, grids)
    # Each column has a number (`at`, from 1), a saved header (`name`) and a role; IGNORE is unread.
    used = [line for line in mapping.columns if line.role != IGNORE]
    # A mapping with no fingerprint was not saved from a file, so it too goes by column numbers.
    if not mapping.fingerprint or mapping.fingerprint == fingerprint_of(grids):
        if beyond := [line.at for line in used if line.at > len(grid.rows[0])]:
            raise layout_changed(grid.place, f"it has no column {beyond[0]}")
        return mapping
    header = max(mapping.header_rows, default=0)
    wanted = {line.name for line in used if line.name}
    rows = [header, *range(1, min(len(grid.rows), HEADER_WITHIN_ROWS) + 1)] if header else [0]
    # The header is the row with the most of the saved names. A tie goes to the saved row.
    row = max(rows, key=lambda at: len(wanted & set(_names(grid, at))))
    names, before = _names(grid, row), [line.name for line in mapping.columns]
    columns = []
    for line in used:
        # If the header has changed at all, a column can be followed only by a name that is unique.
        if names == before:
            columns.append(line)
        elif line.name and names.count(line.name) == 1 == before.count(line.name):
            columns.append(replace(line, at=names.index(line.name) + 1))
        elif line.name:
            fault = "twice" if line.name in names else "no longer"
            raise layout_changed(grid.place, f'row {row} {fault} has the column "{line.name}"')
        else:
            raise layout_changed(grid.place, f"its columns differ, and {line.at} has no name")
    body, shift = mapping.body, row - header
    # One block can run from the header to the end, but nothing shows where several would now part.
    if len(body) > 1:
        raise layout_changed(grid.place, "its blocks are given by rows of another file")
    moved = replace(
        mapping,
        sheet=grid.sheet or "",
        headers=tuple(replace(h, at=h.at + shift) for h in mapping.headers if h.at + shift > 0),
        columns=tuple(sorted(columns, key=lambda line: line.at)),
        blocks=tuple(replace(b, first=b.first + shift, last=END) for b in mapping.blocks),
    )
    return stamped(moved, grids)


def _names(grid: Grid, row: int) -> list[str]:
    """The texts of a row, counted from 1; blanks if the sheet has no such row."""
    cells = grid.rows[row - 1] if 0 < row <= len(grid.rows) else [""] * len(grid.rows[0])
    return [" ".join(cell_text(cell).split()) for cell in cells]
