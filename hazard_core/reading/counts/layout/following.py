"""A mapping that was made for one file, fitted to a later file of the same layout."""

from __future__ import annotations

from dataclasses import replace

from hazard_core.notices import check
from hazard_core.reading.counts.labels.parts import read_label
from hazard_core.reading.counts.layout import inheriting
from hazard_core.reading.counts.layout.classified import BLANK, NUMBER
from hazard_core.reading.counts.layout.inheriting import Precedent, UnclearError, bare
from hazard_core.reading.counts.layout.roles import FIGURES, meant
from hazard_core.reading.counts.layout.runs import Run, Sheets, runs_of
from hazard_core.reading.counts.layout.segments import HEADER, Lane, Segment, label_lines, undated
from hazard_core.reading.counts.layout.sheets import in_runs, stacked
from hazard_core.reading.counts.layout.stamping import BY_NUMBER, anchors_of, elsewhere, is_wide
from hazard_core.reading.mapping import IGNORE, Block, FileMapping, Line, Meaning
from hazard_core.reading.mapping.fingerprint import fingerprint_of, layout_changed
from hazard_core.reading.mapping.meanings import condensed, meaning_of, shape_of
from hazard_core.reading.questions import listed

Earlier = dict[str, list[tuple[int, Block]]]  # by sheet, each block with the place of its table


def followed(mapping: FileMapping, sheets: Sheets, notes: list[list[str]]) -> FileMapping:
    """As it is for its own file, or if it has no fingerprint. Else its blocks and columns are
    found again by their texts, and whatever those leave in doubt is refused by its place."""
    if not mapping.fingerprint or mapping.fingerprint == fingerprint_of(sheets.grids):
        return mapping
    earlier: Earlier = {}
    for index, table in enumerate(mapping.tables):
        for block in table.body:
            earlier.setdefault(block.sheet or table.sheet, []).append((index, block))
    if any(BY_NUMBER in block.under for own in earlier.values() for _, block in own):
        change = "its blocks are known only by their rows in the file that the mapping was made for"
        raise layout_changed(sheets.grids[0].name, change)
    tables = []
    for grid, names in _forerunners(mapping, earlier, sheets, notes).items():
        for column in dict.fromkeys(table.first_column for table in mapping.tables):
            blocks = [
                sorted(own, key=lambda each: each[1].first)
                for name in names
                if (
                    own := [e for e in earlier[name] if mapping.tables[e[0]].first_column == column]
                )
            ]
            if blocks:
                tables += _Follower(mapping, blocks, sheets, grid, notes[grid]).tables()
    return FileMapping.of(stacked(tables))


def _forerunners(
    mapping: FileMapping, earlier: Earlier, sheets: Sheets, notes: list[list[str]]
) -> dict[int, list[str]]:
    """For each sheet to be read, the earlier ones that it is like."""
    names = [grid.sheet or "" for grid in sheets.grids]
    if len(names) == 1 == len(earlier):
        return {0: list(earlier)}
    found = {}
    for at, name in enumerate(names):
        like = [name] if name in earlier else [n for n in earlier if undated(n) == undated(name)]
        if like and name not in mapping.unused_sheets:
            found[at] = like
    missing = [name for name in earlier if name not in names]
    if lost := [n for n in missing if not any(undated(n) == undated(names[at]) for at in found)]:
        change = f"it has no sheet {listed(lost)}, but {listed(names)}"
        raise layout_changed(sheets.grids[0].name, change)
    new = [n for at, n in enumerate(names) if at not in found and n not in mapping.unused_sheets]
    for at in found if new else ():
        notes[at].append(check("new-sheet", f"The mapping does not read the new {listed(new)}."))
    return found


