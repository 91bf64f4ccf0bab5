"""The past and forecast rates behind a model's own scale, from its fit's trend.

A scale is a table of improvement rates by age and year. Its `parts` are shaped (age-period or
cohort, age, year), and add up to the rates. A fit's trend is its central logit q, without passing
shocks such as a pandemic. `window` is how many of the latest years a model estimates its trend
from, and `year_weights` is how much each year's data count.
"""

import numpy as np
from scipy.special import log_expit, logit

from hazard_core.actuarial.closed_rates import closed_rates_of
from hazard_core.errors import InputError
from hazard_core.improvement.convergence import Parts
from hazard_core.improvement.graduated import Graduated, roughness
from hazard_core.improvement.graduation_data import shock_warnings
from hazard_core.improvement.settings import MOST_YEARS, ScaleSettings
from hazard_core.models import fitting
from hazard_core.models.anchored.assumptions import window_start
from hazard_core.models.anchored.trend_cache import remembered
from hazard_core.models.base import Model
from hazard_core.models.chain import Chain
from hazard_core.models.result import Fit
from hazard_core.models.trend import Trend, years_of_trend
from hazard_core.notices import Notice, refusal, warning
from hazard_core.table import Floats, MortalityTable

FEWEST_DRAWS = Chain(4, 0, 1, chains=1)
REFITTED = "year_weights", "window"
"""The settings of a scale for which the model must be fitted again."""
SPARE_AGES = 10  # ages added at each end while the cohort part is smoothed
HELD = 1e6  # the weight that keeps a forecast year's rate as it is while the history is smoothed


def trend_fit(table: MortalityTable, model: Model, years: int = MOST_YEARS) -> Fit:
    """A quick fit that gives the trend of the last `years`, with few draws and no forecast."""
    periods = table.year_bands
    first = 0
    if "window" in model.declared():  # any other model's trend depends on every year
        within = window_start(periods, model.settings["window"])
        first = min(within, window_start(periods, years))
    recent = table.select(years=(periods.edges[first], periods.edges[-1]))
    model = model.for_periods(slice(first, len(periods)))
    inputs = "trend fit", recent, model
    return remembered(inputs, lambda: fitting.fit(recent, model, FEWEST_DRAWS))


def model_for(model: Model, settings: ScaleSettings) -> Model:
    """The model with the weights and the window that `settings` give, in place of its own."""
    lacking = [name for name in REFITTED if name not in model.declared()]
    settings.refuse(lacking, f"{model.title} has no such setting. Use RPEC or APCI.")
    return model.but(**{name: value for name, value in settings.given.items() if name in REFITTED})


def graduate(fit: Fit, close_from: int | None) -> tuple[Graduated, list[Notice]]:
    """The fit's trend as log q, for its last 75 years and its forecast, and any warnings.

    Only ages below `close_from` are kept, since a life table's old-age curve takes over there.
    """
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
    # A model with no term for shocks mistakes a recent one for a change of trend.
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
    """Smooth both parts by the Whittaker-Henderson method of order 2.

    All years are smoothed over ages. Only the first `past_years`, the history, are smoothed over
    years too.
    """
    ages, years = parts.shape[1:]
    # Smoothing is weak at an edge, so each cohort is first followed beyond the first and last age.
    rows = np.arange(-SPARE_AGES, ages + SPARE_AGES)[:, None]
    nearest = rows.clip(0, ages - 1)
    # A spare age takes the rate that the same cohort has at the nearest real age.
    cohort = parts[1, nearest, (np.arange(years) - (rows - nearest)).clip(0, years - 1)]
    cohort = _over_ages(cohort, smoothing["age"])[SPARE_AGES:-SPARE_AGES]
    weights = np.where(np.arange(years) < past_years, 1, HELD * (1 + smoothing["year"]))
    by_year = np.diag(weights) + smoothing["year"] * _curvature(years)
    both = _over_ages(parts[0], smoothing["age"]), cohort
    return np.array([np.linalg.solve(by_year, (rates * weights).T).T for rates in both])


def _over_ages(rates: Floats, smoothing: float) -> Floats:
    equations = np.eye(len(rates)) + smoothing * _curvature(len(rates))
    return np.asarray(np.linalg.solve(equations, rates))


def _curvature(count: int) -> Floats:
    return roughness(np.arange(float(count)), 2)
