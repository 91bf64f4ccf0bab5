"""A fit's own improvement rates, from its trend and not from its draws."""

import numpy as np
from scipy.special import log_expit, logit

from hazard_core.actuarial.closed_rates import closed_rates_of
from hazard_core.errors import InputError
from hazard_core.improvement.convergence import Parts
from hazard_core.improvement.counts import shock_warnings
from hazard_core.improvement.graduated import Graduated, roughness
from hazard_core.improvement.settings import MOST_YEARS, ScaleSettings
from hazard_core.models import fitting
from hazard_core.models.base import Model
from hazard_core.models.chain import Chain
from hazard_core.models.result import Fit
from hazard_core.models.trend import Trend, years_of_trend
from hazard_core.notices import Notice, refusal, warning
from hazard_core.table import MortalityTable

FEWEST_DRAWS = Chain(4, 0, 1, chains=1)
REFITTED = "year_weights", "window"
HELD = 1e6  # the weight that keeps a forecast year's rate as it is while the history is smoothed


def trend_fit(table: MortalityTable, model: Model) -> Fit:
    """A fit for the sake of its trend, which needs neither draws, a horizon nor early years."""
    periods = table.year_bands
    years = max(MOST_YEARS, model.settings.get("window") or 0)
    first = int(np.searchsorted(periods.edges[1:], periods.edges[-1] - years, side="right"))
    recent = table.select(years=(periods.edges[first], periods.edges[-1]))
    return fitting.fit(recent, model.for_periods(slice(first, len(periods))), FEWEST_DRAWS)


def refitted(fit: Fit, settings: ScaleSettings) -> Fit:
    """The fit, or its model fitted again if `settings` give it other weights or another window."""
    model = fit.model
    lacking = [name for name in REFITTED if name not in model.declared()]
    settings.refuse(lacking, f"{model.title} has no such setting. Use RPEC or APCI.")
    changes = {name: value for name, value in settings.given.items() if name in REFITTED}
    return fit if model.but(**changes) == model else trend_fit(fit.table, model.but(**changes))


def graduate(fit: Fit, close_from: int | None) -> tuple[Graduated, list[Notice]]:
    """The fit's trend below the age at which life tables close, in its last years and ahead."""
    table, notices = fit.table, []
    rows = slice(int((table.ages < closed_rates_of(fit, close_from).close_from).sum()))
    if not rows.stop:
        raise InputError("The table has only an open age, so it has no rates at single ages.")
    trend, years = Trend.among(fit.posterior.estimates), years_of_trend(table.year_bands)
    if trend is None:
        if not fit.horizon:
            finding = "The fit has no forecast to make a scale of."
            raise InputError(refusal("scale-needs-forecast", finding, "Set a horizon."))
        trend, years = Trend(logit(fit.trend), np.zeros(fit.trend.shape)), fit.year_bands
        finding = (
            "This fit keeps no trend, so the scale is made from the median of its draws: it moves "
            "with the seed, has no cohort part, and holds its last rates after the horizon."
        )
        advice = "Fit the anchored beta process, or fit it again if an earlier release saved it."
        notices.append(warning("scale-from-draws", finding, advice))
    if "shock" not in fit.posterior.estimates:
        last = table.year_bands.edges[-1] - 1
        notices += shock_warnings(fit.model.title, table, fit.model.weights(table), last)
    oldest = table.year_bands.edges[-1] - MOST_YEARS
    columns = slice(int(np.searchsorted(years.edges[1:], oldest, side="right")), None)
    logits, cohort = (part[rows, columns].astype(float) for part in trend)
    log_q = log_expit(logits)
    bands = table.age_bands.part(rows), years.part(columns)
    return Graduated(log_q, log_q - log_expit(logits - cohort), *bands), notices


def smoothed(parts: Parts, past_years: int, smoothing: dict[str, float]) -> Parts:
    """Whittaker-Henderson smoothing of order 2: over ages, and the past's over years as well."""
    ages, years = parts.cohort.shape
    by_age = np.eye(ages) + smoothing["age"] * _curvature(ages)
    weights = np.where(np.arange(years) < past_years, 1, HELD * (1 + smoothing["year"]))
    by_year = np.diag(weights) + smoothing["year"] * _curvature(years)
    age_period = np.linalg.solve(by_year, (parts.age_period * weights).T).T
    return Parts(*(np.linalg.solve(by_age, rates) for rates in (age_period, parts.cohort)))


def _curvature(count: int) -> np.ndarray:
    return roughness(np.arange(float(count)), 2)