class _Follower:
    """One lane of one sheet. `earlier` has the lane's blocks for each sheet that it is like."""

    def __init__(
        self,
        mapping: FileMapping,
        earlier: list[list[tuple[int, Block]]],
        sheets: Sheets,
        grid: int,
        notes: list[str],
    ) -> None:
        self.sheets, self.notes, self.place = sheets, notes, sheets.grids[grid].place
        indices = list(dict.fromkeys(index for own in earlier for index, _ in own))
        self.lane = Lane(sheets.cells(grid), [mapping.tables[index] for index in indices])
        self.precedents = [
            Precedent(indices.index(index), block, own[at - 1][1].says if at else None)
            for own in earlier
            for at, (index, block) in enumerate(own)
        ]

    def tables(self) -> list[FileMapping]:
        """One for each run of blocks under a header."""
        known = [(each.table, each.block) for each in self.precedents]
        segments = self.lane.segments(anchors_of(list(self.lane.tables), known))
        if not segments:
            stubs = [bare(line) for line in self.precedents[0].lead if line.startswith(HEADER)]
            wanted = f' under a header like "{stubs[-1]}"' if stubs else ""
            raise layout_changed(self.place, f"it has no figures{wanted}")
        others = elsewhere(self.lane, segments[-1].last)
        unchanged = [s.lead for s in segments] == [each.lead for each in self.precedents]
        tables: list[FileMapping] = []
        header: tuple[int, ...] = ()
        before, last = None, None
        for at, segment in enumerate(segments):
            like = [self.precedents[at]] if unchanged else self._like(segment, before)
            index, before = self._settled(segment, like, others, before)
            header = tuple(row + 1 for row in segment.header) or header
            headings = tuple(row + 1 for row in segment.headings)
            block = Block(segment.first + 1, segment.last + 1, before, headings=headings)
            if before.leave_out:
                continue
            if (index, header) != last:
                tables.append(self._under(self.lane.tables[index], header, segment))
            tables[-1] = replace(tables[-1], blocks=(*tables[-1].blocks, block))
            last = index, header
        if not tables:
            raise layout_changed(self.place, "it has only blocks that the mapping leaves out")
        return [self._checked(self._with_columns(table)) for table in tables]

    def _like(self, segment: Segment, before: Meaning | None) -> list[Precedent]:
        if found := inheriting.alike(segment.lead, self.precedents):
            return found
        known = {shape_of(line) for each in self.precedents for line in each.lead}
        new = [line for line in segment.lead if shape_of(line) not in known]
        if before is not None:
            text = bare((new or segment.lead or ("",))[-1])
            change = f'the figures from row {segment.first + 1} stand under "{text}", which is new'
            raise layout_changed(self.place, change)
        first = [each for each in self.precedents if each.before is None]
        now = set(map(shape_of, segment.lead))
        gone = [line for line in first[0].lead if shape_of(line) not in now]
        says = first[0].block.says
        # In words that we do not know, another title may well be another sex.
        if says.sex and gone and not any(read_label(bare(line)).sex for line in segment.lead):
            raise layout_changed(self.place, f'it no longer has the title "{bare(gone[-1])}"')
        if new or gone:
            title = f'now has the title "{bare(new[-1])}"' if new else "has lost a title"
            self.notes.append(check("title-changed", f"It {title}, and is read as before."))
        return first

    def _settled(
        self, segment: Segment, like: list[Precedent], others: list[str], before: Meaning | None
    ) -> tuple[int, Meaning]:
        lines, row = [*segment.lead, *others], segment.first + 1
        try:
            says = inheriting.inherited(lines, segment.lead, before, like)
        except UnclearError as error:
            change = f"the lines above row {row} differ, so that it cannot tell {error}"
            raise layout_changed(self.place, change) from None
        known = {shape_of(line) for each in self.precedents for line in each.lead}
        new = [line for line in segment.lead if shape_of(line) not in known]
        if len(self.precedents) == 1 and not any(read_label(line).sex for line in segment.lead):
            grid = self.lane.cells.grid
            names = [name for name in (grid.name, grid.sheet or "") if read_label(name).sex]
            new += [name for name in names if read_label(name).sex != "total"]
        if not says.leave_out and (text := inheriting.contradiction(new, says)):
            raise layout_changed(self.place, f'"{text}" says otherwise of the figures in row {row}')
        is_carried = before is not None and before.year == says.year
        if says.year and not is_carried and not inheriting.states_year(lines, says.year):
            finding = f"The mapping gives the year {says.year}, which this file does not state."
            self.notes.append(check("year-from-mapping", finding))
        near = inheriting.closest(segment.lead, like)
        tables = [each.table for each in near]
        fitting = (t for t in tables if self.lane.table_under(segment.header, self.lane.tables[t]))
        return next(fitting, tables[-1]), says

    def _under(self, table: FileMapping, header: tuple[int, ...], segment: Segment) -> FileMapping:
        if table.headers and len(header) != len(table.headers):
            raise layout_changed(self.place, f"row {segment.first + 1} has another header above it")
        headers = (replace(line, at=row) for line, row in zip(table.headers, header, strict=False))
        sheet = self.lane.cells.grid.sheet or ""
        return replace(table, sheet=sheet, headers=tuple(headers), blocks=())

    def _with_columns(self, table: FileMapping) -> FileMapping:
        [run] = runs_of(table, self.sheets)
        labels = label_lines(table)
        if beyond := [line.at for line in labels if line.at > run.span.stop]:
            raise layout_changed(self.place, f"it has no column {beyond[0]}")
        kinds = run.cells.kinds[run.rows]
        taken = {line.at - 1 for line in labels}
        columns, new = list(labels), []
        for at in run.span:
            if at in taken or not (run.title(at) or (kinds[:, at] != BLANK).any()):
                continue
            if line := _column(table, run, at):
                columns.append(replace(line, at=at + 1, last=0))
            elif (kinds[:, at] == NUMBER).any() or len(set(run.cells.codes[run.rows, at])) > 1:
                new.append(run.title(at) or f"column {at + 1}")
        if new and not table.headers:
            raise layout_changed(self.place, f"{listed(new)} is new, and there is no header")
        if new:
            self.notes.append(check("new-column", f"The mapping does not read {listed(new)}."))
        names = {shape_of(line.name) for line in columns}
        for line in (line for line in table.columns if line.role in FIGURES):
            is_placed = line.name or is_wide(table) or line.at <= run.span.stop
            if not is_placed or (line.name and shape_of(line.name) not in names):
                column = f'"{line.name}"' if line.name else line.at
                raise layout_changed(self.place, f"it no longer has the column {column}")
        return replace(
            table, columns=in_runs(tuple(sorted(columns, key=lambda c: (c.at, c.piece))))
        )

    def _checked(self, table: FileMapping) -> FileMapping:
        """A new member of a group is added to the others, which it must then be like."""
        [run] = runs_of(table, self.sheets)
        for line, field in run.fields:
            seen = set(map(undated, line.seen))
            members = [text for text in field.members if text]
            new = [text for text in members if undated(text) not in seen] if seen else []
            labels = [read_label(text) for text in new if line.meaning(text) is None]
            where = f"row {line.at}" if field.across else f"column {line.at}"
            if any(x.measure or x.thousands or x.sex for x in labels) or (
                new and new == members and line.role == "group"
            ):
                change = f"{where} has {listed(new, 3)}, where it had {listed(line.seen, 3)}"
                raise layout_changed(self.place, change)
            if new and line.role == "group":
                self.notes.append(check("new-member", f"New in {where}: {listed(new)}."))
        return table


