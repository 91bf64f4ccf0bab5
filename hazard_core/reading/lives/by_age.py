"""Lives by their ages at entry and exit, or an age and a follow-up time; and the paper's form."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import check, note, warning
from hazard_core.reading.cells.numbers import is_missing, is_nil
from hazard_core.reading.lives import names
from hazard_core.reading.lives.ages import OLDEST, in_years, is_whole, stated_basis
from hazard_core.reading.lives.clues import ADULT
from hazard_core.reading.lives.exposure import AgedLives, Flags, PeriodLives, as_years
from hazard_core.reading.lives.fields import Fields
from hazard_core.reading.lives.roles import ROLES
from hazard_core.reading.lives.spells import Identity
from hazard_core.reading.lives.statuses import LIVING, Status
from hazard_core.reading.rows.sheet import Column
from hazard_core.reading.rows.units import time_unit_in
from hazard_core.table import Floats

_AGE_ROLES = ("entry_age", "exit_age", "death_age")
_TIME_ROLES = ("duration", "death_time", "delay")
_OF_THE_PAPER = {"period", "entry_age", "exit_age", "status", "sex", "count", "id", "amount"}
# Ages that were rounded put an entry on 1 January a few hours into the year before.
_SLIVER = 0.01


def read_by_age(
    fields: Fields, count: Floats, identity: Identity
) -> tuple[AgedLives | PeriodLives, Flags]:
    """Every row as a life, and whether it is sound and counts."""
    findings = fields.findings
    ages, whole = _ages(fields)
    if whole and _is_the_papers(fields, identity):
        fields.window.refuse_without_dates(fields.place)
        return _as_in_the_paper(fields, ages, count), findings.sound
    status = fields.status(told="death_age" in ages or "death_time" in fields.roles)
    times = _calendar(fields)
    began = _age_at_entry(fields, ages, whole, times)
    spans = _spans(fields, began)
    if began is None and "duration" in spans:
        began = ages["exit_age"] - spans["duration"]
    elif began is None:
        began = np.zeros(len(count))
        _caution_from_birth(fields, np.fmin.reduce(list(ages.values())), 0)
    nothing = np.full(len(count), np.nan)
    left = ages["exit_age"] if "exit_age" in ages else began + spans.get("duration", nothing)
    death = ages["death_age"] if "death_age" in ages else began + spans.get("death_time", nothing)
    entry, leaving = (began + spans.get("delay", 0)).round(9), np.fmin(left, death).round(9)
    born = _born(times, began, leaving)
    died = (status == Status.DIED) | (death.round(9) == leaving)
    if "death" in times and "status" not in fields.roles:
        died |= ~np.isnan(times["death"]) & ~(times["death"] > born + leaving + 1)
    findings.told_dead |= died | ~np.isnan(death)
    findings.reject(died & np.isin(status, LIVING), "the status is alive, but there is a death")
    findings.reject(~(entry >= 0), "no age at entry")
    findings.reject(np.isnan(leaving), "no age or time at exit")
    findings.reject(leaving < entry, "exit before entry")
    findings.reject(leaving > OLDEST, f"older than {OLDEST}")
    if times.keys() - {"death"}:
        findings.reject(np.isnan(born), "no date")
    died = identity.last_deaths(findings, entry, leaving, died)
    entry, leaving = (np.where(findings.sound, age, 0.0) for age in (entry, leaving))
    text = "Exposure is the exact time from entry to exit, by age last birthday."
    findings.notes.append(note("exact-exposure", text))
    if "period" in fields.roles or not times.keys() - {"death"}:
        fields.window.refuse_without_dates(fields.place)
        period = fields.periods()
        lives = AgedLives(entry, leaving, died, count, nothing, period, period)
    else:
        lives = _by_calendar(fields, entry, leaving, died, count, born)
    kept = findings.sound & ((lives.entry < lives.exit) | lives.died)
    died = np.where(findings.sound, lives.died, died)
    return replace(lives, died=died, began=identity.earliest(began, findings.sound)), kept


def _ages(fields: Fields) -> tuple[dict[str, Floats], bool]:
    """The columns of ages, in years, and whether they are all whole years."""
    roles = [role for role in _AGE_ROLES if role in fields.roles]
    columns = list(map(fields.column, roles))
    values = [column.small_numbers() for column in columns]
    too_old = any((each > limits.MAX_AGE + 1).mean() > 0.3 for each in values)
    named = any(time_unit_in(column.name) not in (None, "years") for column in columns)
    unit = "years"
    if columns and (too_old or named or fields.age_unit):
        values, unit = in_years(columns, OLDEST, "age_unit", fields.age_unit, fields.place)
        fields.findings.notes.append(note("age-unit", f"The ages were read in {unit}."))
    for role, column, own in zip(roles, columns, values, strict=True):
        possible = (own >= 0) & (own < limits.MAX_AGE + 1)
        fault = f"the {ROLES[role]} is not a number from 0 to {limits.MAX_AGE}"
        fields.findings.reject(~possible & ~_blank(column), fault, role == "death_age")
    return dict(zip(roles, values, strict=True)), unit == "years" and all(map(is_whole, values))


def _blank(column: Column) -> Flags:
    def is_blank(label: str) -> bool:
        return (
            not label[:1].isdigit()
            and (is_missing(label) or is_nil(label))
            and not names.is_lost(label)
        )

    return column.spread(map(is_blank, column.labels), bool)


def _is_the_papers(fields: Fields, identity: Identity) -> bool:
    """Whole ages at exit in a period, on no stated basis, and one row a life."""
    roles = fields.roles
    if not set(roles) <= _OF_THE_PAPER or fields.age_basis:
        return False
    if stated_basis(fields.sheet, roles["exit_age"] + roles.get("entry_age", []), None) not in (
        "",
        "last",
    ):
        return False
    if "entry_age" not in roles:
        return True
    if "period" not in roles:
        return False
    entry, leaving = (fields.column(role).small_numbers() for role in ("entry_age", "exit_age"))
    return not identity.has_spells(entry, leaving)


def _as_in_the_paper(fields: Fields, ages: dict[str, Floats], count: Floats) -> PeriodLives:
    findings, period, leaving = fields.findings, fields.periods(), ages["exit_age"]
    findings.reject(np.isnan(leaving), "no age at exit")
    first = min(leaving[findings.sound].min(initial=limits.MAX_AGE), 1)  # the paper counts from 1
    entry = np.nan_to_num(ages.get("entry_age", np.full(len(count), first)), nan=first)
    findings.reject(leaving < entry, "exit before entry")
    died = fields.status() == Status.DIED
    rule = (
        "A life is at risk at every whole age from entry to exit, both included, in its own period."
    )
    if "entry_age" in ages:
        advice = (
            "If they are ages on two dates, give the age basis, and exposure is their difference."
        )
        findings.cautions.append(warning("papers-form", f"The ages are whole. {rule}", advice))
    else:
        _caution_from_birth(fields, leaving, first)
        findings.notes.append(note("papers-form", rule))
    first_age, last_age = (np.where(findings.sound, age, 0).astype(int) for age in (entry, leaving))
    return PeriodLives(period, first_age, last_age, died, count)


def _caution_from_birth(fields: Fields, leaving: Floats, first: float) -> None:
    findings = fields.findings
    text = f"There is no age at entry, so lives are at risk from {first:.0f}."
    findings.notes.append(note("no-entry-age", text))
    if (youngest := np.nanmin(leaving[findings.sound], initial=limits.MAX_AGE)) >= ADULT:
        text = f"No life ends before {int(youngest)}, yet all are at risk from age {first:.0f}."
        advice = "If lives came under observation at different ages, add their age at entry."
        findings.cautions.append(warning("at-risk-from-birth", text, advice))


def _calendar(fields: Fields) -> dict[str, Floats]:
    """The file's dates as years with their fractions, the finer ones first."""
    dates = fields.dates("birth", "entry", "exit", "death")
    found = {role: own[0] for role, own in dates.items() if own}
    if "death" in found:
        fields.findings.reject(found["death"].unreadable, "the date of death is not a date", True)
    days = {role: own.not_after(fields.window.horizon) for role, own in found.items()}
    if "birth" in found and "entry" in found:
        days["birth"] = found["birth"].not_after(days["entry"])
    return {role: as_years(days[role]) for role in sorted(days, key=lambda r: found[r].rough)}


