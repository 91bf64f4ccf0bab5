"""Tables from rows of lives: a policy census, exact ages, years of lives or the paper's form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import check
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.lives.ages import checked_basis
from hazard_core.reading.lives.by_age import read_by_age
from hazard_core.reading.lives.by_year import read_by_year
from hazard_core.reading.lives.census import read_census
from hazard_core.reading.lives.dates import Day, study_day
from hazard_core.reading.lives.exposure import Flags, Lives
from hazard_core.reading.lives.fields import Fields
from hazard_core.reading.lives.findings import Findings
from hazard_core.reading.lives.guessing import LIVES
from hazard_core.reading.lives.roles import Form, form_of
from hazard_core.reading.lives.spells import Identity
from hazard_core.reading.lives.tabulating import MAX_GROUPS, Members, Records
from hazard_core.reading.lives.traits import read_traits
from hazard_core.reading.lives.unused import unused
from hazard_core.reading.lives.window import Window
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.rows.finder import unused_columns
from hazard_core.reading.rows.roles import Columns, Roles
from hazard_core.reading.rows.sheet import Column, Sheet
from hazard_core.reading.rows.totals import Totals
from hazard_core.table import MortalityTable

_READERS = {Form.CENSUS: read_census, Form.AGES: read_by_age, Form.YEARS: read_by_year}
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
    age_basis: str | None = None,
    age_unit: str | None = None,
    time_unit: str | None = None,
    mapping: FileMapping | Mapping[str, Any] | None = None,
) -> Records:
    """A file's lives, read once, to give tables, groups, totals and the rejected rows.

    `start` and `end` are the study's first and last day, or year. `columns` maps a role to a
    column's name, its number or None. docs/reference/records.md has the other hints.
    """
    window = Window(study_day(start, last=False), study_day(end, last=True))
    hints: dict[str, Any] = {
        "date_order": date_order,
        "statuses": statuses,
        "columns": columns,
        "sheet": sheet,
        "header": header,
        "encoding": encoding,
        "separator": separator,
        "age_basis": checked_basis(age_basis),
        "age_unit": age_unit,
        "time_unit": time_unit,
        "mapping": None if mapping is None else FileMapping.parse(mapping).plain(),
    }
    found = LIVES.find(LIVES.grids(source, **hints), **hints)
    rows, form = found.sheet, form_of(found.roles)
    roles = {role: names for role, names in found.roles.items() if role in form.value}
    findings = Findings(rows, found.notes)
    fields = Fields(
        findings, roles, window, statuses or {}, date_order, age_basis, age_unit, time_unit
    )
    count, identity = fields.counts(), Identity.of(rows, roles)
    lives, kept = _READERS[form](fields, count, identity)
    rejected = findings.rejected(lives.died)
    if not (kept := kept & (count > 0)).any():
        fault = "no life is at risk" if count.any() else "the number of lives is 0 in every row"
        raise InputError(f"{rows.grid.place}: {fault}.")
    counted = lives.part(kept)
    totals = _totals(counted, identity.lives(kept, count))
    if not totals.deaths:
        advice = "Check the status and the study window."
        findings.cautions.append(check("nobody-died", "No life died.", advice))
    reasons = unused(found, form, findings.told_dead | ~findings.sound, totals.exposure or 0)
    days = {"start": window.start, "end": window.end}
    return Records(
        rows.grid.name,
        rejected,
        (totals.notice(rows.grid.name), *findings.notes),
        (*dict.fromkeys(findings.cautions), *unused_columns(rows.grid.place, reasons)),
        roles,
        totals,
        found.mapping,
        counted,
        read_traits(found, kept, count),
        np.flatnonzero(kept) if identity.life is None else identity.life[kept],
        _dimensions(rows, roles, kept),
        {name: str(day) for name, day in days.items() if not np.isnat(day)}
        | {name: hint for name, hint in hints.items() if hint not in (None, {})},
    )


def _totals(lives: Lives, distinct: float) -> Totals:
    years, age = lives.spans()
    exposure = float(years @ lives.count)
    mean_age = float((years * age) @ lives.count / exposure) if exposure else None
    return Totals(
        len(years), distinct, float(lives.count @ lives.died), exposure, mean_age=mean_age
    )


def _dimensions(sheet: Sheet, roles: Roles, kept: Flags) -> dict[str, Column]:
    """The sex, and the other columns that have few labels."""
    used = {name for role, names in roles.items() for name in names if role != "amount"}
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