def _column(table: FileMapping, run: Run, at: int) -> Line | None:
    """What a column of the later file is, by its title; or None if it is new."""
    title, placed = run.title(at), table.column(at + 1)
    others = [line for line in table.columns if line.role in (*FIGURES, IGNORE)]
    is_listed = any(line.covers(at + 1) for line in others)
    same = [line for line in others if title and line.name == title]
    if same:
        return placed if placed.name == title else same[0]
    for role in FIGURES:  # columns that were each given their year or age
        said = {line.name: line.says for line in others if line.role == role and line.name}
        if (says := meaning_of(title, condensed(said))) is not None:
            return Line(at + 1, role, title, says=says)
    like = [line for line in others if line.name and shape_of(line.name) == shape_of(title)]
    axes = [
        (line, level[at])
        for line, level in zip(table.headers, run.levels, strict=True)
        if line.role in ("age", "year") and level[at]
    ]
    meanings = [meant(line, text) for line, text in axes]
    is_position = any(meaning and (meaning.age or meaning.year) for meaning in meanings)
    plain = [line for line in like if not (line.says.year or line.says.age)]
    if plain and not (is_position and plain[0].role == IGNORE):
        return replace(plain[0], name=title)
    if axes:
        return Line(at + 1, FIGURES[0])
    return placed if is_listed and not placed.name and not (title and is_wide(table)) else None