def _age_at_entry(
    fields: Fields, ages: dict[str, Floats], whole: bool, times: dict[str, Floats]
) -> Floats | None:
    """The exact age from which times are counted. Whole `ages` become exact ones in place."""
    if whole:
        every = [fields.roles[role][0] for role in ages]
        for role in ages:
            if role != "entry_age" or np.nanmax(ages[role], initial=0) > 0:
                ages[role] = np.maximum(ages[role] + fields.shifts(role, every), 0)
    if "entry_age" not in ages:
        return times["entry"] - times["birth"] if {"birth", "entry"} <= times.keys() else None
    name = fields.roles["entry_age"][0]
    if not names.says_age(name) and (ages["entry_age"] <= 0.5 * whole).mean() > 0.2:
        text = f'"{name}" starts from 0, and was taken for an age.'
        advice = "If it is the time since some event, add the age at that event."
        fields.findings.cautions.append(warning("time-or-age", text, advice))
    return ages["entry_age"]


def _spans(fields: Fields, began: Floats | None) -> dict[str, Floats]:
    """The times since entry, in years."""
    roles = [role for role in _TIME_ROLES if role in fields.roles]
    if not roles:
        return {}
    columns = list(map(fields.column, roles))
    room = OLDEST - began if began is not None else fields.column("exit_age").small_numbers() + 1
    given = fields.time_unit
    if given is None and names.rank(columns[0].name, "exposure"):
        # Exposure is in years unless its name says otherwise.
        columns[0] = replace(columns[0], name=f"{columns[0].name} (years)")
    values, unit = in_years(columns, room, "time_unit", given, fields.place)
    text = f'"{fields.roles[roles[0]][0]}" was read in {unit}.'
    fields.findings.notes.append(note("time-unit", text))
    spans = dict(zip(roles, values, strict=True))
    for role, column in zip(roles, columns, strict=True):
        faulty = ~(spans[role] >= 0) & ~_blank(column)
        fields.findings.reject(
            faulty, f"the {ROLES[role]} is not a number from 0", role == "death_time"
        )
    if "death_time" in spans and not np.isnan(spans["death_time"]).any() and "duration" in spans:
        spans["death_time"][spans["death_time"] == 0] = np.nan  # 0 stands for no death
    return spans


