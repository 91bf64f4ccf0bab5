"""The base class of the editors in which a user corrects how a file is read.

A mapping describes a file's layout. A figure is a number in the file, and a label is text that says
what it is. Each column or header row is a line, with a role such as "age" and a `Meaning` for each
label. A pattern such as `{} years` gives many labels their meanings at once. A block is a range of
rows with figures, a table is a set of blocks with the same lines, and `says` is a meaning for a
whole column or block. A grid is one sheet's cells, and a hint is a setting for reading a file.

An editor draws nothing: it gives a page the data classes of `views`. There are subclasses for
tables of counts and for files with a row for each life or term. Rows and columns count from 1.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from hazard_core.errors import InputError
from hazard_core.reading.cells.grid import Grid, cell_text, read_grids
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.mapping import END, IGNORE, Line, Role, views
from hazard_core.reading.mapping.codes import labels_of_codes
from hazard_core.reading.mapping.file_mapping import FileMapping
from hazard_core.reading.mapping.fingerprint import grid_of
from hazard_core.reading.mapping.meanings import Meaning
from hazard_core.reading.mapping.views import BlockView, Choices, LabelView, LineView, Window
from hazard_core.reading.questions import listed

# A line's key: "row 4", "column 3", or "column 1.2" for the second piece of column 1.
_KEY = re.compile(r"(column|row) ([1-9][0-9]{0,7})(?:\.([1-9][0-9]?))?")
_EXAMPLE_ROWS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Editor(ABC):
    """A file's cells and its mapping. It is immutable: each `with_` method returns a new editor.

    A mapping may hold several tables, and edits apply to the `chosen` one. A "line" is a column or
    a header row, and its `key` reads "column 3", "row 4", or "column 1.2" for a piece of a split
    column.
    """

    grids: list[Grid]
    mapping: FileMapping
    chosen: int = 0
    remark: str = field(default="", kw_only=True)
    """Why a mapping that was given is not the one shown."""

    replaces: ClassVar[tuple[str, ...]] = ("sheet", "header", "columns", "open_roles")
    """The hints that the mapping makes needless, which are dropped when it is saved."""
    has_blocks: ClassVar[bool] = False
    """Whether a file may have several header rows, blocks and tables, and columns may be split."""

    @property
    @abstractmethod
    def column_roles(self) -> tuple[Role, ...]:
        """The roles that a column can have."""

    @property
    def header_roles(self) -> tuple[Role, ...]:
        """The roles that a header row can have; none where it only names the columns."""
        return ()

    @abstractmethod
    def saved(self) -> FileMapping:
        """The mapping in the form that a study file keeps, which can also read a later file."""

    @abstractmethod
    def with_sheet(self, sheet: str) -> Self:
        """Starts again from a guess at this sheet alone."""

    @abstractmethod
    def _texts(self, key: str) -> list[str]:
        """A line's different labels, in the order of the file."""

    @abstractmethod
    def _meant(self, line: Line, text: str) -> Meaning | None:
        """What a label means in this line, or None if it is not understood."""

    @abstractmethod
    def _label_choices(self, role: Role, numbers: list[str]) -> Choices:
        """The meanings to offer for a label of this role that contains these numbers."""

    def _says_choices(self, role: Role | None) -> Choices:
        """The meanings to offer for a whole column of this role, or for a block if it is None."""
        return {}

    def _edited(self, table: FileMapping) -> Self:
        """A new editor in which this table replaces the chosen one."""
        return replace(self, mapping=self.mapping.with_table(self.chosen, table))

    def hints(self, hints: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The file's hints with this mapping, as plain data for a reader or a study."""
        kept = {name: hint for name, hint in (hints or {}).items() if name not in self.replaces}
        return {**kept, "mapping": self.saved().plain()}

    @property
    def table(self) -> FileMapping:
        """The table that is being edited."""
        return self.mapping.tables[self.chosen]

    @property
    def grid(self) -> Grid:
        """The first sheet of the table that is being edited."""
        return grid_of(self.table.body[0].sheet or self.table.sheet, self.grids)

    @property
    def sheets(self) -> list[str]:
        """The names of all the file's sheets."""
        return [grid.sheet or "" for grid in self.grids]

    @property
    def tables(self) -> list[str]:
        """A name for each of the mapping's tables, which says where it stands."""
        return [
            f"{table.sheet + ', ' if table.sheet else ''}from row {table.body[0].first}"
            + (f" and column {table.first_column}" if table.first_column > 1 else "")
            for table in self.mapping.tables
        ]

    @property
    def legend(self) -> dict[str, str]:
        """The caption of each mark that a cell can have in a `window`."""
        return views.legend_of({name: r for name, r in self._roles.items() if name != IGNORE})

    def window(
        self, row: int = 1, rows: int = 30, column: int = 1, columns: int = 20, sheet: str = ""
    ) -> Window:
        """A rectangle of cells, each marked with how it is used.

        It starts at `row` and `column`, on the named `sheet` or else on the chosen table's.
        """
        grid = grid_of(sheet, self.grids) if sheet else self.grid
        size = len(grid.rows), len(grid.rows[0])
        down = list(range(max(row, 1), min(row + rows, size[0] + 1)))
        across = list(range(max(column, 1), min(column + columns, size[1] + 1)))
        texts = [[cell_text(grid.rows[r - 1][c - 1]) for c in across] for r in down]
        marks = [[views.UNUSED] * len(across) for _ in down]
        for table in self.mapping.tables:
            inside = [
                at for at, c in enumerate(across) if table.first_column <= c <= table.last_column
            ]
            lines = {at: _lines_at(table, across[at]) for at in inside}
            for number, own, cells in zip(down, marks, texts, strict=True):
                if (part := self._part_of(table, grid, number)) is not None:
                    for at, pieces in lines.items():
                        own[at] = self._mark(part, pieces, cells[at]) or own[at]
        return Window(grid.sheet or "", size, down, across, texts, marks)

    def lines(self, column: int = 1, columns: int = 50) -> list[LineView]:
        """Views of the header rows, if they have roles, and then of this range of columns."""
        table, width = self.table, len(self.grid.rows[0])
        last = min(column + columns - 1, width, table.last_column)
        keys = [f"row {line.at}" for line in table.headers if self.header_roles]
        for at in range(max(column, table.first_column), last + 1):
            keys += [f"column {at}.{c.piece}".removesuffix(".0") for c in _lines_at(table, at)]
        return list(map(self.line, keys))

    def line(self, key: str) -> LineView:
        """The view of one column or header row."""
        line, across = self._line(key), key.startswith("row")
        roles = self.header_roles if across else self.column_roles
        role = self._roles.get(line.role, Role(line.role, line.role))
        # A role is `labelled` if its cells are labels with meanings, as ages are and deaths are
        # not.
        texts = self._texts(key) if role.labelled else self._cells(line.at, across)
        above = [] if across else [self._cell(row, line.at) for row in self.table.header_rows]
        title = line.name if across or line.piece else " ".join(filter(None, above))
        return LineView(
            key,
            title,
            tuple(dict.fromkeys(filter(None, texts)))[:3],
            line.role,
            roles,
            role.labelled,
            sum(view.meaning is None for view in self.labels(key)),
            line.fill,
            line.says,
            {} if across else self._says_choices(role),
        )

    def labels(self, key: str) -> list[LabelView]:
        """A line's labels, with those not understood first. Labels of one pattern are one entry."""
        line = self._line(key)
        role = self._roles.get(line.role)
        if role is None or not role.labelled:
            return []
        texts = self._texts(key)
        return views.label_views(line, texts, self._meant, lambda n: self._label_choices(role, n))

    def blocks(self) -> list[BlockView]:
        """The views of the chosen table's blocks."""
        found = []
        for block in self.table.body:
            grid = grid_of(block.sheet or self.table.sheet, self.grids)
            above = [grid.rows[row - 1] for row in block.headings[-2:] if row <= len(grid.rows)]
            heading = " ".join(cell_text(cell) for row in above for cell in row[:10] if cell != "")
            last, choices = min(block.last, len(grid.rows)), self._says_choices(None)
            found.append(
                BlockView(grid.sheet or "", block.first, last, heading, block.says, choices)
            )
        return found

    def on_table(self, index: int) -> Self:
        """Chooses another of the mapping's tables for editing."""
        return replace(self, chosen=range(len(self.mapping.tables))[index])

    def with_header_rows(self, rows: Iterable[int]) -> Self:
        """Sets the header rows, and lets the figures start right below them."""
        rows, height = sorted(set(rows)), len(self.grid.rows)
        if rows and not 1 <= rows[0] <= rows[-1] < height:
            raise InputError(f"A header must be in the rows 1 to {height - 1}, above the figures.")
        table = self.table.with_header_rows(rows)
        return self._edited(table.with_rows(max(rows, default=0) + 1, table.body[-1].last))

    def with_rows(self, first: int, last: int | None = None) -> Self:
        """Sets the first and the last row of the figures."""
        is_open = last is None or last >= len(self.grid.rows)
        return self._edited(self.table.with_rows(first, END if is_open else last or END))

    def with_role(self, key: str, role: str, onward: bool = False) -> Self:
        """Sets a line's role. With `onward`, every column to its right gets that role as well."""
        line, across = self._line(key), key.startswith("row")
        names = [each.name for each in (self.header_roles if across else self.column_roles)]
        if role not in names:
            raise InputError(f'The role of {key} must be one of {listed(names, 30)}, not "{role}".')
        if not onward or across:
            return self if line.role == role else self._with_role(key, role)
        last = min(len(self.grid.rows[0]), self.table.last_column)
        # Ranges of columns that reach into the changed ones are cut short before them.
        kept = [
            replace(c, last=min(c.last, line.at - 1)) for c in self.table.columns if c.at < line.at
        ]
        added = [Line(at, role) for at in range(line.at, last + 1)]
        return self._edited(replace(self.table, columns=(*kept, *added)))

    def with_meaning(self, key: str, label: str, **said: Any) -> Self:
        """Changes fields of what a label or pattern means: `age="{1}+"`, or `leave_out=True`."""
        line = self._line(key)
        now = next((view.meaning for view in self.labels(key) if view.label == label), None)
        # Editing a label that was left out brings it back, unless the edit says otherwise.
        kept = replace(now or line.labels.get(label) or Meaning(), leave_out=False)
        return self._with_line(key, labels={**line.labels, label: _changed(kept, said)})

    def with_codes(self, key: str, source: Source, column: int | None = None) -> Self:
        """Translates a line's codes into labels, by a second file that lists both.

        `column` is the number of that file's column of labels. By default it is guessed.
        """
        line = replace(self._line(key), labels={}, codes={})
        codes = [text for text in self._texts(key) if text]
        if not self.line(key).labelled:
            raise InputError(f"Give {key} its role before its labels.")
        found = labels_of_codes(
            read_grids(source), codes, lambda text: self._meant(line, text) is not None, column
        )
        return self._with_line(key, codes=found, labels={})

    def with_fill(self, key: str, fill: bool) -> Self:
        """Sets whether a blank in this line repeats the label before it."""
        return self._with_line(key, fill=fill)

    def with_says(self, key: str, **said: Any) -> Self:
        """Sets what holds for a whole column: `sex="male"`, `year="2020"` or `scale=1000`."""
        return self._with_line(key, says=self._fixed(self._line(key).says, said))

    def _with_role(self, key: str, role: str) -> Self:
        """Gives a line a new role, and clears the meanings that it had in the old one."""
        return self._with_line(key, role=role, labels={}, says=Meaning(), seen=())

    def _with_line(self, key: str, **changes: Any) -> Self:
        """A new editor in which these fields of one `Line` are changed."""
        line = self._line(key)
        if key.startswith("row"):
            return self._edited(self.table.with_header(line.at, **changes))
        return self._edited(self.table.with_column(line.at, line.piece, **changes))

    def _fixed(self, meaning: Meaning, said: Mapping[str, Any]) -> Meaning:
        """Changes the meaning of a column or block. It refuses {1}, which only a label can fill."""
        # In a pattern's meaning, {1} is the label's first number. `filled` fails if none is given.
        if (changed := _changed(meaning, said)).filled([]) is None:
            raise InputError("Give the age or the year itself: only a label has numbers to take.")
        return changed

    def _line(self, key: str) -> Line:
        """The chosen table's line with this key."""
        match = _KEY.fullmatch(key)
        if match and match[1] == "row" and int(match[2]) in self.table.header_rows:
            return self.table.header(int(match[2]))
        if match and match[1] == "column" and int(match[2]) <= len(self.grid.rows[0]):
            lines = _lines_at(self.table, int(match[2]))
            return next((line for line in lines if line.piece == int(match[3] or 0)), lines[0])
        raise InputError(f'The table has no header row or column "{key}".')

    @cached_property
    def _roles(self) -> dict[str, Role]:
        return {role.name: role for role in (*self.header_roles, *self.column_roles)}

    def _cell(self, row: int, column: int) -> str:
        """One cell's text, or "" below the sheet's last row."""
        rows = self.grid.rows
        return cell_text(rows[row - 1][column - 1]) if row <= len(rows) else ""

    def _cells(self, at: int, across: bool) -> list[str]:
        """The first texts of a row or a column, as examples."""
        if across:
            return [
                self._cell(at, c + 1) for c in range(min(len(self.grid.rows[0]), _EXAMPLE_ROWS))
            ]
        first = self.table.body[0].first
        return [self._cell(row, at) for row in range(first, first + _EXAMPLE_ROWS)]

    def _part_of(self, table: FileMapping, grid: Grid, row: int) -> Line | str | None:
        """What a row is in this table.

        That is its `Line` for a header row, HEADING or LEFT_OUT, "" for a row of figures, and None
        for a row outside the table.
        """
        header = table.header_rows
        for block in table.body:
            # A block with no header rows of its own stands under those of the block before.
            header = block.header or header
            if grid_of(block.sheet or table.sheet, self.grids) is not grid:
                continue
            if row in header:
                return table.headers[header.index(row)]
            if block.first <= row <= block.last:
                return views.LEFT_OUT if block.says.leave_out else ""
            if row in block.headings:
                return views.HEADING
        return None

    def _mark(self, part: Line | str, pieces: list[Line], text: str) -> str:
        """A cell's mark, from what its row is (`part`) and the lines of its column (`pieces`)."""
        line = pieces[0]
        if isinstance(part, Line):
            # A header cell is a label if it describes the figures below it, as "2020" does.
            is_label = part.role != IGNORE and self._is_under_headers(line)
            if not is_label:
                return views.HEADER if text else views.UNUSED
            line = part
        # The row is a heading, or lies in a block that is left out.
        elif part:
            return part if text else views.UNUSED
        # A split cell, such as "F,Y65", is marked with the role of its first piece that is read.
        if line.role == IGNORE or line.piece:
            return next((each.role for each in pieces if each.role != IGNORE), views.UNUSED)
        # Blanks and figures have no meaning to look up, so they show their column's role.
        if not (text and line.role in self._roles and self._roles[line.role].labelled):
            return line.role
        if (meaning := self._meant(line, text)) is None:
            return views.NOT_UNDERSTOOD
        return views.LEFT_OUT if meaning.leave_out else line.role

    def _is_under_headers(self, line: Line) -> bool:
        """Whether the header rows say something of this column's cells, and not just its name."""
        return False


def _lines_at(table: FileMapping, column: int) -> list[Line]:
    """A column's line, or the lines of its pieces if it is split."""
    pieces = [line for line in table.columns if line.at == column and line.piece]
    return pieces or [table.column(column)]


def _changed(meaning: Meaning, said: Mapping[str, Any]) -> Meaning:
    """The meaning with these fields changed. An empty value, or None, clears a field."""
    blank = asdict(Meaning())
    if strange := [name for name in said if name not in blank]:
        raise InputError(f"A meaning has no {listed(strange)}. It has {listed(blank, 20)}.")
    values = {name: value or blank[name] for name, value in said.items()}
    values |= {
        name: str(said[name]).strip() for name in ("age", "year") if said.get(name) is not None
    }
    if values.get("scale"):
        values["scale"] = Meaning.parse(f"scale {values['scale']}").scale
    return replace(meaning, **values)
