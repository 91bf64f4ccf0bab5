"""A fit's simulated paths as one-year death probabilities q at every single age up to 120.

Nothing the size of the draws is copied: each call reads only the cells that it needs.

A path is one simulated set of rates. A period is one column of the fit: a year or a band of years.
Rates are "closed" by continuing them to age 120 with a Kannisto (logistic) curve. With `cohort`, a
life meets each later year's rates as it ages; without, one year's rates at every age.
"""

from functools import cached_property
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from hazard_core import limits
from hazard_core.actuarial import closure
from hazard_core.actuarial.life_columns import Array, central_rate, infant_share_lived, probability
from hazard_core.actuarial.ungrouping import single_age_rates
from hazard_core.errors import InputError
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit
from hazard_core.models.review.findings import about_observed_years
from hazard_core.notices import refusal
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable

OLDEST_DEFAULT_CLOSURE = 95
OLDEST_CLOSURE = 110
PENSION_AGE = 65
RELIABLE_CLOSURE = 90
THIN_FROM_AGE, THIN_LIVES = 80, 25
POOLED_PERIODS = 5
_PATHS_IN_BLOCK = 128

CUMULATIVE_REFUSAL = refusal(
    "cumulative-has-no-life-table",
    "This fit counts everyone at an age and above as at risk (the cumulative convention), so its "
    "hazards are not death probabilities and give no life table or price.",
    'Read the table again with the "initial" convention, and refit.',
)


class HorizonTooShort(InputError):  # noqa: N818 - an InputError, named for its cause
    """A figure needs rates beyond the forecast. `horizon` periods would reach far enough."""

    def __init__(self, message: str, horizon: int = 0) -> None:
        super().__init__(message)
        self.horizon = horizon


