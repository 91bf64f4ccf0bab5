"""Exposed to risk: cutting spells at each birthday, 1 January and anniversary of entry.

Tables, experience studies and rating factors all take their exposure from here.

A spell is the time for which one row's life is at risk. Times are whole numbers of ticks, with
`YEAR` ticks to a year. A duration is the whole years since the life first entered.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.members.spells import YEAR, Spells
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.table import Floats

CONVENTIONS = ("exact", "annual")
AGES = limits.MAX_AGE + 1
_YEARS_AT_ONCE = 40_000  # of life: a batch's arrays then stay in the processor's cache
_LEAP_DAY = 59  # 29 February, counted from 1 January as 0
_ALL_YEARS = np.arange(limits.MAX_YEAR + 2)
_IS_LEAP = (_ALL_YEARS % 4 == 0) & ((_ALL_YEARS % 100 != 0) | (_ALL_YEARS % 400 == 0))


class Pieces(NamedTuple):
    """Parts of spells that each lie within one age, calendar year and duration.

    A piece is for one life of the census's row `row`. A death is a piece with no exposure.
    """

    row: Integers
    age: Integers
    year: Integers
    duration: Integers
    ticks: Floats
    deaths: Floats

    @property
    def exposure(self) -> Floats:
        """Each piece's length in years."""
        return self.ticks / YEAR

    def among(self, taken: Mask) -> Pieces:
        """Only the pieces that are `taken`."""
        return Pieces._make(each[taken] for each in self)


def pieces(
    lives: Spells, *, rows: Mask | None = None, duration: bool = False, convention: str = "exact"
) -> Iterator[Pieces]:
    """Cut the spells of these `rows` into pieces, a batch at a time, and by `duration` if asked.

    The "exact" convention gives central exposure by age last birthday. The "annual" one gives
    initial exposure: it keeps a life at its age of 1 January all year, and exposes a death to the
    year's end. In a file with no calendar, that year is the year of age.
    """
    if convention not in CONVENTIONS:
        raise InputError(f'convention must be "exact" or "annual", not {convention!r:.60}.')
    if duration and lives.began is None:
        raise InputError(
            "There is no duration, since the file does not say when each life entered."
        )
    taken = np.arange(len(lives)) if rows is None else np.flatnonzero(rows)
    # Each row's batch number. A spell touches at most its whole years plus two calendar years.
    work = np.cumsum((lives.exit - lives.entry)[taken] // YEAR + 2) // _YEARS_AT_ONCE
    for batch in np.split(taken, np.flatnonzero(np.diff(work)) + 1) if taken.size else ():
        part = lives.part(batch)
        cut = _cut if part.younger is None else _shared_between_ages
        joined = zip(*cut(part, duration, convention == "annual"), strict=True)
        own = Pieces(*map(np.concatenate, joined))
        year = own.year if part.period is None else part.period[own.row]
        yield own._replace(row=batch[own.row], year=year.clip(lives.years[0], lives.years[-1]))


def tabulated(lives: Spells, rows: Mask) -> tuple[Floats, Floats]:
    """The deaths and person-years of these rows by age, from 0, and by each of `lives.years`."""
    years = lives.years
    deaths, ticks = np.zeros((2, AGES * len(years)))
    for part in pieces(lives, rows=rows):
        cell = part.age * len(years) + (part.year - years.start) // years.step
        count = lives.count[part.row]
        deaths += np.bincount(cell, count * part.deaths, len(deaths))
        ticks += np.bincount(cell, count * part.ticks, len(ticks))
    return deaths.reshape(AGES, -1), ticks.reshape(AGES, -1) / YEAR


def _cut(lives: Spells, duration: bool, annual: bool) -> Iterator[Pieces]:
    """Give each spell an element for each of its calendar years, and cut those at anniversaries."""
    last = lives.last
    first_year = lives.entry // YEAR
    many = last // YEAR - first_year + 1
    # A spell from 2019 to 2021 gives three elements, with its `row` and the `year` 2019, 2020,
    # 2021.
    row = np.repeat(np.arange(len(lives)), many)
    year = np.arange(len(row)) + (first_year - (np.cumsum(many) - many))[row]
    first, after, last = year * YEAR, (year + 1) * YEAR, last[row]
    start, stop = np.maximum(lives.entry[row], first), np.minimum(lives.exit[row], after)
    dying = np.flatnonzero(lives.died[row] & (last < after))

    def anniversaries(since: Integers) -> tuple[Integers, Integers]:
        """The anniversary of `since` in each year, and the whole years completed on it."""
        # `common` and `leap` are the ticks from 1 January to the anniversary, in each kind of year.
        years, common = np.divmod(since, YEAR)
        leap = common
        if lives.in_days:  # the same day and month; 29 February is 1 March in a common year
            in_leap_year = _IS_LEAP[years]
            day = common // np.where(in_leap_year, YEAR // 366, YEAR // 365)
            day += (day >= _LEAP_DAY) & ~in_leap_year
            common, leap = (day - (day > _LEAP_DAY)) * (YEAR // 365), day * (YEAR // 366)
        return first + np.where(_IS_LEAP[year], leap[row], common[row]), year - years[row]

    birthday, new_age = anniversaries(lives.birth)
    anniversary, new_duration = first, np.zeros_like(year)
    if duration and lives.began is not None:
        anniversary, new_duration = anniversaries(lives.began)

    def piece(at: Integers, tick: Integers, length: Integers | None = None) -> Pieces:
        """The elements `at`, at their age and duration on `tick`. No `length` means deaths."""
        age = new_age[at] - (tick[at] < birthday[at])
        since = new_duration[at] - (tick[at] < anniversary[at])
        ticks = np.zeros(len(at)) if length is None else length[at].astype(np.float64)
        deaths = np.full(len(at), float(length is None))
        return Pieces(row[at], age.clip(0), year[at], since.clip(0), ticks, deaths)

    if annual:
        stop[dying] = after[dying]
        yield piece(np.flatnonzero(stop > start), first, stop - start)
        yield piece(dying, first)
        return
    # Cut each element at the birthday and the anniversary, whichever comes first, then at its end.
    turns = [np.minimum(birthday, anniversary), np.maximum(birthday, anniversary)]
    for turn in (*(turns if duration else [birthday]), stop):
        end = np.minimum(np.maximum(turn, start), stop)
        yield piece(np.flatnonzero(end > start), start, end - start)
        start = end
    yield piece(dying, last)


def _shared_between_ages(lives: Spells, _duration: bool, annual: bool) -> Iterator[Pieces]:
    """The pieces of rows that are each one year of a life, and may be shared between two ages."""
    assert lives.younger is not None
    age, ticks = lives.entry // YEAR, lives.exit - lives.entry
    if annual:
        # Initial exposure gives a death half a year more, but at most doubles its time.
        ticks = np.where(lives.died, np.minimum(ticks + YEAR // 2, 2 * ticks), ticks)
    row, zeros = np.arange(len(lives)), np.zeros_like(age)
    for own, share in ((age - 1).clip(0), lives.younger), (age, 1 - lives.younger):
        yield Pieces(row, own, zeros, zeros, ticks * share, lives.died * share).among(share > 0)
