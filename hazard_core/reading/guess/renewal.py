"""Next year's file: guessed afresh, given last year's answers, and compared with last year's.

A saved mapping is stamped with the names, members and headings of its own file for that.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import check, code_of, warning
from hazard_core.reading.cells.coded import BLANK, Cells, Ints
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess.layout.sheets import gathered, guess_mapping, in_runs
from hazard_core.reading.mapping import IGNORE, Block, FileMapping, Line, Meaning
from hazard_core.reading.mapping.fingerprint import fingerprint_of, layout_changed
from hazard_core.reading.mapping.meanings import ANY_NUMBER, condensed, meaning_of, shape_of
from hazard_core.reading.mapping.roles import FIGURES
from hazard_core.reading.mapping.runs import Run, Sheets, runs_of
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.words.labels import read_label
from hazard_core.reading.words.years import YEAR

BY_NUMBER = "(found by its row numbers alone)"
_MOST_SEEN, _MOST_LETTERS = 60, 160
Earlier = list[tuple[FileMapping, Block]]


def stamped(mapping: FileMapping, sheets: Sheets) -> FileMapping:
    """The same reading of this file, in a form that a later file can be held against.

    Where a fresh guess would not find the same rows, the mapping is marked as for this file only.
    """
    runs = [run for table in mapping.tables for run in runs_of(table, sheets)]
    used = {run.grid for run in runs}
    stamp = replace(
        FileMapping.of(_with_texts(runs_of(table, sheets)) for table in mapping.tables),
        fingerprint=fingerprint_of(sheets.grids),
        unused_sheets=tuple(g.sheet or "" for at, g in enumerate(sheets.grids) if at not in used),
    )
    with suppress(InputError):
        again = _guessed_afresh(stamp, sheets, [[] for _ in sheets.grids])
        if _rows(run for table in again.tables for run in runs_of(table, sheets)) == _rows(runs):
            return stamp
    return stamp.with_block(0, under=(BY_NUMBER,))


def renewed(mapping: FileMapping, sheets: Sheets, notes: list[list[str]]) -> FileMapping:
    """The mapping for this file. For its own file, or with no fingerprint, it is used as it is."""
    if not mapping.fingerprint or mapping.fingerprint == fingerprint_of(sheets.grids):
        return mapping
    if any(BY_NUMBER in block.under for table in mapping.tables for block in table.body):
        change = "its blocks are known only by their rows in the file that the mapping was made for"
        raise layout_changed(sheets.grids[0].name, change)
    return _guessed_afresh(mapping, sheets, notes)


def _guessed_afresh(mapping: FileMapping, sheets: Sheets, notes: list[list[str]]) -> FileMapping:
    earlier: dict[str, Earlier] = {}
    for table in mapping.tables:
        for block in table.body:
            earlier.setdefault(block.sheet or table.sheet, []).append((table, block))
    names, tables, met = [grid.sheet or "" for grid in sheets.grids], [], set()
    new = []
    for at, name in enumerate(names):
        like = [
            n for n in earlier if _undated(n) == _undated(name) or len(names) == 1 == len(earlier)
        ]
        if name in earlier or (like and name not in mapping.unused_sheets):
            met |= set(like)
            tables += _sheet(earlier.get(name) or earlier[like[-1]], sheets, at, notes[at])
        elif name not in mapping.unused_sheets:
            new.append(name)
    if lost := sorted(earlier.keys() - met):
        raise layout_changed(
            sheets.grids[0].name, f"it has no sheet {listed(lost)}, but {listed(names)}"
        )
    for own in notes if new else ():
        own.append(check("new-sheet", f"The mapping does not read the new {listed(new)}."))
    return FileMapping.of(gathered(tables))


def _sheet(earlier: Earlier, sheets: Sheets, at: int, notes: list[str]) -> list[FileMapping]:
    """By the guess with no hints if that compares, or else with last year's header row."""
    sheet = sheets.only(at)
    faults = []
    for header in (None, max(earlier[0][0].header_rows, default=0)):
        found: list[str] = []
        try:
            fresh = _guess(sheet, Plan(header=header))
            tables = _Comparison(earlier, sheet, found).tables(fresh)
        except InputError as error:
            faults.append(error)
        else:
            notes += found
            return tables
    change = f"it cannot be read in the same way ({faults[0].notice.finding})"
    raise (
        faults[0]
        if code_of(faults[0]) == "layout-changed"
        else layout_changed(sheet.grids[0].place, change)
    )


def _guess(sheet: Sheets, plan: Plan) -> FileMapping:
    with suppress(Question):
        return guess_mapping(sheet, plan, [[]])
    return guess_mapping(sheet, plan, [[]], asks=False)


