"""The rates of a base table: its q times a multiplier, improved by a scale.

A base table is a published mortality table, and a scale is a table of yearly improvement rates.
Select rates are those of lives in the first years after underwriting ("selection"), and ultimate
rates apply afterwards. To close a table is to continue it to age 120.
"""

from dataclasses import replace

import numpy as np

from hazard_core import limits
from hazard_core.actuarial import closure
from hazard_core.actuarial.closed_rates import ClosedRates, last_year_needed
from hazard_core.actuarial.life_columns import Array, central_rate, probability
from hazard_core.actuarial.ungrouping import single_age_rates
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.limits import LAST_AGE
from hazard_core.notices import Severity, check, code_of, note, refusal, warning
from hazard_core.reading.questions import Question
from hazard_core.scale import YEARS_AHEAD, ImprovementScale
from hazard_core.standard import EXACT_AGES, SELECT_ROWS, StandardTable

MULTIPLIERS = 0.01, 100
USUAL_YEAR = 2026
"""The default year for a table that states none. It is fixed, so results do not depend on today."""
YOUNGEST_END = 85
"""A table that ends sooner, such as one of employees, says too little of old age to be closed."""
_REFERENCE_NOTES = "ages-converted", "select-rates"
"""The codes of a table's notes that hold only where it is the reference of a fit."""


class NamedRates(ClosedRates):
    """A base table's q at single ages and years, with the interface of a fit's `ClosedRates`.

    A fit has many simulated paths of rates, and this has just one. There is no forecast, so
    `first_forecast_year` is only the default year of a valuation.
    """

    def __init__(
        self,
        standard: StandardTable,
        scale: ImprovementScale | None,
        base_year: int | None,
        multiplier: float,
        selected_at: int | None,
    ) -> None:
        if not isinstance(standard, StandardTable):
            raise InputError(
                f"The base table must be one from read_standard, not {standard!r:.60}."
            )
        self.standard, self.scale, self.base_year = standard, scale, base_year
        self.multiplier = limits.number("The multiplier", multiplier, *MULTIPLIERS)
        self.selected_at = selected_at
        self.sex = standard.sex
        self.reference, self.remembered = None, {}
        own = _single_ages(standard.on_age_basis())
        if selected_at is not None:
            own = _selected(own, limits.whole_number("selected_at", selected_at, 0, LAST_AGE))
        self.first_age, self.close_from = own.age_bands.edges[0], own.age_bands.edges[-1]
        own, self._end_notes = _closed(own)
        self._ages = range(self.first_age, own.age_bands.edges[-1])
        own = replace(own, q=np.where(own.q == 1, 1, np.minimum(own.q * self.multiplier, 1)))
        self._table = own if scale is None else own.projected(scale, base_year)
        known = self._table.year_bands
        if known is None:
            self.first_forecast_year = USUAL_YEAR
            # The rates are the same in every year, so any range wide enough for all cohorts will
            # do.
            first, end = self.first_forecast_year - 2 * LAST_AGE, self.first_forecast_year
        else:
            first, end = known.edges[0], known.edges[-1]
            usual = min(max(USUAL_YEAR, first), end - 1)
            self.first_forecast_year = self._table.base_year or usual
        if scale is None:
            end += YEARS_AHEAD
        self.year_bands = Bands(tuple(range(first, end + 1)))
        # The table's column for each calendar year. Years beyond it take the nearest column.
        held_by = np.searchsorted(
            known.edges[1:-1] if known else [], self.year_bands.lower, "right"
        )
        self.paths = self._table.q[None, :, held_by]  # type: ignore[assignment]  # stays in double

    @property
    def title(self) -> str:
        share = "" if self.multiplier == 1 else f"{100 * self.multiplier:.4g}% of "
        chosen = "" if self.selected_at is None else f", selected at {self.selected_at}"
        return f"{share}{self._table.title}{chosen}"

    @property
    def starts_in_base_year(self) -> bool:
        """Whether figures with no year are those of a base year, which may be long past."""
        return self.varies and self._table.base_year is not None

    @property
    def varies(self) -> bool:
        """Whether the rates depend on the calendar year."""
        return self._table.year_bands is not None

    @property
    def notes(self) -> tuple[str, ...]:
        """How the table became rates at single, exact ages."""
        notes = [each for each in self._table.notes if code_of(each) not in _REFERENCE_NOTES]
        if self.standard.age_basis not in ("", EXACT_AGES):
            moved = (
                f"The table's ages are {self.standard.age_basis} birthday, so its rates are moved "
                "by half a year to exact ages."
            )
            notes.append(note("table-ages", moved))
        if self.standard.select is not None and self.selected_at is None:
            notes.append(note("ultimate-rates", "These are the ultimate rates, not the select."))
        if not self.standard.age_bands.single:
            notes.append(note("bands-split", "Age bands are split into single ages."))
        if self.varies:
            usual = f"Figures are for {self.first_forecast_year} unless a year is given."
            notes.append(note("usual-year", usual))
        notes.append(note("one-path", "A base table has one path, so its figures have no spread."))
        return (*notes, *self._end_notes)

    @property
    def reservations(self) -> tuple[str, ...]:
        return tuple(n for n in self.notes if getattr(n, "severity", 0) >= Severity.CHECK)

    def q(self, age: int, periods: slice) -> Array:
        if age >= LAST_AGE:
            return np.ones_like(self.paths[:, 0, periods])
        if age not in self._ages:
            raise InputError(
                refusal(
                    "table-ends-early",
                    f"{self.standard.title} has rates for ages {self._ages[0]} to "
                    f"{self._ages[-1]}, and none for {age}.",
                    "Choose a table that reaches old age, or a term that ends within these.",
                )
            )
        q = self.paths[:, age - self.first_age, periods]
        for year in self.year_bands.lower[periods][np.isnan(q[0])][:1]:
            when = f" in {year}" if self.varies else ""
            raise InputError(f"{self.standard.title} has no rate for age {age}{when}.")
        return q

    def check(self, age: int, year: int, years: int, cohort: bool) -> None:
        end = self.year_bands.edges[-1]
        if last_year_needed(age, year, years, cohort) >= end:
            raise InputError(f"The basis has rates up to {end - 1}. Choose an earlier year.")
        if age < self.first_age and self.selected_at is not None:
            raise InputError(f"A life aged {age} cannot have been selected at {self.selected_at}.")
        super().check(age, year, years, cohort)

    def start_year(self, year: int | None, cohort: bool) -> int:
        return super().start_year(year, True)

    def period_label(self, year: int) -> str:
        return f"{year}, on {self.title}" if self.varies else self.title

    def rates_label(self, year: int, cohort: bool) -> str:
        when = f"cohort rates from {year}" if cohort else f"period rates of {year}"
        return f"{when} ({self.title})" if self.varies else f"rates of {self.title}"

    def warnings_to(self, last_year: int) -> tuple[str, ...]:
        known = self._table.year_bands
        if known is None or last_year < known.edges[-1]:
            return ()
        finding = f"{self.title} ends in {known.edges[-1] - 1}, and later years do not improve."
        return (warning("table-held", finding, "Give it a scale."),)

    @property
    def closes(self) -> bool:
        return self._ages[-1] >= LAST_AGE - 1

    @property
    def ages(self) -> range:
        return range(self.first_age, LAST_AGE + 1) if self.closes else self._ages


