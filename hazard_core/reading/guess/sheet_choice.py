"""Chooses the sheets of a workbook, or the files in an archive, that are read.

`choose_sheets` goes by their names, before they are read. `sheets_to_read` goes by the figures
(numbers) found in them, which `frame` lists one to a row. A grid is one sheet's cells. The plan
holds every decision about the file, and hints are those that the user gave. A measure is deaths or
population, and a parsed name's `rest` is its words that were not understood, such as a region.
"""

from __future__ import annotations

import re

import pandas as pd

from hazard_core.notices import note
from hazard_core.reading import words
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess.layout.block_context import sheet_labels
from hazard_core.reading.long_table import LabelledFigures
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.words.labels import ParsedLabel


def choose_sheets(grids: list[Grid], plan: Plan, with_siblings: bool = False) -> list[Grid]:
    """The sheets to read: those that the plan names, or else all visible ones but sheets of notes.

    The hint `sheet` is a whole name, or words that names contain. `with_siblings` adds the sheets
    that differ only in the measure, as `EW male pops` does from `EW male deaths`.
    """
    names = [grid.sheet or "" for grid in grids]
    # Unlike `plan.sheet`, `plan.sheets` is a list of full names. A plain text file has no name
    # here.
    if plan.sheet is None or not any(names):
        if found := [grid for grid in grids if grid.sheet in (plan.sheets or ())]:
            return found
        shown = [grid for grid in grids if not grid.hidden] or grids
        about = words.word_list("about_sheet")
        return [grid for grid in shown if not about.search(words.fold(grid.sheet or ""))] or shown
    found = [grid for grid in grids if grid.sheet == plan.sheet] or [
        grid for grid in grids if words.fold(grid.sheet or "") == words.fold(plan.sheet)
    ]
    if found and with_siblings:
        labels = sheet_labels(grids)
        own = labels[grids.index(found[0])]
        for grid, label in zip(grids, labels, strict=True):
            if label.measure != own.measure and (label.rest, label.sex) == (own.rest, own.sex):
                found.append(grid)
    wanted = _words(plan.sheet)
    if found := found or [g for g in grids if wanted and wanted <= _words(g.sheet or "")]:
        return found
    message = f'{grids[0].name} has no sheet "{plan.sheet}". It has {listed(names, 20)}.'
    raise Question(message, hint="sheet", choices=names)


def sheets_to_read(
    figures: LabelledFigures, frame: pd.DataFrame, notes: list[str]
) -> list[str] | None:
    """The sheets to take these figures from, or None for all of them.

    Sheets with different ages, years or sexes are read together. Of sheets that overlap, one is
    taken if it is their total or if all agree. Otherwise the user is asked.
    """
    if frame["grid"].nunique() == 1:
        return None
    given = frame[frame["value"].notna() & (frame["age"] >= 0)]
    # A row for each age, year and sex, and a column for each sheet.
    cells = given.pivot_table("value", ["age", "year", "sex"], "grid", "sum", observed=True)
    names = {at: figures.grids[at].sheet or "" for at in cells}
    labels = sheet_labels(figures.grids)

    # True if no age, year and sex has a figure on two of these sheets.
    def are_apart(sheets: list[int]) -> bool:
        return bool(sheets) and cells[sheets].count(axis=1).max() == 1

    if are_apart(list(names)):
        # Warn with a `doubt`, which lists the other readings, unless the plan lists the sheets or
        # they plainly belong together, as "2019" and "2020" do.
        if figures.plan.sheets is None and not _are_one_series(figures, list(names), labels):
            finding = f"The sheets {listed(names.values())} are read as parts of one table."
            readings = {f'"{name}" alone': {"sheet": name} for name in names.values()}
            together = {"All together": {"sheets": [g.sheet for g in figures.grids if g.sheet]}}
            notes.append(doubt("sheets-joined", finding, together | readings))
        return None
    # Sheets named just as totals, such as "Total" or "Total 2019", are taken if they do not
    # overlap.
    if are_apart(totals := [at for at in names if labels[at].totals and not labels[at].rest]):
        return [names[at] for at in totals]
    if cells.notna().all(axis=None) and (cells.nunique(axis=1) == 1).all():
        notes.append(
            note("sheets-agree", f"The sheets {listed(names.values())} hold the same figures.")
        )
        return list(names.values())[:1]
    choices = []
    for at, name in names.items():  # `North` stands for `North male` and `North female`
        family = [other for other in names if labels[other].rest == labels[at].rest]
        shared = [
            w for w in re.findall(r"[^\W_]+", name) if words.fold(w) in labels[at].rest.split()
        ]
        meant = [other for other in names if _words(" ".join(shared)) <= _words(names[other])]
        # Offer the shared words if, as a hint, they would pick just this family of sheets.
        choices.append(
            " ".join(shared) if shared and meant == family and are_apart(family) else name
        )
    raise Question(
        f"{figures.name} has several sheets that could be meant: {listed(names.values())}. "
        f"Choose among {listed(dict.fromkeys(choices))}.",
        hint="sheet",
        choices=dict.fromkeys(choices),
    )


def _are_one_series(figures: LabelledFigures, sheets: list[int], labels: list[ParsedLabel]) -> bool:
    """Whether these sheets have one layout, and names that differ only in year, sex or measure."""
    assert figures.plan.mapping is not None
    names = {figures.grids[at].sheet for at in sheets}
    layouts = {
        (tuple(line.role for line in table.headers), len(table.columns_of("age")))
        for table in figures.plan.mapping.tables
        if any((block.sheet or table.sheet) in names for block in table.body)
    }
    return len(layouts) == 1 == len({re.sub(r"\W|\d", "", labels[at].rest) for at in sheets})


def _words(text: str) -> set[str]:
    """The set of a text's words and numbers, in lower case and without accents."""
    return set(re.findall(r"[^\W_]+", words.fold(text)))
