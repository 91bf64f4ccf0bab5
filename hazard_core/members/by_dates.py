"""Spells from a census with dates of birth, entry and exit, and a status or a date of death.

A census lists each life's history. A spell is the time for which one row's life is at risk, and
`stays` marks the lives that were still members when the file was drawn up. `file.sound` marks the
rows not yet rejected, and `file.horizon` is the last day on which anything can have happened. An
extract is a snapshot of the members for one period; a file with a "period" column stacks several of
them.
"""

from dataclasses import dataclass

import numpy as np

from hazard_core.members.linking import consecutive_rows
from hazard_core.members.spells import FOREVER, Spells, endings, remaining_members, ticks
from hazard_core.notices import check, note, warning
from hazard_core.reading.cells.dates import Spelling
from hazard_core.reading.people.dates import (
    DAY,
    MONTH,
    NO_DAY,
    Days,
    add_years,
    as_years,
    is_placeholder,
    new_year,
    year_of,
)
from hazard_core.reading.people.headers import mentions
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.status_columns import Statuses, read_status
from hazard_core.reading.people.statuses import GONE, LIVING, Status
from hazard_core.reading.people.units import OLDEST, PER_YEAR, is_whole
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.reading.rows.sheet import counted
from hazard_core.table import Floats


@dataclass
class _Events:
    """Each row's dates, with NaT where it has none.

    `planned` is an exit that was fixed in advance, such as a maturity, and `changed` is the date of
    the status.
    """

    birth: Days
    entry: Days
    exit: Days
    planned: Days
    changed: Days
    death: Days


def spells_from_dates(file: MemberFile, people: Integers | None) -> Spells:
    """A spell for each row. `people` numbers the lives, if any has several rows."""
    has_entry = file.has("entry", "entry_age")
    if not (has_entry or file.has("period") or file.plan.start):
        raise Question(
            f"{file.place} has no date of entry. Name that column, or give the study's start, "
            "from which every life is then exposed.",
            hint="start",
        )
    events = _read_events(file)
    ended = np.fmin.reduce([events.exit, events.planned, events.changed, events.death])
    status = read_status(file, ended <= file.horizon, file.has("death"))
    if file.has("status_date"):
        events.exit = np.fmin(events.exit, _exits_by_status(file, events, status))
    if file.has("period"):
        # An extract may have been produced after a death that falls beyond its period. Ignore that
        # death on the rows whose status is alive.
        events.death[np.isin(status, LIVING) & (events.death >= _extract_periods(file)[1])] = NO_DAY

    # A date that cannot be read may hide a death or an exit, so its life is not taken as alive.
    dated_otherwise = (status == Status.DIED) & ~np.isnat(events.exit)
    for dates in file.dates("death"):
        file.reject(dates.unreadable & ~dated_otherwise, "the date of death is not a date", True)
    for dates in file.dates("exit"):
        broken = dates.unreadable & np.isnat(events.death)
        file.reject(broken, "the date of exit is not a date", not file.has("death", "status"))
    birth, entry, (leaving, died) = events.birth, events.entry, _exits(file, events, status)
    file.reject(entry < birth, "entry before birth")
    file.reject(leaving < birth, "exit before birth")
    if has_entry:
        file.reject(leaving < entry, "exit before entry")
    stays = remaining_members(as_years(leaving), file.sound & ~died & ~np.isin(status, GONE))
    began = ticks(as_years(entry)) if has_entry else None
    if file.has("period"):
        entry, leaving, died, stays = _cut_to_extracts(file, people, entry, leaving, died, stays)
    else:
        # A spell that ends the day before the life's next one starts includes its last day.
        earlier, later = consecutive_rows(people, entry, file.sound)
        leaving[earlier[(entry[later] == leaving[earlier] + DAY) & ~died[earlier]]] += DAY
    times = ticks(as_years(birth)), ticks(as_years(entry)), ticks(as_years(leaving), FOREVER)
    return Spells(*times, endings(died, stays), file.counts, in_days=True, began=began)


def _read_events(file: MemberFile) -> _Events:
    """A missing birth or entry follows from the age at entry. Placeholder dates become NaT."""
    horizon = file.horizon
    for role in ("entry", "birth"):
        for dates in file.dates(role):
            file.reject(dates.unreadable, f"the date of {role} is not a date")
    entry = file.days("entry")
    if file.has("birth"):
        latest = entry if file.has("entry") else np.fmin(file.start, horizon)
        birth = file.dates("birth")[0].not_after(latest)
        file.reject(np.isnat(birth), "no date of birth")
    else:
        birth = _years_later(entry, -_entry_age(file))
    if not file.has("entry"):
        has_age = file.has("entry_age")
        entry = _years_later(birth, _entry_age(file)) if has_age else np.fmax(birth, file.start)
    file.reject(np.isnat(entry), "no date of entry")
    file.reject(year_of(entry) > year_of(horizon) + 1, "entry in the future")

    death = file.days("death")
    death[is_placeholder(death, horizon) & ~((birth <= death) & (death <= horizon))] = NO_DAY
    leaving = planned = np.full(len(file), NO_DAY)
    # A column holds planned exits if its header has a word of the list "planned", such as
    # "maturity". A word starting "expir" counts too, if another column gives the actual exit.
    planned_words = "planned =expir*" if file.columns("exit", "status_date")[1:] else "planned"
    for column, dates in zip(file.columns("exit"), file.dates("exit"), strict=True):
        days = dates.not_after(horizon)
        # An exit half a century before its entry is a maturity in the century to come.
        days = add_years(days, 100 * (dates.short_year & (add_years(days, 50) < entry)))
        if mentions(column.name, planned_words):
            planned = np.fmin(planned, days)
        else:
            # 1 January 1900 is a common stand-in for no date.
            days[(days == new_year(1900)) & (birth > days)] = NO_DAY
            leaving = np.fmin(leaving, days)
    return _Events(birth, entry, leaving, planned, file.days("status_date"), death)


