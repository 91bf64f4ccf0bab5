"""Writes into a mapping what its file looks like, so that a later file can be held against it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hazard_core.reading.counts.layout.classified import BLANK
from hazard_core.reading.counts.layout.roles import FIGURES
from hazard_core.reading.counts.layout.runs import Run, Sheets, runs_of
from hazard_core.reading.counts.layout.segments import (
    ELSEWHERE,
    HEADER,
    OWN_ROW,
    Anchors,
    Lane,
    Segment,
    label_lines,
    undated,
)
from hazard_core.reading.counts.layout.sheets import in_runs
from hazard_core.reading.mapping import IGNORE, Block, FileMapping, Line, Meaning
from hazard_core.reading.mapping.fingerprint import fingerprint_of

BY_NUMBER = "(found by its row numbers alone)"
LEFT_OUT = Meaning(leave_out=True)
MOST_SEEN = 60
Placed = list[tuple[int, Run, Block]]  # with the place of its table among the mapping's


def stamped(mapping: FileMapping, sheets: Sheets) -> FileMapping:
    """The same reading of this file. Figures that are not read become blocks that are left out."""
    runs = [runs_of(table, sheets) for table in mapping.tables]
    tables = [_with_names(own) for own in runs]
    lanes: dict[tuple[int, int], Placed] = {}
    for index, own in enumerate(runs):
        for run in own:
            placed = lanes.setdefault((run.grid, run.table.first_column), [])
            placed += [(index, run, block) for block in run.blocks]
    cut: list[list[tuple[Run, Block]]] = [[] for _ in tables]
    for placed in lanes.values():
        placed.sort(key=lambda each: each[2].first)
        for index, run, block in _recut(placed, tables, sheets):
            cut[index].append((run, block))
    used = {grid for grid, _ in lanes}
    unused = [grid.sheet or "" for at, grid in enumerate(sheets.grids) if at not in used]
    return replace(
        FileMapping.of(_with_blocks(*pair) for pair in zip(tables, cut, strict=True)),
        fingerprint=fingerprint_of(sheets.grids),
        unused_sheets=tuple(unused),
    )


def is_wide(table: FileMapping) -> bool:
    return any(line.role in ("age", "year") for line in table.headers)


def anchors_of(tables: list[FileMapping], blocks: Iterable[tuple[int, Block]]) -> Anchors:
    """`blocks` come with the place of their table among these."""
    anchors = Anchors()
    for index, block in blocks:
        stubs = [
            undated(line.removeprefix(HEADER)) for line in block.under if line.startswith(HEADER)
        ]
        if stubs and len(stubs) == len(tables[index].headers):
            known = anchors.headers.setdefault(index, [set() for _ in stubs])
            for own, stub in zip(known, stubs, strict=True):
                own.add(stub)
        for line in block.under:
            if line.startswith(OWN_ROW):
                text = line.removeprefix(OWN_ROW)
                is_dated = block.says.year and block.says.year[:4] in text
                anchors.own_rows.add(undated(text) if is_dated else text)
            elif not line.startswith((HEADER, ELSEWHERE)):
                anchors.headings.add(undated(line))
    return anchors


def elsewhere(lane: Lane, last: int) -> list[str]:
    """Where a year may be stated besides: the names of the sheet and the file, and footnotes."""
    below = np.flatnonzero(lane.filled[last + 1 :])[:30] + last + 1
    texts = [lane.cells.grid.sheet or "", lane.cells.grid.name, *map(lane.line, below)]
    return [ELSEWHERE + text for text in texts if text]


def _recut(placed: Placed, tables: list[FileMapping], sheets: Sheets) -> Placed:
    """The blocks as a later reading will find them, if it will find the same figures."""
    indices = list(dict.fromkeys(index for index, _, _ in placed))
    lane = Lane(sheets.cells(placed[0][1].grid), [tables[index] for index in indices])
    owner = np.full(len(lane.filled), -1)
    for at, (_, _, block) in enumerate(placed):
        owner[block.first - 1 : block.last] = at
    firsts = _first_anchors(lane, placed, owner)
    anchors = anchors_of(list(lane.tables), [(indices.index(i), block) for i, block in firsts])
    segments = lane.segments(anchors)
    found = np.zeros(len(owner), dtype=bool)
    recut: Placed = []
    header: tuple[int, ...] = ()
    is_sound = True
    for segment in segments:
        rows = slice(segment.first, segment.last + 1)
        found[rows] = True
        owners = np.unique(owner[rows][lane.has_figures[rows]])
        at = int(owners[0]) if len(owners) else int(owner[segment.first])
        index, run, block = placed[at] if at >= 0 else recut[-1] if recut else placed[0]
        header = segment.header or header
        says = block.says if at >= 0 else LEFT_OUT
        is_sound &= len(owners) < 2 and (says.leave_out or not run.header or header == run.header)
        recut.append((index, run, _block(segment, says, elsewhere(lane, segments[-1].last))))
    is_read = np.array([not block.says.leave_out for _, _, block in placed] + [False])[owner]
    lost = (is_read & lane.has_figures & ~found).any()
    if is_sound and not lost and {index for index, _, _ in recut} == set(indices):
        return recut
    return [(index, run, replace(block, under=(BY_NUMBER,))) for index, run, block in placed]


def _first_anchors(lane: Lane, placed: Placed, owner: np.ndarray) -> list[tuple[int, Block]]:
    """Blocks that carry no more than the lines which their sheet is to be cut at."""
    found = []
    is_header = np.zeros(len(owner), dtype=bool)
    for index, run, block in placed:
        is_header[list(run.header)] = True
        found.append((index, Block(0, under=tuple(HEADER + lane.stub_text(r) for r in run.header))))
        lines = [lane.line(row - 1) for row in block.headings if row < min(block.first, len(owner))]
        found.append((index, Block(0, under=tuple(lines))))
    rows = np.flatnonzero(lane.filled)
    entries = (lane.has_figures & ~is_header)[rows]
    # A lone row with a number between two blocks is a heading such as `Year:, 2019`.
    outside = entries & (owner[rows] < 0)
    lone = outside & lane.may_head[rows] & ~np.r_[False, outside[:-1]] & ~np.r_[outside[1:], False]
    found.append((placed[0][0], Block(0, under=tuple(map(lane.line, rows[lone])))))
    entries &= ~lone
    meets = entries[1:] & entries[:-1] & (owner[rows][1:] != owner[rows][:-1])
    headed = [block.first - 1 for _, _, block in placed if block.first in block.headings]
    for row in [*rows[1:][meets].tolist(), *headed]:
        index, _, block = placed[max(owner[row], 0)]
        says = block.says if owner[row] >= 0 and row in headed else LEFT_OUT
        found.append((index, Block(0, says=says, under=(OWN_ROW + lane.stub_text(row),))))
    return found


def _block(segment: Segment, says: Meaning, others: list[str]) -> Block:
    under = segment.lead
    if says.year and not any(says.year[:4] in line for line in under):
        under += tuple(line for line in others if says.year[:4] in line)[:1]
    own = (segment.first,) if any(line.startswith(OWN_ROW) for line in under) else ()
    headings = tuple(row + 1 for row in (*segment.headings, *own))
    return Block(segment.first + 1, segment.last + 1, says, headings=headings, under=under)


def _with_blocks(table: FileMapping, cut: list[tuple[Run, Block]]) -> FileMapping:
    sheet = cut[0][0].cells.grid.sheet or ""
    blocks, before = [], (cut[0][0].grid, tuple(row - 1 for row in table.header_rows))
    for run, block in cut:
        name = run.cells.grid.sheet or ""
        header = tuple(row + 1 for row in run.header) if (run.grid, run.header) != before else ()
        blocks.append(replace(block, sheet=name if name != sheet else "", header=header))
        before = run.grid, run.header
    return replace(table, sheet=sheet, blocks=tuple(blocks))


def _with_names(runs: list[Run]) -> FileMapping:
    """With the titles of the columns that no label accounts for, and the members of the groups."""
    table, run = runs[0].table, runs[0]
    seen: dict[tuple[bool, int, int], dict[str, None]] = {}
    for line, field in (pair for each in runs if len(each.rows) for pair in each.fields):
        if line.role in ("group", "remark"):
            seen.setdefault((field.across, line.at, line.piece), {}).update(
                dict.fromkeys(text for text in field.members if text)
            )

    def with_seen(line: Line, across: bool) -> Line:
        members = tuple(seen.get((across, line.at, line.piece), ()))
        return replace(line, seen=members if len(members) <= MOST_SEEN else ())

    columns = [with_seen(line, False) for line in label_lines(table)]
    taken = {line.at for line in columns}
    for at in run.span:
        line = table.column(at + 1)
        titles = {each.title(at) for each in runs if at in each.span}
        is_filled = (run.cells.kinds[run.rows, at] != BLANK).any()
        if at + 1 in taken or (line.role == IGNORE and not is_filled):
            continue
        by_label = is_wide(table) and line.role == FIGURES[0] and not line.says
        columns.append(replace(line, name="" if by_label or len(titles) > 1 else titles.pop()))
    for each in runs[1:]:  # a later block may be wider
        taken |= {line.at for line in columns}
        columns += [line for line in each.figures if line.at not in taken]
    return replace(
        table,
        headers=tuple(with_seen(line, True) for line in table.headers),
        columns=in_runs(tuple(sorted(columns, key=lambda line: (line.at, line.piece)))),
    )
