"""A fit's main result in one sentence."""

import numpy as np

from hazard_core.figures.cross_sections import usual_ages
from hazard_core.models.result import Fit, band_probabilities


def headline(fit: Fit, level: float = 0.95) -> str:
    """The rate at a usual age in the last observed year, and where the forecast takes it."""
    ages, years, last = fit.table.age_bands, fit.year_bands, len(fit.table.years) - 1
    row = ages.index_of(usual_ages(fit)[0], "age")
    lower, median, upper = np.quantile(
        fit.paths[:, row, [last, -1]], band_probabilities(level), axis=0
    )
    name = "death probability" if fit.table.convention == "initial" else "hazard"
    now = f"At age {ages.labels[row]} the {name} is {_percent(median[0])} in {years.labels[last]}"
    band = f"({100 * level:g}% interval {_percent(lower[1])} to {_percent(upper[1])})"
    if not fit.horizon:
        return f"{now} {band}."
    return f"{now}, and is forecast at {_percent(median[1])} in {years.labels[-1]} {band}."


def _percent(share: float) -> str:
    if share < 1e-7:
        return "0%"
    digits = np.format_float_positional(100 * share, 3, unique=False, fractional=False)
    return f"{digits.rstrip('.')}%"
