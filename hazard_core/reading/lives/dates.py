"""Columns of dates as days. The order of day and month is decided once, for the whole file."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.cells.dates import Spelling, parse_parts
from hazard_core.reading.lives.exposure import Days, Flags, Whole, new_year, year_of
from hazard_core.reading.lives.names import is_lost
from hazard_core.reading.plan import DATE_ORDERS
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.sheet import Column

NO_DAY = np.datetime64("NaT", "D")
Day = datetime.date | str | int

_FIRST_YEAR, _LAST_YEAR = 1600, 2199
_EXCEL_EPOCH = np.datetime64("1899-12-30")
# Evidence from fewer rows than this share may be typing errors, and settles nothing.
_LEAST_EVIDENCE = 0.02
_REMARKS = {
    Spelling.SERIAL: "Plain numbers in {} were read as Excel's dates, where 1 is 1 January 1900.",
    Spelling.DECIMAL_YEAR: "Numbers in {} were read as years with a fraction.",
    Spelling.MONTH: "Dates without a day in {} were put on the 15th.",
    Spelling.YEAR: "Years without a month in {} were put on 1 July.",
}


@dataclass(frozen=True, eq=False)
class Dates:
    """One column's days, NaT where blank or unreadable. Years of two digits stand in 2000-2099."""

    days: Days
    unreadable: Flags
    short_year: Flags
    rough: bool
    """Whether the column has years for dates."""

    def not_after(self, latest: Days | np.datetime64) -> Days:
        """The days, with each two-digit year in the last century that keeps it by `latest`."""
        days = self.days
        for _ in range(2):
            days = add_years(days, -100 * (self.short_year & (days > latest)))
        return days


