"""The mapping editor for a file of counts by age and year.

A mapping describes the file's layout, as one or more tables. In a table, each column or header row
is a `Line` with a role, such as "age", and a `Meaning` for each of its labels (distinct texts). A
`key` names a line, and starts with "row" for a header row. A block is a range of rows of figures,
and `says` is a meaning for a whole block or column, such as "sex female". Rows and columns count
from 1.

Each `with_` method returns a new editor. Hints are the user's settings for reading the file, and
`alone` means that it holds both deaths and population.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from hazard_core.errors import InputError
from hazard_core.reading.cells.grid import Grid, read_grids
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.guess import layout_hints
from hazard_core.reading.guess.figure_search import counts_plan, find_mapping, for_measure
from hazard_core.reading.guess.layout import axes, field_values
from hazard_core.reading.guess.layout.fields import LabelField
from hazard_core.reading.guess.layout.sheets import guess_mapping
from hazard_core.reading.guess.sheet_choice import choose_sheets
from hazard_core.reading.mapping import END, IGNORE, Block, FileMapping, Line, Meaning, Role
from hazard_core.reading.mapping.editor import Editor
from hazard_core.reading.mapping.roles import (
    AXES,
    COLUMN_ROLES,
    FIGURES,
    HEADER_ROLES,
    label_meaning,
)
from hazard_core.reading.mapping.stamping import with_file_texts
from hazard_core.reading.mapping.subtables import Sheets, Subtable, subtables_of
from hazard_core.reading.mapping.views import (
    SCALES,
    Choices,
    as_choices,
    number_choices,
    word_choices,
)
from hazard_core.reading.plan import Plan
from hazard_core.reading.table_files import TableFiles
from hazard_core.reading.words.labels import COUNTS


@dataclass(frozen=True, eq=False, repr=False)
class TableEditor(Editor):
    """Edits the mapping of a file of counts, starting from a guess or a saved mapping."""

    cells: Sheets = field(kw_only=True)

    replaces: ClassVar[tuple[str, ...]] = ("sheet", "header", "columns", "holds", "age_labels")
    has_blocks: ClassVar[bool] = True

    @classmethod
    def open(
        cls,
        source: Source,
        hints: Mapping[str, Any] | None = None,
        measure: str | None = None,
        read: TableFiles | None = None,
    ) -> TableEditor:
        """An editor for this file. Only a file that has no cells is refused.

        `measure` is "deaths" or "population", or None if the file holds both. If the files have
        been `read` already, the editor shows the mapping that was used.
        """
        plan = counts_plan({**(hints or {}), "mapping": None})
        plan = for_measure(plan, measure) if measure else plan
        sheets = Sheets(read_grids(source, encoding=plan.encoding, separator=plan.separator))
        if read and (mapping := read.figures[measure or "deaths"].plan.mapping):
            return cls(sheets.grids, mapping, cells=sheets)
        given, remark = None, ""
        if (hints or {}).get("mapping") is not None:
            try:
                given = FileMapping.parse((hints or {})["mapping"])
                mapping = _fitted(sheets, replace(plan, mapping=given), not measure)
                return cls(sheets.grids, mapping, cells=sheets)
            except InputError as error:
                remark = str(error)
        editor = cls(
            sheets.grids, _best_guess(sheets.grids, plan, not measure), cells=sheets, remark=remark
        )
        return editor if given is None else editor._with_labels_of(given)

    @property
    def column_roles(self) -> tuple[Role, ...]:
        return COLUMN_ROLES

    @property
    def header_roles(self) -> tuple[Role, ...]:
        return HEADER_ROLES

    def saved(self) -> FileMapping:
        return with_file_texts(self.mapping, self.cells)

    def with_sheet(self, sheet: str) -> Self:
        return replace(self, mapping=self._guess_at(sheet), chosen=0)

    def with_table(self, sheet: str) -> Self:
        """Adds a table, guessed from this sheet, and chooses it for editing."""
        count = len(self.mapping.tables)
        mapping = self.mapping.with_table(count, self._guess_at(sheet).tables[0])
        return replace(self, mapping=mapping, chosen=count)

    def without_table(self) -> Self:
        """Removes the chosen table."""
        return replace(self, mapping=self.mapping.with_table(self.chosen, None), chosen=0)

    def with_columns(self, first: int, last: int | None = None) -> Self:
        """Limits the table to a range of columns, as when another table stands beside it."""
        if not 1 <= first <= min(last or END, len(self.grid.rows[0])):
            raise InputError(f"The columns cannot run from {first} to {last or 'the last'}.")
        return self._edited(replace(self.table, first_column=first, last_column=last or END))

    def with_header_rows(self, rows: Iterable[int]) -> Self:
        """Sets the header rows. A new one gets the role that its labels suggest."""
        rows, before = sorted(set(rows)), self.table
        editor = Editor.with_header_rows(self, rows)
        if before.headers and len(before.body) > 1:
            # Where blocks repeat the header, give each the new header rows too, at the same offsets
            # from its own last header row.
            shifts = [row - before.header_rows[-1] for row in rows]
            own = {b.last: tuple(b.header[-1] + s for s in shifts) for b in before.body if b.header}
            blocks = [replace(b, header=own.get(b.last, ())) for b in editor.table.body]
            blocks = [replace(b, first=max(b.first, max(b.header, default=0) + 1)) for b in blocks]
            editor = editor._edited(replace(editor.table, blocks=tuple(blocks)))
        for row in rows:
            if row not in before.header_rows:
                editor = editor._with_line(f"row {row}", role="group", fill=row != rows[-1])
                editor = editor.with_role(f"row {row}", editor._likely_role(row))
        return editor

    def with_codes(self, key: str, source: Source, column: int | None = None) -> Self:
        return Editor.with_codes(self, key, source, column)._with_first_meanings(key)

    def with_split(self, key: str, mark: str) -> Self:
        """Splits a column whose cells join labels by this mark. An empty mark undoes that."""
        at = self._line(key).at
        pieces = max(text.count(mark) for text in self._cells(at, False)) + 1 if mark else 1
        if mark and not 1 < pieces < 100:
            raise InputError(f'The cells of column {at} are not in pieces with "{mark}" between.')
        table = self.table.with_column(at, role="group", labels={}, says=Meaning(), split="")
        for piece in range(1, pieces + 1) if mark else ():
            table = table.with_column(at, piece, role="group", split=mark)
        return self._edited(table)

    def with_block(self, index: int, **said: Any) -> Self:
        """Sets what holds for a whole block: `sex="female"`, `year="2020"` or `leave_out=True`."""
        says = self._fixed(self.table.body[index].says, said)
        return self._edited(self.table.with_block(index, says=says))

    def with_block_rows(self, index: int, first: int, last: int) -> Self:
        """Sets a block's first and last row, which must lie between the neighbouring blocks."""
        table = self.table.with_block(index, first=first, last=last)
        if not max(table.header_rows, default=0) < first <= last:
            raise InputError(f"A block cannot run from row {first} to row {last}.")
        FileMapping.parse(table.plain())
        return self._edited(table)

    def with_block_from(self, row: int) -> Self:
        """Starts a new block at this row. The rows without figures around it become its heading."""
        table, subtable = self.table, self._runs[0]
        own = [block for block in table.body if block.sheet == table.body[0].sheet]
        if not max(table.header_rows, default=0) < row <= len(self.grid.rows):
            raise InputError(f"A block cannot start at row {row}.")
        if any(block.first == row for block in own):
            return self
        above = [block for block in own if block.first < row]
        ends = [block.first - 1 for block in own if block.first > row]
        is_inside = bool(above) and above[-1].last >= row
        last = above[-1].last if is_inside else min(ends, default=END)
        has_figures = subtable.cells.has_numbers(subtable.columns)
        # Widen the heading over the rows with no numbers: up to `top`, and down to just before
        # `first`. `has_figures` counts from 0, so row r is at r - 1.
        top, first = row, row
        while is_inside and top - 1 > above[-1].first and not has_figures[top - 2]:
            top -= 1
        while first < min(last, len(has_figures)) and not has_figures[first - 1]:
            first += 1
        if is_inside:
            above[-1] = replace(above[-1], last=top - 1)
        says = above[-1].says if above else Meaning()
        new = Block(first, last, says, own[0].sheet, headings=tuple(range(top, first)))
        return self._edited(replace(table, blocks=(*above, new, *table.body[len(above) :])))

    def without_block(self, index: int) -> Self:
        """Removes a block, so that its rows are not read."""
        return self._edited(self.table.without_block(index))

    @cached_property
    def _runs(self) -> list[Subtable]:
        """The chosen table's cells, as one `Subtable` for each set of blocks read alike."""
        return subtables_of(self.table, self.cells)

    def _texts(self, key: str) -> list[str]:
        line = self._line(key)
        texts: dict[str, None] = {}
        for subtable in self._runs:
            for own, labels in subtable.fields:
                if (own.at, own.piece, labels.across) == (line.at, line.piece, key[0] == "r"):
                    used = (
                        subtable.has_figures(labels)
                        if subtable.columns
                        else [True] * len(labels.members)
                    )
                    texts |= {labels.members[at]: None for at in np.flatnonzero(used)}
        return list(texts)

    def _meant(self, line: Line, text: str) -> Meaning | None:
        return label_meaning(line, text)

    def _label_choices(self, role: Role, numbers: list[str]) -> Choices:
        choices = {name: number_choices(name, numbers) for name in ("age", "year")}
        choices |= word_choices("sex", "measure", "timing")
        choices |= {"scale": SCALES, "value": as_choices(("total",))}
        # The field of a meaning that the role is mainly about is offered first.
        main = {"group": "value", "remark": "timing"}.get(role.name, role.name)
        return {main: choices[main], **choices}

    def _says_choices(self, role: Role | None) -> Choices:
        if role and role.name not in FIGURES:
            return {}
        words = ["sex", "timing"] if role and role.name in COUNTS else ["sex", "measure", "timing"]
        return {"year": {}, "age": {}, **word_choices(*words), "scale": SCALES, "value": {}}

    def _is_under_headers(self, line: Line) -> bool:
        return line.role in FIGURES

    def _with_role(self, key: str, role: str) -> Self:
        table, line = self.table, self._line(key)
        if role in AXES:  # only one line may hold the age, year or sex, so any other loses the role
            headers = (
                replace(h, role="group", labels={}) if h.role == role else h for h in table.headers
            )
            table = replace(table, headers=tuple(headers))
            for other in table.columns_of(role):
                table = table.with_column(other.at, other.piece, role=IGNORE, labels={})
        if key.startswith("row"):
            table = table.with_header(line.at, role=role, labels={}, seen=())
            return self._edited(table)._with_first_meanings(key)
        editor = self._edited(layout_hints.with_role(table, self.cells, line.at, role, line.piece))
        return editor._with_new_headers() if role in FIGURES else editor

    def with_role(self, key: str, role: str, onward: bool = False) -> Self:
        editor = Editor.with_role(self, key, role, onward)
        return editor._with_new_headers() if onward else editor

    def _with_new_headers(self) -> Self:
        """Guesses the header labels that stand over columns which have just become figures."""
        editor = self
        for line in self.table.headers:
            found = layout_hints.first_meanings(
                self.table, self.cells, line, across=True, only_new=True
            )
            editor = editor._with_line(f"row {line.at}", labels={**found, **line.labels})
        return editor

    def _with_first_meanings(self, key: str) -> Self:
        """Guesses the meanings of a line's labels from their words."""
        found = layout_hints.first_meanings(
            self.table, self.cells, self._line(key), key.startswith("row")
        )
        return self._with_line(key, labels=found)

    def _likely_role(self, row: int) -> str:
        """The role that a header row's labels suggest, among those not yet taken."""
        taken = {line.role for line in self.table.lines}
        labels = next(f for line, f in self._runs[0].fields if f.across and line.at == row)
        labels = LabelField(labels.name, labels.members, labels.codes, across=True)
        if not labels.members:
            return "group"
        scores = {"year": axes.year_score, "age": axes.age_score, "sex": axes.sex_score}
        found = (role for role, score in scores.items() if role not in taken and score(labels) > 0)
        return next(found, "measure" if field_values.measures_of(labels) else "group")

    def _guess_at(self, sheet: str) -> FileMapping:
        return _best_guess([self.grids[self.cells.index(sheet)]], Plan(), False)

    def _with_labels_of(self, earlier: FileMapping) -> Self:
        """Carries the user's meanings of labels over from a mapping that no longer fits."""
        editor = self
        lines = [line for t in earlier.tables for line in t.lines if line.labels]
        for view in self.lines():
            texts = view.examples
            for line in lines:
                # An earlier line matches if it has the same name, or if it knows all these labels.
                # Labels that are all numbers could match by chance, so at least one must be more
                # than digits.
                is_named = bool(line.name) and line.name == view.title
                is_worded = any(not text.isdecimal() for text in texts)
                if is_named or (is_worded and all(line.meaning(t) is not None for t in texts)):
                    editor = editor.with_role(view.key, line.role)
                    editor = editor._with_line(view.key, labels=line.labels, codes=line.codes)
                    break
        return editor


def _fitted(sheets: Sheets, plan: Plan, alone: bool) -> FileMapping:
    """The plan's saved mapping, fitted to this file."""
    chosen = choose_sheets(sheets.grids, plan, alone)
    mapping = find_mapping(sheets, plan, [[] for _ in sheets.grids], chosen)
    sheets.subtables(mapping)  # refuses a sheet or a row that is not there
    return mapping


def _best_guess(grids: list[Grid], plan: Plan, alone: bool) -> FileMapping:
    """A mapping to start editing from, even where reading the file would raise a question.

    It tries the usual guess, and then a lenient one on the largest sheet, which may lack ages. If
    both fail, it tries them again with fewer hints.
    """
    for own in (plan, replace(plan, columns={}), Plan()):
        for asks in (True, False):
            with suppress(InputError):
                chosen = choose_sheets(grids, own, alone)
                if not asks:
                    chosen = [max(chosen, key=lambda grid: len(grid.rows) * len(grid.rows[0]))]
                mapping = guess_mapping(Sheets(chosen), own, [[] for _ in chosen], asks)
                return layout_hints.with_meanings(mapping, own)
    return FileMapping(grids[0].sheet or "")
