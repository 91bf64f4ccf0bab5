"""Tables from one row a life: the paper's form, or a policy census. See docs/records.md."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.reading.grid import Grid, read_grids
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.records.census import Window, read_census
from hazard_core.reading.records.dates import Day, study_day
from hazard_core.reading.records.exposure import DatedLives, Flags, PeriodLives
from hazard_core.reading.records.findings import Findings, counted
from hazard_core.reading.records.periods import read_periods
from hazard_core.reading.records.roles import ROLES, Columns, Roles, assign, find_header
from hazard_core.reading.records.sheet import Column, Sheet
from hazard_core.reading.records.tabulating import MAX_GROUPS, Members, Records
from hazard_core.reading.sources import Source
from hazard_core.reading.words import fold
from hazard_core.table import Floats, MortalityTable

_MOST_DIMENSIONS = 30


def read_records(
    source: Source, *, sex: str = "total", members: Members | None = None, **options: Any
) -> MortalityTable:
    """A table from one row a life, whose notes count any rejected rows.

    `options` are those of `load_records`, which also gives the rejected rows themselves.
    """
    return load_records(source, **options).table(sex=sex, members=members)


def load_records(
    source: Source,
    *,
    start: Day | None = None,
    end: Day | None = None,
    date_order: str | None = None,
    statuses: Mapping[str, str] | None = None,
    columns: Columns | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Records:
    """A file's lives, read once, to give tables, groups and the rejected rows.

    `start` and `end` are the study's first and last day, or year. `date_order` is "dmy", "mdy" or
    "ymd". `statuses` maps a status to "died" or "censored". `columns` maps a key of `ROLES` to a
    column's name, its number or None. `header` is a row's number, or 0 if there is no header.
    """
    for name, value in (("statuses", statuses), ("columns", columns)):
        if value is not None and not isinstance(value, Mapping):
            raise InputError(f"{name} must be a mapping, not {value!r}.")
    window = Window(study_day(start, last=False), study_day(end, last=True))
    grids = read_grids(source, encoding=encoding, separator=separator)
    grid = _choose_grid(grids, sheet, columns or {})
    rows = Sheet(grid, find_header(grid, columns or {})[0] if header is None else header)
    roles = assign(rows, columns or {})
    findings = Findings(rows, [*grid.notes, *_layout_notes(rows, roles)])
    count = _counts(findings, roles)
    lives: DatedLives | PeriodLives
    if "exit_age" not in roles:
        lives, kept = read_census(findings, roles, count, statuses or {}, date_order, window)
    elif start is None and end is None:
        lives, kept = read_periods(findings, roles, count, statuses or {})
    else:
        raise InputError(
            f"{grid.place} has periods, not dates, so it has no study window. Select years."
        )
    rejected = findings.rejected(lives.died)
    kept &= count > 0
    if not kept.any():
        raise InputError(f"{grid.place}: the number of lives is 0 in every row.")
    findings.cautions += _cautions(findings, roles, lives, kept)
    days = {"start": window.start, "end": window.end}
    arguments = {name: str(day) for name, day in days.items() if not np.isnat(day)}
    hints = {"date_order": date_order, "statuses": statuses, "columns": columns, "sheet": sheet}
    hints |= {"encoding": encoding, "separator": separator}
    totals = (
        f"In the whole file, {counted(kept.sum(), 'row')} gave "
        f"{counted(count[kept & lives.died].sum(), 'death')}."
    )
    return Records(
        grid.name,
        rejected,
        (totals, *findings.notes),
        tuple(findings.cautions),
        roles,
        lives.part(kept),
        _dimensions(rows, roles, kept),
        arguments
        | {k: v for k, v in hints.items() if v}
        | ({} if header is None else {"header": header}),
    )


def _choose_grid(grids: list[Grid], sheet: str | None, columns: Columns) -> Grid:
    if sheet is not None:
        found = [grid for grid in grids if fold(grid.sheet or "") == fold(str(sheet))]
        fault = f'has no sheet "{sheet}"'
    else:
        visible = [grid for grid in grids if not grid.hidden] or grids
        found = [grid for grid in visible if find_header(grid, columns)[1] >= 3] or visible
        fault = "has several sheets that may hold the lives"
    if len(found) == 1:
        return found[0]
    sheets = [grid.sheet for grid in found or grids if grid.sheet]
    advice = f"Choose from {listed(sheets)}." if sheets else "It is a single text file."
    raise Question(f"{grids[0].name} {fault}. {advice}", hint="sheet", choices=sheets)


def _layout_notes(sheet: Sheet, roles: Roles) -> list[str]:
    taken = [
        f"{ROLES[role]}: {'the earliest of ' * (len(names) > 1)}{listed(names)}"
        for role, names in roles.items()
    ]
    notes = [f"Columns were read as {'; '.join(taken)}."]
    if sheet.grid.sheet:
        notes.insert(0, f'The lives are those of the sheet "{sheet.grid.sheet}".')
    if sheet.footer:
        notes.append(f"Text from row {sheet.footer[-1]:,} down was passed over as a footnote.")
    return notes


def _counts(findings: Findings, roles: Roles) -> Floats:
    if "count" not in roles:
        return np.ones(len(findings.sheet))
    count = findings.sheet.column(roles["count"][0]).numbers()
    possible = (count >= 0) & (count <= limits.MAX_COUNT)
    findings.reject(~possible, "the number of lives is not a count")
    return np.where(possible, count, 0.0)


def _cautions(
    findings: Findings, roles: Roles, lives: DatedLives | PeriodLives, kept: Flags
) -> list[str]:
    cautions = []
    if not lives.died[kept].any():
        cautions.append("No life died. Check the status and the study window.")
    if "id" in roles and isinstance(lives, DatedLives):
        identifier = findings.sheet.column(roles["id"][0])
        named = kept & identifier.spread(map(bool, identifier.labels), bool)
        keys = {
            "id": identifier.codes,
            "birth": lives.birth,
            "entry": lives.entry,
            "exit": lives.exit,
        }
        repeats = pd.DataFrame({k: v[named].astype(np.int64) for k, v in keys.items()}).duplicated()
        if repeats.any():
            first = findings.sheet.row_numbers[named][repeats.argmax()]
            cautions.append(
                f'The "{identifier.name}" and dates of an earlier row come again in '
                f"{counted(repeats.sum(), 'row')}, first in row {first}. Each counts as a life."
            )
    return cautions


def _dimensions(sheet: Sheet, roles: Roles, kept: Flags) -> dict[str, Column]:
    """The sex, and the other columns that have few labels."""
    used = {name for names in roles.values() for name in names}
    few = [
        name
        for name, sample in sheet.samples.items()
        if name not in used and 0 < len(sample) <= MAX_GROUPS
    ]
    found = {}
    for name in roles.get("sex", []) + few[:_MOST_DIMENSIONS]:
        column = sheet.column(name)
        if name in used or len(column.labels) <= MAX_GROUPS:
            found[name] = replace(column, codes=column.codes[kept])
    return found