class _Comparison:
    """One sheet's fresh guess beside its `earlier` blocks, each with its table."""

    def __init__(self, earlier: Earlier, sheet: Sheets, notes: list[str]) -> None:
        self.earlier = sorted(earlier, key=lambda each: (each[1].first, each[0].first_column))
        self.sheet, self.notes, self.cells = sheet, notes, sheet.cells(0)

    def tables(self, fresh: FileMapping) -> list[FileMapping]:
        """The guess gives the places of the rows, and last year's mapping what they mean."""
        runs = [run for table in fresh.tables for run in runs_of(table, self.sheet)]
        blocks = [(run, _with_under(block, self.cells)) for run in runs for block in run.blocks]
        blocks.sort(key=lambda each: (each[1].first, each[0].span.start))
        keys, known = ([_heading(block) for _, block in side] for side in (blocks, self.earlier))
        if lost := [block for _, block in self.earlier[1:] if _heading(block) not in keys]:
            raise self._changed(f'it no longer has figures under "{"".join(lost[0].under[-1:])}"')
        tables: dict[tuple[Run, int], FileMapping] = {}
        for at, (run, block) in enumerate(blocks):
            like = [each for each, key in zip(self.earlier, known, strict=True) if key == keys[at]]
            if keys == known or (at == 0 and not like):
                like = [self.earlier[at]]
            old = next((t for t, _ in like if t.first_column == run.span.start + 1), None)
            old = old or (like or self.earlier)[0][0]
            says = self._says(block, [each for _, each in like])
            if not says.leave_out:
                table = tables.get((run, id(old))) or replace(self._lines(old, run), blocks=())
                block = Block(block.first, block.last, says, headings=block.headings)
                tables[run, id(old)] = replace(table, blocks=(*table.blocks, block))
        if not tables:
            raise self._changed("it has only blocks that the mapping leaves out")
        return [self._with_members_compared(table) for table in tables.values()]

    def _says(self, block: Block, like: list[Block]) -> Meaning:
        """What like blocks said, but for the year and the age, which the guess finds anew."""
        said, fresh, heading = {}, vars(block.says), "".join(block.under[-1:])
        is_known = any(_heading(each) == _heading(block) for each in like)
        if not is_known:
            finding = f'It has figures under "{heading}", which is new. Check how they are read.'
            self.notes.append(warning("title-changed", finding))
        for name in fresh:
            values = {getattr(each.says, name) for each in like or [b for _, b in self.earlier]}
            old = next(iter(values))
            if fresh[name] and (name in ("age", "year") or len(values) > 1 or not like):
                continue
            if len(values) > 1 and (all(values) or name == "leave_out"):
                raise self._changed(f'it does not tell the {name} of the figures under "{heading}"')
            if name in ("sex", "measure") and old and old != fresh[name] and not is_known:
                raise self._changed(f'"{heading}" does not say that the figures are {old}')
            if name in ("sex", "measure") and old and fresh[name] not in (old, ""):
                finding = f"The mapping says {old}, and is followed; the file says {fresh[name]}."
                self.notes.append(warning("mapping-differs", finding))
            if name == "year" and old:
                finding = f"The mapping gives the year {old}, which this file does not state."
                self.notes.append(doubt("year-from-mapping", finding, {old: {"holds": old}}))
            if len(values) == 1 and (old or is_known):
                said[name] = old
        return replace(block.says, **said)

    def _lines(self, old: FileMapping, fresh: Run) -> FileMapping:
        """Last year's header rows and columns, where the guess has found this year's."""
        last = max(fresh.header, default=-1) + 1
        headers = tuple(replace(x, at=x.at + last - old.header_rows[-1]) for x in old.headers)
        if (headers and headers[0].at < 1) or bool(headers) != bool(last):
            raise self._changed(f"row {fresh.blocks[0].first} has another header above it")
        table = replace(fresh.as_table(), headers=headers, columns=old.columns)
        [run] = runs_of(table, self.sheet)
        filled = (self.cells.kinds[run.rows] != BLANK).any(axis=0)
        columns, new = [], []
        for at in run.span:
            lines = _earlier_lines(old, run, at)
            if not lines and _is_wide(old) and at in fresh.columns:
                lines = [Line(0, "figures")]
            columns += [replace(line, at=at + 1, last=0) for line in lines]
            if not lines and filled[at]:
                new.append(run.title(at) or f"column {at + 1}")
        found = {(shape_of(line.name), line.role) for line in columns}
        for line in old.columns:
            if line.role != IGNORE and (shape_of(line.name), line.role) not in found:
                raise self._changed(f'it no longer has the column "{line.name or line.at}"')
        if new:
            self.notes.append(check("new-column", f"The mapping does not read {listed(new)}."))
        return replace(table, columns=in_runs(tuple(columns)))

    def _with_members_compared(self, table: FileMapping) -> FileMapping:
        """New labels get their meanings from the guess. A new member must be like the others."""
        for line, field in runs_of(table, self.sheet)[0].fields:
            seen, members = set(map(_undated, line.seen)), [text for text in field.members if text]
            new = [text for text in members if seen and _undated(text) not in seen]
            labels = [read_label(text) for text in new if line.meaning(text) is None]
            place = f"row {line.at}" if field.across else f"column {line.at}"
            is_other = new and new == members and line.role == "group"
            if is_other or any(x.measure or x.thousands or x.sex for x in labels):
                raise self._changed(
                    f"{place} has {listed(new, 3)}, where it had {listed(line.seen, 3)}"
                )
            if new and line.role == "group":
                self.notes.append(check("new-member", f"New in {place}: {listed(new)}."))
        return table

    def _changed(self, change: str) -> InputError:
        return layout_changed(self.cells.grid.place, change)


