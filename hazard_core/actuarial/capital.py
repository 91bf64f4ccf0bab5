"""One-year capital: today's value as it would be re-estimated after one more year of data.

A book is a list of annuitants, and a path one simulated set of rates. A basis is the rates that the
book is valued on: a fit's or, if it is `named`, a published table's. Each path draws next year's
deaths, and `one_year_update` gives the change in the book's value for each death. The capital is
the 99.5th percentile of the resulting revisions. The run-off is the whole future, until the last
payment.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hazard_core import identity, limits
from hazard_core.actuarial import one_year_update
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import Bases, every_basis, value_book, with_factors
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.life_columns import Array
from hazard_core.actuarial.rating import RatedBasis
from hazard_core.actuarial.valuation import CAPITAL_QUANTILE, Valuation
from hazard_core.errors import InputError
from hazard_core.interest import Interest
from hazard_core.models.next_year import PARENT_RATES, NextYear, exposure_ahead
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.notices import note, refusal, warning
from hazard_core.sampler import summaries
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.table import MortalityTable

LEAST_PATHS = 40
ROUGH_ERROR = 0.2
"""A Monte Carlo error above this share of the capital is warned of."""
WILD_RATES = 0.4
"""The standard deviation of next year's log rates beyond which no update is near linear."""
_OWN_STREAM = limits.MAX_CHAINS + 1  # a random stream that no chain or rating factor uses

