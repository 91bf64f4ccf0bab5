"""The intermediate positions of an analysis of change, and their figures.

A study holds every choice behind a result. `change.py` goes from last year's study to this year's
in steps, and a position is last year's study with some of this year's choices applied. Its figures
are the value of the book (a list of annuitants) or of the contract, and cohort life expectancy.
They are keyed by column name, such as "value" or "expectancy_female".
"""

from __future__ import annotations

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.errors import InputError
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.study.data import Data
from hazard_core.study.editing import edited
from hazard_core.study.input_cache import InputCache
from hazard_core.study.key_figures import COHORT, cohort_expectancy
from hazard_core.study.study import Result, Study
from hazard_core.table import SEXES
from hazard_core.watch import Watch

VALUE, EXPECTANCY = "value", "expectancy"
# A part of the study, such as "valuation", and new values for some of its keys.
Edit = tuple[str, dict[str, Any]]


@dataclass(frozen=True)
class Position:
    """A study part of the way through an analysis of change.

    Where the book is taken from the study's own census (its file of individual lives), new data
    would change the book too early. So `members` keeps the earlier [data] section as the source of
    the book, until the step that changes the membership sets it to None.

    An edit that is invalid alone, such as a reference for a model that takes none, is kept
    `waiting` until a later edit makes it valid.
    """

    study: Study
    members: Data | None
    waiting: tuple[Edit, ...] = ()

    @classmethod
    def of(cls, study: Study) -> Position:
        return cls(study, study.data)

    def edited(self, part: str, changes: dict[str, Any]) -> Position:
        """The position with these keys of one part changed, and any waiting edits tried again."""
        study, waiting = self.study, []
        for own_part, own in (part, changes), *self.waiting:
            try:
                study = edited(study, own_part, **own)
            except InputError:
                waiting.append((own_part, own))
        return replace(self, study=study, waiting=tuple(waiting))


class PositionCalculator:
    """Computes the figures of one position after another, reusing fits that have not changed."""

    def __init__(self, cancel: threading.Event | None) -> None:
        self._watch, self._inputs, self._members = Watch(cancel=cancel), InputCache(), InputCache()
        self._fits: dict[str, Fit] = {}
        self._known: dict[str, tuple[dict[str, float], tuple[str, ...]]] = {}

    def figures(self, position: Position) -> dict[str, float]:
        """The value and the cohort life expectancy, in all or by sex or group, by column name."""
        return self._outcome(position)[0]

    def warnings(self, position: Position) -> tuple[str, ...]:
        """The warnings of the position's fits."""
        return self._outcome(position)[1]

    def last_year(self, study: Study) -> int | None:
        """The last year of the study's data, or None if they cannot be read."""
        with suppress(InputError):
            return self._inputs.table(study.data).year_bands.edges[-1] - 1
        return None

    def valuation_day(self, study: Study) -> dict[str, Any]:
        """The study's valuation date and year, filled in from its data where it sets neither."""
        terms, last = study.valuation, self.last_year(study)
        day = {"date": terms.date, "year": terms.year}
        if last is None or terms.date or terms.year is not None:
            return day
        if terms.period:
            return {"date": f"{last + 1:04}-01-01" if terms.has_book else None, "year": last}
        return {"date": None, "year": last + 1}

    def _outcome(self, position: Position) -> tuple[dict[str, float], tuple[str, ...]]:
        """The position's figures and warnings, computed once for each distinct study."""
        if position.waiting:
            raise InputError("These settings cannot be changed one at a time.")
        study = edited(position.study, "valuation", **self.valuation_day(position.study))
        members = position.members or study.data
        key = repr((study.key("value"), members if study.valuation.census else None))
        if key not in self._known:
            result = self._result(study, members)
            warnings = [each for fit in result.fits.values() for each in fit.warnings]
            figures = _values(result) | self._expectancies(result)
            self._known[key] = figures, tuple(dict.fromkeys(warnings))
        return self._known[key]

    def _result(self, study: Study, members: Data) -> Result:
        """Fit the study and value on it, taking a census's book from `members`."""
        tables = self._inputs.tables(study.data) if study.data.has_source else {}
        # A cache keeps one source of each kind, so the earlier census has a cache of its own.
        inputs = self._inputs if members == study.data else self._members
        start = replace(study, data=members).with_book(tables.values(), inputs)
        start = replace(start, study=study)
        fits = self._fitted(study.planned(self._inputs)) if tables else {}
        if not study.valuation.wanted:
            return Result(study, fits)
        try:
            return start.valued(fits, self._inputs)
        except HorizonTooShort as short:
            return start.valued(self._longer(study, fits, short.horizon), self._inputs)

    def _expectancies(self, result: Result) -> dict[str, float]:
        """Each fit's cohort life expectancy in the valuation year; empty if it cannot be had."""
        study, fits = result.study, result.fits
        year = study.valuation.calendar_year(fit.table for fit in fits.values())

        def of(fits: dict[str, Fit]) -> dict[str, float]:
            return {
                _column(EXPECTANCY, name): cohort_expectancy(fit, year, study.valuation.close_from)
                for name, fit in fits.items()
            }

        with suppress(InputError):  # as for a table that stops at a young age
            try:
                return of(fits)
            except HorizonTooShort as short:
                return of(self._longer(study, fits, short.horizon))
        return {}

    def _longer(self, study: Study, fits: dict[str, Fit], horizon: int) -> dict[str, Fit]:
        """The same fits, made again with a longer forecast."""
        return self._fitted(study.but(horizon=horizon).requests_like(fits))

    def _fitted(self, requests: dict[str, Request]) -> dict[str, Fit]:
        """Make the requested fits, by group, reusing recent ones."""
        fits = {
            name: self._fits.get(each.key) or each.fit(self._watch)
            for name, each in requests.items()
        }
        latest = {**self._fits, **{requests[name].key: fit for name, fit in fits.items()}}
        # Fits are large, so keep three for each group: at the study's horizon, at the one that the
        # valuation needs, and at the one that follows a cohort for its life expectancy.
        self._fits = dict(list(latest.items())[-3 * len(fits) :])
        return fits


def recorded_figures(study: Study) -> dict[str, float]:
    """The value and life expectancies that the study was saved with, by column name."""
    columns = {"liability": VALUE, "price": VALUE, COHORT: EXPECTANCY}
    return {
        _column(columns[each.measure], each.group): each.value
        for each in study.earlier
        if each.measure in columns and each.value is not None
    }


def _values(result: Result) -> dict[str, float]:
    """The valuation's mean, and the mean for each sex if the book has more than one."""
    if (valued := result.valuation) is None:
        return {}
    values = {VALUE: float(valued.paths.mean())}
    if result.book is not None and "sex" in result.book and valued.by_life is not None:
        by_sex = valued.by_life.groupby(result.book["sex"], observed=True).sum()
        if len(by_sex) > 1:
            values |= {_column(VALUE, sex): float(by_sex[sex]) for sex in SEXES if sex in by_sex}
    return values


def _column(measure: str, group: str) -> str:
    return f"{measure}_{group}" if group else measure
