"""Spells: the stretches of time in which lives were members, and the unit of time they use.

A census is a file of lives with their entries and exits. Each of its rows gives one spell.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.reading.people.dates import as_years, new_year
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.table import Floats

YEAR = 365 * 366 * 10_000
"""The number of ticks in a year. Time is counted in whole ticks.

A day of any year is a whole number of ticks, as is an age with five decimals, so exposure adds up
with no rounding.
"""
FOREVER = (limits.MAX_YEAR + 1) * YEAR
# Ages that were rounded put an entry on 1 January a few hours into the year before.
_SLIVER = YEAR // 100
MOST_WHO_LEAVE = 0.8
"""If a greater share of the living have an exit, the date may only be when they were last seen."""
_FIRST_CALENDAR_YEAR = 1500


class Ending(IntEnum):
    """What became of a life when its spell ended."""

    STAYS = 0
    """It was still a member when the file was drawn up."""
    DIES = 1
    LEAVES = 2
    CONTINUES = 3
    """Its next spell starts there."""


@dataclass(frozen=True, eq=False)
class Spells:
    """One spell of membership for each row of a census, as arrays.

    Times are in ticks since the year 0, and a file with no calendar dates has every birth at 0. A
    life is exposed from `entry` to `exit`, which is FOREVER while the spell is open. These fields
    and their order enter the hash that identifies a fit.
    """

    birth: Integers
    entry: Integers
    exit: Integers
    ending: NDArray[np.int8]
    count: Floats
    """The lives that the row stands for; 0 for a row that was rejected."""
    in_days: bool = False
    """Whether the times are dates. A death then falls within the day that starts at its exit."""
    began: Integers | None = None
    """The life's first entry, from which its duration counts."""
    resumes: Mask | None = None
    """Whether the spell goes on from the life's last one, and so is no new entry."""
    period: Integers | None = None
    """In a file with periods in place of dates, the period in which the whole spell lies."""
    younger: Floats | None = None
    """Where each row is one year of age, the share of it that belongs to the age before."""

    def __len__(self) -> int:
        return len(self.count)

    @property
    def died(self) -> Mask:
        return np.asarray(self.ending == Ending.DIES)

    @property
    def last(self) -> Integers:
        """The tick of each death, or else the last tick at risk."""
        return np.maximum(self.exit - 1 + (self.died & self.in_days), self.entry)

    @cached_property
    def years(self) -> range:
        """The years or periods that the spells cover. Evenly spaced periods are bands."""
        if self.period is not None:
            periods = np.flatnonzero(np.bincount(self.period))
            steps = np.unique(np.diff(periods))
            step = int(steps[0]) if len(periods) > 2 and len(steps) == 1 else 1
            return range(int(periods[0]), int(periods[-1]) + step, step)
        sliver = 0 if self.in_days else _SLIVER
        first = int(self.entry.min() + sliver) // YEAR
        return range(first, max(int(self.last.max() - sliver) // YEAR, first) + 1)

    @property
    def calendar(self) -> bool:
        """Whether the years are calendar years, and not periods numbered from 1."""
        return self.years.start >= _FIRST_CALENDAR_YEAR

    @property
    def latest(self) -> int:
        """The last entry or exit of any row."""
        return int(np.where(self.exit < FOREVER, self.exit, self.entry)[self.count > 0].max())

    def part(self, rows: Mask | Integers) -> Spells:
        """The spells of these rows."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return Spells(**{name: v[rows] if np.ndim(v) else v for name, v in values.items()})

    def within(self, start: int, end: int) -> tuple[Spells, Mask]:
        """The spells cut to the ticks of a study, and which have time at risk or a death in it."""
        entry, leaving = np.maximum(self.entry, start), np.minimum(self.exit, end)
        # A spell that ends after the study is censored, as `STAYS`. With dates, so is one whose
        # exit is `end` itself, as that day lies outside the study.
        ending = np.where(self.exit + self.in_days > end, Ending.STAYS, self.ending).astype(np.int8)
        cut = replace(self, entry=entry, exit=leaving, ending=ending)
        return cut, (self.count > 0) & ((entry < leaving) | (cut.died & (entry == leaving)))

    def gone(self) -> Integers:
        """The tick in which each life dies or leaves, or passes to its next spell."""
        return np.where(
            self.ending == Ending.STAYS, FOREVER, np.where(self.died, self.last, self.exit)
        )

    def present(self, tick: int) -> Mask:
        """The spells of those who are members just before this tick."""
        return (self.count > 0) & (self.entry < tick) & (tick <= self.gone())


def ticks(years: Floats | float, otherwise: int = 0) -> Integers:
    """Years, or ages, in ticks. NaN becomes `otherwise`."""
    return np.nan_to_num(np.round(np.multiply(years, YEAR)), nan=otherwise).astype(np.int64)


def tick_of(day: np.datetime64, otherwise: int = 0) -> int:
    """The tick at which a day starts, or `otherwise` for NaT."""
    return int(ticks(as_years(day), otherwise))


def day_of(tick: int) -> np.datetime64:
    """The day in which a tick falls."""
    year, past = divmod(int(tick), YEAR)
    days = (new_year(year + 1) - new_year(year)).astype(int)
    return np.datetime64(f"{year:04}-01-01") + np.timedelta64(int(days) * past // YEAR, "D")


def endings(died: Mask, stays: Mask | bool = False) -> NDArray[np.int8]:
    """Each spell's `Ending`. A life that neither died nor stays has left."""
    return np.select([died, stays], [Ending.DIES, Ending.STAYS], Ending.LEAVES).astype(np.int8)


def remaining_members(left: Floats, living: Mask, slack: float = 0.0) -> Mask:
    """Mark which of the `living` are still members. `left` is each exit in years, or NaN for none.

    Some files give current members the date of the extract as their exit. That is assumed if more
    of the living share the latest exit, to within `slack` years, than have no exit.
    """
    is_open = living & np.isnan(left)
    closing = living & (left >= np.nanmax(left[living], initial=-np.inf) - slack)
    return is_open | closing if closing.sum() > is_open.sum() else is_open