METHOD = note(
    "one-year-method",
    "Each path draws next year's deaths on the last year's exposure, and the fit is updated with "
    "them, with its variances held. The model itself is taken to be right, and interest as fixed.",
)
WITHOUT_LIFETIMES = note(
    "one-year-lifetimes",
    "The one-year percentile holds the revision of the rates alone. The chance of who in the book "
    "dies within the year is given beside it, and taken as independent of that.",
)
PERIOD_RATES = warning(
    "capital-on-period-rates",
    "Period rates allow for no trend, so this capital leaves out most of the risk.",
    "Value by cohort.",
)
ROUGH_UPDATE = warning(
    "one-year-rough",
    "This fit says so little of next year's rates that its update is far from linear, as it is "
    "taken to be: the one-year figures are rough.",
    "Use the anchored beta process, on a reference if the table is small.",
)
WITH_FUTURE_SHOCKS = warning(
    "one-year-future-shocks",
    "This fit's paths hold future shocks. A real refit would tell one from the trend, and the "
    "update here cannot, so the one-year figures are too low.",
    "Fit without future shocks for one-year capital.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Capital:
    """How far a book's value could be revised after one more year of data.

    `valuation` is the value over the whole run-off, and `one_year` the revised value on each of its
    paths.
    """

    valuation: Valuation
    one_year: Array
    error: float
    """The Monte Carlo standard error of the 99.5th percentile of `one_year`."""
    trend_sd: float
    """The part of the standard deviation of `one_year` that is due to real changes in mortality."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def best_estimate(self) -> float:
        return float(self.valuation.paths.mean())

    def summary(self) -> dict[str, float]:
        """The best estimate, and the spread and 99.5th percentile over one year and the run-off."""
        run_off, sd = self.valuation.summary(), float(self.one_year.std(ddof=1))
        lifetimes = self.valuation.first_year_sd or 0.0
        return {
            "best_estimate": self.best_estimate,
            "one_year_sd": sd,
            "one_year_99_5": float(np.quantile(self.one_year, CAPITAL_QUANTILE)),
            "one_year_99_5_error": self.error,
            "run_off_sd": run_off["sd"],
            "run_off_99_5": run_off["p99_5"],
            "stressed": run_off["stressed"],
            "trend_sd": self.trend_sd,
            "level_sd": math.sqrt(max(sd**2 - self.trend_sd**2, 0)),
            "lifetimes_sd": lifetimes,
            "total_sd": math.hypot(sd, lifetimes),
        }

    def __repr__(self) -> str:
        worst = self.summary()["one_year_99_5"]
        return f"<Capital: {self.best_estimate:,.4f}, and {worst:,.4f} one year in 200>"


def capital(
    book: pd.DataFrame, basis: Bases | RatedBasis | Fit, interest: Interest, **terms: Any
) -> Capital:
    """How far the book's value could be revised in a year. The arguments are `value_book`'s."""
    basis = with_factors(basis)
    return capital_of(value_book(book, basis, interest, **terms), book, basis, interest, **terms)


def capital_of(
    valued: Valuation,
    book: pd.DataFrame,
    basis: Bases | RatedBasis,
    interest: Interest,
    **terms: Any,
) -> Capital:
    """The one-year capital of a book that `value_book` has `valued` with these arguments."""
    fits = _checked_fits(basis, len(valued.paths))

    def revalue(others: Sequence[Fit]) -> Array:
        changed = _rebased(basis, dict(zip(fits, others, strict=True)))
        return value_book(book, changed, interest, **terms).paths

    with one_blas_thread():
        if fits[0].model.can(Ability.POINT_ESTIMATES):
            years = [_next_year(fit) for fit in fits]
            ahead = _joined(years)
            update = one_year_update.by_refitting(fits, years, revalue)
        else:
            ahead = _joined(_distinct_next_years(fits))
            held = [one_year_update.held_to_long_term_rate(fit) for fit in fits]
            values = valued.paths if held == fits else revalue(held)
            noise = ahead.expected.mean(axis=0)
            independent = _effective_paths(values, fits[0])
            update = one_year_update.by_conditioning(values, ahead.expected, noise, independent)
        revisions = fits[0].chain.generator(_OWN_STREAM).poisson(ahead.expected) @ update.weights
        # The part of each revision that comes from next year's rates differing from this year's.
        trend = (ahead.expected - ahead.unmoved) @ update.weights
    revisions -= revisions.mean()
    error = _percentile_error(revisions, update.error, valued.paths, fits[0])
    warnings = []
    if not terms.get("cohort", True):
        warnings.append(PERIOD_RATES)
    if ahead.expected.std(axis=0).sum() > WILD_RATES * ahead.expected.mean(axis=0).sum():
        warnings.append(ROUGH_UPDATE)
    if any(fit.model.settings.get("future_shocks") for fit in fits):
        warnings.append(WITH_FUTURE_SHOCKS)
    if error > ROUGH_ERROR * np.quantile(revisions, CAPITAL_QUANTILE) > 0 or math.isinf(
        update.error
    ):
        text = f"With {len(revisions):,} paths the one-year figures have a large Monte Carlo error."
        warnings.append(warning("one-year-few-paths", text, "Fit with more iterations."))
    return Capital(
        valued,
        valued.paths.mean() + revisions,
        error,
        float(abs(np.cov(revisions, trend)[0, 1]) / (trend.std(ddof=1) or 1)),
        (METHOD, WITHOUT_LIFETIMES, *valued.notes),
        (*warnings, *valued.warnings),
    )


def _checked_fits(basis: Bases | RatedBasis, paths: int) -> list[Fit]:
    """The distinct fits of the basis, or an error if they cannot give one-year capital.

    A sex that the book lacks may have another number of `paths`, and is passed over.
    """
    fitted = (each.fit for each in every_basis(basis) if not each.named)
    fits = [fit for fit in dict.fromkeys(fitted) if len(fit.paths) == paths]
    if not fits:
        text = "A base table has one path and learns nothing from new deaths, so has no capital."
        advice = "Fit your own experience, with that table as its reference."
        raise InputError(refusal("capital-needs-a-fit", text, advice))
    if paths < LEAST_PATHS:
        text = f"One-year capital needs at least {LEAST_PATHS} paths, and this fit has {paths}."
        raise InputError(refusal("capital-needs-paths", text, "Fit with more iterations."))
    if len({fit.model.can(Ability.POINT_ESTIMATES) for fit in fits}) > 1:
        text = "The sexes' models are updated in different ways, so they have no one capital."
        raise InputError(refusal("capital-needs-one-model", text, "Fit both with one model."))
    for fit in fits:
        if fit.year_bands.step > 1:
            text = "One-year capital needs single years, and this fit has bands of years."
            raise InputError(refusal("capital-needs-years", text, "Fit single years."))
        if not fit.horizon:
            text = "One-year capital needs a forecast. Fit again with a horizon of 1 or more."
            raise HorizonTooShort(text, 1)
        follows = fit.model.pool is not None or isinstance(fit.model.reference, MortalityTable)
        if follows and PARENT_RATES not in fit.posterior.estimates:
            text = (
                "This fit is from an earlier version, which kept too little for one-year capital."
            )
            raise InputError(refusal("capital-needs-refit", text, "Fit it again."))
    return fits


def _next_year(fit: Fit) -> NextYear:
    """The expected deaths of the fit's own table in the first forecast year, by path and age."""
    known = fit.table.shape[1]
    # The rates of the last observed year and of the first forecast year.
    turn = fit.paths[..., known - 1 : known + 1].astype(np.float64)
    return NextYear.of(turn, exposure_ahead(fit.table))


def _distinct_next_years(fits: Sequence[Fit]) -> list[NextYear]:
    """Next year's expected deaths in each table that the fits learn from, counting each once.

    A fit learns from its own table and from any parent: the pooled groups or the reference
    population whose trend it follows. Several fits may share a parent, and the sexes of a fit with
    rating factors share one table of deaths.
    """
    alike: dict[str, list[NextYear]] = {}
    for fit in fits:
        alike.setdefault(identity.digest(fit.table.deaths), []).append(_next_year(fit))
        if PARENT_RATES in (estimates := fit.posterior.estimates):
            alike[identity.digest(estimates[PARENT_RATES][:, :2])] = [
                NextYear.of_parents(estimates)
            ]
    return [
        NextYear(*np.mean([(year.expected, year.unmoved) for year in years], axis=0))
        for years in alike.values()
    ]


def _joined(years: Sequence[NextYear]) -> NextYear:
    return NextYear(np.hstack([y.expected for y in years]), np.hstack([y.unmoved for y in years]))


def _rebased(basis: Any, others: Mapping[Fit, Fit]) -> Any:
    """The same kind of basis, with each fit replaced by its entry in `others`."""
    if isinstance(basis, RatedBasis):
        rated = copy.copy(basis)
        rated.basis = _rebased(basis.basis, others)
        return rated
    if isinstance(basis, Mapping):
        return {sex: _rebased(own, others) for sex, own in basis.items()}
    if basis.named or basis.fit not in others:
        return basis
    return Basis(others[basis.fit], close_from=basis.close_from)


def _effective_paths(values: Array, fit: Fit) -> float:
    """The effective sample size of `values`, which are by the fit's paths."""
    if fit.posterior.independent or not values.std():
        return len(values)
    scores = (values - values.mean()) / values.std()
    ess = summaries.mixing(scores.astype(np.float32).reshape(*fit.draws.shape[:2], 1, 1))[1]
    return float(np.clip(np.nan_to_num(ess.item()), LEAST_PATHS, len(values)))


def _percentile_error(revisions: Array, of_size: float, values: Array, fit: Fit) -> float:
    """The Monte Carlo standard error of the one-year 99.5th percentile.

    It combines three errors: of the sample quantile, of the best estimate (the mean of `values`),
    and of the standard deviation of the `revisions`. `of_size` is the last, as a relative error.
    """
    if math.isinf(of_size):
        return float(values.std())
    # The quantile's error is that of its probability times the slope of the quantile function,
    # which is measured over 1.5 standard errors on each side.
    reach = 1.5 * math.sqrt(
        CAPITAL_QUANTILE * (1 - CAPITAL_QUANTILE) / _effective_paths(revisions, fit)
    )
    around = np.clip(CAPITAL_QUANTILE + np.array([-reach, 0, reach]), 0, 1)
    low, worst, high = np.quantile(revisions, around)
    of_rank = (high - low) / np.ptp(around) * reach / 1.5
    of_mean = math.sqrt(max(values.var() - revisions.var(), 0) / _effective_paths(values, fit))
    return math.hypot(of_rank, of_size * worst, of_mean)
