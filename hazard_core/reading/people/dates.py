"""Columns of dates as arrays of days, and calendar arithmetic on those arrays.

A column's labels are its distinct texts, and row i has the label `codes[i]`. A spelling is the way
in which a date is written, and an order is "dmy", "mdy" or "ymd".
"""

import datetime
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.notices import check, note
from hazard_core.reading.cells.dates import Spelling, parse_parts
from hazard_core.reading.plan import DATE_ORDERS
from hazard_core.reading.rows.columns import Column, Integers, Mask
from hazard_core.table import Floats

Days = NDArray[np.datetime64]
NO_DAY, DAY, MONTH = np.datetime64("NaT", "D"), np.timedelta64(1, "D"), np.timedelta64(1, "M")
KNOWN_PAST = np.datetime64("2026-12-31")
"""The last date that is assumed to be in the past.

It stands in for today's date, so that a file reads the same on any day. `MemberFile.horizon`
extends it for a file that records later deaths.
"""
Day = datetime.date | str | int

_FIRST_YEAR, _LAST_YEAR = 1600, 2199
_EXCEL_EPOCH = np.datetime64("1899-12-30")
# Such as "#VALUE!", "???", "xxx" or "unknown".
_HIDDEN = re.compile(
    r"#.*|[?*x×]+|unknown|missing|suppressed|confidential|unreliable|not (available|published)",
    re.IGNORECASE,
)
_REMARKS = {
    Spelling.SERIAL: "Plain numbers in {} were read as Excel's dates, where 1 is 1 January 1900.",
    Spelling.DECIMAL_YEAR: "Numbers in {} were read as years with a fraction.",
    Spelling.MONTH: "Dates without a day in {} were put on the 15th.",
    Spelling.YEAR: "Years without a month in {} were put on 1 July.",
}


@dataclass(frozen=True, eq=False)
class Dates:
    """Each row's day in one column, with NaT where the cell is blank or `unreadable`.

    Years of two digits are marked in `short_year`, and lie in 2000-2099 until `not_after` moves
    them.
    """

    days: Days
    unreadable: Mask
    short_year: Mask
    only_years: bool
    """Whether the column gives years in place of dates."""

    def not_after(self, latest: Days | np.datetime64) -> Days:
        """Return the days, with two-digit years moved back by centuries to `latest` or earlier."""
        days = self.days
        # Back by up to two centuries.
        for _ in range(2):
            days = add_years(days, -100 * (self.short_year & (days > latest)))
        return days


