"""The key figures that the workbook and the report both give."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import pandas as pd

from hazard_core import limits
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import CUMULATIVE_REFUSAL, HorizonTooShort
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.evaluation.experience import actual_over_expected
from hazard_core.evaluation.graduation import Graduation, graduation_tests
from hazard_core.interest import Interest, describe
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit, band_probabilities


@dataclass
class Findings:
    """Whatever the fit can give. `notes` say how it was made, and why anything is left out."""

    fit: Fit
    level: float
    basis: Basis | None = None
    """None if the fit gives no life table."""
    age: int = 0
    expectancies: list[dict[str, object]] = field(default_factory=list)
    valuations: list[Valuation] = field(default_factory=list)
    featured: list[Valuation] = field(default_factory=list)
    """The valuations worth a chart: the caller's own, or else the best annuity."""
    life_table: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        own = [warning for valuation in self.valuations for warning in valuation.warnings]
        return list(dict.fromkeys([*self.fit.warnings, *own]))

    @cached_property
    def experience(self) -> pd.DataFrame | None:
        """Actual over expected, if the fit has a reference."""
        return experience_table(self.fit, self.level) if self.fit.model.reference else None

    @cached_property
    def graduation(self) -> Graduation:
        return graduation_tests(self.fit)

    @property
    def books(self) -> list[Valuation]:
        return [valuation for valuation in self.valuations if valuation.cash_flows is not None]

    @contextmanager
    def unless_refused(self, what: str) -> Iterator[None]:
        try:
            yield
        except InputError as reason:
            self.notes.append(f"{what} are left out. {reason}")


def gather(
    fit: Fit,
    age: int | None,
    interest: Interest,
    close_from: int | None,
    level: float,
    valuations: Sequence[Valuation],
    life_table: pd.DataFrame | None = None,
) -> Findings:
    """`valuations` and `life_table` are the caller's own, and stand before the usual ones."""
    if not isinstance(fit, Fit):
        raise InputError(f"An export needs a Fit where it was given {fit!r:.60}.")
    band_probabilities(level)
    describe(interest)  # a bad level or rate is the caller's error, not a figure to leave out
    found = Findings(fit, level, valuations=list(valuations))
    if fit.table.convention == "cumulative":
        found.notes.append(CUMULATIVE_REFUSAL)
        return found
    basis = Basis(fit, close_from=close_from)
    closed = basis.closed
    age = closed.usual_age if age is None else age
    found.age = limits.whole_number("The age", age, closed.first_age, LAST_AGE)
    found.notes += [*basis.notes, *(note for own in valuations for note in own.notes)]
    with found.unless_refused("Life tables and whole-life values"):
        found.life_table = basis.life_table(level=level) if life_table is None else life_table
        _add_usual_figures(found, basis, interest)
        found.basis = basis
    found.notes = list(dict.fromkeys([*found.notes, *getattr(interest, "notes", ())]))
    found.valuations = list({each.title: each for each in found.valuations}.values())
    found.featured = list(valuations) or found.valuations[-2:-1]
    return found


def experience_table(fit: Fit, level: float) -> pd.DataFrame:
    """Actual over expected for the whole table, then by age, then by year."""
    parts = [actual_over_expected(fit, level=level).assign(cells="All")]
    for by, noun in (("age", "Ages"), ("year", "Year")):
        part = actual_over_expected(fit, cast(Any, by), level=level)
        parts.append(part.assign(cells=f"{noun} " + part["label"]))
    columns = ["cells", "actual", "expected", "ratio", "lower", "median", "upper", "credibility"]
    return pd.concat(parts, ignore_index=True)[columns]


def period_and_cohort(basis: Basis, age: int, level: float) -> pd.DataFrame:
    """Life expectancy by year, and then for whichever cohorts the fit sees die out."""
    frames = {"period": basis.expectancy(age, level=level)}
    with suppress(HorizonTooShort):
        frames["cohort"] = basis.expectancy(age, cohort=True, level=level)
    both = pd.concat(frames, names=["rates"]).reset_index("rates").reset_index(drop=True)
    both.attrs = {**frames["period"].attrs, "title": f"Life expectancy at {age or 'birth'}"}
    return both


def _add_usual_figures(found: Findings, basis: Basis, interest: Interest) -> None:
    closed, level = basis.closed, found.level

    def add_expectancy(age: int, rates: str, **when: int) -> None:
        first = basis.life_table(first_age=age, level=level, abridged=False, **when).iloc[0]
        name = f"Life expectancy at {age or 'birth'}, on {rates}"
        bounds = {"mean": first.ex, "lower": first.ex_lower, "upper": first.ex_upper}
        found.expectancies.append({"figure": name, **bounds})

    def add_prices(cohort: bool) -> None:
        for kind in ("annuity", "assurance"):
            found.valuations.append(basis.price(Contract(kind), found.age, interest, cohort=cohort))

    start = closed.first_forecast_year
    for age in sorted({0 if closed.first_age == 0 else found.age, found.age}):
        for year in sorted({start - 1, closed.year_bands.edges[-1] - 1}):
            add_expectancy(age, closed.rates_label(year, cohort=False), year=year)
    add_prices(cohort=False)
    with found.unless_refused("Cohort figures"):
        add_expectancy(found.age, closed.rates_label(start, cohort=True), born=start - found.age)
        add_prices(cohort=True)
