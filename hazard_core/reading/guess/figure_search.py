"""Finds a file's figures and their labels, by a mapping that the user gives or that is guessed.

This is the first step in reading counts from grids, which are sheets of raw cells. A figure is a
number in the file, and its labels give its age, year, sex and measure (deaths or population). The
mapping says where those stand. It is part of the plan, which holds every decision about the file;
hints are the decisions that the user gave. A doubt is a warning that names other readings.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hazard_core.errors import InputError
from hazard_core.reading.apply import labelled_figures
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.doubts import doubt, readings_of
from hazard_core.reading.guess.later_files import fit_to_later_file
from hazard_core.reading.guess.layout.block_context import sheet_labels
from hazard_core.reading.guess.layout.sheets import guess_mapping
from hazard_core.reading.guess.layout_hints import on_sheets, with_layout, with_meanings
from hazard_core.reading.guess.sheet_choice import choose_sheets
from hazard_core.reading.guess.title_doubts import title_cautions
from hazard_core.reading.long_table import LabelledFigures
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.mapping.roles import AXES, FIGURES, check_roles
from hazard_core.reading.mapping.subtables import Sheets
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import listed
from hazard_core.reading.words.labels import COUNTS


def counts_plan(*hints: Mapping[str, Any] | None) -> Plan:
    """Builds the plan for a table of counts from dictionaries of hints. Later ones prevail."""
    plan = Plan.of("counts", *hints)
    columns = {
        "population" if role == "exposure" else role: names
        for role, names in plan.columns.items()
        if names is not None
    }
    # The roles are age, year and sex (`AXES`), and deaths, population and "figures" (`FIGURES`).
    if strange := [role for role in columns if role not in (*AXES, *FIGURES)]:
        raise InputError(f"columns takes {listed((*AXES, *FIGURES))}, not {listed(strange)}.")
    members = {name: each for name, each in plan.members.items() if each is not None}
    return replace(plan, columns=columns, members=members)


def for_measure(plan: Plan, measure: str) -> Plan:
    """The plan without the hinted column of the other measure, which is in another file."""
    columns = {r: name for r, name in plan.columns.items() if r == measure or r not in COUNTS}
    return replace(plan, columns=columns)


def find_figures(grids: list[Grid], plan: Plan, with_siblings: bool = False) -> LabelledFigures:
    """The figures of every chosen sheet that holds a table by age, before numbers are read.

    A sheet that cannot be read is left out with a doubt, unless its name says that it is needed.

    `with_siblings` adds the sheets whose names differ from the hinted one only in the measure.
    """
    chosen, passed_over = choose_sheets(grids, plan, with_siblings), list[str]()
    while True:
        # A saved mapping names its own sheets, so it is given them all.
        sheets = Sheets(grids if plan.mapping else chosen)
        notes: list[list[str]] = [[] for _ in sheets.grids]
        mapping = find_mapping(sheets, plan, notes, chosen)
        try:
            figures = labelled_figures(sheets, replace(plan, mapping=mapping))
            break
        except InputError as error:
            # An error about a label names its sheet's index. Try again without that sheet.
            at = error.notice.fields.get("grid")
            names = {block.sheet or t.sheet for t in mapping.tables for block in t.body}
            # A sheet is never dropped from a mapping that the user gave, or if it is the only one.
            if at is None or plan.mapping or len(names) == 1 or _is_needed(chosen, at):
                raise
            chosen = chosen[:at] + chosen[at + 1 :]
            passed_over.append(error.notice.finding)
    readings = {"Leave it out": {"sheets": [grid.sheet for grid in chosen]}}
    doubts = [
        doubt("sheet-unread", f"A sheet is left out. {fault}", readings) for fault in passed_over
    ]
    for at, (grid, title) in enumerate(zip(figures.grids, figures.titles, strict=True)):
        open_ones = (each for each in notes[at] if not _is_answered(each, plan))
        figures.notes[at] += [*open_ones, *title_cautions(title), *doubts]
        # Some file formats state which member of a grouping is its total.
        figures = replace(
            figures, plan=figures.plan.over(Plan(totals=grid.stated.get("totals", {})))
        )
    return replace(figures, is_guessed=plan.mapping is None)


def find_mapping(
    sheets: Sheets, plan: Plan, notes: list[list[str]], chosen: list[Grid]
) -> FileMapping:
    """The plan's saved mapping fitted to this file, or else a guess, with the hints applied."""
    if plan.mapping is None:
        return with_meanings(guess_mapping(sheets, plan, notes), plan)
    check_roles(plan.mapping)
    mapping = fit_to_later_file(plan.mapping, sheets, notes)
    if plan.sheet:
        mapping = on_sheets(mapping, sheets, [grid.sheet or "" for grid in chosen])
    mapping = FileMapping.of(with_layout(table, sheets, plan) for table in mapping.tables)
    return with_meanings(mapping, plan)


def _is_answered(notice: str, plan: Plan) -> bool:
    """Whether the plan already has the hints of one of a doubt's readings."""
    return any(plan.edited(hints) == plan for hints in readings_of(notice).values())


def _is_needed(grids: list[Grid], at: int) -> bool:
    """Whether a sheet's name gives a measure, a sex or a year, so that it cannot be left out."""
    label = sheet_labels(grids)[at]
    return bool(label.measure in COUNTS or label.sex or label.period)
