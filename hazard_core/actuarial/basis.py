"""Basis: a fit closed to age 120, from which life tables and prices are made path by path."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial import columns, improvement
from hazard_core.actuarial.closed_rates import closed_rates_of, last_year_needed
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.expectancy import expectancy_paths
from hazard_core.actuarial.matching import multiplier_for_expectancy
from hazard_core.actuarial.named_rates import NamedRates
from hazard_core.actuarial.pricing import price
from hazard_core.actuarial.timing import Date, Start
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.interest import Interest
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.notices import refusal
from hazard_core.sampler import summaries
from hazard_core.scale import ImprovementScale
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable

RELIABLE_CLOSURE = 90
ABRIDGED_AGES = (1, *range(5, LAST_AGE + 1, 5))


class Basis:
    """The mortality of a fit at single ages, with a Kannisto curve from `close_from` to 120.

    `closed`, its rates, is for the project's own charts and exports, and may change.
    Frames carry the fit's warnings in `attrs["warnings"]` when they draw on its forecast.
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
        """One path and no fit: the table's q times `multiplier`, improved from `base_year`.

        The rates are the ultimate ones, or those of lives that were selected at `selected_at`.
        """
        basis = cls.__new__(cls)
        basis._fit = None
        basis.closed = NamedRates(standard, scale, base_year, multiplier, selected_at)
        return basis

    @property
    def named(self) -> NamedRates | None:
        """The table and scale of a basis that has no fit."""
        return self.closed if isinstance(self.closed, NamedRates) else None

    @property
    def fit(self) -> Fit:
        if self._fit is None:
            raise InputError(refusal("no-fit", "This needs a fit, and a named basis has none."))
        return self._fit

    @property
    def sex(self) -> str:
        """Whose rates these are: "female", "male" or "total"."""
        return self.closed.sex

    @property
    def reference(self) -> MortalityTable | StandardTable | None:
        """What the fit was measured against, which serves lives that are younger than its ages."""
        return None if self.named else self.fit.model.own_reference or self.fit.model.reference

    @property
    def close_from(self) -> int:
        """The first age whose rates come from the curve."""
        return self.closed.close_from

    @property
    def reservations(self) -> tuple[str, ...]:
        """Those of the notes that should stand beside the figures."""
        if self.named:
            return self.named.reservations
        said = []
        if self.closed.closes and self.close_from < RELIABLE_CLOSURE:
            said.append(
                f"Rates from age {self.close_from} are extrapolated. So much of life lies on that "
                "curve that its shape matters, and the intervals may not hold all of its error."
            )
        last = self.closed.first_forecast_year - 1
        if self.fit.model.weights(self.fit.table)[-1] == 0:
            said.append(f"{last} is set aside, so its figures are the trend's, not what happened.")
        return tuple(said)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the fit's cells became rates at single ages."""
        if self.named:
            return self.named.notes
        table, fitted = self.fit.table, self.closed.fitted_ages
        notes = []
        if self.closed.closes:
            notes.append(
                f"From age {self.close_from} rates follow a Kannisto curve, fitted to ages "
                f"{fitted[0]} to {fitted[-1]} in each year of each path. Nobody outlives age "
                f"{LAST_AGE}."
            )
        notes += self.reservations
        if table.age_bands.open_end:
            notes.append(
                f"The open age {table.age_bands.labels[-1]} mixes many ages, so it is not used."
            )
        if not table.age_bands.single:
            notes.append("Age bands are split into single ages, so that each keeps its death rate.")
        if not table.year_bands.single:
            notes.append("Each calendar year takes the rates of the band of years that holds it.")
        if empty := int((table.at_risk[table.ages < self.close_from] == 0).sum()):
            notes.append(f"Cells without data take the model's rates alone: there are {empty:,}.")
        return tuple(notes)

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
        age, year, cohort = self._start(year, born, first_age)
        years = LAST_AGE + 1 - age
        q = self.closed.along(age, year, years, cohort)
        paths = columns.life_columns(q, age, self.sex)
        ages = np.arange(age, LAST_AGE + 1)
        if abridged:
            ages = np.array([age, *(start for start in ABRIDGED_AGES if start > age)])
            paths = columns.abridge(paths, ages - age)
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
        age = self._age(age)
        first_year = int(self._years[0])
        self.closed.check(age, first_year, LAST_AGE + 1 - age, cohort)
        paths = expectancy_paths(self.closed, age, cohort)
        years = first_year + np.arange(paths.shape[1]) if cohort else self._years
        reach = last_year_needed(age, 0, LAST_AGE, cohort)
        lower, median, upper = summaries.quantiles(paths, band_probabilities(level))
        frame = pd.DataFrame(
            {
                "year": years,
                "forecast": years + reach >= self.closed.first_forecast_year,
                "mean": paths.mean(axis=0, dtype=float),
                "lower": lower,
                "median": median,
                "upper": upper,
            }
        )
        if self.named and not self.named.varies:
            frame = frame[:1].assign(year=self.named.standard.base_year)
        frame.attrs["warnings"] = self.closed.warnings_to(int(years[-1]) + reach)
        return frame

    def multiplier_for(
        self, expectancy: float, age: int = 65, *, year: int | None = None, cohort: bool = True
    ) -> float:
        """The multiple of q that gives this life expectancy at `age`, such as 0.92 for 92%.

        `year` and `cohort` are as in `price`. For a named basis it is the `multiplier` to give
        `from_standard`, whatever this one has.
        """
        closed = self.closed
        if named := self.named:
            closed = NamedRates(named.standard, named.scale, named.base_year, 1, named.selected_at)
        return multiplier_for_expectancy(closed, expectancy, self._age(age), year, cohort)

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
        start = Start.on(self.closed, year, date, cohort)
        return price(contract, (age, spouse_age), (self, spouse or self), interest, start)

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
        """The yearly fall in q over the `span` periods up to each year, below the closing age.

        Columns: `age, year, forecast, rate, lower, median, upper`. `rate` averages the paths'
        log ratios. Bands stay bands, and are listed by their lower bounds.
        """
        closed = self.closed
        ages = np.array(closed.ages) if self.named else self.fit.ages
        rate = improvement.central(closed, span)
        bounds = [
            improvement.quantiles(closed, row, span, band_probabilities(level))
            for row in range(len(rate))
        ]
        cells = {
            "age": ages[: len(rate), None],
            "year": self._years[span:],
            "forecast": self._years[span:] >= closed.first_forecast_year,
            "rate": rate,
            **dict(zip(("lower", "median", "upper"), np.stack(bounds, axis=1), strict=True)),
        }
        frame = pd.DataFrame(
            {k: np.broadcast_to(v, rate.shape).T.ravel() for k, v in cells.items()}
        )
        frame.attrs["warnings"] = closed.warnings_to(int(self._years[-1]))
        return frame

    @property
    def _years(self) -> columns.Array:
        return self.closed.year_bands.lower

    def __repr__(self) -> str:
        if self.named:
            return f"<Basis: {self.named.title}>"
        return f"<Basis: {self.fit.model.label}, closed from age {self.close_from}>"

    def _start(self, year: int | None, born: int | None, age: int | None) -> tuple[int, int, bool]:
        youngest = self.closed.first_age
        if born is None:
            return (
                self._age(youngest if age is None else age),
                self.closed.start_year(year, False),
                False,
            )
        if year is not None:
            raise InputError(
                "Give a year for a period table or a birth year for a cohort, not both."
            )
        born = limits.whole_number("The birth year", born, -LAST_AGE, limits.MAX_YEAR)
        if age is None:
            age = min(max(youngest, int(self._years[0]) - born), LAST_AGE)
        return self._age(age), born + self._age(age), True

    def _age(self, age: int) -> int:
        return limits.whole_number("The age", age, 0, LAST_AGE)
