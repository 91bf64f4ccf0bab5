"""One-year capital: today's value as it would be re-estimated after one more year of data."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hazard_core import identity, limits
from hazard_core.actuarial import updating
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import Bases, rated, value_book
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.rating import Rated, Rating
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
"""Of the 99.5th percentile, as a share of its distance from the best estimate."""
WILD_RATES = 0.4
"""The standard deviation of next year's log rates beyond which no update is near linear."""
_OWN_STREAM = limits.MAX_CHAINS + 1  # no chain has this number, nor do rating factors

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
    """`one_year` is the revised value on each path of the `valuation`, which is the run-off."""

    valuation: Valuation
    one_year: Array
    error: float
    """The Monte Carlo standard error of the 99.5th percentile of `one_year`."""
    trend_sd: float
    """The part of the spread of `one_year` that comes of how mortality really moves in the year."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def best_estimate(self) -> float:
        return float(self.valuation.paths.mean())

    def summary(self) -> dict[str, float]:
        """Values of the book, and standard deviations, as in docs/methods/valuation.md."""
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
    book: pd.DataFrame, basis: Bases | Rated | Fit, interest: Interest, **terms: Any
) -> Capital:
    """How far the book's value could be revised in a year. The arguments are `value_book`'s."""
    basis = rated(basis)
    return capital_of(value_book(book, basis, interest, **terms), book, basis, interest, **terms)


def capital_of(
    valued: Valuation, book: pd.DataFrame, basis: Bases | Rated, interest: Interest, **terms: Any
) -> Capital:
    """The same, where `value_book` has already `valued` the book with these arguments."""
    fits = _fits(basis, len(valued.paths))

    def revalue(others: Sequence[Fit]) -> Array:
        changed = _rebased(basis, dict(zip(fits, others, strict=True)))
        return value_book(book, changed, interest, **terms).paths

    with one_blas_thread():
        if fits[0].model.can(Ability.POINT_ESTIMATES):
            years = [_own_year(fit) for fit in fits]
            ahead = _joined(years)
            update = updating.by_refitting(fits, years, revalue)
        else:
            ahead = _joined(_distinct_years(fits))
            held = [updating.held_to_long_term_rate(fit) for fit in fits]
            values = valued.paths if held == fits else revalue(held)
            noise = ahead.expected.mean(axis=0)
            independent = _independent(values, fits[0])
            update = updating.by_conditioning(values, ahead.expected, noise, independent)
        moves = fits[0].chain.generator(_OWN_STREAM).poisson(ahead.expected) @ update.weights
        trend = (ahead.expected - ahead.unmoved) @ update.weights
    moves -= moves.mean()
    error = _error(moves, update.error, valued.paths, fits[0])
    said = [PERIOD_RATES] * (not terms.get("cohort", True)) + [ROUGH_UPDATE] * _is_wild(ahead)
    said += [WITH_FUTURE_SHOCKS] * any(fit.model.settings.get("future_shocks") for fit in fits)
    if error > ROUGH_ERROR * np.quantile(moves, CAPITAL_QUANTILE) > 0 or math.isinf(update.error):
        text = f"With {len(moves):,} paths the one-year figures have a large Monte Carlo error."
        said.append(warning("one-year-few-paths", text, "Fit with more iterations."))
    return Capital(
        valued,
        valued.paths.mean() + moves,
        error,
        float(abs(np.cov(moves, trend)[0, 1]) / (trend.std(ddof=1) or 1)),
        (METHOD, WITHOUT_LIFETIMES, *valued.notes),
        (*said, *valued.warnings),
    )


def _fits(basis: Bases | Rated, paths: int) -> list[Fit]:
    """The distinct ones. A sex that the book lacks may have other paths, and is passed over."""
    surface = basis.basis if isinstance(basis, Rated) else basis
    bases = list(surface.values()) if isinstance(surface, Mapping) else [surface]
    fits = list({b.fit: 0 for b in bases if not b.named and len(b.closed.paths) == paths})
    if not fits:
        text = "A named basis has one path and learns nothing from new deaths, so has no capital."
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


def _own_year(fit: Fit) -> NextYear:
    known = fit.table.shape[1]
    turn = fit.paths[..., known - 1 : known + 1].astype(np.float64)
    return NextYear.of(turn, exposure_ahead(fit.table))


def _distinct_years(fits: Sequence[Fit]) -> list[NextYear]:
    """Each table's once: groups share their pool's, and the profiles of one fit its deaths."""
    alike: dict[str, list[NextYear]] = {}
    for fit in fits:
        alike.setdefault(identity.digest(fit.table.deaths), []).append(_own_year(fit))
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


@dataclass(frozen=True)
class _Rerated:
    basis: Bases
    rate: Callable[[pd.DataFrame], Rating]


def _rebased(basis: Any, others: Mapping[Fit, Fit]) -> Any:
    """The same kind of basis, on other fits."""
    if isinstance(basis, Rated):
        return _Rerated(_rebased(basis.basis, others), basis.rate)
    if isinstance(basis, Mapping):
        return {sex: _rebased(own, others) for sex, own in basis.items()}
    if basis.named or basis.fit not in others:
        return basis
    return Basis(others[basis.fit], close_from=basis.close_from)


def _independent(values: Array, fit: Fit) -> float:
    """How many independent paths the `values` are worth."""
    if fit.posterior.independent or not values.std():
        return len(values)
    scores = (values - values.mean()) / values.std()
    ess = summaries.mixing(scores.astype(np.float32).reshape(*fit.draws.shape[:2], 1, 1))[1]
    return float(np.clip(np.nan_to_num(ess.item()), LEAST_PATHS, len(values)))


def _error(moves: Array, of_size: float, values: Array, fit: Fit) -> float:
    """That of a quantile of so many paths, of the update's size, and of the best estimate."""
    if math.isinf(of_size):
        return float(values.std())
    reach = 1.5 * math.sqrt(CAPITAL_QUANTILE * (1 - CAPITAL_QUANTILE) / _independent(moves, fit))
    around = np.clip(CAPITAL_QUANTILE + np.array([-reach, 0, reach]), 0, 1)
    low, worst, high = np.quantile(moves, around)
    of_rank = (high - low) / np.ptp(around) * reach / 1.5
    of_mean = math.sqrt(max(values.var() - moves.var(), 0) / _independent(values, fit))
    return math.hypot(of_rank, of_size * worst, of_mean)


def _is_wild(ahead: NextYear) -> bool:
    deaths = ahead.expected.mean(axis=0)
    return bool(ahead.expected.std(axis=0).sum() > WILD_RATES * deaths.sum())
