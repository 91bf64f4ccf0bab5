"""ListReader: from a file to the sheet that holds a list, with a role for each of its columns.

A list has named columns, and a row for each life or each term of a yield curve. A role is what a
column holds, such as "birth". A grid is a sheet's raw cells, and a `Sheet` its rows under a header.
The plan has the user's settings (hints), and perhaps a mapping: a saved description of the file's
layout. A `ColumnFinder` holds a sheet with the roles assigned so far.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.cells.grid import Grid, cell_text, read_grids
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.mapping.fingerprint import fitted, grid_of, stamped
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.finder import ColumnFinder
from hazard_core.reading.rows.header import HEADER_WITHIN_ROWS, find_header, is_figure
from hazard_core.reading.rows.mappings import apply_mapping, as_mapping
from hazard_core.reading.rows.roles import ColumnRole
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold


@dataclass(frozen=True)
class ListReader:
    """The rules for one kind of list: a census of lives, a book of pensions or a yield curve."""

    noun: str
    """What the file holds: "lives", "book" or "curve", as `Plan.of` takes it."""
    roles: tuple[ColumnRole, ...]
    guess: Callable[[ColumnFinder], None]
    """Gives the columns their roles, and asks about any that it needs and cannot find."""
    needs: str
    """What such a file must have, as a sentence for a refusal."""
    least_known: int = 2
    """A sheet is preferred if at least this many of its headers name a role."""
    is_figure: Callable[[str], bool] = is_figure
    prepare: Callable[[Grid], Grid] = lambda grid: grid
    """Rearranges a grid before anything else looks at it."""

    def grids(self, source: Source, plan: Plan) -> list[Grid]:
        """Read the file's sheets and apply `prepare`. A mapping describes the prepared sheets."""
        grids = read_grids(source, encoding=plan.encoding, separator=plan.separator)
        return list(map(self.prepare, grids))

    def find(self, grids: list[Grid], plan: Plan) -> ColumnFinder:
        """Choose the sheet, guess its columns' roles, and note which column was read as what."""
        finder = self.start(grids, plan)
        sheet = finder.sheet
        if not len(sheet):
            raise InputError(f"{sheet.place} has no {self.noun} under its header. {self.needs}")
        self.guess(finder)
        taken = (f"{finder.declared[r].label}: {listed(n)}" for r, n in finder.found.items())
        where = f' of the sheet "{sheet.grid.sheet}"' if sheet.grid.sheet else ""
        text = f"The columns{where} were read as {'; '.join(taken)}."
        sheet.notes[:0] = *sheet.grid.notes, note("columns-read", text)
        return finder

    def start(self, grids: list[Grid], plan: Plan) -> ColumnFinder:
        """Choose the sheet and its header, and assign only the roles that the plan gives."""
        if (mapping := plan.mapping) is None:
            grid = self._choose_grid(grids, plan)
            sheet = Sheet(grid, self._header(grid, plan)[0] if plan.header is None else plan.header)
        else:
            if plan.sheet is not None:
                grids = [self._choose_grid(grids, plan)]
            if plan.header is not None:
                mapping = mapping.with_header_rows(filter(None, [plan.header]))
            mapping = fitted(mapping, grids)
            sheet = apply_mapping(grid_of(mapping.sheet, grids), mapping, self.roles, plan)
        return ColumnFinder(sheet, self.roles, replace(plan, mapping=mapping), self.needs)

    def partial_mapping(self, grids: list[Grid], plan: Plan) -> FileMapping:
        """The mapping as far as it can be guessed, for an editor. It never asks or refuses.

        Hints that do not fit the file are dropped, so that there is always something to edit.
        """
        unmapped, likely = replace(plan, mapping=None), self._likely_grids(grids, Plan())[0]
        # As given; without the hint `columns`; without the mapping; and without both.
        tries = plan, replace(plan, columns={}), unmapped, replace(unmapped, columns={})
        for tried in (*tries, Plan(sheet=likely.sheet)):
            with suppress(InputError):
                finder = self.start(grids, tried)
                with suppress(InputError):
                    self.guess(finder)
                return stamped(as_mapping(finder), grids)
        return FileMapping(grids[0].sheet or "")

    def _header(self, grid: Grid, plan: Plan) -> tuple[int, int]:
        """A grid's header row, and the number of its names that a role or a hint knows."""
        named = {fold(name) for name in plan.columns.values() if isinstance(name, str)}

        def is_known(name: str) -> bool:
            return fold(name) in named or (len(name) < 60 and any(r.rank(name) for r in self.roles))

        return find_header(grid, is_known, self.is_figure)

    def _likely_grids(self, grids: list[Grid], plan: Plan) -> list[Grid]:
        """Keep the sheets that are visible, have figures and have known headers.

        Each of the three filters is skipped if it would leave no sheet.
        """
        visible = [grid for grid in grids if not grid.hidden] or grids
        if len(visible) == 1:
            return visible
        lists = list(filter(self._has_figures, visible)) or visible
        return [grid for grid in lists if self._header(grid, plan)[1] >= self.least_known] or lists

    def _has_figures(self, grid: Grid) -> bool:
        top = grid.rows[: HEADER_WITHIN_ROWS + 1]
        return any(sum(map(self.is_figure, map(cell_text, row))) > 1 for row in top)

    def _choose_grid(self, grids: list[Grid], plan: Plan) -> Grid:
        """The sheet that the plan names, or else the only likely one. Otherwise it asks."""
        if plan.sheet is None:
            found = self._likely_grids(grids, plan)
            fault = f"has several sheets that may hold the {self.noun}"
        else:
            found = [grid for grid in grids if fold(grid.sheet or "") == fold(plan.sheet)]
            fault = f'has no sheet "{plan.sheet}"'
        if len(found) == 1:
            return found[0]
        sheets = [grid.sheet for grid in found or grids if grid.sheet]
        advice = f"Choose from {listed(sheets)}." if sheets else "It is a single text file."
        raise Question(f"{grids[0].name} {fault}. {advice}", hint="sheet", choices=sheets)
