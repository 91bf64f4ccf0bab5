"""A policy census: dates of birth, entry and exit, and a status or a date of death."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.notices import check, note, warning
from hazard_core.reading.lives import names
from hazard_core.reading.lives.ages import OLDEST, is_whole
from hazard_core.reading.lives.dates import NO_DAY, Dates, add_years, is_placeholder
from hazard_core.reading.lives.exposure import DatedLives, Days, Flags, as_years, new_year, year_of
from hazard_core.reading.lives.fields import Fields
from hazard_core.reading.lives.findings import Findings, counted
from hazard_core.reading.lives.spells import Identity
from hazard_core.reading.lives.statuses import GONE, LIVING, Status
from hazard_core.reading.lives.window import Window
from hazard_core.reading.questions import Question
from hazard_core.table import Floats

_DOUBTFUL_AGE = 112
_YEAR = 365.25
_DAY = np.timedelta64(1, "D")
# So many deaths are all but impossible to miss by chance.
_MISSED_DEATHS = 15


@dataclass(frozen=True, eq=False)
class _Events:
    """`planned` is an exit that was fixed in advance, and `changed` is the date of the status."""

    birth: Days
    entry: Days
    exit: Days
    planned: Days
    changed: Days
    death: Days


def read_census(fields: Fields, count: Floats, identity: Identity) -> tuple[DatedLives, Flags]:
    """Every row as a life within the window, and whether it is sound and counts."""
    findings, roles, window = fields.findings, fields.roles, fields.window
    has_entry = "entry" in roles or "entry_age" in roles
    if not has_entry and "period" not in roles and np.isnat(window.start):
        raise Question(
            f"{fields.place} has no date of entry. Name that column, or give the study's start, "
            "from which every life is then exposed.",
            hint="start",
        )
    dates = fields.dates("birth", "entry", "exit", "death", "status_date")
    events = _events(fields, dates)
    ended = np.fmin.reduce([events.exit, events.planned, events.changed, events.death])
    status = fields.status(ended <= window.horizon, told="death" in roles)
    events = replace(events, exit=np.fmin(events.exit, _exits_by_status(fields, events, status)))
    _reject_broken(findings, dates, events, status)
    leaving, died = _endings(findings, events, status, window, "death" in roles)
    lives = DatedLives(events.birth, events.entry, leaving, died, count)
    if has_entry:
        lives = replace(lives, began=identity.earliest(events.entry, findings.sound))
    findings.reject(lives.entry < lives.birth, "entry before birth")
    findings.reject(lives.exit < lives.birth, "exit before birth")
    if has_entry:
        findings.reject(lives.exit < lives.entry, "exit before entry")
    if "period" in roles:
        lives = _in_own_years(fields, lives, identity)
    elif identity.life is not None:
        lives = _as_spells(findings, lives, identity)
    clipped, kept = _within(findings, lives, window)
    return replace(clipped, died=np.where(findings.sound, clipped.died, died)), kept


def _events(fields: Fields, dates: Mapping[str, list[Dates]]) -> _Events:
    findings, window = fields.findings, fields.window
    nothing = np.full(len(fields.sheet), NO_DAY)
    entry, death, changed = (
        dates[role][0].not_after(window.horizon) if dates[role] else nothing
        for role in ("entry", "death", "status_date")
    )
    exits = {False: nothing, True: nothing}
    endings = len(dates["exit"]) + len(dates["status_date"])
    for name, column in zip(fields.roles.get("exit", []), dates["exit"], strict=True):
        days = column.not_after(window.horizon)
        # An exit half a century before its entry is a maturity in the century to come.
        ahead = column.short_year & ((entry - days) / _DAY > 50 * _YEAR)
        planned = names.is_planned(name, beside_an_exit=endings > 1)
        exits[planned] = np.fmin(exits[planned], add_years(days, 100 * ahead))
    if not dates["birth"]:
        birth = _aged(entry, -_entry_age(fields))
    else:
        latest = entry if dates["entry"] else np.fmin(window.start, window.horizon)
        birth = dates["birth"][0].not_after(latest)
        findings.reject(np.isnat(birth), "no date of birth")
        if "entry_age" in fields.roles and not dates["entry"]:
            entry = _aged(birth, _entry_age(fields))
    if dates["entry"] or "entry_age" in fields.roles:
        findings.reject(np.isnat(entry), "no date of entry")
        findings.reject(year_of(entry) > year_of(window.horizon) + 1, "entry in the future")
    else:
        entry = np.fmax(birth, window.start)
    if dates["death"]:
        death = np.where(
            is_placeholder(death, window.horizon) & ~((birth <= death) & (death <= window.horizon)),
            NO_DAY,
            death,
        )
    if (never := (exits[False] == new_year(1900)) & (birth > exits[False])).any():
        exits[False] = np.where(never, NO_DAY, exits[False])
    return _Events(birth, entry, exits[False], exits[True], changed, death)


def _entry_age(fields: Fields) -> Floats:
    age = fields.column("entry_age").small_numbers()
    age = np.where((age >= 0) & (age <= OLDEST), age, np.nan)
    fields.findings.reject(np.isnan(age), "no age at entry")
    return np.maximum(age + fields.shifts("entry_age"), 0) if is_whole(age) else age


def _aged(days: Days, years: Floats) -> Days:
    """So many years later. Whole years keep the day and the month."""
    part, whole = np.modf(np.nan_to_num(years))
    later = add_years(days, whole.astype(np.int64)) + (part * _YEAR).round().astype(np.int64)
    return np.where(np.isnan(years), NO_DAY, later)


def _exits_by_status(fields: Fields, events: _Events, status: NDArray[np.int8]) -> Days:
    """The date of a status ends a life that has gone, or was last seen then, but none in force."""
    if "status_date" not in fields.roles:
        return events.changed
    seen = status == Status.ALIVE
    alive_since = seen.any() and (events.changed <= events.entry)[seen].mean() > 0.5
    goes_on = (status == Status.IN_FORCE) | (seen & alive_since)
    text = (
        f'"{fields.roles["status_date"][0]}" is the date of exit only for lives that are no longer '
        f"in force. It does not end {counted(goes_on.sum(), 'row')}."
    )
    fields.findings.notes += [note("status-date", text)] * bool(goes_on.any())
    # A death may be entered on the file days after it happened, and a lapse too.
    has_own_date = np.where(
        status == Status.DIED, ~np.isnat(events.death), events.exit <= fields.window.horizon
    )
    return np.where(goes_on | has_own_date, NO_DAY, events.changed)


def _reject_broken(
    findings: Findings, dates: Mapping[str, list[Dates]], events: _Events, status: NDArray[np.int8]
) -> None:
    """A date that cannot be read may hide a death or an exit, so its life is not taken as alive."""
    dated_otherwise = (status == Status.DIED) & ~np.isnat(events.exit)
    for column in dates["death"]:
        findings.reject(
            column.unreadable & ~dated_otherwise, "the date of death is not a date", True
        )
    for column in dates["exit"]:
        findings.reject(
            column.unreadable & np.isnat(events.death), "the date of exit is not a date"
        )


def _endings(
    findings: Findings, events: _Events, status: NDArray[np.int8], window: Window, dated: bool
) -> tuple[Days, Flags]:
    """The day on which each life left, NaT if it has not, and whether it left by death."""
    has_death, said_dead = ~np.isnat(events.death), status == Status.DIED
    findings.told_dead |= has_death
    happened = np.fmin(events.exit, events.death)
    leaving = np.fmin(happened, events.planned)
    left_first = np.fmin(events.exit, events.planned) < events.death
    died = said_dead | (has_death & ~left_first)
    findings.reject(said_dead & left_first, "the status is death, but the exit is before the death")
    findings.reject(died & np.isin(status, LIVING), "the status is alive, but there is a death")
    findings.reject(died & np.isnat(happened), "a death without a date")
    findings.reject(died & (leaving > window.horizon), "death in the future")
    left = np.where(status == Status.LEFT, happened, leaving)
    findings.reject(np.isin(status, GONE) & ~(left <= window.horizon), "an exit without a date")
    if not dated:
        findings.reject((status == Status.BLANK) & (leaving <= window.horizon), "no status")
    after_the_end = died & (events.planned < happened)
    if later := ((left_first | after_the_end) & findings.sound).sum():
        text = f"Censored at exit, not counted: {counted(later, 'later death')}."
        findings.notes.append(note("later-deaths", text))
    return np.where(leaving > window.horizon, NO_DAY, leaving), died & ~(
        after_the_end & findings.sound
    )


def _as_spells(findings: Findings, lives: DatedLives, identity: Identity) -> DatedLives:
    """A spell that ends the day before the life's next one starts includes its last day."""
    start = as_years(lives.entry)
    earlier, later = identity.pairs(start, findings.sound)
    joined, leaving = earlier[lives.entry[later] == lives.exit[earlier] + _DAY], lives.exit.copy()
    leaving[joined] += _DAY
    stop = np.nan_to_num(as_years(leaving), nan=np.inf)
    return replace(
        lives, exit=leaving, died=identity.last_deaths(findings, start, stop, lives.died)
    )