def _single_ages(table: StandardTable) -> StandardTable:
    """The table at single ages below 120. An open band is left out unless its q is 1."""
    bands = table.age_bands
    rates = central_rate(table.q)
    parts = [
        table.q[band, None]
        if width == 1
        else probability(single_age_rates(lambda i: rates[i], bands, band))
        for band, width in enumerate(bands.widths)
    ]
    if bands.open_end and len(parts) > 1 and not (table.q[-1] == 1).all():
        parts.pop()
    if bands.edges[0] >= LAST_AGE:
        raise InputError(f"{table.title} has no rates below age {LAST_AGE}.")
    return _with_rates(table, np.vstack(parts)[: LAST_AGE - bands.edges[0]], bands.edges[0])


def _with_rates(table: StandardTable, q: Array, first_age: int) -> StandardTable:
    return replace(table, q=q, age_bands=Bands(tuple(range(first_age, first_age + len(q) + 1))))


def _selected(table: StandardTable, age: int) -> StandardTable:
    """The rates of a life selected at `age`: the select rates, and then the ultimate ones."""
    select = table.select
    if select is None:
        raise InputError(refusal("no-select-rates", f"{table.title} has no select rates."))
    if not select.by:
        raise Question(
            f"{table.title} does not say whether the ages of its select rates are those at issue "
            "or the attained ones, and the rates fit both. Say which, as select_by.",
            hint="select_by",
            choices=SELECT_ROWS,
        )
    own = select.after(age)
    if np.isnan(own[0]):
        ages = select.first_age + np.flatnonzero(np.isfinite(select.q[:, 0]))
        steps = ", not all of them" if (np.diff(ages) > 1).any() else ""
        raise InputError(
            f"{table.title} has select rates for ages {ages[0]} to {ages[-1]}{steps}, and none "
            f"for a life selected at {age}."
        )
    first, end = table.age_bands.edges[0], table.age_bands.edges[-1]
    q = np.full(max(end, age + len(own)), np.nan)
    q[first:end] = table.q[:, 0]
    # Select rates stop early only where they have met the ultimate ones, or the table's end.
    given = np.flatnonzero(np.isfinite(own))[-1] + 1
    q[age : age + given] = own[:given]
    return _with_rates(table, q[age : min(max(end, age + given), LAST_AGE)], age)


def _closed(table: StandardTable) -> tuple[StandardTable, list[str]]:
    """The table continued to age 119 by a Kannisto curve, unless it ends too young, and a note."""
    first, end = table.age_bands.edges[0], table.age_bands.edges[-1]
    # By age and year: whether q has reached 1 at this age or a younger one.
    ended = np.logical_or.accumulate(table.q == 1)
    q, notes = np.where(ended, 1, table.q), list[str]()
    older = np.ones((LAST_AGE - end, q.shape[1]))
    if end < LAST_AGE and not ended[-1].all():
        fitted = range(max(first, end - closure.FITTED_AGES), end)
        if end < YOUNGEST_END or len(fitted) < closure.LEAST_FITTED_AGES:
            return table, []
        rates = central_rate(q[-len(fitted) :])
        curve = closure.fit_kannisto(fitted, rates, np.ones_like(rates))
        older = np.where(ended[-1], 1, [curve.q(age) for age in range(end, LAST_AGE)])
        text = (
            f"The table ends at age {end - 1}. Older ages follow a Kannisto curve through its last "
            f"{len(fitted)}, and nobody outlives age {LAST_AGE}."
        )
        notes = [check("table-closed", text)]
    return _with_rates(table, np.vstack([q, older]), first), notes