def _earlier_lines(old: FileMapping, run: Run, at: int) -> list[Line]:
    """What last year's mapping says of a column: by its name, or by its place if it had none."""
    title, placed = run.title(at), [line for line in old.columns if line.covers(at + 1)]
    names = {title, *(level[at] for level in run.levels)} - {""}
    named = [line for line in old.columns if line.name in names]
    if named and not any(line.piece for line in placed):
        return [line for line in placed if line in named] or named[:1]
    for role in FIGURES:  # columns that were each given their year or age
        said = {line.name: line.says for line in old.columns if line.role == role and line.name}
        if (says := meaning_of(title, condensed(said))) is not None:
            return [Line(0, role, title, says=says)]
    dated = [x for x in old.columns if x.name and _undated(x.name) == _undated(title)]
    if dated := [line for line in dated if not (line.says.year or line.role == IGNORE)]:
        return [replace(dated[0], name=title)]
    # A name that stands below the header, or names a piece, is not among the titles.
    below = (
        run.cells.text(row, at)
        for row in range(max(run.header, default=0), run.blocks[0].first - 1)
    )
    names = {"", *below}
    return [line for line in placed if line.piece or line.name in names]


def _with_texts(runs: list[Run]) -> FileMapping:
    """With the titles of the columns that no label accounts for, the members of the groups, and
    the headings of the blocks."""
    table, run = runs[0].table, runs[0]
    seen: dict[tuple[bool, int, int], dict[str, None]] = {}
    for line, field in (pair for each in runs if len(each.rows) for pair in each.fields):
        if line.role in ("group", "remark"):
            own = seen.setdefault((field.across, line.at, line.piece), {})
            own.update(dict.fromkeys(filter(None, field.members)))

    def with_seen(line: Line, across: bool) -> Line:
        members = tuple(seen.get((across, line.at, line.piece), ()))
        return replace(line, seen=members if len(members) <= _MOST_SEEN else ())

    columns = [with_seen(c, False) for c in table.columns if c.role not in (*FIGURES, IGNORE)]
    labelled = {line.at - 1 for line in columns}
    for at in sorted({at for each in runs for at in each.span} - labelled):
        line, titles = table.column(at + 1), {each.title(at) for each in runs if at in each.span}
        by_label = _is_wide(table) and line.role == "figures" and not line.says
        if line.role != IGNORE or (at in run.span and run.cells.kinds[run.rows, at].any()):
            columns.append(replace(line, name="" if by_label or len(titles) > 1 else titles.pop()))
    return replace(
        table,
        headers=tuple(with_seen(line, True) for line in table.headers),
        columns=in_runs(tuple(sorted(columns, key=lambda line: (line.at, line.piece)))),
        blocks=tuple(_with_under(block, each.cells) for each in runs for block in each.blocks),
    )


def _with_under(block: Block, cells: Cells) -> Block:
    rows = [row - 1 for row in block.headings[-1:] if row <= len(cells.kinds)]
    return replace(block, under=tuple(cells.line(row)[:_MOST_LETTERS] for row in rows))


def _heading(block: Block) -> str:
    return re.sub(r"[\W\d]+", " ", "".join(block.under[-1:])).strip()


def _rows(runs: Iterable[Run]) -> set[tuple[int, int, bytes]]:
    """For each column of figures, which of its rows are read."""
    read: dict[tuple[int, int], list[Ints]] = {}
    for run in runs:
        for at, column in enumerate(run.columns):
            read.setdefault((run.grid, column), []).append(run.rows[run.is_number[:, at]])
    return {(*key, np.sort(np.concatenate(rows)).tobytes()) for key, rows in read.items()}


def _is_wide(table: FileMapping) -> bool:
    return any(line.role in ("age", "year") for line in table.headers)


def _undated(text: str) -> str:
    return re.sub(YEAR, ANY_NUMBER, text)
