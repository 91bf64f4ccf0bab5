"""Shortens a mapping, by merging like columns into one line and like tables into one table.

A mapping describes a file's layout. A `Line` is a header row, a column or a range of columns, with
a role such as "age" and the meanings of its labels. A block is a range of rows with figures
(numbers), and a table (`FileMapping`) is a set of blocks that are read with the same lines.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from hazard_core.reading.mapping import FileMapping, Line
from hazard_core.reading.mapping.roles import FIGURES


def merge_columns(columns: Iterable[Line]) -> tuple[Line, ...]:
    """Merges neighbouring columns of figures into one range if role, meaning and name agree."""
    lines: list[Line] = []
    for line in columns:
        # A line covers the columns `at` to `last` (0 for just one). `FIGURES` are the roles of
        # columns of numbers, and `says` is a meaning for a whole column, such as `sex male`.
        before = lines[-1] if lines else Line(-1)
        follows = line.role in FIGURES and max(before.at, before.last) + 1 == line.at
        if follows and (before.role, before.says, before.name) == (line.role, line.says, line.name):
            lines[-1] = replace(before, last=max(line.at, line.last))
        else:
            lines.append(line)
    return tuple(lines)


def merge_tables(tables: Iterable[FileMapping]) -> list[FileMapping]:
    """Merges tables that have one layout, unless a label means different things in them."""
    by_layout: dict[str, list[FileMapping]] = {}
    for table in tables:
        # Header rows may stand at other row numbers, so only what they hold is compared. `fill`
        # says that a blank repeats the label before it.
        headers = [(line.role, line.name, line.fill) for line in table.headers]
        columns = [replace(line, labels={}) for line in table.columns]
        layout = repr((table.first_column, table.last_column, headers, columns))
        alike = by_layout.setdefault(layout, [])
        at = next((at for at, other in enumerate(alike) if _labels_agree(other, table)), None)
        if at is None:
            alike.append(table)
        else:
            alike[at] = _joined(alike[at], table)
    return [table for alike in by_layout.values() for table in alike]


def _labels_agree(one: FileMapping, other: FileMapping) -> bool:
    """Whether every label that both tables have in a line means the same in both."""
    return all(
        known.labels.get(text, meaning) == meaning
        for known, line in zip(one.lines, other.lines, strict=True)
        for text, meaning in line.labels.items()
    )


def _joined(table: FileMapping, other: FileMapping) -> FileMapping:
    """The table with the labels and the blocks of another one of the same layout."""
    # A block names its sheet only if that is not the table's. The first of the added blocks records
    # its own header rows, and those after it inherit them.
    sheet = other.sheet if other.sheet != table.sheet else ""
    first, *rest = (replace(block, sheet=sheet) for block in other.blocks)
    pairs = zip(table.lines, other.lines, strict=True)
    table = table.with_lines(replace(a, labels={**a.labels, **b.labels}) for a, b in pairs)
    return replace(table, blocks=(*table.blocks, replace(first, header=other.header_rows), *rest))