class DateColumn:
    """A column's dates split into their numbers, before the order of day and month is known.

    `day_offset` is added to Excel's day numbers, for a workbook that counts from 1904.
    """

    def __init__(self, column: Column, day_offset: int = 0) -> None:
        self.column = column
        parts = np.array([parse_parts(label) for label in column.labels], dtype=np.int64)
        self.spelling, *self._numbers = _numbers_as_dates(parts, day_offset).T

    def spelled(self, *spellings: Spelling) -> Mask:
        """The labels that are written in any of these ways."""
        return np.isin(self.spelling, spellings)

    def label_days(self, order: str) -> tuple[Days, Mask]:
        """Each label's day under this order, and whether its year has only two digits."""
        first, second, third = self._numbers
        packed = self.spelled(Spelling.EIGHT_DIGITS)
        # Cut eight digits into three numbers: 1940|04|25 for "ymd", and else 25|04|1940.
        split = (10**4, 100, 100) if order == "ymd" else (10**6, 10**4, 10**4)
        first, second, third = np.where(
            packed, [first // split[0], first // split[1] % 100, first % split[2]], self._numbers
        )
        # In 25-Apr-40 the month is always second, so only the day and the year can change places.
        named = self.spelled(Spelling.MONTH_BETWEEN)
        unordered = self.spelled(Spelling.UNORDERED)
        year_last = (packed | named | unordered) & (order != "ymd")
        year = np.where(year_last, third, first)
        month = np.where(year_last & ~named & (order == "mdy"), first, second)
        day = np.where(year_last, np.where(~named & (order == "mdy"), second, first), third)
        short = (unordered | named) & (year < 100)
        days = _days(year + 2000 * short, month, day)
        if order != "ymd" and packed.any():
            # Eight digits that make sense only with the year first, such as 19400404, are read so
            # whatever the order of the other dates.
            leading = self.label_days("ymd")[0]
            days = np.where(packed & ~_plausible(days) & ~np.isnat(leading), leading, days)
        return days, short

    def read(self, order: str) -> Dates:
        """Each row's date under this order of day, month and year."""
        days, short = self.label_days(order)
        unreadable = np.isnat(days) & ~self.spelled(Spelling.BLANK)
        codes = self.column.codes
        return Dates(days[codes], unreadable[codes], short[codes], Spelling.YEAR in self.spelling)

    def notes(self) -> list[str]:
        """What the user should know about how the dates are written."""
        name = f'"{self.column.name}"'
        notes: list[str] = [
            note("date-spelling", text.format(name))
            for spelling, text in _REMARKS.items()
            if spelling in self.spelling
        ]
        # A spreadsheet converts only the cells that it can read in its own order of day and month.
        first, second, third = self._numbers
        plain, text = self.spelled(Spelling.PLAIN), self.spelled(Spelling.UNORDERED)
        # The sign of that: every true date has a day up to 12, and every text a number above 12.
        unconverted = np.maximum(first, second)[text].min(initial=99)
        if third[plain].max(initial=0) <= 12 < unconverted and min(plain.sum(), text.sum()) >= 10:
            finding = (
                f"In {name} only the dates up to the 12th are true dates. A spreadsheet may "
                "have swapped their day and month: export the file again from its source."
            )
            notes.append(check("dates-half-converted", finding))
        return notes


def hides_a_value(label: str) -> bool:
    """Whether a mark such as #VALUE! or "unknown" stands for a value that exists but is hidden."""
    return bool(_HIDDEN.fullmatch(label))


def one_day(value: Day | None, noun: str, *, last: bool = False) -> np.datetime64:
    """A user's date, or a year's first or `last` day; NaT for None. `noun` names it in errors."""
    if value is None:
        return NO_DAY
    text = str(value).strip()
    if len(text) == 4:
        text += "-12-31" if last else "-01-01"
    column = DateColumn(Column("", 1, [[text]]))
    readings = {column.label_days(order)[0][0] for order in DATE_ORDERS}
    days = [day for day in readings if _plausible(day)]
    if len(days) != 1 or column.spelled(Spelling.SERIAL, Spelling.MONTH, Spelling.DECIMAL_YEAR)[0]:
        raise InputError(
            f"The {noun} must be a year or a date that can be read only one way, "
            f"such as 2015-12-31, not {str(value)[:40]}."
        )
    return days[0]


def is_placeholder(days: Days, horizon: Days | np.datetime64) -> Mask:
    """Mark the days that stand for "never", such as 1900-01-01, 2099-12-31 or 9999-12-31.

    `horizon` is the last day of real history. Any 1 January or 31 December after it is marked.
    """
    year = year_of(days)
    is_round = (days == new_year(year)) | (days + DAY == new_year(year + 1))
    return ~np.isnat(days) & (
        (year >= 2999) | (is_round & (days > horizon)) | (days == new_year(1900))
    )


def add_years(days: Days | np.datetime64, years: Integers | int) -> Days:
    """The same day and month so many years later. 29 February may become 1 March."""
    days = np.asarray(days)
    if not np.any(years):
        return days
    months = days.astype("datetime64[M]")
    return (months + 12 * years * MONTH).astype("datetime64[D]") + (days - months)


def year_of(days: Days | np.datetime64) -> Integers:
    return np.asarray(days).astype("datetime64[Y]").astype(np.int64) + 1970


def new_year(year: int | Integers) -> Days:
    """1 January of each year."""
    return np.asarray(year - 1970).astype("datetime64[Y]").astype("datetime64[D]")


def as_years(days: Days | np.datetime64) -> Floats:
    """Each day's start as a year with its fraction; NaN for NaT."""
    days = np.asarray(days)
    known = days[~np.isnat(days)]
    if not known.size:
        return np.full(days.shape, np.nan)
    years = np.arange(int(year_of(known.min())), int(year_of(known.max())) + 2)
    found = np.interp(days.astype(np.int64), new_year(years).astype(np.int64), years)
    return np.where(np.isnat(days), np.nan, found)


def _numbers_as_dates(parts: Integers, day_offset: int) -> Integers:
    """Read a column's bare numbers as years if nearly all could be, else as Excel's day numbers.

    `parts` has a row for each label: its spelling, and then its three numbers.
    """
    bare = parts[:, 0] == Spelling.SERIAL
    # A bare number's parts are its whole part, and its fraction in billionths.
    number, billionths = parts[bare, 1], parts[bare, 2]
    possible = (number >= _FIRST_YEAR) & (number <= _LAST_YEAR)
    if possible.sum() <= 0.8 * len(number):
        # Excel counts a 29 February 1900 that never was.
        spelling = np.full(len(number), Spelling.SERIAL)
        days = _EXCEL_EPOCH + (number + (day_offset or (number < 60))) * DAY
    elif billionths.any():
        # Years with a fraction, such as 1990.5, go to the nearest day within that year.
        length = (new_year(number + 1) - new_year(number)).astype(np.int64)
        days = new_year(number) + np.minimum((billionths * length + 5 * 10**8) // 10**9, length - 1)
        spelling = np.where(possible, Spelling.DECIMAL_YEAR, Spelling.UNREADABLE)
    else:
        # Whole years go to 1 July.
        days = _days(number, np.full_like(number, 7), np.ones_like(number))
        spelling = np.where(possible, Spelling.YEAR, Spelling.UNREADABLE)
    months = days.astype("datetime64[M]")
    month, day = months.astype(np.int64) % 12 + 1, (days - months).astype(np.int64) + 1
    parts[bare] = np.column_stack([spelling, year_of(days), month, day])
    parts[parts[:, 0] == Spelling.UNREADABLE] = Spelling.UNREADABLE
    return parts


def _days(year: Integers, month: Integers, day: Integers) -> Days:
    """The days with these years, months and days of the month; NaT where there is no such day."""
    months = new_year(year).astype("datetime64[M]") + (month - 1) * MONTH
    days = months.astype("datetime64[D]") + (day - 1) * DAY
    real = (year >= _FIRST_YEAR) & (month >= 1) & (month <= 12)
    return np.where(real & (days.astype("datetime64[M]") == months), days, NO_DAY)


def _plausible(days: Days) -> Mask:
    """Which days are real, and not centuries ahead."""
    return ~np.isnat(days) & (year_of(days) <= _LAST_YEAR)


def rough_years(column: Column) -> Floats:
    """A column's dates as years, right to within one even if day and month are swapped."""
    dates = DateColumn(column)
    readings = [dates.read(order).not_after(KNOWN_PAST) for order in DATE_ORDERS]
    return as_years(min(readings, key=lambda days: np.isnat(days).sum()))
