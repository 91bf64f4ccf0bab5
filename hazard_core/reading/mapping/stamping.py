"""Prepares a mapping of counts for saving, by adding texts from the file that it was made for.

A mapping describes a file's layout by row and column numbers, which may differ in next year's file.
With the texts (column names, headings, and the members of each group, such as the regions),
`guess.later_files` can find the same figures there and report what has changed.

A `Line` is a column or header row, with a role such as "age". A `Block` is a range of rows with
figures (numbers); `says` is its meaning, and `under` has the texts above it. A table is a set of
blocks with the same lines, and a subtable is its part on one sheet under one header.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hazard_core.reading.cells.coded import CodedCells
from hazard_core.reading.mapping import IGNORE, Block, FileMapping, Line, Meaning
from hazard_core.reading.mapping.block_search import (
    ELSEWHERE,
    FIRST_ROW,
    HEADER_ROW,
    BlockSearch,
    TableBlocks,
    label_columns,
)
from hazard_core.reading.mapping.fingerprint import fingerprint_of
from hazard_core.reading.mapping.merging import merge_columns, merge_tables
from hazard_core.reading.mapping.subtables import Sheets, Subtable, subtables_of

BY_NUMBER = "(found by its row numbers alone)"
"""In `Block.under`, marks a mapping that serves its own file only."""
# A group with more members than this saves none, and only so many footnotes are searched.
_MOST_SEEN, _MOST_FOOTNOTES = 60, 30


def with_file_texts(mapping: FileMapping, sheets: Sheets) -> FileMapping:
    """The mapping with this file's column names, group members, headings and fingerprint added.

    The blocks are cut as `BlockSearch` will cut a later file, and figures that are not read become
    blocks that are left out. If that would read other rows, the mapping is marked `BY_NUMBER`.
    """
    named = FileMapping.of(_with_names(subtables_of(table, sheets)) for table in mapping.tables)
    subtables = sheets.subtables(named)
    # A stack is the blocks that stand one below another: on one sheet, from one first column.
    stacks: dict[tuple[int, int], TableBlocks] = {}
    for subtable in subtables:
        table = subtable.as_table()
        stack = stacks.setdefault((subtable.grid, table.first_column), [])
        stack += [(table, block) for block in table.body]
    tables = [t for (at, _), stack in stacks.items() for t in _recut(sheets.cells(at), stack)]
    stamp = FileMapping.of(merge_tables(tables)) if tables else None
    if stamp is None or _figures_read(sheets.subtables(stamp)) != _figures_read(subtables):
        stamp = named.with_block(0, under=(BY_NUMBER,))
    used = {subtable.grid for subtable in subtables}
    unused = (grid.sheet or "" for at, grid in enumerate(sheets.grids) if at not in used)
    return replace(stamp, fingerprint=fingerprint_of(sheets.grids), unused_sheets=tuple(unused))


def lines_elsewhere(search: BlockSearch, blocks: list[Block]) -> list[str]:
    """The texts away from the headings that may state a year: the names, and the footnotes."""
    footnotes = search.filled[search.filled >= blocks[-1].last][:_MOST_FOOTNOTES]
    grid = search.cells.grid
    return [ELSEWHERE + x for x in (grid.sheet or "", grid.name, *map(search.line, footnotes))]


def _recut(cells: CodedCells, stack: TableBlocks) -> list[FileMapping]:
    """Cuts a stack of blocks anew, where `BlockSearch` would cut them, and saves their texts.

    A stack is the blocks in the same columns of one sheet. They are returned as tables, of which
    there are none if a header would not be found again. `owners` gives each row the index of its
    block in `stack`, or -1 if it is not read. `anchors` are blocks with the texts to search by.
    """
    stack = sorted(stack, key=lambda each: each[1].first)
    search, owners = BlockSearch(cells, stack), np.full(len(cells.kinds), -1)
    anchors = []
    for at, (table, block) in enumerate(stack):
        owners[block.first - 1 : block.last] = at
        above = [row - 1 for row in block.headings if row < min(block.first, len(owners))]
        header = [HEADER_ROW + search.labels(row - 1) for row in table.header_rows]
        anchors.append((table, replace(block, under=(*map(search.line, above), *header))))
    search = BlockSearch(cells, anchors)
    for block in search.blocks(search.headers):  # mark cuts that no heading shows
        rows = search.filled[(search.filled >= block.first - 1) & (search.filled < block.last)]
        # Where the owner changes within a found block, save that row's labels to cut there.
        for row in rows[1:][np.diff(owners[rows]) != 0].tolist():
            table, own = stack[owners[row]]
            anchors.append((table, replace(own, under=(FIRST_ROW + search.labels(row),))))
    search = BlockSearch(cells, anchors)
    blocks, tables = search.blocks(search.headers), list[FileMapping]()
    for block in blocks:
        # A block that was not read goes with the table above it, and is marked as left out.
        table, own = stack[max(owners[: block.first].max(), 0)]
        says = own.says if owners[block.first - 1] >= 0 else Meaning(leave_out=True)
        # Save the names and footnotes that state the block's year, so that a change can be seen.
        dated = [x for x in lines_elsewhere(search, blocks) if says.year and says.year[:4] in x]
        stamped = replace(block, says=says, header=(), under=(*block.under, *dated))
        # Join the table before if it has the same lines, or if this block needs none.
        if tables and (says.leave_out or tables[-1].lines == table.lines):
            tables[-1] = replace(tables[-1], blocks=(*tables[-1].blocks, stamped))
        else:
            tables.append(replace(table, blocks=(stamped,)))
        # The search put these figures under another header than the mapping does, so it has failed.
        if not says.leave_out and block.header != table.header_rows:
            return []
    return tables


def _with_names(subtables: list[Subtable]) -> FileMapping:
    """The table with the members of its groups, and the titles of columns that hold no labels.

    Figures under ages or years across the top get no title, as their header labels explain them.
    """
    table, subtable = subtables[0].table, subtables[0]
    # The members of each group, in order, by (is a header row, line's number, piece).
    seen: dict[tuple[bool, int, int], dict[str, None]] = {}
    for line, field in (pair for each in subtables if len(each.rows) for pair in each.fields):
        # `field.members` are the distinct texts in the line, such as "North" and "South". A piece
        # is one part of a split cell, as "F" is of "F,Y65".
        if line.role in ("group", "remark"):
            own = seen.setdefault((field.across, line.at, line.piece), {})
            own.update(dict.fromkeys(filter(None, field.members)))

    def with_seen(line: Line, across: bool) -> Line:
        members = tuple(seen.get((across, line.at, line.piece), ()))
        return replace(line, seen=members if len(members) <= _MOST_SEEN else ())

    columns = [with_seen(line, False) for line in label_columns(table)]
    labelled = {line.at - 1 for line in columns}
    is_wide = any(line.role in ("age", "year") for line in table.headers)
    for at in sorted({at for each in subtables for at in each.span} - labelled):
        line, titles = (
            table.column(at + 1),
            {each.title(at) for each in subtables if at in each.span},
        )
        by_label = is_wide and line.role == "figures" and not line.says
        # An ignored column that has cells is named too, so that it does not seem new later.
        if line.role != IGNORE or (
            at in subtable.span and subtable.cells.kinds[subtable.rows, at].any()
        ):
            # A title that differs from one subtable to another cannot identify the column.
            columns.append(replace(line, name="" if by_label or len(titles) > 1 else titles.pop()))
    return replace(
        table,
        headers=tuple(with_seen(line, True) for line in table.headers),
        columns=merge_columns(sorted(columns, key=lambda line: (line.at, line.piece))),
    )


def _figures_read(subtables: Iterable[Subtable]) -> set[tuple[int, int, bytes]]:
    """For each sheet and column of figures, the rows whose numbers are read."""
    read: dict[tuple[int, int], list[np.ndarray]] = {}
    for subtable in subtables:
        for at, column in enumerate(subtable.columns):
            read.setdefault((subtable.grid, column), []).append(
                subtable.rows[subtable.is_number[:, at]]
            )
    return {(*key, np.sort(np.concatenate(rows)).tobytes()) for key, rows in read.items()}
