"""The key figures that a study saves of its result, so that a later run can be compared.

A study is a TOML file of every choice behind a result. When it is saved after a run, it also lists
a few figures under `result.figures`, such as life expectancy at 65 and the value of the book (the
list of annuitants). A group is a part of the data with its own fit, such as "female", and is "" if
the data are not split. `close_from` is the age from which a curve replaces the fitted rates.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

import pandas as pd

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.valuation import Valuation
from hazard_core.bands import period_name
from hazard_core.errors import InputError
from hazard_core.models.result import Fit
from hazard_core.study.section import Section

COHORT = "cohort expectancy"
MEASURES = {
    "last year": "Last year of data",
    "deaths": "Deaths",
    "hazard": "Death probability at {age} in {year}",
    "expectancy": "Life expectancy at {age} in {year}",
    COHORT: "Cohort life expectancy at {age} in {year}",
    "price": "Value of the contract",
    "liability": "Value of the book",
}
USUAL_AGE = 65
# The significant digits that a figure is saved with.
DIGITS = 8


@dataclass(frozen=True)
class KeyFigure(Section):
    """One saved figure: a measure of `MEASURES`, for a group, an age and a year."""

    heading: ClassVar[str] = "result.figures"

    measure: str = ""
    group: str = ""
    age: int = 0
    year: int = 0
    value: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_choice("measure", MEASURES)

    @property
    def title(self) -> str:
        words = MEASURES[self.measure].format(age=self.age, year=period_name(str(self.year)))
        return f"{words}, {self.group}" if self.group else words


@dataclass(frozen=True, eq=False)
class KeyFigureSource:
    """The fits and the valuation of one run, from which the key figures are measured."""

    fits: Mapping[str, Fit]
    valuation: Valuation | None
    close_from: int | None
    year: int | None
    """The year of the valuation date."""

    def figures(self) -> tuple[KeyFigure, ...]:
        """The figures to save, leaving out any that this run cannot give."""
        found = (replace(figure, value=self._measured(figure)) for figure in self._wanted())
        return tuple(figure for figure in found if figure.value is not None)

    def changes(self, earlier: Sequence[KeyFigure]) -> pd.DataFrame:
        """Each earlier figure beside today's value of it, at the same age and in the same year."""
        rows = [(each.title, each.measure, each.value, self._measured(each)) for each in earlier]
        frame = pd.DataFrame(rows, columns=["figure", "measure", "earlier", "now"])
        frame = frame.astype({"earlier": float, "now": float})
        return frame.assign(change=frame["now"] - frame["earlier"])

    def _wanted(self) -> Iterator[KeyFigure]:
        """The figures to try to measure, still without their values."""
        yield from (KeyFigure(measure) for measure in ("liability", "price"))
        for name, fit in self.fits.items():
            age = int(fit.ages[abs(fit.ages - USUAL_AGE).argmin()])
            for measure in "expectancy", "hazard":
                # The last observed year and the last forecast year.
                for year in sorted({int(fit.table.years[-1]), int(fit.years[-1])}):
                    yield KeyFigure(measure, name, age, year)
            yield KeyFigure(COHORT, name, max(USUAL_AGE, int(fit.ages[0])), self.year or 0)
            yield KeyFigure("deaths", name)
        yield KeyFigure("last year")

    def _measured(self, figure: KeyFigure) -> float | None:
        """The figure's rounded value, or None if this result cannot give it."""
        with suppress(InputError):
            if (value := self._exactly(figure)) is not None:
                return rounded(value)
        return None

    def _exactly(self, figure: KeyFigure) -> float | None:
        """The figure's unrounded value, or None if this run has no such group or valuation."""
        if figure.measure in ("liability", "price"):
            valued, wants_book = self.valuation, figure.measure == "liability"
            # Only the valuation of a book has cash flows, which tells it from that of one contract.
            same = valued is not None and (valued.cash_flows is not None) == wants_book
            return float(valued.paths.mean()) if valued and same else None
        if figure.measure == "last year":
            ends = [fit.table.year_bands.edges[-1] - 1 for fit in self.fits.values()]
            return max(ends, default=None)
        if (fit := self.fits.get(figure.group)) is None:
            return None
        if figure.measure == "deaths":
            return float(fit.table.deaths.sum())
        if figure.measure == COHORT:
            return cohort_expectancy(fit, figure.year, self.close_from)
        row = fit.table.age_bands.index_of(figure.age, "age")
        column = fit.year_bands.index_of(figure.year, "year")
        if figure.measure == "hazard":
            return float(fit.mean[row, column])
        basis = Basis(fit, close_from=self.close_from)
        return float(basis.life_table(year=figure.year, first_age=figure.age)["ex"].iloc[0])


def rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


def cohort_expectancy(fit: Fit, year: int | None, close_from: int | None) -> float:
    """Cohort life expectancy at 65, or at the fit's first age if older, at the start of `year`."""
    basis = Basis(fit, close_from=close_from)
    age, year = basis.closed.usual_age, basis.closed.start_year(year, cohort=True)
    return float(basis.life_table(born=year - age, first_age=age)["ex"].iloc[0])
