"""A reader of rows: from a file to its sheet, its columns' roles, and the mapping that says so."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hazard_core.errors import InputError
from hazard_core.notices import Notice, note
from hazard_core.reading.cells.grid import Grid, cell_text, read_grids
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.mapping.fingerprint import fitted, grid_of, stamped
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows import header as headers
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.mapped import Told, as_mapping, mapped_sheet
from hazard_core.reading.rows.roles import NONE, ColumnRole, Columns, Roles
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold


@dataclass(frozen=True, eq=False)
class Found:
    """A list, ready to be read. `declined` has the roles that `columns` gave as none."""

    finder: Finder
    grids: list[Grid]
    base: FileMapping | None
    told: Told
    declined: frozenset[str]
    remarks: list[str]

    @property
    def sheet(self) -> Sheet:
        return self.finder.sheet

    @property
    def roles(self) -> Roles:
        return self.finder.found

    @cached_property
    def mapping(self) -> FileMapping:
        return stamped(as_mapping(self.finder, self.base, self.told), self.grids)

    @property
    def notes(self) -> list[str]:
        """On the file, and on which column was taken for what."""
        sheet, declared = self.sheet, self.finder.declared
        taken = "; ".join(f"{declared[r].label}: {listed(n)}" for r, n in self.roles.items())
        where = f' of the sheet "{sheet.grid.sheet}"' * bool(sheet.grid.sheet)
        notes: list[Notice] = [note("columns-read", f"The columns{where} were read as {taken}.")]
        if sheet.footer:
            text = f"Text from row {sheet.footer[-1]:,} down was passed over as a footnote."
            notes.append(note("footnote", text))
        return [*sheet.grid.notes, *notes, *(note("rows-left-out", each) for each in self.remarks)]


@dataclass(frozen=True)
class Reader:
    """`guess` gives a finder's columns their roles, and asks for what it needs and cannot find."""

    noun: str
    roles: tuple[ColumnRole, ...]
    guess: Callable[[Finder], None]
    needs: str
    """What a file must have, for a refusal."""
    least_known: int = 2
    """So many known names in a header single a sheet out from the others."""
    is_figure: Callable[[str], bool] = headers.is_figure
    prepare: Callable[[Grid], Grid] = lambda grid: grid
    label_hints: Mapping[str, str] = field(default_factory=dict)
    """By role, the hint that gives its labels their meanings."""

    def role(self, name: str) -> ColumnRole:
        return next(role for role in self.roles if role.name == name)

    def grids(self, source: Source, **hints: Any) -> list[Grid]:
        """The cells that a mapping's rows and columns count."""
        decoding = {name: hints.get(name) for name in ("encoding", "separator")}
        return list(map(self.prepare, read_grids(source, **decoding)))

    def mapping(self, grids: list[Grid], **hints: Any) -> FileMapping:
        """The mapping under these hints, as far as it can be told. It never asks or refuses.

        Hints that do not fit the file are dropped, so that there is always something to edit.
        """
        unmapped = {**hints, "mapping": None}
        for tried in (hints, {**hints, "columns": None}, unmapped, {**unmapped, "columns": None}):
            with suppress(InputError):
                found = self._begin(grids, tried)
                with suppress(InputError):
                    self.guess(found.finder)
                return found.mapping
        with suppress(InputError):
            found = self._begin(self._likely(grids, {})[:1], {})
            with suppress(InputError):
                self.guess(found.finder)
            return stamped(as_mapping(found.finder, None, {}), grids)
        return FileMapping(grids[0].sheet or "")

    def misfit(self, grids: list[Grid], **hints: Any) -> str:
        """Why the mapping among the hints cannot be applied to this file, or ""."""
        try:
            if hints.get("mapping") is not None:
                self._begin(grids, {**hints, "columns": None})
        except InputError as error:
            return str(error)
        return ""

    def find(self, grids: list[Grid], **hints: Any) -> Found:
        """Of the hints it heeds `mapping`, and `sheet`, `header` and `columns` as edits of it."""
        found = self._begin(grids, hints)
        if not len(found.sheet):
            place = found.sheet.grid.place
            raise InputError(f"{place} has no {self.noun} under its header. {self.needs}")
        self.guess(found.finder)
        return found

    def _begin(self, grids: list[Grid], hints: Mapping[str, Any]) -> Found:
        for name in ("columns", *self.label_hints.values()):
            if not isinstance(hints.get(name), Mapping | None):
                raise InputError(f"{name} must be a mapping, not {hints[name]!r:.60}.")
        columns: Columns = hints.get("columns") or {}
        told = {role: hints.get(hint) or {} for role, hint in self.label_hints.items()}
        declared = {role.name: role for role in self.roles}
        header, base = hints.get("header"), None
        remarks: list[str] = []
        if hints.get("mapping") is None:
            grid = self._grid(grids, hints.get("sheet"), columns)
            sheet = Sheet(grid, self._header(grid, columns)[0] if header is None else header)
        else:
            named = hints.get("sheet") is not None
            among = [self._grid(grids, hints["sheet"], columns)] if named else grids
            base = FileMapping.parse(hints["mapping"])
            if header is not None:
                base = base.with_header_rows([row] if (row := Sheet.row(among, header)) else [])
            base = fitted(base, among)
            sheet, remarks = mapped_sheet(grid_of(base.sheet, among), base, declared, told)
        finder = Finder(sheet, declared, self.needs)
        if base is not None:
            finder.take([base.column(at).role for at in range(1, len(sheet.names) + 1)])
        for role, choice in columns.items():
            finder.give(role, choice)
        declined = frozenset(role for role, name in columns.items() if name in (None, NONE))
        return Found(finder, grids, base, told, declined, remarks)

    def _header(self, grid: Grid, columns: Columns) -> tuple[int, int]:
        wanted = {fold(name) for name in columns.values() if isinstance(name, str)}

        def knows(name: str) -> bool:
            return fold(name) in wanted or (
                len(name) < 60 and any(r.rank(name) for r in self.roles)
            )

        return headers.find_header(grid, knows, self.is_figure)

    def _likely(self, grids: list[Grid], columns: Columns) -> list[Grid]:
        visible = [grid for grid in grids if not grid.hidden] or grids
        if len(visible) == 1:
            return visible
        lists = [grid for grid in visible if self._has_figures(grid)] or visible
        return [g for g in lists if self._header(g, columns)[1] >= self.least_known] or lists

    def _has_figures(self, grid: Grid) -> bool:
        top = grid.rows[: headers.HEADER_WITHIN_ROWS + 1]
        return any(sum(map(self.is_figure, map(cell_text, row))) > 1 for row in top)

    def _grid(self, grids: list[Grid], sheet: str | None, columns: Columns) -> Grid:
        if sheet is None:
            found, fault = (
                self._likely(grids, columns),
                f"has several sheets that may hold the {self.noun}",
            )
        else:
            found = [grid for grid in grids if fold(grid.sheet or "") == fold(str(sheet))]
            fault = f'has no sheet "{sheet}"'
        if len(found) == 1:
            return found[0]
        sheets = [grid.sheet for grid in found or grids if grid.sheet]
        advice = f"Choose from {listed(sheets)}." if sheets else "It is a single text file."
        raise Question(f"{grids[0].name} {fault}. {advice}", hint="sheet", choices=sheets)
