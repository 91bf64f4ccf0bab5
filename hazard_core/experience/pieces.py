"""Lives cut at each birthday, new year and anniversary of entry, a batch at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hazard_core.errors import InputError
from hazard_core.reading.lives.exposure import (
    AgedLives,
    DatedLives,
    Flags,
    Lives,
    PeriodLives,
    Whole,
    YearLives,
    day_in_year,
    day_of_leap_year,
    new_year,
    year_of,
)
from hazard_core.table import Floats

CONVENTIONS = ("exact", "annual")
_YEARS_AT_ONCE = 40_000  # of life: a batch's arrays then stay in the processor's cache
_ROUNDING = 1e-9


class Pieces(NamedTuple):
    """Stretches of one life of the row `row`. A death is a piece with no exposure."""

    row: Whole
    age: Whole
    year: Whole
    duration: Whole
    exposure: Floats
    deaths: Floats

    def among(self, taken: Flags) -> Pieces:
        return Pieces._make(each[taken] for each in self)


def pieces(
    lives: Lives, *, rows: Flags | None = None, duration: bool = False, convention: str = "exact"
) -> Iterator[Pieces]:
    """Central exposure by age last birthday, or under "annual" initial exposure.

    The annual convention keeps a life at its age of 1 January all year, and exposes a death to
    the year's end. Where there is no calendar, its year is the year of age.
    """
    if convention not in CONVENTIONS:
        raise InputError(f'convention must be "exact" or "annual", not {convention!r:.60}.')
    if duration and getattr(lives, "began", None) is None:
        raise InputError(
            "There is no duration, since the file does not say when each life entered."
        )
    taken = np.arange(len(lives.died)) if rows is None else np.flatnonzero(rows)
    annual = convention == "annual"
    work = np.cumsum(_years_at_risk(lives)[taken] + 2) // _YEARS_AT_ONCE
    for batch in np.split(taken, np.flatnonzero(np.diff(work)) + 1) if taken.size else ():
        match part := lives.part(batch):
            case DatedLives():
                cut = _dated(part, duration, annual)
            case AgedLives():
                cut = _aged(part, duration, annual)
            case YearLives():
                cut = _yearly(part, annual)
            case PeriodLives():
                cut = _in_periods(part, annual)
        joined = Pieces(*map(np.concatenate, zip(*cut, strict=True)))
        yield joined._replace(row=batch[joined.row])


def _years_at_risk(lives: Lives) -> Floats:
    if isinstance(lives, DatedLives):
        return np.asarray((lives.exit - lives.entry).astype(np.int64) / 365)
    return lives.spans()[0]


def _each(first: Whole, last: Whole) -> tuple[Whole, Whole]:
    """Every whole number from each `first` to its `last`, and which of them it came from."""
    many = last - first + 1
    source = np.repeat(np.arange(len(first)), many)
    return source, np.arange(len(source)) + (first - (np.cumsum(many) - many))[source]


def _lived(row: Whole, age: Whole, year: Whole, duration: Whole, exposure: Floats) -> Pieces:
    at = np.flatnonzero(exposure > _ROUNDING)
    return Pieces(row[at], age[at], year[at], duration[at], exposure[at], np.zeros(len(at)))


def _dying(deaths: Flags | Floats, row: Whole, age: Whole, year: Whole, duration: Whole) -> Pieces:
    at = np.flatnonzero(deaths)
    dead = deaths[at].astype(np.float64)
    return Pieces(row[at], age[at], year[at], duration[at], np.zeros(len(at)), dead)


def _dated(lives: DatedLives, duration: bool, annual: bool) -> Iterator[Pieces]:
    row, year = _each(year_of(lives.entry), year_of(lives.exit))
    earliest = int(year.min())
    new_years = new_year(np.arange(earliest, year.max() + 2)).astype(np.int64)
    first, after = new_years[year - earliest], new_years[year - earliest + 1]
    length = after - first
    start = np.maximum(lives.entry.astype(np.int64)[row], first)
    stop = np.minimum(lives.exit.astype(np.int64)[row], after)
    died = lives.died[row] & (stop < after)
    birthday = first + day_in_year(day_of_leap_year(lives.birth)[row], length)
    new_age = year - year_of(lives.birth)[row]
    anniversary, new_duration = first, np.zeros_like(year)
    if duration and lives.began is not None:
        anniversary = first + day_in_year(day_of_leap_year(lives.began)[row], length)
        new_duration = year - year_of(lives.began)[row]

    def on(day: Whole) -> tuple[Whole, Whole, Whole, Whole]:
        return row, new_age - (day < birthday), year, new_duration - (day < anniversary)

    if annual:
        row, age, year, since = on(first)
        cell = row, age.clip(0), year, since.clip(0)
        yield _lived(*cell, (np.where(died, after, stop) - start) / length)
        yield _dying(died, *cell)
        return
    turns = [np.minimum(birthday, anniversary), np.maximum(birthday, anniversary)]
    for turn in (*(turns if duration else [birthday]), stop):
        end = np.minimum(np.maximum(turn, start), stop)
        yield _lived(*on(start), (end - start) / length)
        start = end
    yield _dying(died, *on(stop))


def _aged(lives: AgedLives, duration: bool, annual: bool) -> Iterator[Pieces]:
    row, year = _each(lives.first_year, lives.last_year)
    entry, leaving, at_new_year = lives.entry[row], lives.exit[row], year - lives.born[row]
    is_last = year == lives.last_year[row]
    start = np.where(year == lives.first_year[row], entry, at_new_year.clip(entry, leaving))
    stop = np.where(is_last, leaving, (at_new_year + 1).clip(start, leaving))
    died = lives.died[row] & is_last
    if not annual or np.isnan(lives.born[0]):
        youngest = np.floor(np.where(start < stop, start, np.maximum(entry, start - _ROUNDING)))
        oldest = np.maximum(np.ceil(stop) - 1, youngest).astype(np.int64)
        source, age = _each(youngest.astype(np.int64), oldest)
        row, year, died = row[source], year[source], died[source] & (age == oldest[source])
        start, stop = np.maximum(start[source], age), np.minimum(stop[source], age + 1)
        at_new_year = age.astype(np.float64)
    else:
        age = np.floor(at_new_year + _ROUNDING).clip(0).astype(np.int64)
    since, turn = np.zeros_like(age), stop
    if duration and lives.began is not None:
        began = lives.began[row]
        since = np.floor((at_new_year if annual else start) - began + _ROUNDING)
        since = since.clip(0).astype(np.int64)
        turn = np.minimum(began + since + 1, stop)
    if annual:
        end = np.where(died, np.maximum(at_new_year + 1, stop), stop)
        yield _lived(row, age, year, since, end - start)
        yield _dying(died, row, age, year, since)
        return
    yield _lived(row, age, year, since, turn - start)
    yield _lived(row, age, year, since + 1, stop - turn)
    yield _dying(died, row, age, year, since + (stop - turn > _ROUNDING))


def _yearly(lives: YearLives, annual: bool) -> Iterator[Pieces]:
    row = np.arange(len(lives.died))
    exposure = lives.exposure
    if annual:
        exposure = np.where(lives.died, np.minimum(exposure + 0.5, 2 * exposure), exposure)
    for age, share in ((lives.age - 1).clip(0), lives.younger), (lives.age, 1 - lives.younger):
        cell = row, age, lives.period, np.zeros_like(row)
        yield _lived(*cell, exposure * share)
        yield _dying(lives.died * share, *cell)


def _in_periods(lives: PeriodLives, annual: bool) -> Iterator[Pieces]:
    row, age = _each(lives.entry_age, lives.exit_age)
    died = lives.died[row] & (age == lives.exit_age[row])
    cell = row, age, lives.period[row], np.zeros_like(row)
    yield _lived(*cell, 1 - died * (0.0 if annual else 0.5))
    yield _dying(died, *cell)
