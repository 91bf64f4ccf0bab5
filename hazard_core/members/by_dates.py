"""Spells from a policy census: dates of birth, entry and exit, and a status or a date of death."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hazard_core.members.linking import pairs
from hazard_core.members.spells import FOREVER, Spells, endings, still_there, ticks
from hazard_core.notices import check, note, warning
from hazard_core.reading.cells.dates import Spelling
from hazard_core.reading.people import names
from hazard_core.reading.people.dates import (
    DAY,
    NO_DAY,
    Days,
    Whole,
    add_years,
    as_years,
    is_placeholder,
    new_year,
    year_of,
)
from hazard_core.reading.people.fields import Fields, Statuses
from hazard_core.reading.people.statuses import GONE, LIVING, Status
from hazard_core.reading.people.units import OLDEST, PER_YEAR, is_whole
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.sheet import Flags, counted
from hazard_core.table import Floats


@dataclass(frozen=True, eq=False)
class _Events:
    """`planned` is an exit that was fixed in advance, and `changed` is the date of the status."""

    birth: Days
    entry: Days
    exit: Days
    planned: Days
    changed: Days
    death: Days


def by_dates(fields: Fields, people: Whole | None) -> Spells:
    findings, has_entry = fields.findings, fields.has("entry", "entry_age")
    if not (has_entry or fields.has("period") or fields.plan.start):
        raise Question(
            f"{fields.place} has no date of entry. Name that column, or give the study's start, "
            "from which every life is then exposed.",
            hint="start",
        )
    events = _events(fields)
    ended = np.fmin.reduce([events.exit, events.planned, events.changed, events.death])
    status = fields.status(ended <= fields.horizon, told=fields.has("death"))
    events = replace(events, exit=np.fmin(events.exit, _exits_by_status(fields, events, status)))
    if fields.has("period"):
        # An extract that was drawn up later may show a death on the rows before it.
        before_death = np.isin(status, LIVING) & (events.death >= _periods(fields)[1])
        events = replace(events, death=np.where(before_death, NO_DAY, events.death))
    # A date that cannot be read may hide a death or an exit, so its life is not taken as alive.
    dated_otherwise = (status == Status.DIED) & ~np.isnat(events.exit)
    for dates in fields.dates("death"):
        findings.reject(
            dates.unreadable & ~dated_otherwise, "the date of death is not a date", True
        )
    for dates in fields.dates("exit"):
        broken = dates.unreadable & np.isnat(events.death)
        findings.reject(broken, "the date of exit is not a date", not fields.has("death", "status"))
    birth, entry, (leaving, died) = events.birth, events.entry, _endings(fields, events, status)
    findings.reject(entry < birth, "entry before birth")
    findings.reject(leaving < birth, "exit before birth")
    if has_entry:
        findings.reject(leaving < entry, "exit before entry")
    stays = still_there(as_years(leaving), findings.sound & ~died & ~np.isin(status, GONE))
    began = ticks(as_years(entry)) if has_entry else None
    if fields.has("period"):
        entry, leaving, died, stays = _in_own_extracts(fields, people, entry, leaving, died, stays)
    else:
        # A spell that ends the day before the life's next one starts includes its last day.
        earlier, later = pairs(people, entry, findings.sound)
        leaving[earlier[(entry[later] == leaving[earlier] + DAY) & ~died[earlier]]] += DAY
    times = ticks(as_years(birth)), ticks(as_years(entry)), ticks(as_years(leaving), FOREVER)
    return Spells(*times, endings(died, stays), fields.counts, in_days=True, began=began)


def _events(fields: Fields) -> _Events:
    findings, horizon = fields.findings, fields.horizon
    nothing = np.full(len(fields.sheet), NO_DAY)

    def days(role: str, latest: Days | np.datetime64 = horizon) -> Days:
        if not fields.has(role):
            return nothing
        (dates,) = fields.dates(role)
        if role in ("birth", "entry"):
            findings.reject(dates.unreadable, f"the date of {role} is not a date")
        return dates.not_after(latest)

    entry = days("entry")
    birth = days("birth", entry if fields.has("entry") else np.fmin(fields.start, horizon))
    if not fields.has("birth"):
        birth = _aged(entry, -_entry_age(fields))
    else:
        findings.reject(np.isnat(birth), "no date of birth")
        if not fields.has("entry"):
            has_age = fields.has("entry_age")
            entry = _aged(birth, _entry_age(fields)) if has_age else np.fmax(birth, fields.start)
    findings.reject(np.isnat(entry), "no date of entry")
    findings.reject(year_of(entry) > year_of(horizon) + 1, "entry in the future")
    death = days("death")
    death = np.where(
        is_placeholder(death, horizon) & ~((birth <= death) & (death <= horizon)), NO_DAY, death
    )
    leaving, planned = nothing, nothing
    several = len(fields.columns("exit", "status_date")) > 1
    for column, dates in zip(fields.columns("exit"), fields.dates("exit"), strict=True):
        own = dates.not_after(horizon)
        # An exit half a century before its entry is a maturity in the century to come.
        own = add_years(own, 100 * (dates.short_year & (add_years(own, 50) < entry)))
        if names.says(column.name, "planned =expir*" if several else "planned"):
            planned = np.fmin(planned, own)
        else:
            leaving = np.fmin(
                leaving, np.where((own == new_year(1900)) & (birth > own), NO_DAY, own)
            )
    return _Events(birth, entry, leaving, planned, days("status_date"), death)


def _entry_age(fields: Fields) -> Floats:
    age = fields.column("entry_age").small_numbers()
    age = np.where((age >= 0) & (age <= OLDEST), age, np.nan)
    fields.findings.reject(np.isnan(age), "no age at entry")
    return np.maximum(age + fields.shifts("entry_age"), 0) if is_whole(age) else age


def _aged(days: Days, years: Floats) -> Days:
    """So many years later. Whole years keep the day and the month."""
    part, whole = np.modf(np.nan_to_num(years))
    later = add_years(days, whole.astype(np.int64)) + (part * PER_YEAR["days"]).round().astype(
        np.int64
    )
    return np.where(np.isnan(years), NO_DAY, later)


def _exits_by_status(fields: Fields, events: _Events, status: Statuses) -> Days:
    """The date of a status ends a life that has gone, or was last seen then, but none in force."""
    if not fields.has("status_date"):
        return events.changed
    seen = status == Status.ALIVE
    alive_since = seen.any() and (events.changed <= events.entry)[seen].mean() > 0.5
    goes_on = (status == Status.IN_FORCE) | (seen & alive_since)
    text = (
        f'"{fields.name("status_date")}" is the date of exit only for lives that are no longer '
        f"in force. It does not end {counted(goes_on.sum(), 'row')}."
    )
    if goes_on.any():
        fields.findings.notes.append(note("status-date", text))
    # A death may be entered on the file days after it happened, and a lapse too.
    has_own_date = np.where(
        status == Status.DIED, ~np.isnat(events.death), events.exit <= fields.horizon
    )
    return np.where(goes_on | has_own_date, NO_DAY, events.changed)


def _endings(fields: Fields, events: _Events, status: Statuses) -> tuple[Days, Flags]:
    """The day on which each life left, NaT if it has not, and whether it left by death."""
    findings, horizon = fields.findings, fields.horizon
    has_death, said_dead = ~np.isnat(events.death), status == Status.DIED
    findings.told_dead |= has_death
    happened = np.fmin(events.exit, events.death)
    leaving = np.fmin(happened, events.planned)
    left_first = np.fmin(events.exit, events.planned) < events.death
    died = said_dead | (has_death & ~left_first)
    findings.reject(said_dead & left_first, "the status is death, but the exit is before the death")
    findings.reject(died & np.isin(status, LIVING), "the status is alive, but there is a death")
    findings.reject(died & np.isnat(happened), "a death without a date")
    findings.reject(died & (leaving > horizon), "death in the future")
    left = np.where(status == Status.LEFT, happened, leaving)
    findings.reject(np.isin(status, GONE) & ~(left <= horizon), "an exit without a date")
    if not fields.has("death"):
        findings.reject((status == Status.BLANK) & (leaving <= horizon), "no status")
    after_the_end = died & (events.planned < happened)
    if later := ((left_first | after_the_end) & findings.sound).sum():
        text = f"Censored at exit, not counted: {counted(later, 'later death')}."
        findings.notes.append(note("later-deaths", text))
    return np.where(leaving > horizon, NO_DAY, leaving), died & ~after_the_end


def _in_own_extracts(
    fields: Fields, people: Whole | None, entry: Days, leaving: Days, died: Flags, stays: Flags
) -> tuple[Days, Days, Flags, Flags]:
    """In stacked extracts a row holds for its own period. The latest says how the life ended."""
    findings, (first, after) = fields.findings, _periods(fields)
    latest, end = np.arange(len(entry)), np.fmax.reduce(np.where(findings.sound, after, NO_DAY))
    earlier, later = pairs(people, first, findings.sound)
    same = entry[earlier] == entry[later]
    latest[earlier[same]] = later[same]
    is_latest = latest == np.arange(len(entry))
    while (latest != latest[latest]).any():
        latest = latest[latest]
    leaving, died, stays = leaving[latest], died[latest], stays[latest]
    text = f'Each row counts for its own period in "{fields.name("period")}" only.'
    findings.notes.append(check("rows-by-year", text))
    # A death on the first day of a period may have no row there, as it has no exposure.
    reach = np.where(is_latest & (after < end), after + DAY, after)
    if lost := (died & is_latest & (leaving >= reach) & findings.sound).sum():
        text = f"Not counted, for falling after the life's last row: {counted(lost, 'death')}."
        findings.notes.append(warning("deaths-after-last-year", text))
    stays = (stays | (leaving >= after)) & (after == end)
    return np.maximum(entry, first), np.fmin(leaving, after), died & (leaving < reach), stays


def _periods(fields: Fields) -> tuple[Days, Days]:
    """The first day of each row's period, and the day after its last.

    A monthly extract is of its calendar month, and a rarer one of the months up to its date.
    """
    if fields.date_columns("period")[0].spelled(Spelling.YEAR).any():
        year = fields.periods()
        return new_year(year), new_year(year + 1)
    days = fields.dates("period")[0].not_after(fields.horizon)
    fields.findings.reject(np.isnat(days), "the date of the extract is not a date")
    months = days.astype("datetime64[M]")
    steps = np.diff(np.unique(months[~np.isnat(days)]))
    step = steps.min() if steps.size else np.timedelta64(1, "M")
    ends = (days - DAY).astype("datetime64[M]") if step > np.timedelta64(1, "M") else months
    after = ends + np.timedelta64(1, "M")
    return (after - step).astype("datetime64[D]"), after.astype("datetime64[D]")
