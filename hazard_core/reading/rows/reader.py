"""A reader of rows: from a file to its sheet, its columns' roles, and the mapping that says so."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from hazard_core.errors import InputError
from hazard_core.notices import Notice, note
from hazard_core.reading.cells.grid import Grid, cell_text, read_grids
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.mapping.fingerprint import fitted, grid_of, stamped
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows import header as headers
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.mapped import Told, as_mapping, mapped_sheet
from hazard_core.reading.rows.roles import NONE, ColumnRole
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

    @cached_property
    def mapping(self) -> FileMapping:
        return stamped(as_mapping(self.finder, self.base, self.told), self.grids)

    @property
    def notes(self) -> list[str]:
        """On the file, and on which column was taken for what."""
        sheet, declared, roles = self.finder.sheet, self.finder.declared, self.finder.found
        taken = "; ".join(f"{declared[r].label}: {listed(n)}" for r, n in roles.items())
        where = f' of the sheet "{sheet.grid.sheet}"' if sheet.grid.sheet else ""
        notes: list[Notice] = [note("columns-read", f"The columns{where} were read as {taken}.")]
        if sheet.footer:
            text = f"Text from row {sheet.footer[-1]:,} down was passed over as a footnote."
            notes.append(note("footnote", text))
        return [*sheet.grid.notes, *notes, *(note("rows-left-out", each) for each in self.remarks)]


@dataclass(frozen=True)
class Reader:
    """`guess` gives a finder's columns their roles, and asks for what it needs and cannot find."""

    noun: str
    """What the file holds, as the plan names its readers."""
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

    def grids(self, source: Source, plan: Plan) -> list[Grid]:
        """The cells that a mapping's rows and columns count."""
        grids = read_grids(source, encoding=plan.encoding, separator=plan.separator)
        return list(map(self.prepare, grids))

    def mapping(self, grids: list[Grid], plan: Plan) -> FileMapping:
        """The mapping under this plan, as far as it can be told. It never asks or refuses.

        Decisions that do not fit the file are dropped, so that there is always something to edit.
        """
        unmapped, likely = replace(plan, mapping=None), self._likely(grids, Plan())[0]
        tries = plan, replace(plan, columns={}), unmapped, replace(unmapped, columns={})
        for tried in (*tries, Plan(sheet=likely.sheet)):
            with suppress(InputError):
                found = self.begin(grids, tried)
                with suppress(InputError):
                    self.guess(found.finder)
                return found.mapping
        return FileMapping(grids[0].sheet or "")

    def find(self, source: Source, plan: Plan) -> Found:
        """The list in a file, with a role for each column that has one."""
        found = self.begin(self.grids(source, plan), plan)
        if not len(sheet := found.finder.sheet):
            raise InputError(
                f"{sheet.grid.place} has no {self.noun} under its header. {self.needs}"
            )
        self.guess(found.finder)
        return found

    def begin(self, grids: list[Grid], plan: Plan) -> Found:
        """The list as far as the plan decides it: its `mapping`, and the edits of that."""
        told = {role: getattr(plan, hint) for role, hint in self.label_hints.items()}
        declared = {role.name: role for role in self.roles}
        header, base = plan.header, plan.mapping
        remarks: list[str] = []
        if base is None:
            grid = self._grid(grids, plan)
            sheet = Sheet(grid, self._header(grid, plan)[0] if header is None else header)
        else:
            among = grids if plan.sheet is None else [self._grid(grids, plan)]
            if header is not None:
                base = base.with_header_rows(filter(None, [header]))
            base = fitted(base, among)
            sheet, remarks = mapped_sheet(grid_of(base.sheet, among), base, declared, told)
        finder = Finder(sheet, declared, self.needs)
        if base is not None:
            finder.take([base.column(at).role for at in range(1, len(sheet.names) + 1)])
        for role, choice in plan.columns.items():
            finder.give(role, choice)
        declined = frozenset(role for role, name in plan.columns.items() if name in (None, NONE))
        return Found(finder, grids, base, told, declined, remarks)

    def _header(self, grid: Grid, plan: Plan) -> tuple[int, int]:
        wanted = {fold(name) for name in plan.columns.values() if isinstance(name, str)}

        def knows(name: str) -> bool:
            return fold(name) in wanted or (
                len(name) < 60 and any(r.rank(name) for r in self.roles)
            )

        return headers.find_header(grid, knows, self.is_figure)

    def _likely(self, grids: list[Grid], plan: Plan) -> list[Grid]:
        visible = [grid for grid in grids if not grid.hidden] or grids
        if len(visible) == 1:
            return visible
        lists = [grid for grid in visible if self._has_figures(grid)] or visible
        return [g for g in lists if self._header(g, plan)[1] >= self.least_known] or lists

    def _has_figures(self, grid: Grid) -> bool:
        top = grid.rows[: headers.HEADER_WITHIN_ROWS + 1]
        return any(sum(map(self.is_figure, map(cell_text, row))) > 1 for row in top)

    def _grid(self, grids: list[Grid], plan: Plan) -> Grid:
        if (sheet := plan.sheet) is None:
            found = self._likely(grids, plan)
            fault = f"has several sheets that may hold the {self.noun}"
        else:
            found = [grid for grid in grids if fold(grid.sheet or "") == fold(sheet)]
            fault = f'has no sheet "{sheet}"'
        if len(found) == 1:
            return found[0]
        sheets = [grid.sheet for grid in found or grids if grid.sheet]
        advice = f"Choose from {listed(sheets)}." if sheets else "It is a single text file."
        raise Question(f"{grids[0].name} {fault}. {advice}", hint="sheet", choices=sheets)