class ClosedRates:
    """The rates of a fit, with age bands split and a Kannisto curve from the age `close_from`.

    It holds no reference to the Fit, so that it can be cached without keeping the Fit alive.
    """

    def __init__(self, fit: Fit, close_from: int) -> None:
        self.paths = fit.paths
        self.table = fit.table
        self.sex = fit.table.sex
        self.reference = fit.model.own_reference or fit.model.reference
        self.year_bands = fit.year_bands
        self.close_from = close_from
        self.first_age = int(fit.ages[0])
        self.first_forecast_year = fit.table.year_bands.edges[-1]
        self._warnings = fit.warnings
        self._last_year_counts = fit.model.weights(fit.table)[-1] > 0
        self._error = float(fit.posterior.estimates.get("closure_error", 0))
        self.remembered: dict[tuple[bool, int], Array] = {}
        """The partial sums that `expectancy_paths` keeps, by (cohort, age)."""
        self._last_band: tuple[tuple[int, slice], Array] | None = None

    def q(self, age: int, periods: slice) -> Array:
        """Death probabilities at one age, shaped (path, period). It may be a read-only view."""
        if age >= LAST_AGE:
            return np.ones_like(self.paths[:, 0, periods])
        if age >= self.close_from:
            return self._curves.q(age, np.s_[:, periods])
        hazard = self._hazard(age, periods)
        if age > 0:
            return hazard
        # The hazard takes deaths to be spread over the year, but most infants die early in it.
        rate = central_rate(hazard)
        return probability(rate, infant_share_lived(rate, self.sex))

    def by_year(self, age: int, first_year: int, years: int) -> Array:
        """q at one age in `years` single calendar years, shaped (path, year)."""
        # The index of the period that holds each calendar year.
        held_by = np.searchsorted(self.year_bands.edges, first_year + np.arange(years), "right") - 1
        q = self.q(age, slice(held_by[0], held_by[-1] + 1))
        return q if q.shape[1] == years else q[:, held_by - held_by[0]]

    def along(self, age: int, year: int, years: int, cohort: bool) -> Array:
        """The next `years` death probabilities of a life aged `age` in `year`: (path, year)."""
        self.check(age, year, years, cohort)
        q = np.ones((years, len(self.paths)))
        for k in range(min(years, LAST_AGE - age)):
            q[k] = self.by_year(age + k, year + k * cohort, 1)[:, 0]
        return q.T

    def check(self, age: int, year: int, years: int, cohort: bool) -> None:
        """Raise an error unless there are rates for the next `years` years of a life."""
        first_year, end = self.year_bands.edges[0], self.year_bands.edges[-1]
        if age < self.first_age:
            raise InputError(
                f"The table starts at age {self.first_age}, so it has no rates for age {age}."
            )
        if year < first_year:
            text = f"The table starts in {first_year}, so it has no rates for {year}."
            if cohort:
                older = age + first_year - year
                text += f" Those born in {year - age} can be followed from age {older}."
            raise InputError(text)
        needed = last_year_needed(age, year, years, cohort)
        if needed < end:
            return
        observed = self.table.year_bands
        # The number of forecast periods that reach that year, rounded up.
        horizon = -(-(needed + 1 - observed.edges[-1]) // observed.step)
        reach = f"A life aged {age} in {year} needs rates to {needed}"
        advice = f"Fit again with a horizon of {horizon}"
        if horizon > limits.MAX_HORIZON:
            advice = f"That needs a horizon of {horizon}, and the longest is {limits.MAX_HORIZON}"
        elif cohort and year < end:
            advice += f", or ask for period figures, which hold the rates of {year} for ever"
        raise HorizonTooShort(
            f"{reach if needed > year else f'There are no rates for {year}'}: the fit ends in "
            f"{end - 1}. {advice}.",
            horizon,
        )

    def start_year(self, year: int | None, cohort: bool) -> int:
        """`year`, or by default the first forecast year (cohort) or last observed (period)."""
        if year is None:
            return self.first_forecast_year - (not cohort)
        return limits.whole_number("The year", year, 0, limits.MAX_YEAR)

    def period_label(self, year: int) -> str:
        return self.year_bands.labels[self.year_bands.index_of(year, "year")]

    def rates_label(self, year: int, cohort: bool) -> str:
        """Which rates a figure uses, such as "cohort rates from 2013"."""
        return (
            f"cohort rates from {year}" if cohort else f"period rates of {self.period_label(year)}"
        )

    def warnings_to(self, last_year: int) -> tuple[str, ...]:
        """The fit's warnings that apply to a figure which uses the years up to `last_year`."""
        if last_year >= self.first_forecast_year:
            return self._warnings
        return about_observed_years(self._warnings)

    def log_changes(self, row: int, span: int) -> Array:
        """The yearly change in log q of one age band, over `span` periods: (path, period)."""
        middles = self.year_bands.middles
        if len(middles) < 2:
            raise InputError("Improvement needs two periods. Fit more years, or forecast some.")
        span = limits.whole_number("The span", span, 1, len(middles) - 1)
        q = self.paths[:, row]
        log_q = np.log(np.where(q > 0, q, np.nan), dtype=float)
        return (log_q[:, span:] - log_q[:, :-span]) / (middles[span:] - middles[:-span])

    def younger_q(self, year: int) -> Array:
        """The q at each age below `first_age`, from the fit's reference table, or else NaN.

        The reference is the population or the published table that the fit is relative to. Its
        latest period up to `year` is used, or else its first. A population's last few periods are
        pooled, since deaths are few at these ages.
        """
        q, reference = np.full(self.first_age, np.nan), self.reference
        if reference is None:
            return q
        years = reference.year_bands
        reached = max(int((years.lower <= year).sum()), 1) if years else 1
        if isinstance(reference, StandardTable):
            by_band = reference.on_age_basis().q[:, reached - 1]
        else:
            recent = slice(max(reached - POOLED_PERIODS, 0), reached)
            lives = reference.at_risk[:, recent].sum(axis=1)
            by_band = reference.deaths[:, recent].sum(axis=1) / np.where(lives > 0, lives, np.nan)
        for (low, high), rate in zip(pairwise(reference.age_bands.edges), by_band, strict=True):
            q[low:high] = rate
        return q

    @property
    def notes(self) -> tuple[str, ...]:
        """How the fit's cells became rates at single ages."""
        table, fitted, notes = self.table, self.fitted_ages, []
        if self.closes:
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
        if empty := (table.at_risk[table.ages < self.close_from] == 0).sum():
            notes.append(f"Cells without data take the model's rates alone: there are {empty:,}.")
        return tuple(notes)

    @property
    def reservations(self) -> tuple[str, ...]:
        """The notes that should be shown beside the figures."""
        notes = []
        if self.closes and self.close_from < RELIABLE_CLOSURE:
            notes.append(
                f"Rates from age {self.close_from} are extrapolated. So much of life lies on that "
                "curve that its shape matters, and the intervals may not hold all of its error."
            )
        if not self._last_year_counts:
            last = self.first_forecast_year - 1
            notes.append(f"{last} is set aside, so its figures are the trend's, not what happened.")
        return tuple(notes)

    @property
    def fitted_ages(self) -> range:
        """The ages that the closing curve is fitted to."""
        return range(max(self.close_from - closure.FITTED_AGES, self.first_age), self.close_from)

    @property
    def closes(self) -> bool:
        """Whether the table has enough old ages to be continued to age 120."""
        enough = len(self.fitted_ages) >= closure.LEAST_FITTED_AGES
        return enough and self.close_from >= closure.YOUNGEST_CLOSURE

    @property
    def ages(self) -> range:
        """The single ages that have rates: up to 120, unless the table is too young to close."""
        return range(self.first_age, LAST_AGE + 1 if self.closes else self.close_from)

    @property
    def usual_age(self) -> int:
        """The age that figures are given for unless another is asked for."""
        return max(PENSION_AGE, self.first_age) if self.closes else self.first_age

    def _hazard(self, age: int, periods: slice) -> Array:
        """The fitted rate at a single age, split from its band's if need be: (path, period)."""
        bands = self.table.age_bands
        band = bands.index_of(age, "age")
        if bands.edges[band + 1] - bands.edges[band] == 1:
            return self.paths[:, band, periods]
        last = self._last_band  # ages are asked for in order, so one band is worth keeping
        if last is None or last[0] != (band, periods):
            rates = single_age_rates(lambda i: central_rate(self.paths[:, i, periods]), bands, band)
            last = self._last_band = (band, periods), probability(rates)
        return last[1][age - bands.edges[band]]

    @cached_property
    def _curves(self) -> closure.Kannisto:
        """The closing curve of each path and period."""
        if not self.closes:
            raise InputError(
                f"The table has usable rates for ages {self.first_age} to {self.close_from - 1}, "
                f"too little to continue to age {LAST_AGE}. That takes at least "
                f"{closure.LEAST_FITTED_AGES} ages, up to {closure.YOUNGEST_CLOSURE - 1} or older. "
                "Fit a table with older ages, or price a contract whose term ends within these."
            )
        ages = self.fitted_ages
        hazards = [self._hazard(age, slice(None)) for age in ages]
        exposure = self._exposure(ages)[:, None, :]
        blocks = [
            closure.fit_kannisto(
                ages,
                central_rate(np.stack([h[i : i + _PATHS_IN_BLOCK] for h in hazards])),
                exposure,
            )
            for i in range(0, len(self.paths), _PATHS_IN_BLOCK)
        ]
        level, slope = np.concatenate([(each.level, each.slope) for each in blocks], axis=1)
        curves = closure.Kannisto(blocks[0].centre, level, slope)
        return curves.with_error_from(self.close_from, self._error) if self._error else curves

    def _exposure(self, ages: range) -> Array:
        """The closing curve's weights by age and period. Forecast years take the last year's."""
        bands = self.table.age_bands
        rows = [bands.index_of(age, "age") for age in ages]
        known = self.table.exposure[rows] / bands.widths[rows, None]
        usual = known.mean(axis=1, keepdims=True) + 1e-9
        future = len(self.year_bands) - known.shape[1]
        # A thousandth of each age's mean exposure is added, so that no weight is zero.
        return np.hstack([known, np.repeat(known[:, -1:], future, axis=1)]) + usual / 1000


_closed: WeakKeyDictionary[Fit, ClosedRates] = WeakKeyDictionary()


def closed_rates_of(fit: Fit, close_from: int | None) -> ClosedRates:
    """The fit's rates closed from an age. The latest are cached for as long as the fit lives."""
    if fit.table.convention == "cumulative":
        raise InputError(CUMULATIVE_REFUSAL)
    if close_from is None:
        close_from = default_closure(fit)
    elif close_from != default_closure(fit):
        allowed = closure_ages(fit.table)
        if not allowed:
            raise InputError(f"Ages {fit.table.age_bands.span} are too few or too young to close.")
        close_from = limits.whole_number("The closing age", close_from, allowed[0], allowed[-1])
    closed = _closed.get(fit)
    if closed is None or closed.close_from != close_from:
        closed = _closed[fit] = ClosedRates(fit, close_from)
    return closed


def remembered_bytes(fit: Fit) -> int:
    """The memory that a fit's cached closing curves and life expectancies take."""
    closed = _closed.get(fit)
    if closed is None:
        return 0
    curves = vars(closed).get("_curves")
    arrays = [*closed.remembered.values(), *([curves.level, curves.slope] if curves else [])]
    return sum(array.nbytes for array in arrays)


def last_year_needed(age: int, year: int, years: int, cohort: bool) -> int:
    """The last calendar year whose rates matter to the next `years` years of a life."""
    return year + max(min(years, LAST_AGE - age) - 1, 0) * cohort


def closure_ages(table: MortalityTable) -> range:
    """The ages from which the table can be closed. An open band is never taken for an age."""
    bands = table.age_bands
    youngest = max(closure.YOUNGEST_CLOSURE, bands.edges[0] + closure.LEAST_FITTED_AGES)
    return range(youngest, min(bands.edges[-1 - bands.open_end], OLDEST_CLOSURE) + 1)


def default_closure(fit: Fit) -> int:
    """The default first age of the closing curve.

    It is 95, or lower if the data end sooner or an age from 80 has under `THIN_LIVES` lives in the
    median year. The last rule does not apply to a fit with a reference table.
    """
    table, bands = fit.table, fit.table.age_bands
    end = bands.edges[-1 - bands.open_end]
    allowed = closure_ages(table)
    with_data = table.at_risk.any(axis=0)
    if not allowed:
        return min(end, OLDEST_DEFAULT_CLOSURE)
    if not with_data.any():
        return allowed[-1]
    lives = table.at_risk / bands.widths[:, None] / table.year_bands.widths
    thin = (np.median(lives[:, with_data], axis=1) < THIN_LIVES) & (bands.lower >= THIN_FROM_AGE)
    thin &= fit.model.reference is None
    data_end = bands.edges[np.flatnonzero(table.at_risk.any(axis=1))[-1] + 1]
    wanted = min(OLDEST_DEFAULT_CLOSURE, end, data_end, *bands.lower[thin].tolist())
    return max(wanted, allowed[0])