def _born(times: dict[str, Floats], began: Floats, leaving: Floats) -> Floats:
    age_then = {"birth": np.zeros(len(began)), "entry": began, "exit": leaving}
    for role in (role for role in times if role in age_then):
        return times[role] - age_then[role]
    return np.full(len(began), np.nan)


def _by_calendar(
    fields: Fields, entry: Floats, leaving: Floats, died: Flags, count: Floats, born: Floats
) -> AgedLives:
    findings, window = fields.findings, fields.window
    if (
        "birth" in fields.roles
        and not {"entry", "exit"} & set(fields.roles)
        and np.nanstd(born % 1) < 0.01
    ):
        text = "Only the year of birth is known, so exposure by calendar year is rough."
        findings.cautions.append(check("years-for-dates", text))
    findings.reject(born + leaving > as_years(window.horizon) + 2, "exit in the future")
    if not findings.sound.any():
        raise findings.refusal()
    born = np.where(findings.sound, born, born[findings.sound][0])
    start, end = as_years(window.start), as_years(window.end + np.timedelta64(1, "D"))
    died = died & ~(born + leaving > end + 1e-9) & ~(born + leaving < start)
    entry = np.fmax(entry, start - born)
    leaving = np.maximum(np.fmin(leaving, end - born), entry)
    counts = findings.sound & ((entry < leaving) | died)
    if not counts.any():
        raise InputError(f"{fields.place} has no life at risk within the study.")
    first, last = (born + entry).round(9), (born + leaving).round(9)
    earliest = np.floor(first[counts].min() + _SLIVER)
    latest = max(np.ceil(last[counts].max() - _SLIVER) - 1, earliest)
    first_year = np.floor(first).clip(earliest, latest).astype(np.int64)
    last_year = (np.ceil(last) - 1).clip(first_year, latest).astype(np.int64)
    return AgedLives(entry, leaving, died, count, born, first_year, last_year)
