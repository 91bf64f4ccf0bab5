"""The date of a valuation, and which years' rates it takes."""

from __future__ import annotations

import calendar
import datetime
from dataclasses import dataclass

from hazard_core.actuarial.closed_rates import ClosedRates
from hazard_core.errors import InputError

Date = datetime.date | str


@dataclass(frozen=True)
class ValuationDate:
    """The `date` on which ages are taken, and the `year` whose mortality rates apply.

    With `cohort`, lives start on the rates of `year` and meet each later year's as they age.
    Without it, the period rates of `year` apply throughout.
    """

    year: int
    cohort: bool
    date: datetime.date

    @classmethod
    def on(
        cls, closed: ClosedRates, year: int | None, date: Date | None, cohort: bool
    ) -> ValuationDate:
        """Check a caller's `year` and `date`. Defaults come from the years that `closed` covers."""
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
    def year_gone(self) -> float:
        """The share of the date's year that has gone by."""
        return (self.date.timetuple().tm_yday - 1) / (365 + calendar.isleap(self.date.year))

    @property
    def today(self) -> float:
        """The date as a decimal year, such as 2025.5."""
        return self.date.year + self.year_gone

    @property
    def straddles(self) -> bool:
        """Whether each year of a life lies in two calendar years, whose rates are then mixed."""
        return self.cohort and self.year_gone > 0

    @property
    def day(self) -> str:
        """The date in words."""
        return f"{self.date.day} {calendar.month_name[self.date.month]} {self.date.year}"

    def label(self, closed: ClosedRates) -> str:
        rates = closed.rates_label(self.year, self.cohort)
        return f"{rates} ({self.day})" if self.year_gone else rates


def as_date(date: Date) -> datetime.date:
    """A date from ISO text, or from any object with a year, a month and a day."""
    try:
        day = datetime.date.fromisoformat(date) if isinstance(date, str) else date
        return datetime.date(day.year, day.month, day.day)
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"The valuation date must be like 2025-06-30, not {date!r:.60}.") from None