class DateColumn:
    def __init__(self, column: Column) -> None:
        self.column = column
        parts = np.array([parse_parts(label) for label in column.labels], dtype=np.int64)
        self.spelling, *self._numbers = _settle_numbers(parts).T
        self.tally = column.tally()

    def lost(self) -> Flags:
        """The labels, such as #VALUE! and "unknown", that hide whether there is a date."""
        lost = self.spelled(Spelling.BLANK)
        lost[lost] = [is_lost(self.column.labels[at]) for at in np.flatnonzero(lost)]
        return lost

    def spelled(self, *spellings: Spelling) -> Flags:
        return np.isin(self.spelling, spellings)

    def label_days(self, order: str) -> tuple[Days, Flags]:
        """Each label's day under this order, and whether its year has only two digits."""
        first, second, third = self._numbers
        packed = self.spelled(Spelling.EIGHT_DIGITS)
        split = (10**4, 100, 100) if order == "ymd" else (10**6, 10**4, 10**4)
        first, second, third = np.where(
            packed, [first // split[0], first // split[1] % 100, first % split[2]], self._numbers
        )
        named = self.spelled(Spelling.MONTH_BETWEEN)
        unordered = self.spelled(Spelling.UNORDERED)
        year_last = (packed | named | unordered) & (order != "ymd")
        year = np.where(year_last, third, first)
        month = np.where(year_last & ~named & (order == "mdy"), first, second)
        day = np.where(year_last, np.where(~named & (order == "mdy"), second, first), third)
        short = (unordered | named) & (year < 100)
        days = _days(year + 2000 * short, month, day)
        if order != "ymd" and packed.any():
            # 19400404 beside 04/04/1940 is a year first in any file.
            leading = self.label_days("ymd")[0]
            days = np.where(packed & ~_plausible(days) & ~np.isnat(leading), leading, days)
        return days, short

    def read(self, order: str) -> Dates:
        days, short = self.label_days(order)
        unreadable = np.isnat(days) & ~self.spelled(Spelling.BLANK)
        codes = self.column.codes
        return Dates(
            days[codes], unreadable[codes], short[codes], bool(self.spelled(Spelling.YEAR).any())
        )

    def notes(self) -> list[str]:
        name = f'"{self.column.name}"'
        return [
            note("date-spelling", text.format(name))
            for kind, text in _REMARKS.items()
            if self.spelled(kind).any()
        ]

    def half_converted(self) -> bool:
        """The mark of a spreadsheet that converted only the cells it could read its own way."""
        first, second, third = self._numbers
        plain, text = self.spelled(Spelling.PLAIN), self.spelled(Spelling.UNORDERED)
        swappable = (
            third[plain].max(initial=0) <= 12 < np.maximum(first, second)[text].min(initial=99)
        )
        return bool(swappable and min(plain.sum(), text.sum()) >= 10)


def decide_order(columns: Sequence[DateColumn], given: str | None, place: str) -> tuple[str, bool]:
    """The order of the file's dates, and whether any date depended on it."""
    if given is not None and given not in DATE_ORDERS:
        raise InputError(f"The order of dates must be dmy, mdy or ymd, not {given!r}.")
    kinds = Spelling.UNORDERED, Spelling.EIGHT_DIGITS, Spelling.MONTH_BETWEEN
    depends = np.concatenate([column.spelled(*kinds) for column in columns])
    if not depends.any():
        return "ymd", False
    if given:
        return given, True
    rows = np.concatenate([column.tally for column in columns])[depends]
    labels = np.array([label for c in columns for label in c.column.labels], object)[depends]
    days = {
        order: np.concatenate([column.label_days(order)[0] for column in columns])[depends]
        for order in ("ymd", "dmy", "mdy")
    }
    valid = {order: ~np.isnat(days[order]) for order in days}
    best = max(days, key=lambda order: rows[valid[order]].sum())
    rivals, example = [], ""
    for other in days:
        favouring, against = (
            rows[valid[a] & ~valid[b]].sum() for a, b in [(best, other), (other, best)]
        )
        differing = valid[other] & (days[other] != days[best])
        beaten = favouring >= _LEAST_EVIDENCE * rows.sum() and against <= 0.05 * favouring
        if differing.any() and not beaten:
            rivals.append(other)
            example = example or labels[differing][0]
    if not rivals:
        return best, True
    choices = [order for order in DATE_ORDERS if order in (best, *rivals)]
    mixed = any((valid[other] & ~valid[best]).any() for other in rivals)
    fault = "are not all in one order" if mixed else "do not show which part is the day"
    raise Question(
        f'{place}: the dates, such as "{example}", {fault}. Give their order: '
        + " or ".join(f"{order} ({DATE_ORDERS[order]})" for order in choices)
        + ".",
        hint="date_order",
        choices=choices,
    )


def study_day(value: Day | None, *, last: bool) -> np.datetime64:
    """An end of the study window, from a date or a year; NaT for none."""
    if value is None:
        return NO_DAY
    text = str(value).strip()
    if len(text) == 4:
        text += "-12-31" if last else "-01-01"
    column = DateColumn(Column("", [text], np.zeros(1, np.int32)))
    readings = {column.label_days(order)[0][0] for order in DATE_ORDERS}
    days = [day for day in readings if _plausible(day)]
    if len(days) != 1 or column.spelled(Spelling.SERIAL, Spelling.MONTH, Spelling.DECIMAL_YEAR)[0]:
        raise InputError(
            f"The study's {'end' if last else 'start'} must be a year or a date that can be read "
            f"only one way, such as 2015-12-31, not {str(value)[:40]}."
        )
    return days[0]


def is_placeholder(days: Days, horizon: Days | np.datetime64) -> Flags:
    """Dates such as 1900-01-01, 2099-12-31 and 9999-12-31, which systems write for "never"."""
    year = year_of(days)
    is_round = (days == new_year(year)) | (days + np.timedelta64(1, "D") == new_year(year + 1))
    return ~np.isnat(days) & (
        (year >= 2999) | (is_round & (days > horizon)) | (days == new_year(1900))
    )


def add_years(days: Days | np.datetime64, years: Whole | int) -> Days:
    days = np.asarray(days)
    if not np.any(years):
        return days
    months = days.astype("datetime64[M]")
    return (months + 12 * years).astype("datetime64[D]") + (days - months)


def _settle_numbers(parts: Whole) -> Whole:
    """A column's bare numbers as years if nearly all could be, else as Excel's count of days."""
    bare = parts[:, 0] == Spelling.SERIAL
    number, billionths = parts[bare, 1], parts[bare, 2]
    possible = (number >= _FIRST_YEAR) & (number <= _LAST_YEAR)
    if possible.sum() <= 0.8 * len(number):
        # Excel counts a 29 February 1900 that never was.
        spelling, days = (
            np.full(len(number), Spelling.SERIAL),
            _EXCEL_EPOCH + number + (number < 60),
        )
    elif billionths.any():
        length = (new_year(number + 1) - new_year(number)).astype(np.int64)
        days = new_year(number) + np.minimum((billionths * length + 5 * 10**8) // 10**9, length - 1)
        spelling = np.where(possible, Spelling.DECIMAL_YEAR, Spelling.UNREADABLE)
    else:
        days = _days(number, np.full_like(number, 7), np.ones_like(number))
        spelling = np.where(possible, Spelling.YEAR, Spelling.UNREADABLE)
    months = days.astype("datetime64[M]")
    month, day = months.astype(np.int64) % 12 + 1, (days - months).astype(np.int64) + 1
    parts[bare] = np.column_stack([spelling, year_of(days), month, day])
    parts[parts[:, 0] == Spelling.UNREADABLE] = Spelling.UNREADABLE
    return parts


def _days(year: Whole, month: Whole, day: Whole) -> Days:
    months = new_year(year).astype("datetime64[M]") + (month - 1)
    days = months.astype("datetime64[D]") + (day - 1)
    real = (year >= _FIRST_YEAR) & (month >= 1) & (month <= 12)
    return np.where(real & (days.astype("datetime64[M]") == months), days, NO_DAY)


def _plausible(days: Days) -> Flags:
    return ~np.isnat(days) & (year_of(days) <= _LAST_YEAR)
