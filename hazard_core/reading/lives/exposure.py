"""Deaths and exposure by age and year, from arrays with one element a life."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.table import Floats

Days = NDArray[np.datetime64]
Flags = NDArray[np.bool_]
Whole = NDArray[np.int64]
AGES = limits.MAX_AGE + 1
_LEAP_DAY = 59  # 29 February, counted from 1 January as 0


class _Rows:
    def part(self, kept: Flags | Whole) -> Self:
        return type(self)(*(each if each is None else each[kept] for each in vars(self).values()))


@dataclass(frozen=True)
class DatedLives(_Rows):
    """Lives exposed from the start of the day `entry` to the start of the day `exit`."""

    birth: Days
    entry: Days
    exit: Days
    died: Flags
    count: Floats
    began: Days | None = None
    """The life's first entry, which may be before the study's start."""

    @property
    def years(self) -> range:
        return range(int(year_of(self.entry.min())), int(year_of(self.exit.max())) + 1)

    def spans(self) -> tuple[Floats, Floats]:
        """For each row, one life's years at risk and its age in the middle of them."""
        first, last = as_years(self.entry), as_years(self.exit)
        return last - first, (first + last) / 2 - as_years(self.birth)

    def tabulate(self, years: range) -> tuple[Floats, Floats]:
        """Deaths and person-years by age last birthday, from age 0, and calendar year.

        A day is a 365th or a 366th of its own year. Someone born on 29 February ages on 1 March
        in a common year.
        """
        deaths, exposure = np.zeros((2, AGES, len(years)))
        born, anniversary = year_of(self.birth), day_of_leap_year(self.birth)
        entry, leaving = self.entry.astype(np.int64), self.exit.astype(np.int64)
        for column, year in enumerate(years):
            first, after = (int(new_year(y).astype(np.int64)) for y in (year, year + 1))
            length = after - first
            here = np.flatnonzero((entry < after) & (leaving >= first))
            birthday = first + day_in_year(anniversary[here], length)
            start, stop = entry[here].clip(first), leaving[here].clip(None, after)
            turning, count, new_age = (
                birthday.clip(start, stop),
                self.count[here],
                year - born[here],
            )
            days = _by_age(new_age - 1, count * (turning - start))
            exposure[:, column] = (days + _by_age(new_age, count * (stop - turning))) / length
            dying = self.died[here] & (stop < after)
            deaths[:, column] = _by_age((new_age - (stop < birthday))[dying], count[dying])
        return deaths, exposure


@dataclass(frozen=True)
class AgedLives(_Rows):
    """Lives exposed after the exact age `entry`, up to and at the exact age `exit`.

    `born` is a year with its fraction. Where it is NaN, a life stays in its one period.
    """

    entry: Floats
    exit: Floats
    died: Flags
    count: Floats
    born: Floats
    first_year: Whole
    last_year: Whole
    began: Floats | None = None
    """The age at the life's first entry, which may be before the study's start."""

    @property
    def years(self) -> range:
        if np.isnan(self.born[0]):
            return _periods(self.first_year)
        return range(int(self.first_year.min()), int(self.last_year.max()) + 1)

    def spans(self) -> tuple[Floats, Floats]:
        return self.exit - self.entry, (self.entry + self.exit) / 2

    def tabulate(self, years: range) -> tuple[Floats, Floats]:
        """Deaths and person-years by age last birthday, from age 0, and year."""
        exposure = np.zeros((AGES, len(years)))
        for column, year in enumerate(years):
            here = np.flatnonzero((self.first_year <= year) & (year <= self.last_year))
            entry, leaving, at_new_year = self.entry[here], self.exit[here], year - self.born[here]
            start = np.where(self.first_year[here] == year, entry, at_new_year.clip(entry, leaving))
            stop = np.where(
                self.last_year[here] == year, leaving, (at_new_year + 1).clip(start, leaving)
            )
            exposure[:, column] = _time_by_age(start, stop, self.count[here])
        age = np.maximum(np.ceil(self.exit) - 1, np.floor(self.entry)).astype(np.int64)
        return _cells(age, self.last_year, years, self.count * self.died), exposure