def _entry_age(file: MemberFile) -> Floats:
    """Each row's exact age at entry. Rows with no possible one are rejected."""
    age = file.column("entry_age").small_numbers()
    age = np.where((age >= 0) & (age <= OLDEST), age, np.nan)
    file.reject(np.isnan(age), "no age at entry")
    return np.maximum(age + file.basis_shifts("entry_age"), 0) if is_whole(age) else age


def _years_later(days: Days, years: Floats) -> Days:
    """The days so many years later. Whole years keep the day and the month."""
    part, whole = np.modf(np.nan_to_num(years))
    later = add_years(days, whole.astype(np.int64)) + np.rint(part * PER_YEAR["days"]).astype(int)
    return np.where(np.isnan(years), NO_DAY, later)


def _exits_by_status(file: MemberFile, events: _Events, status: Statuses) -> Days:
    """Return the date of each row's status where that is its exit, and NaT elsewhere.

    It is the exit of a life that left, died or was last seen then, and has no other date for that.
    """
    seen = status == Status.ALIVE
    # If most "alive" rows are dated by their entry, the date is when the status began, and not when
    # the life was last seen.
    alive_since = seen.any() and (events.changed <= events.entry)[seen].mean() > 0.5
    goes_on = (status == Status.IN_FORCE) | (seen & alive_since)
    text = (
        f'"{file.column("status_date").name}" is the date of exit only for lives that are no '
        f"longer in force. It does not end {counted(goes_on.sum(), 'row')}."
    )
    if goes_on.any():
        file.notes.append(note("status-date", text))
    # A death may be entered on the file days after it happened, and a lapse too.
    has_own_date = np.where(
        status == Status.DIED, ~np.isnat(events.death), events.exit <= file.horizon
    )
    return np.where(goes_on | has_own_date, NO_DAY, events.changed)


def _exits(file: MemberFile, events: _Events, status: Statuses) -> tuple[Days, Mask]:
    """The day on which each life left, NaT if it has not, and whether it left by death."""
    horizon = file.horizon
    has_death, said_dead = ~np.isnat(events.death), status == Status.DIED
    file.rejections.tells_of_death |= has_death
    happened = np.fmin(events.exit, events.death)
    leaving = np.fmin(happened, events.planned)
    left_first = np.fmin(events.exit, events.planned) < events.death
    died = said_dead | (has_death & ~left_first)
    file.reject(said_dead & left_first, "the status is death, but the exit is before the death")
    file.reject(died & np.isin(status, LIVING), "the status is alive, but there is a death")
    file.reject(died & np.isnat(happened), "a death without a date")
    file.reject(died & (leaving > horizon), "death in the future")
    left = np.where(status == Status.LEFT, happened, leaving)
    file.reject(np.isin(status, GONE) & ~(left <= horizon), "an exit without a date")
    if not file.has("death"):
        file.reject((status == Status.BLANK) & (leaving <= horizon), "no status")
    after_the_end = died & (events.planned < happened)
    if later := ((left_first | after_the_end) & file.sound).sum():
        text = f"Censored at exit, not counted: {counted(later, 'later death')}."
        file.notes.append(note("later-deaths", text))
    return np.where(leaving > horizon, NO_DAY, leaving), died & ~after_the_end


def _cut_to_extracts(
    file: MemberFile, people: Integers | None, entry: Days, leaving: Days, died: Mask, stays: Mask
) -> tuple[Days, Days, Mask, Mask]:
    """For stacked extracts: `entry`, `leaving`, `died` and `stays`, within each row's own period.

    A life's latest row says how it ended.
    """
    first, after = _extract_periods(file)
    # `latest` points each row to the life's next row with the same entry. The loop follows those
    # pointers to the last such row.
    latest, end = np.arange(len(entry)), np.fmax.reduce(np.where(file.sound, after, NO_DAY))
    earlier, later = consecutive_rows(people, first, file.sound)
    same = entry[earlier] == entry[later]
    latest[earlier[same]] = later[same]
    is_latest = latest == np.arange(len(entry))
    while (latest != latest[latest]).any():
        latest = latest[latest]
    leaving, died, stays = leaving[latest], died[latest], stays[latest]
    text = f'Each row counts for its own period in "{file.column("period").name}" only.'
    file.notes.append(check("rows-by-year", text))
    # A death on the first day of a period may have no row there, as it has no exposure.
    reach = np.where(is_latest & (after < end), after + DAY, after)
    if lost := (died & is_latest & (leaving >= reach) & file.sound).sum():
        text = f"Not counted, for falling after the life's last row: {counted(lost, 'death')}."
        file.notes.append(warning("deaths-after-last-year", text))
    stays = (stays | (leaving >= after)) & (after == end)
    return np.maximum(entry, first), np.fmin(leaving, after), died & (leaving < reach), stays


def _extract_periods(file: MemberFile) -> tuple[Days, Days]:
    """The first day of each row's period, and the day after its last.

    A monthly extract is of its calendar month, and a rarer one of the months up to its date.
    """
    if Spelling.YEAR in file.date_columns("period")[0].spelling:
        year = file.periods()
        return new_year(year), new_year(year + 1)
    days = file.days("period")
    file.reject(np.isnat(days), "the date of the extract is not a date")
    months = days.astype("datetime64[M]")
    steps = np.diff(np.unique(months[~np.isnat(days)]))
    step = min(steps, default=MONTH)
    after = ((days - DAY).astype("datetime64[M]") if step > MONTH else months) + MONTH
    return (after - step).astype("datetime64[D]"), after.astype("datetime64[D]")
