"""Fits a saved mapping to a later file, such as next year's, and reports what has changed.

A mapping describes a file's layout. A `Line` is a column or header row, with a role such as "age".
A `Block` is a range of rows with figures (numbers), and its `says` is a meaning for all of them,
such as `sex male`. A table is a set of blocks with the same lines, and a subtable is its part on
one sheet under one header. A saved mapping also has a fingerprint (digest) of its own file and
texts from it: headings in `Block.under`, and the members of a group, such as regions, in
`Line.seen`.

The saved texts find the headers and the blocks, since a mapping is often kept because the guess got
those wrong. A fresh guess reads the new titles, and finds a header whose text has changed. A change
that could give wrong figures raises an error, and a lesser one is added to `notes`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from itertools import groupby

from hazard_core.errors import InputError
from hazard_core.notices import check, warning
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess.layout.sheets import guess_mapping
from hazard_core.reading.mapping import IGNORE, Block, FileMapping, Line, Meaning
from hazard_core.reading.mapping.block_search import (
    FIRST_ROW,
    BlockSearch,
    TableBlocks,
    header_ending_at,
    headings_of,
    label_columns,
    undated,
)
from hazard_core.reading.mapping.fingerprint import fingerprint_of, layout_changed
from hazard_core.reading.mapping.meanings import condensed, meaning_of, shape_of
from hazard_core.reading.mapping.merging import merge_columns, merge_tables
from hazard_core.reading.mapping.roles import FIGURES, label_meaning
from hazard_core.reading.mapping.stamping import BY_NUMBER, lines_elsewhere
from hazard_core.reading.mapping.subtables import Sheets, Subtable, subtables_of
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import listed
from hazard_core.reading.words.labels import read_label


def fit_to_later_file(mapping: FileMapping, sheets: Sheets, notes: list[list[str]]) -> FileMapping:
    """The mapping for this file. For its own file, or with no fingerprint, it is used as it is."""
    if not mapping.fingerprint or mapping.fingerprint == fingerprint_of(sheets.grids):
        return mapping
    saved: dict[str, TableBlocks] = {}
    for table in mapping.tables:
        for block in table.body:
            saved.setdefault(block.sheet or table.sheet, []).append((table, block))
    file, names = sheets.grids[0].name, [grid.sheet or "" for grid in sheets.grids]
    # `BY_NUMBER` marks a mapping whose blocks could not be found by their texts when it was saved.
    if any(BY_NUMBER in block.under for own in saved.values() for _, block in own):
        change = "its blocks are known only by their rows in the file that the mapping was made for"
        raise layout_changed(file, change)
    # `met` are the saved sheets that this file has, and `new` its sheets that the mapping lacks.
    tables, met, new = [], set(), []
    for at, name in enumerate(names):
        # A saved sheet matches if only the year in its name differs, or if each file has just one.
        like = [n for n in saved if undated(n) == undated(name) or len(names) == 1 == len(saved)]
        # `unused_sheets` were in the earlier file too, and were not read.
        if name in saved or (like and name not in mapping.unused_sheets):
            met |= set(like)
            tables += _fit_sheet(saved.get(name) or saved[like[-1]], sheets.only(at), notes[at])
        elif name not in mapping.unused_sheets:
            new.append(name)
    if lost := sorted(saved.keys() - met):
        raise layout_changed(file, f"it has no sheet {listed(lost)}, but {listed(names)}")
    for own in notes if new else ():
        own.append(check("new-sheet", f"The mapping does not read the new {listed(new)}."))
    return FileMapping.of(merge_tables(tables))


def _fit_sheet(saved: TableBlocks, sheet: Sheets, notes: list[str]) -> list[FileMapping]:
    """The tables of one sheet. Those that stand side by side are fitted one after the other."""
    fresh: list[Subtable] = []
    with suppress(InputError):
        fresh = sheet.subtables(guess_mapping(sheet, Plan(), [[]], asks=False))
    saved = sorted(saved, key=lambda each: (each[0].first_column, each[1].first))
    # A stack is the blocks that stand one below another, from the same first column.
    stacks = [list(own) for _, own in groupby(saved, key=lambda each: each[0].first_column)]
    searches = [BlockSearch(sheet.cells(0), stack) for stack in stacks]
    headers = [search.headers for search in searches]
    # Where a saved header's text is not found, use the headers and columns of the fresh guess.
    if not all(search.headers or not search.saved[0][0].headers for search in searches):
        guessed = {
            subtable.span.start: subtable.table
            for subtable in sorted(fresh, key=lambda r: r.span.start)
        }
        # The stacks are paired with the guessed tables from left to right, so they must be as many.
        if len(guessed) != len(stacks) or not any(subtable.header for subtable in fresh):
            raise layout_changed(sheet.grids[0].place, "its header is not found")
        searches = [
            BlockSearch(sheet.cells(0), [(_moved(table, place), block) for table, block in stack])
            for stack, place in zip(stacks, guessed.values(), strict=True)
        ]
        headers = [
            sorted(
                subtable.header
                for subtable in fresh
                if subtable.header and subtable.span.start == start
            )
            for start in guessed
        ]
    return [
        table
        for search, own in zip(searches, headers, strict=True)
        for table in _Comparison(search, search.blocks(own), fresh, sheet, notes).tables()
    ]


def _moved(table: FileMapping, place: FileMapping) -> FileMapping:
    """The table with its columns shifted to the range of columns that the table `place` has."""
    shift = place.first_column - table.first_column
    columns = (replace(x, at=x.at + shift, last=x.last and x.last + shift) for x in table.columns)
    return replace(
        table,
        columns=tuple(columns),
        first_column=place.first_column,
        last_column=place.last_column,
    )


class _Comparison:
    """Gives the `blocks` of a later sheet the meanings of the saved blocks with like headings.

    `search` has the saved blocks and the sheet's cells, and `fresh` is a new guess at the sheet.
    """

    def __init__(
        self,
        search: BlockSearch,
        blocks: list[Block],
        fresh: list[Subtable],
        sheet: Sheets,
        notes: list[str],
    ) -> None:
        self.search, self.saved, self.blocks = search, search.saved, blocks
        self.sheet, self.notes = sheet, notes
        self.guessed = [
            b for subtable in fresh if subtable.span.start in search.span for b in subtable.blocks
        ]

    def tables(self) -> list[FileMapping]:
        """One table for each stretch of blocks under one header."""
        now, before = ([_heading(b) for b in side] for side in (self.blocks, self._saved_blocks))
        # A lost heading is an error if a new one has appeared too, and otherwise a warning. The
        # first block is exempt, as its heading is the title.
        for lost in [b for b in self._saved_blocks[1:] if _heading(b) not in now][:1]:
            change = f'it no longer has figures under "{_heading(lost, str)}"'
            if not set(now[1:]) <= set(before):
                raise self._changed(change)
            self.notes.append(warning("title-changed", f"Check the rows that are read: {change}."))
        is_same = list(map(headings_of, self.blocks)) == list(map(headings_of, self._saved_blocks))
        tables: dict[tuple[int, tuple[int, ...]], FileMapping] = {}
        says = Meaning()
        for at, block in enumerate(self.blocks):
            like = [self.saved[at]] if is_same else self._most_like(block)
            is_known = bool(like)
            # Under a new heading, compare the first block with the first saved one, and others with
            # all.
            like = like or (self.saved if at else self.saved[:1])
            says = self._meaning(block, [each for _, each in like], is_known, says)
            if not says.leave_out:
                key = id(like[0][0]), block.header
                table = tables.get(key) or self._under_header(like[0][0], block)
                block = Block(block.first, block.last, says, headings=block.headings)
                tables[key] = replace(table, blocks=(*table.blocks, block))
        if not tables:
            raise self._changed("it has no figures but those that the mapping leaves out")
        return [self._checked_members(self._with_columns(table)) for table in tables.values()]

    @property
    def _saved_blocks(self) -> list[Block]:
        return [block for _, block in self.saved]

    def _most_like(self, block: Block) -> TableBlocks:
        """Of the saved blocks with this heading, those whose other lines are the most alike too."""

        def likeness(other: Block) -> list[int]:
            own, saved = headings_of(block), headings_of(other)
            pairs = list(zip(own[::-1], saved[::-1], strict=False))
            # Count equal lines with all numbers ignored, then with years ignored, then exactly.
            by_shape, *closer = (
                sum(form(a) == form(b) for a, b in pairs) for form in (shape_of, undated, str)
            )
            return [by_shape, len(own) == len(saved), *closer]

        like = [each for each in self.saved if _heading(each[1]) == _heading(block)]
        most = max((likeness(other) for _, other in like), default=None)
        return [each for each in like if likeness(each[1]) == most]

    def _meaning(self, block: Block, like: list[Block], is_known: bool, above: Meaning) -> Meaning:
        """A block's meaning: what the saved blocks `like` it agreed on, or else the fresh guess.

        `is_known` says that they had its heading, and `above` is the meaning of the block before
        it.
        """
        overlapping = (b for b in self.guessed if b.first <= block.last and block.first <= b.last)
        fresh, heading = next(overlapping, Block(0)).says, _heading(block, str)
        if not is_known:
            finding = f'It has figures under "{heading}", which is new. Check how they are read.'
            self.notes.append(warning("title-changed", finding))
        said = {}
        for name in (each.name for each in fields(Meaning)):
            values, new = {getattr(each.says, name) for each in like}, getattr(fresh, name)
            old = next(iter(values))
            # The saved blocks disagree, so use the fresh guess or carry on from the block above.
            if len(values) > 1:
                goes_on = is_known and name != "leave_out" and getattr(above, name) in values
                # It is an error if nothing decides a field that every saved block had, or if some
                # of them were left out and others read.
                if not (new or goes_on) and (all(values) or name == "leave_out"):
                    change = f'nothing gives the {name} of the figures under "{heading}"'
                    raise self._changed(change)
                said[name] = new or (getattr(above, name) if goes_on else new)
            elif name == "year" and old:
                said[name] = self._year(old, new)
            # An age that the new heading gives replaces the saved one.
            elif name == "age" and old:
                said[name] = new or old
            else:
                # The saved value stands. Only a new heading may fill a field that was empty. A
                # clash of sex or measure is an error under a new heading, and else a warning.
                said[name] = old if old or is_known else new
                is_contradicted = name in ("sex", "measure") and old and new not in (old, "")
                lacks_sex = name == "sex" and old and not new and _heading(like[0])
                if not is_known and (is_contradicted or lacks_sex):
                    raise self._changed(f'"{heading}" does not say that the figures are {old}')
                if is_contradicted:
                    finding = f"The mapping says {old}, and is followed; the file says {new}."
                    self.notes.append(warning("mapping-differs", finding))
        return Meaning(**said)

    def _year(self, old: str, new: str) -> str:
        """A block's year, given the saved one (`old`) and the freshly guessed one (`new`).

        A year that came from the earlier file's text is read anew. One that the user typed stays.
        """
        # The saved lines that had the year in them. There are none if the user typed it.
        stating = {line for block in self._saved_blocks for line in block.under if old[:4] in line}
        if new == old or (new and stating):
            return new
        lines = {line for block in self.blocks for line in block.under}
        # Warn unless one of those lines is still among the headings, names or footnotes.
        if stating.isdisjoint([*lines, *lines_elsewhere(self.search, self.blocks)]):
            finding = f"The mapping gives the year {old}, which this file does not state."
            self.notes.append(doubt("year-from-mapping", finding, {old: {"holds": old}}))
        return old

    def _under_header(self, saved: FileMapping, block: Block) -> FileMapping:
        """A saved table, with no blocks, moved to the header that this block stands under."""
        rows = header_ending_at(saved, max(block.header, default=0))
        if min(rows, default=1) < 1:
            raise self._changed(f"row {block.first} has another header above it")
        headers = tuple(replace(x, at=row) for x, row in zip(saved.headers, rows, strict=True))
        return replace(saved, sheet=self.sheet.grids[0].sheet or "", headers=headers, blocks=())

    def _with_columns(self, table: FileMapping) -> FileMapping:
        """The table with each saved column where it now stands. A lost one is refused."""
        [subtable] = subtables_of(table, self.sheet)
        # Under a header that was found by its saved text, the columns of labels have not moved.
        is_in_place = not table.headers or subtable.header in self.search.headers
        labels = label_columns(table) if is_in_place else []
        columns, new = [], []
        for at in subtable.span:
            lines = [line for line in labels if line.at == at + 1] or _saved_column(subtable, at)
            columns += [replace(line, at=at + 1, last=0) for line in lines]
            if not lines and subtable.cells.kinds[subtable.rows, at].any():
                new.append(subtable.title(at) or f"column {at + 1}")
        # `shape_of` blanks out numbers, so that the column "Deaths 2020" is found in "Deaths 2021".
        found = {(shape_of(line.name), line.role) for line in columns}
        for line in table.columns:
            is_used = line.role != IGNORE and table.first_column <= line.at <= table.last_column
            if is_used and (shape_of(line.name), line.role) not in found:
                raise self._changed(f'it no longer has the column "{line.name or line.at}"')
        if new:
            self.notes.append(check("new-column", f"The mapping does not read {listed(new)}."))
        return replace(table, columns=merge_columns(columns))

    def _checked_members(self, table: FileMapping) -> FileMapping:
        """Notes a group's new members, such as a new region, and returns the table unchanged.

        It raises an error if all are new, or if a new one names a measure, a unit or a sex.
        """
        for line, field in subtables_of(table, self.sheet)[0].fields:
            # `field.members` are the line's distinct texts in this file. `undated` blanks out
            # years.
            seen, members = set(map(undated, line.seen)), [text for text in field.members if text]
            new = [text for text in members if seen and undated(text) not in seen]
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
        """The error which says that this sheet no longer fits the mapping."""
        return layout_changed(self.sheet.grids[0].place, change)


def _saved_column(subtable: Subtable, at: int) -> list[Line]:
    """What the saved table says of the column now at this place: by its title, or by its place."""
    saved, title = subtable.table.columns, subtable.title(at)
    placed = [line for line in saved if line.covers(at + 1)]
    names = {title, *(level[at] for level in subtable.levels)} - {""}
    named = [line for line in saved if line.name in names]
    # A saved name decides, unless the column here is split into pieces, as "F,Y65" is. Of several
    # columns of that name, the one in this place is preferred.
    if named and not any(line.piece for line in placed):
        return [line for line in placed if line in named] or named[:1]
    for role in FIGURES:  # columns that were each given their year or age
        # `condensed` makes a pattern: from "D2019" for 2019, it follows that "D2021" is for 2021.
        said = {line.name: line.says for line in saved if line.role == role and line.name}
        if (says := meaning_of(title, condensed(said))) is not None:
            return [Line(0, role, title, says=says)]
    axes = [
        label_meaning(line, level[at]) or Meaning()
        for line, level in zip(subtable.table.headers, subtable.levels, strict=True)
        if line.role in ("age", "year") and level[at]
    ]
    # Whether the column's header gives an age or a year, as that of a newly added year does.
    is_position = any(meaning.age or meaning.year for meaning in axes)
    for line in saved:  # a title such as "Change since 2019" differs only in its numbers
        is_like = (
            line.role in (*FIGURES, IGNORE) and title and shape_of(line.name) == shape_of(title)
        )
        # Do not copy a fixed year to another title, or ignore a column headed by an age or year.
        if is_like and not (line.says.year or (is_position and line.role == IGNORE)):
            return [replace(line, name=title)]
    # Last, a column under a header row of ages or years holds figures. Otherwise only a saved
    # column with no name to go by, or a split one, is matched by its place.
    unnamed = [line for line in placed if line.piece or not line.name]
    return [Line(0, "figures")] if is_position or (axes and not unnamed) else unnamed


def _heading(block: Block, form: Callable[[str], str] = shape_of) -> str:
    """The line nearest above a block. By default its numbers give way to placeholders."""
    return form("".join(headings_of(block)[-1:]).removeprefix(FIRST_ROW))