@dataclass(frozen=True)
class YearLives(_Rows):
    """Rows that are each one year of a life. The share `younger` belongs to the age before."""

    period: Whole
    age: Whole
    younger: Floats
    exposure: Floats
    died: Flags
    count: Floats

    @property
    def years(self) -> range:
        return _periods(self.period)

    def spans(self) -> tuple[Floats, Floats]:
        return self.exposure, self.age + 0.5 - self.younger

    def tabulate(self, years: range) -> tuple[Floats, Floats]:
        def cells(weights: Floats) -> Floats:
            before = _cells((self.age - 1).clip(0), self.period, years, weights * self.younger)
            return before + _cells(self.age, self.period, years, weights * (1 - self.younger))

        return cells(self.count * self.died), cells(self.count * self.exposure)


@dataclass(frozen=True)
class PeriodLives(_Rows):
    """The paper's form: within its period, a life is at risk from its entry to its exit age."""

    period: Whole
    entry_age: Whole
    exit_age: Whole
    died: Flags
    count: Floats

    @property
    def years(self) -> range:
        return _periods(self.period)

    def spans(self) -> tuple[Floats, Floats]:
        years = self.exit_age + 1 - self.entry_age - self.died / 2
        return years, self.entry_age + years / 2

    def tabulate(self, years: range) -> tuple[Floats, Floats]:
        """Deaths, and the exposure that makes the table's lives at risk the paper's m."""

        def cells(age: Whole, count: Floats) -> Floats:
            return _cells(age, self.period, years, count)

        leavers = cells(self.exit_age, self.count)
        at_risk = (cells(self.entry_age, self.count) - leavers).cumsum(axis=0) + leavers
        deaths = cells(self.exit_age, self.count * self.died)
        return deaths, at_risk - deaths / 2


Lives = DatedLives | AgedLives | YearLives | PeriodLives


def as_years(days: Days | np.datetime64) -> Floats:
    """Each day's start as a year with its fraction; NaN for NaT."""
    days = np.asarray(days)
    known = days[~np.isnat(days)]
    if not known.size:
        return np.full(days.shape, np.nan)
    years = np.arange(int(year_of(known.min())), int(year_of(known.max())) + 2)
    found = np.interp(days.astype(np.int64), new_year(years).astype(np.int64), years)
    return np.where(np.isnat(days), np.nan, found)


def year_of(days: Days | np.datetime64) -> Whole:
    return np.asarray(days).astype("datetime64[Y]").astype(np.int64) + 1970


def new_year(year: int | Whole) -> Days:
    return np.asarray(year - 1970).astype("datetime64[Y]").astype("datetime64[D]")


def day_of_leap_year(days: Days) -> Whole:
    months = days.astype("datetime64[M]")
    month_starts = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    return month_starts[months.astype(np.int64) % 12] + (days - months).astype(np.int64)


def day_in_year(of_leap_year: Whole, length: int | Whole) -> Whole:
    return of_leap_year - ((of_leap_year > _LEAP_DAY) & (length == 365))


def _periods(period: Whole) -> range:
    """Every period, in steps of more than one only if three or more are evenly spaced."""
    periods = np.flatnonzero(np.bincount(period))
    steps = np.unique(np.diff(periods))
    step = int(steps[0]) if len(periods) > 2 and len(steps) == 1 else 1
    return range(int(periods[0]), int(periods[-1]) + step, step)


def _cells(age: Whole, period: Whole, years: range, weights: Floats) -> Floats:
    cell = age * len(years) + (period - years.start) // years.step
    return np.bincount(cell, weights, AGES * len(years)).reshape(AGES, -1).astype(np.float64)


def _time_by_age(start: Floats, stop: Floats, count: Floats) -> Floats:
    """The parts of the first and the last year of age, and the whole years between them."""
    first, last = start.astype(np.int64), stop.astype(np.int64)
    on = count * (last > first)
    ends = _by_age(first, count * (np.minimum(stop, first + 1) - start)) + _by_age(
        last, on * (stop - last)
    )
    passing = last > first + 1
    lives = (_by_age(first + 1, passing) - _by_age(last, passing)).cumsum()
    whole = (_by_age(first + 1, count * passing) - _by_age(last, count * passing)).cumsum()
    return ends + np.where(lives > 0, whole, 0)  # an empty age holds no rounding error


def _by_age(age: Whole, weights: Floats | Flags) -> Floats:
    # Age -1, before the birthday in the year of birth, always has no weight.
    return np.bincount(age.clip(0), weights, AGES).astype(np.float64)
