"""Running the review on a fit, and which of a fit's warnings a figure must carry.

The review checks a fit's data, its fitted rates and its forecast, and adds a warning for each
problem that it finds.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hazard_core.models.base import Posterior
from hazard_core.models.forecast_warnings import central_forecast, lasting_worsening
from hazard_core.models.result import Fit
from hazard_core.models.review.data import PERIODS_COMPARED, data_warnings
from hazard_core.models.review.forecast import absurd_expectancy
from hazard_core.models.review.rates import misfit, too_few_deaths
from hazard_core.models.shocks import shock_sentence
from hazard_core.notices import Severity, code_of

REVIEWED_PATHS = 200
_NO_PROJECTION = {"no-drift", "no-trend", "prior-alone"}
"""The codes of the warnings by which a model says that its forecast is not a projection."""
_OF_THE_FORECAST_ALONE = _NO_PROJECTION | {
    "drift-dropped",
    "few-years",
    "model",  # a model's warning that has no code of its own
    "forecast-implausible",
    "forecast-too-wide",
    "lasting-worsening",
    "men-below-women",
    "standard-has-no-trend",
    "wide-departures",
}


def reviewed(fit: Fit) -> Fit:
    """The fit, with the warnings of the file reader and of the review added to its own."""
    if fit.posterior.reviewed:
        return fit
    table, posterior, weights = fit.table, fit.posterior, fit.model.weights(fit.table)
    paths = fit.paths[:: -(-len(fit.paths) // REVIEWED_PATHS)]  # evenly spaced, at most so many
    mean = posterior.estimates["mean"] if "mean" in posterior.estimates else paths.mean(axis=0)
    of_reading = [each for each in table.notes if getattr(each, "severity", 0) >= Severity.WARNING]
    of_data = data_warnings(table, weights)
    of_fit = [
        too_few_deaths(table, fit.model.parameter_count(table)),
        misfit(table, mean[:, : table.shape[1]], weights),
    ]
    if table.convention == "initial":  # other hazards give no life expectancy
        # If the model already warns that its forecast is no projection, judge the observed years
        # only.
        disowned = _NO_PROJECTION & set(map(code_of, posterior.warnings))
        judged = slice(table.shape[1] if disowned else None)
        of_fit.append(absurd_expectancy(table, fit.year_bands.part(judged), paths[:, :, judged]))
        if forecast := central_forecast(fit):
            of_fit += lasting_worsening(forecast)
    for step in (each for each in of_data if each.code == "lasting-step"):
        posterior = _without_shocks_near(fit, step.fields["year"])
    warnings = *of_reading, *of_data, *posterior.warnings, *filter(None, of_fit)
    posterior = replace(posterior, warnings=tuple(dict.fromkeys(warnings)), reviewed=True)
    return replace(fit, posterior=posterior)


def about_observed_years(warnings: Iterable[str]) -> tuple[str, ...]:
    """Those of a fit's warnings that also hold for a figure which uses no forecast."""
    return tuple(each for each in warnings if code_of(each) not in _OF_THE_FORECAST_ALONE)


def has_findings(fit: Fit) -> bool:
    """Whether the fit has a warning other than those that its model gives every forecast."""
    return any(code_of(each) not in _NO_PROJECTION for each in fit.posterior.warnings)


def _without_shocks_near(fit: Fit, year: int) -> Posterior:
    """The posterior with no shocks reported near `year`, where the level of mortality steps.

    The years on the higher side of such a step look like shocks to the model.
    """
    posterior = fit.posterior
    if "shock_chance" not in posterior.estimates:
        return posterior
    near = np.abs(fit.table.years - year) <= PERIODS_COMPARED
    chances = np.where(near, 0, posterior.estimates["shock_chance"])
    estimates = {**posterior.estimates, "shock_chance": chances}
    notes = [each for each in posterior.notes if code_of(each) != "shocks"]
    if remaining := shock_sentence(fit.year_bands, estimates):
        notes.append(remaining)
    return replace(posterior, estimates=estimates, notes=tuple(notes))