def _in_own_years(fields: Fields, lives: DatedLives, identity: Identity) -> DatedLives:
    """Stacked yearly extracts: a row holds for its year, and the latest says how the life ended."""
    findings, year = fields.findings, fields.periods()
    latest = np.arange(len(year))
    earlier, later = identity.pairs(year.astype(np.float64), findings.sound)
    same = lives.entry[earlier] == lives.entry[later]
    latest[earlier[same]] = later[same]
    while (latest != latest[latest]).any():
        latest = latest[latest]
    first, after, leaving = new_year(year), new_year(year + 1), lives.exit[latest]
    text = f'Each row counts for its own year in "{fields.roles["period"][0]}" only.'
    findings.cautions.append(check("rows-by-year", text))
    died = lives.died[latest] & (first <= leaving) & (leaving < after)
    identity.last_deaths(findings, year.astype(np.float64), None, np.zeros_like(died))
    if lost := (
        lives.died & (latest == np.arange(len(year))) & (leaving >= after) & findings.sound
    ).sum():
        text = f"Not counted, for falling after the life's last year: {counted(lost, 'death')}."
        findings.cautions.append(warning("deaths-after-last-year", text))
    return replace(
        lives, entry=np.maximum(lives.entry, first), exit=np.fmin(leaving, after), died=died
    )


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
    findings.reject(age > OLDEST, f"older than {OLDEST}")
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
    text = (
        f"The study runs from {first}, to {last}. Exposure is counted in days, by age last "
        "birthday and calendar year."
    )
    findings.notes.append(note("study-window", text))
    tallies = {
        "Still open, and exposed to the study's end": still_open & kept,
        "Counted, with no exposure, for a death on the day of entry": kept
        & (lives.entry == lives.exit),
        "With no day at risk within the study": findings.sound & ~inside,
    }
    findings.notes += [
        note("rows-counted", f"{what}: {counted(n, 'row')}.")
        for what, rows in tallies.items()
        if (n := rows.sum())
    ]
    if (ancient := findings.sheet.row_numbers[kept & (age > _DOUBTFUL_AGE)]).size:
        text = (
            f"Alive above age {_DOUBTFUL_AGE}: {counted(ancient.size, 'row')}, first in row "
            f"{ancient[0]}. A stand-in date of birth or an unreported death would do that."
        )
        findings.cautions.append(check("very-old", text))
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
        check(
            "unobserved-end",
            f"{days @ lives.count / _YEAR:,.0f} person-years pass {when}. If deaths were not "
            f"recorded then, the rates are too low: give the study's {side}.",
        )
        for days, given, when, side in ends
        if np.isnat(given)
        and days.max() > 60
        and days @ lives.count * deaths_a_day > _MISSED_DEATHS
    ]
