"""A policy census: dates of birth, entry and exit, and a status or a date of death."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.reading.questions import Question
from hazard_core.reading.records.dates import (
    DATE_ORDERS,
    NO_DAY,
    DateColumn,
    Dates,
    add_years,
    decide_order,
)
from hazard_core.reading.records.exposure import DatedLives, Days, Flags, year_of
from hazard_core.reading.records.findings import Findings, counted
from hazard_core.reading.records.roles import ROLES, Roles
from hazard_core.reading.records.spellings import Spelling
from hazard_core.reading.records.statuses import Status, read_statuses
from hazard_core.table import Floats

_OLDEST = 125
_DOUBTFUL_AGE = 112
_YEAR = 365.25
# So many deaths are all but impossible to miss by chance.
_MISSED_DEATHS = 15


@dataclass(frozen=True)
class Window:
    """The first and last day of the study, both included; NaT where the file is to decide."""

    start: np.datetime64
    end: np.datetime64

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise InputError(f"The study ends on {self.end}, before its start on {self.start}.")

    @property
    def horizon(self) -> np.datetime64:
        """Later dates are plans, such as a maturity, or placeholders."""
        return np.fmax(np.datetime64(datetime.date.today(), "D"), self.end)


@dataclass(frozen=True, eq=False)
class _Events:
    birth: Days
    entry: Days
    exit: Days
    death: Days


def read_census(
    findings: Findings,
    roles: Roles,
    count: Floats,
    statuses: Mapping[str, str],
    date_order: str | None,
    window: Window,
) -> tuple[DatedLives, Flags]:
    """Every row as a life within the window, and whether it is sound and counts."""
    if "entry" not in roles and np.isnat(window.start):
        raise Question(
            f"{findings.sheet.grid.place} has no date of entry. Name that column, or give the "
            "study's start, from which every life is then exposed.",
            hint="start",
        )
    events = _events(findings, roles, _dates(findings, roles, date_order), window)
    status = np.full(len(count), Status.BLANK, dtype=np.int8)
    if "status" in roles:
        status, notes = read_statuses(
            findings.sheet.column(roles["status"][0]),
            statuses,
            findings.sheet.grid.place,
            sound=findings.sound,
            has_exit=np.fmin(events.exit, events.death) <= window.horizon,
            deaths_dated="death" in roles,
        )
        findings.notes += notes
    leaving, died = _endings(findings, events, status, window, "death" in roles)
    lives = DatedLives(events.birth, events.entry, leaving, died, count)
    findings.reject(lives.entry < lives.birth, "entry before birth")
    findings.reject(lives.exit < lives.birth, "exit before birth")
    if "entry" in roles:
        findings.reject(lives.exit < lives.entry, "exit before entry")
    clipped, kept = _within(findings, lives, window)
    return replace(clipped, died=np.where(findings.sound, clipped.died, died)), kept


def _dates(findings: Findings, roles: Roles, date_order: str | None) -> dict[str, list[Dates]]:
    sheet = findings.sheet
    columns = {
        role: [DateColumn(sheet.column(name)) for name in roles.get(role, [])]
        for role in ("birth", "entry", "exit", "death")
    }
    every = [column for found in columns.values() for column in found]
    order, mattered = decide_order(every, date_order, sheet.grid.place)
    if mattered:
        findings.notes.append(f"Dates were read as {DATE_ORDERS[order]}.")
    dates: dict[str, list[Dates]] = {role: [] for role in columns}
    for role, found in columns.items():
        for column in found:
            dates[role].append(column.read(order))
            findings.reject(dates[role][-1].unreadable, f"the {ROLES[role]} is not a date")
            findings.notes += column.notes()
            name = column.column.name
            if role != "birth" and column.spelled(Spelling.YEAR).any():
                findings.cautions.append(f'"{name}" has years, not dates, so exposure is rough.')
            if column.half_converted():
                findings.cautions.append(
                    f'In "{name}" only the dates up to the 12th are true dates. A spreadsheet may '
                    "have swapped their day and month: export the file again from its source."
                )
    if any(each.short_year.any() for found in dates.values() for each in found):
        findings.notes.append(
            "A year of two digits was put in the last hundred years, and a birth in the hundred "
            "years before entry."
        )
    return dates


def _events(
    findings: Findings, roles: Roles, dates: Mapping[str, list[Dates]], window: Window
) -> _Events:
    nothing = np.full(len(findings.sheet), NO_DAY)
    entry = dates["entry"][0].not_after(window.horizon) if dates["entry"] else nothing
    death = dates["death"][0].not_after(window.horizon) if dates["death"] else nothing
    leaving = nothing
    for column in dates["exit"]:
        days = column.not_after(window.horizon)
        # An exit half a century before its entry is a maturity in the century to come.
        ahead = column.short_year & ((entry - days) / np.timedelta64(1, "D") > 50 * _YEAR)
        leaving = np.fmin(leaving, add_years(days, 100 * ahead))
    if dates["birth"]:
        birth = dates["birth"][0].not_after(entry if dates["entry"] else window.start)
    else:
        birth = _birth_from_age(findings, roles, entry)
    if dates["entry"]:
        findings.reject(np.isnat(entry), "no date of entry")
        findings.reject(year_of(entry) > year_of(window.horizon) + 1, "entry in the future")
    else:
        entry = np.fmax(birth, window.start)
    findings.reject(np.isnat(birth), "no date of birth" if dates["birth"] else "no age at entry")
    return _Events(birth, entry, leaving, np.where(year_of(death) >= 2999, NO_DAY, death))


def _birth_from_age(findings: Findings, roles: Roles, entry: Days) -> Days:
    age = findings.sheet.column(roles["entry_age"][0]).numbers()
    possible = (age >= 0) & (age <= _OLDEST)
    if not (age[possible] % 1).any():
        age = age + 0.5
        findings.cautions.append(
            "There is no date of birth. The age at entry was taken as age last birthday, with "
            "each life half a year past it."
        )
    days = np.where(possible, age * _YEAR, 0).round().astype(np.int64)
    return np.where(possible, entry - days, NO_DAY)


def _endings(
    findings: Findings, events: _Events, status: NDArray[np.int8], window: Window, dated: bool
) -> tuple[Days, Flags]:
    """The day on which each life left, NaT if it has not, and whether it left by death."""
    has_death, said_dead = ~np.isnat(events.death), status == Status.DIED
    left_first = events.exit < events.death
    died = said_dead | (has_death & ~left_first)
    leaving = np.fmin(events.exit, events.death)
    findings.reject(said_dead & left_first, "the status is death, but the exit is before the death")
    findings.reject(died & (status == Status.ALIVE), "the status is alive, but there is a death")
    findings.reject(died & np.isnat(leaving), "a death without a date")
    findings.reject(died & (leaving > window.horizon), "death in the future")
    findings.reject((status == Status.LEFT) & np.isnat(leaving), "an exit without a date")
    if not dated:
        findings.reject((status == Status.BLANK) & (leaving <= window.horizon), "no status")
    if later := (left_first & findings.sound).sum():
        findings.notes.append(f"Censored at exit, not counted: {counted(later, 'later death')}.")
    return np.where(leaving > window.horizon, NO_DAY, leaving), died


def _within(findings: Findings, lives: DatedLives, window: Window) -> tuple[DatedLives, Flags]:
    sound = findings.sound
    if not sound.any():
        raise findings.refusal()
    start, end = window.start, window.end
    if np.isnat(end):
        end = np.fmin(np.fmax(lives.entry, lives.exit)[sound].max(), window.horizon)
    still_open = np.isnat(lives.exit)
    clipped = replace(
        lives,
        entry=np.fmax(lives.entry, start),
        exit=np.fmin(lives.exit, end + np.timedelta64(1, "D")),
        died=lives.died & (lives.exit <= end),
    )
    age = (clipped.exit - lives.birth) / np.timedelta64(1, "D") / _YEAR
    findings.reject(age > _OLDEST, f"older than {_OLDEST}")
    inside = (clipped.entry < clipped.exit) | (clipped.died & (clipped.entry == clipped.exit))
    kept = findings.sound & inside
    if not findings.sound.any():
        raise findings.refusal()
    if not kept.any():
        raise InputError(
            f"{findings.sheet.grid.place} has no life at risk within the study. Its dates run from "
            f"{lives.entry[sound].min()} to {np.fmax(lives.entry, lives.exit)[sound].max()}."
        )
    first = f"{clipped.entry[kept].min()}, the first entry" if np.isnat(start) else start
    last = f"{end}, the last date in the file" if np.isnat(window.end) else end
    findings.notes.append(
        f"The study runs from {first}, to {last}. Exposure is counted in days, by age last "
        "birthday and calendar year."
    )
    tallies = {
        "Still open, and exposed to the study's end": still_open & kept,
        "Counted, with no exposure, for a death on the day of entry": kept
        & (lives.entry == lives.exit),
        "With no day at risk within the study": findings.sound & ~inside,
    }
    findings.notes += [
        f"{what}: {counted(n, 'row')}." for what, rows in tallies.items() if (n := rows.sum())
    ]
    if (ancient := findings.sheet.row_numbers[kept & (age > _DOUBTFUL_AGE)]).size:
        findings.cautions.append(
            f"Alive above age {_DOUBTFUL_AGE}: {counted(ancient.size, 'row')}, first in row "
            f"{ancient[0]}. A stand-in date of birth or an unreported death would do that."
        )
    findings.cautions += _unobserved_ends(clipped.part(kept), window)
    return clipped, kept


def _unobserved_ends(lives: DatedLives, window: Window) -> list[str]:
    """Cautions for long exposure before the first or after the last death.

    A census keeps old dates of issue, but seldom those who died before it was drawn up.
    """
    if not lives.died.any():
        return []
    first, last = lives.exit[lives.died].min(), lives.exit[lives.died].max()
    before = (np.minimum(lives.exit, first) - lives.entry).astype(np.int64).clip(0)
    after = (lives.exit - np.maximum(lives.entry, last)).astype(np.int64).clip(0)
    between = (lives.exit - lives.entry).astype(np.int64) - before - after
    deaths_a_day = lives.count[lives.died].sum() / max(between @ lives.count, 1)
    ends = (
        (before, window.start, f"before the first death, on {first}", "start"),
        (after, window.end, f"after the last death, on {last}", "end"),
    )
    return [
        f"{days @ lives.count / _YEAR:,.0f} person-years pass {when}. If deaths were not "
        f"recorded then, the rates are too low: give the study's {side}."
        for days, given, when, side in ends
        if np.isnat(given)
        and days.max() > 60
        and days @ lives.count * deaths_a_day > _MISSED_DEATHS
    ]
