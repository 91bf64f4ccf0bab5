"""A fit's rating factors as tables of text, for a page, a report, a workbook or a terminal.

A rating factor, such as smoking, has a hazard ratio for each of its levels against a base level.
`close_from` is the age from which a life table's old-age curve replaces the fitted rates. The
argument `level` is the probability of the credible intervals.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial.closed_rates import closed_rates_of
from hazard_core.actuarial.factor_values import factor_values
from hazard_core.errors import InputError
from hazard_core.experience.factors import values
from hazard_core.experience.factors.result import RatedFit
from hazard_core.interest import USUAL_INTEREST, Interest, describe
from hazard_core.models.result import Fit

HOW_JUDGED = (
    "The gain is in the log likelihood of deaths that were held out, a fifth at a time, with the "
    "factor against without it. A factor improves prediction if its gain exceeds the standard "
    "error that follows it."
)


def rated_among(fits: Iterable[Fit]) -> RatedFit | None:
    """The first of the fits that has rating factors, if any has."""
    return next((fit for fit in fits if isinstance(fit, RatedFit) and len(fit.terms)), None)


def whose_ratio(fit: Fit) -> str:
    """Why the A/E of a fit with rating factors differs from its census's, or "" for any other."""
    if rated_among([fit]) is None:
        return ""
    return (
        "This is the A/E of the average life, on exposure that is adjusted for the rating factors. "
        "It differs from the A/E of the lives as they are, which an experience study gives."
    )


def factor_figures(
    fit: RatedFit,
    interest: Interest = USUAL_INTEREST,
    *,
    age: int | None = None,
    close_from: int | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """The hazard ratio of each factor level, and if possible its life expectancy and annuity.

    The figures are unrounded, and `attrs["about"]` is their caption.
    """
    frame = fit.ratios(level=level)
    about = "Each ratio is to its factor's base, averaged over the ages at death."
    try:
        closed = closed_rates_of(fit, close_from)
        age = limits.whole_number(
            "The age", closed.usual_age if age is None else age, 0, limits.LAST_AGE
        )
        frame = frame.join(factor_values(fit, closed, interest, age, level))
        rates = closed.rates_label(closed.first_forecast_year - 1, cohort=False)
        about += (
            f" Life expectancy and the annuity, of 1 a year in advance, are at age {age}, on "
            f"{rates} and {describe(interest)}. One factor is changed at a time from the base "
            f"life ({values.in_words(fit.terms, fit.base)}), and brackets hold the change."
        )
    except InputError:  # too few or too young ages
        about += " The fit's ages give no life table, so no life expectancy is shown."
    frame.attrs = {"about": about, "age": age}
    return frame


def factor_table(
    fits: Iterable[Fit],
    interest: Interest = USUAL_INTEREST,
    *,
    age: int | None = None,
    close_from: int | None = None,
    level: float = 0.95,
) -> pd.DataFrame | None:
    """`factor_figures` as text, captioned in `attrs["about"]`. None if no fit has factors."""
    if (fit := rated_among(fits)) is None:
        return None
    figures = factor_figures(fit, interest, age=age, close_from=close_from, level=level)
    rows = list(figures.itertuples())
    shown = [values.shown(factor, value) for factor in fit.terms for value in factor.shown]
    table = {
        "Factor": list(figures["factor"]),
        "Level": shown,
        "Deaths": ["" if np.isnan(row.deaths) else f"{row.deaths:,.0f}" for row in rows],
        "Hazard ratio": [f"{row.ratio:.2f}" for row in rows],
        f"{100 * level:g}% interval": [
            "base" if row.base else f"{row.lower:.2f} to {row.upper:.2f}" for row in rows
        ],
    }
    if "years" in figures:
        table[f"Life expectancy at {figures.attrs['age']}"] = [
            f"{row.years:.1f}" if row.base else f"{row.years:.1f} ({row.years_more:+z.1f})"
            for row in rows
        ]
        table["Annuity"] = [
            f"{row.annuity:.2f}" if row.base else f"{row.annuity:.2f} ({row.annuity_more:+z.1%})"
            for row in rows
        ]
    frame = pd.DataFrame(table)
    frame.attrs["about"] = figures.attrs["about"]
    return frame


def usefulness_table(fits: Iterable[Fit]) -> pd.DataFrame | None:
    """Whether each factor improves prediction and changes with age. None if there are none."""
    if (fit := rated_among(fits)) is None:
        return None
    rows = [
        (
            row.factor,
            "Yes" if row.useful else "Not clearly",
            f"{row.gain:+z,.1f} ± {row.error:,.1f}",
            row.with_age.capitalize() or "No clear change",
        )
        for row in fit.usefulness.itertuples()
    ]
    frame = pd.DataFrame(
        rows, columns=["Factor", "Improves prediction", "Held-out gain", "With age"]
    )
    frame.attrs["about"] = HOW_JUDGED
    return frame
