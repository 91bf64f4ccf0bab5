"""The mortality basis, from which life tables and prices are made on every path of a fit.

A path is one simulated set of death probabilities q for every age and year. To close the rates is
to continue them to age 120 with a curve. A base table is a published mortality table, and a basis
made from one is called `named`.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial import book_rows, life_columns
from hazard_core.actuarial.closed_rates import closed_rates_of, last_year_needed
from hazard_core.actuarial.cohorts import Lives
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.expectancy import expectancy_paths
from hazard_core.actuarial.liability import value_rows
from hazard_core.actuarial.multipliers import SOUGHT_BETWEEN, matching_multiplier
from hazard_core.actuarial.named_rates import NamedRates
from hazard_core.actuarial.valuation import Valuation
from hazard_core.actuarial.valuation_date import Date, ValuationDate
from hazard_core.errors import InputError
from hazard_core.interest import Interest, describe
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.notices import refusal
from hazard_core.sampler import summaries
from hazard_core.scale import ImprovementScale
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable

ABRIDGED_AGES = (1, *range(5, LAST_AGE + 1, 5))


class Basis:
    """The mortality of a fit at single ages, with a Kannisto curve from `close_from` to 120.

    `Basis.from_standard` makes one from a base table instead, with no fit. Frames
    carry the fit's warnings in `attrs["warnings"]` when they draw on its forecast. The attribute
    `closed` holds the rates for the project's own charts and exports, and may change.
    """

    def __init__(self, fit: Fit, *, close_from: int | None = None) -> None:
        if not isinstance(fit, Fit):
            raise InputError(f"Basis needs a Fit where it was given {fit!r:.60}.")
        self._fit: Fit | None = fit
        self.closed = closed_rates_of(fit, close_from)

    @classmethod
    def from_standard(
        cls,
        standard: StandardTable,
        *,
        scale: ImprovementScale | None = None,
        base_year: int | None = None,
        multiplier: float = 1,
        selected_at: int | None = None,
    ) -> Basis:
        """A basis of one path: the base table's q times `multiplier`, improved from `base_year`.

        The rates are the ultimate ones, or those of lives that were selected at `selected_at`.
        """
        basis = cls.__new__(cls)
        basis._fit = None
        basis.closed = NamedRates(standard, scale, base_year, multiplier, selected_at)
        return basis

    @property
    def named(self) -> NamedRates | None:
        """The rates of a basis that `from_standard` made, or None for that of a fit."""
        return self.closed if isinstance(self.closed, NamedRates) else None

    @property
    def fit(self) -> Fit:
        if self._fit is None:
            raise InputError(refusal("no-fit", "This needs a fit, and a base table has none."))
        return self._fit

    @property
    def sex(self) -> str:
        """Whose rates these are: "female", "male" or "total"."""
        return self.closed.sex

    @property
    def reference(self) -> MortalityTable | StandardTable | None:
        """The fit's reference table, whose rates are taken by lives younger than the fit."""
        return self.closed.reference

    @property
    def close_from(self) -> int:
        """The first age whose rates come from the closing curve."""
        return self.closed.close_from

    @property
    def reservations(self) -> tuple[str, ...]:
        """The notes that should be shown beside the figures."""
        return self.closed.reservations

    @property
    def notes(self) -> tuple[str, ...]:
        """How the rates at single ages were made."""
        return self.closed.notes

    def life_table(
        self,
        *,
        year: int | None = None,
        born: int | None = None,
        first_age: int | None = None,
        abridged: bool = False,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """The period table of `year`, by default the last observed, or the cohort table of `born`.

        lx, dx, Lx and Tx are means over the paths, and qx and ex follow from them, so the table
        adds up. `_lower` and `_upper` columns bound qx, lx, dx and ex.
        """
        cohort, age = born is not None, self.closed.first_age
        if born is not None:
            if year is not None:
                raise InputError(
                    "Give a year for a period table or a birth year for a cohort, not both."
                )
            born = limits.whole_number("The birth year", born, -LAST_AGE, limits.MAX_YEAR)
            age = min(max(age, self.closed.year_bands.edges[0] - born), LAST_AGE)
        age = _checked_age(age if first_age is None else first_age)
        year = self.closed.start_year(year, False) if born is None else born + age
        years = LAST_AGE + 1 - age
        q = self.closed.along(age, year, years, cohort)
        paths = life_columns.complete(q, age, self.sex)
        ages = np.arange(age, LAST_AGE + 1)
        if abridged:
            ages = np.array([age, *(start for start in ABRIDGED_AGES if start > age)])
            paths = life_columns.abridge(paths, ages - age)
        table = {name: values.mean(axis=0) for name, values in paths.items()}
        for ratio, count in (("qx", "dx"), ("ex", "Tx")):
            np.divide(table[count], table["lx"], out=table[ratio], where=table["lx"] > 0)
        table["qx"][-1] = 1  # which rounding in the means can miss
        for name in ("qx", "lx", "dx", "ex"):
            lower, _, upper = summaries.quantiles(paths[name], band_probabilities(level))
            table |= {f"{name}_lower": lower, f"{name}_upper": upper}
        frame = pd.DataFrame({"age": ages, **table})
        named = f", on {self.named.title}" if self.named else ""
        frame.attrs["title"] = (
            f"Cohort life table, born {year - age}{named}"
            if cohort
            else f"Period life table, {self.closed.period_label(year)}"
        )
        frame.attrs["warnings"] = self.closed.warnings_to(
            last_year_needed(age, year, years, cohort)
        )
        return frame

    def expectancy(self, age: int, *, cohort: bool = False, level: float = 0.95) -> pd.DataFrame:
        """Life expectancy at `age` by year: `year, forecast, mean, lower, median, upper`.

        Cohorts are listed by the year in which they reach `age`, as far as the fit follows them
        to 120. `forecast` marks the rows that draw on forecast rates. Rates that are the same in
        every year give one row, of the table's base year if it states one.
        """
        age = _checked_age(age)
        first_year = int(self._years[0])
        self.closed.check(age, first_year, LAST_AGE + 1 - age, cohort)
        paths = expectancy_paths(self.closed, age, cohort)
        years = first_year + np.arange(paths.shape[1]) if cohort else self._years
        reach = last_year_needed(age, 0, LAST_AGE, cohort)
        lower, median, upper = summaries.quantiles(paths, band_probabilities(level))
        forecast = years + reach >= self.closed.first_forecast_year
        frame = pd.DataFrame({"year": years, "forecast": forecast}).assign(
            mean=paths.mean(axis=0, dtype=float), lower=lower, median=median, upper=upper
        )
        if self.named and not self.named.varies:
            frame = frame[:1].assign(year=self.named.standard.base_year)
        frame.attrs["warnings"] = self.closed.warnings_to(int(years[-1]) + reach)
        return frame

    def multiplier_for(
        self, expectancy: float, age: int = 65, *, year: int | None = None, cohort: bool = True
    ) -> float:
        """The multiple of q that gives this life expectancy at `age`, such as 0.92 for 92%.

        `year` and `cohort` are as in `price`. For a base table it is the `multiplier` to give
        `from_standard`, whatever this one has.
        """
        closed = self.closed
        if named := self.named:
            closed = NamedRates(named.standard, named.scale, named.base_year, 1, named.selected_at)
        age = _checked_age(age)
        wanted = limits.number("The life expectancy", expectancy, 0, LAST_AGE)
        q = closed.along(age, closed.start_year(year, cohort), LAST_AGE + 1 - age, cohort)

        def expectancy_at(multiplier: float) -> float:
            # A q of 1 ends the table, so it is never scaled.
            own = np.where(q < 1, np.minimum(q * multiplier, 1), 1)
            return float(life_columns.complete(own, age, self.sex)["ex"][:, 0].mean())

        if (found := matching_multiplier(expectancy_at, wanted)) is None:
            most, least = map(expectancy_at, SOUGHT_BETWEEN)
            finding = (
                f"From 10% to 1,000% of these rates give a life expectancy at {age} of "
                f"{most:.1f} to {least:.1f} years, and none gives {wanted:g}."
            )
            raise InputError(refusal("no-matching-multiplier", finding))
        return found

    def price(
        self,
        contract: Contract,
        age: float,
        interest: Interest,
        *,
        year: int | None = None,
        cohort: bool = True,
        date: Date | None = None,
        spouse_age: float | None = None,
        spouse: Basis | None = None,
    ) -> Valuation:
        """The contract's value for a life of exactly `age`, on `date` or 1 January of `year`.

        A cohort meets each year's rates as it ages, by default from the first forecast year.
        Without `cohort` the rates of `year`, by default the last observed, hold for ever.
        A contract on two lives takes the `spouse_age`, and the `spouse`'s basis if it is another.
        """
        if not isinstance(contract, Contract):
            raise InputError(f"price needs a Contract where it was given {contract!r:.60}.")
        if not isinstance(spouse, Basis | None):
            raise InputError(f"spouse must be a Basis, not {spouse!r:.60}.")
        closed = self.closed
        start = ValuationDate.on(closed, year, date, cohort)
        if (contract.lives == "single") != (spouse_age is None):
            text = (
                "A contract on two lives needs the spouse's age, and only such a contract takes "
                "one."
            )
            raise InputError(refusal("one-life-or-two", text))
        age = limits.number("The age", age, 0, LAST_AGE)
        second, whose = np.nan, f"{age:g}"
        if spouse_age is not None:
            second = limits.number("The spouse's age", spouse_age, 0, LAST_AGE)
            whose += f" and {second:g}"
        if np.isnan(closed.younger_q(start.year)[int(age) :]).any():
            closed.check(int(age), start.year, 0, cohort)  # refuses the age, with no word of a book

        # A price is the value of a book of one row. The life takes rates[0], the spouse rates[1].
        book = pd.DataFrame({"age": [age], "amount": 1, "spouse_age": second})
        rows, _ = book_rows.checked_rows(book, start.today, contract, book_rows.SpouseRule(share=0))
        couple = Lives(np.array([age]), np.array([0])), Lives(np.array([second]), np.array([1]))
        title = f"{contract.label} at {whose}, on {start.label(closed)} and {describe(interest)}"
        rates = closed, (spouse or self).closed
        return value_rows(title, rows, couple, rates, contract, interest, start)

    def rates(self, quantile: float = 0.5) -> pd.DataFrame:
        """One quantile of q, with single ages up to 120 as rows and the fit's years as columns."""
        wanted = [limits.number("A quantile", quantile, 0, 1)]
        ages = pd.Index(self.closed.ages, name="age")
        rows = [summaries.quantiles(self.closed.q(age, slice(None)), wanted)[0] for age in ages]
        frame = pd.DataFrame(rows, index=ages, columns=self._years)
        if self.named and not self.named.varies:
            frame = frame.iloc[:, :1].set_axis([self.named.standard.base_year], axis="columns")
        frame.attrs["warnings"] = self.closed.warnings_to(int(self._years[-1]))
        return frame

    def improvement(self, *, span: int = 1, level: float = 0.95) -> pd.DataFrame:
        """Improvement rates a year, over the `span` periods up to each year, below the closing age.

        Columns: `age, year, forecast, rate, lower, median, upper`. `rate` averages the paths' log
        ratios. Bands stay bands, and are listed by their lower bounds.
        """
        closed = self.closed
        if self.named:
            ages = np.array(closed.ages[: closed.paths.shape[1]])
        else:
            ages = self.fit.ages[self.fit.ages < self.close_from]
        if not len(ages):
            raise InputError("The table has only an open age, so it has no improvement rates.")
        by_age = []
        for row in range(len(ages)):
            changes = closed.log_changes(row, span)
            bounds = summaries.quantiles(-np.expm1(changes), band_probabilities(level))
            by_age.append([-np.expm1(changes.mean(axis=0)), *bounds])
        # From (age, statistic, year) to a flat column a statistic, ordered by year and then age.
        rate, lower, median, upper = np.transpose(by_age, (1, 2, 0)).reshape(4, -1)
        years = np.repeat(self._years[span:], len(ages))
        frame = pd.DataFrame({"age": np.resize(ages, len(years)), "year": years})
        frame["forecast"] = years >= closed.first_forecast_year
        frame = frame.assign(rate=rate, lower=lower, median=median, upper=upper)
        frame.attrs["warnings"] = closed.warnings_to(int(self._years[-1]))
        return frame

    @property
    def _years(self) -> life_columns.Array:
        return self.closed.year_bands.lower

    def __repr__(self) -> str:
        if self.named:
            return f"<Basis: {self.named.title}>"
        return f"<Basis: {self.fit.model.label}, closed from age {self.close_from}>"


def _checked_age(age: int) -> int:
    return limits.whole_number("The age", age, 0, LAST_AGE)
