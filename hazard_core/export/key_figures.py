"""The key figures that a fit's workbook and its report both give.

A `Basis` is a fit prepared for actuarial work. Its `closed` rates run to age 120, with an old-age
curve in place of the fitted rates from the age `close_from`. A book is a portfolio of annuitants.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, cast

import pandas as pd

from hazard_core import limits
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import CUMULATIVE_REFUSAL, HorizonTooShort
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.evaluation.credibility import actual_over_expected
from hazard_core.interest import Interest, describe
from hazard_core.models.result import Fit


class KeyFigures:
    """The life table, life expectancies and prices of a fit, as far as it can give them.

    The caller's own `valuations` are listed before the default annuity and assurance, and the
    caller's `life_table` replaces the default one. `notes` say how the figures were made, and why
    any are left out.
    """

    def __init__(
        self,
        fit: Fit,
        age: int | None,
        interest: Interest,
        close_from: int | None,
        level: float,
        valuations: Sequence[Valuation] = (),
        life_table: pd.DataFrame | None = None,
    ) -> None:
        if not isinstance(fit, Fit):
            raise InputError(f"An export needs a Fit where it was given {fit!r:.60}.")
        limits.credible_level(level)
        describe(interest)  # a bad level or rate is the caller's error, not a figure to leave out
        self.fit, self.level, self.valuations = fit, level, list(valuations)
        self.actual_to_expected = experience_table(fit, level) if fit.model.reference else None
        self.basis: Basis | None = None
        """None if the fit gives no life table."""
        self.life_table: pd.DataFrame | None = None
        self.expectancies: list[dict[str, object]] = []
        self.featured: list[Valuation] = []
        """The valuations that get a chart: the caller's own, or else the last annuity."""
        self.notes: list[str] = []
        # Under this convention of exposure the rates are not one-year q, so nothing can be priced.
        if fit.table.convention == "cumulative":
            self.notes.append(CUMULATIVE_REFUSAL)
            return
        basis = Basis(fit, close_from=close_from)
        age = basis.closed.usual_age if age is None else age
        self.age = limits.whole_number("The age", age, basis.closed.first_age, limits.LAST_AGE)
        self.notes += [*basis.notes, *(note for own in valuations for note in own.notes)]
        with self.unless_refused("Life tables and whole-life values"):
            self.life_table = basis.life_table(level=level) if life_table is None else life_table
            self._add_usual_figures(basis, interest)
            self.basis = basis
        self.notes = list(dict.fromkeys([*self.notes, *getattr(interest, "notes", ())]))
        self.valuations = list({each.title: each for each in self.valuations}.values())
        # The usual prices end with an annuity and then an assurance.
        self.featured = list(valuations) or self.valuations[-2:-1]

    @property
    def warnings(self) -> list[str]:
        own = [warning for valuation in self.valuations for warning in valuation.warnings]
        return list(dict.fromkeys([*self.fit.warnings, *own]))

    @property
    def books(self) -> list[Valuation]:
        """The valuations that are of a book, and not of one life."""
        return [valuation for valuation in self.valuations if valuation.cash_flows is not None]

    @contextmanager
    def unless_refused(self, what: str) -> Iterator[None]:
        """Turn an `InputError` within the block into a note that says `what` is left out."""
        try:
            yield
        except InputError as reason:
            self.notes.append(f"{what} are left out. {reason}")

    def _add_usual_figures(self, basis: Basis, interest: Interest) -> None:
        closed, start = basis.closed, basis.closed.first_forecast_year

        def add_expectancy(age: int, year: int, cohort: bool) -> None:
            when = {"born": year - age} if cohort else {"year": year}
            first = basis.life_table(first_age=age, level=self.level, abridged=False, **when).iloc[
                0
            ]
            name = f"Life expectancy at {age or 'birth'}, on {closed.rates_label(year, cohort)}"
            self.expectancies.append(
                {"figure": name, "mean": first.ex, "lower": first.ex_lower, "upper": first.ex_upper}
            )

        def add_prices(cohort: bool) -> None:
            for kind in "annuity", "assurance":
                self.valuations.append(
                    basis.price(Contract(kind), self.age, interest, cohort=cohort)
                )

        for age in sorted({0 if closed.first_age == 0 else self.age, self.age}):
            for year in sorted({start - 1, closed.year_bands.edges[-1] - 1}):
                add_expectancy(age, year, cohort=False)
        add_prices(cohort=False)
        with self.unless_refused("Cohort figures"):
            add_expectancy(self.age, start, cohort=True)
            add_prices(cohort=True)


def experience_table(fit: Fit, level: float) -> pd.DataFrame:
    """A/E against the fit's reference: for the whole table, then by age, then by year."""
    parts = [actual_over_expected(fit, level=level).assign(cells="All")]
    for by, noun in ("age", "Ages"), ("year", "Year"):
        part = actual_over_expected(fit, cast(Any, by), level=level)
        parts.append(part.assign(cells=f"{noun} " + part["label"]))
    columns = ["cells", "actual", "expected", "ratio", "lower", "median", "upper", "credibility"]
    return pd.concat(parts, ignore_index=True)[columns]


def period_and_cohort(basis: Basis, age: int, level: float) -> pd.DataFrame:
    """Period life expectancy by year, then that of the cohorts that the fit follows to 120."""
    frames = {"period": basis.expectancy(age, level=level)}
    with suppress(HorizonTooShort):
        frames["cohort"] = basis.expectancy(age, cohort=True, level=level)
    both = pd.concat(frames, names=["rates"]).reset_index("rates").reset_index(drop=True)
    both.attrs = {**frames["period"].attrs, "title": f"Life expectancy at {age or 'birth'}"}
    return both
