"""When a valuation is made, and which years' rates it takes."""

from __future__ import annotations

import calendar
import datetime
from dataclasses import dataclass

from hazard_core.actuarial.closed_rates import ClosedRates
from hazard_core.errors import InputError

Date = datetime.date | str


@dataclass(frozen=True)
class Start:
    """Rates are those of `year`, or a cohort's from then. Ages are those on the day `date`."""

    year: int
    cohort: bool
    date: datetime.date

    @classmethod
    def on(cls, closed: ClosedRates, year: int | None, date: Date | None, cohort: bool) -> Start:
        if date is None:
            today = closed.start_year(year if cohort else None, cohort=True)
            return cls(closed.start_year(year, cohort), cohort, datetime.date(max(today, 1), 1, 1))
        day = as_date(date)
        if cohort and year not in (None, day.year):
            raise InputError(
                f"The valuation date, {day}, is not in the year {year}. Give only one."
            )
        return cls(closed.start_year(day.year if cohort else year, cohort), cohort, day)

    @property
    def past(self) -> float:
        """The share of the date's year that has gone by."""
        return (self.date.timetuple().tm_yday - 1) / (365 + calendar.isleap(self.date.year))

    @property
    def today(self) -> float:
        return self.date.year + self.past

    @property
    def straddles(self) -> bool:
        """Whether each year of a life lies in two calendar years, whose rates are then mixed."""
        return self.cohort and self.past > 0

    @property
    def day(self) -> str:
        return f"{self.date.day} {calendar.month_name[self.date.month]} {self.date.year}"

    def label(self, closed: ClosedRates) -> str:
        return closed.rates_label(self.year, self.cohort) + f" ({self.day})" * (self.past > 0)


def as_date(date: Date) -> datetime.date:
    try:
        day = datetime.date.fromisoformat(date) if isinstance(date, str) else date
        return datetime.date(day.year, day.month, day.day)
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"The valuation date must be like 2025-06-30, not {date!r:.60}.") from None
