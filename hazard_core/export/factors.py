"""A fit's rating factors as tables of text, for a page, a report, a workbook or a terminal."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from hazard_core.actuarial.worth import Worth, worth
from hazard_core.errors import InputError
from hazard_core.experience.factors import values
from hazard_core.experience.factors.result import RatedFit
from hazard_core.interest import USUAL_INTEREST, Interest
from hazard_core.models.result import Fit

HOW_JUDGED = (
    "The gain is in the log likelihood of deaths that were held out, a fifth at a time, with the "
    "factor against without it. A factor improves prediction if its gain exceeds the standard "
    "error that follows it."
)


def rated_among(fits: Iterable[Fit]) -> RatedFit | None:
    return next((fit for fit in fits if isinstance(fit, RatedFit) and len(fit.terms)), None)


def factor_figures(
    fit: RatedFit,
    interest: Interest = USUAL_INTEREST,
    *,
    age: int | None = None,
    close_from: int | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Unrounded: `fit.ratios`, and what each level is worth if the fit gives a life table.

    `attrs["about"]` says what they are.
    """
    frame, valued = fit.ratios(level=level), None
    with suppress(InputError):  # too few or too young ages for a life table
        valued = worth(fit, interest, age=age, close_from=close_from, level=level)
        frame = frame.join(valued.levels)
    frame.attrs = {"about": _about(fit, valued), "age": valued and valued.age}
    return frame


def factor_table(
    fits: Iterable[Fit],
    interest: Interest = USUAL_INTEREST,
    *,
    age: int | None = None,
    close_from: int | None = None,
    level: float = 0.95,
) -> pd.DataFrame | None:
    """`factor_figures` ready to print, with a caption in `attrs["about"]`, or None if none."""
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
        table[f"Years of life at {figures.attrs['age']}"] = [
            f"{row.years:.1f}" + f" ({row.years_more:+z.1f})" * (not row.base) for row in rows
        ]
        table["Annuity"] = [
            f"{row.annuity:.2f}" + f" ({row.annuity_more:+z.1%})" * (not row.base) for row in rows
        ]
    frame = pd.DataFrame(table)
    frame.attrs["about"] = figures.attrs["about"]
    return frame


def usefulness_table(fits: Iterable[Fit]) -> pd.DataFrame | None:
    """Whether each factor improves prediction, and how it changes with age, or None."""
    if (fit := rated_among(fits)) is None:
        return None
    rows = list(fit.usefulness.itertuples())
    frame = pd.DataFrame(
        {
            "Factor": [row.factor for row in rows],
            "Improves prediction": ["Yes" if row.useful else "Not clearly" for row in rows],
            "Held-out gain": [f"{row.gain:+z,.1f} ± {row.error:,.1f}" for row in rows],
            "With age": [str(row.with_age).capitalize() or "No clear change" for row in rows],
        }
    )
    frame.attrs["about"] = HOW_JUDGED
    return frame


def _about(fit: RatedFit, valued: Worth | None) -> str:
    text = "Each ratio is to its factor's base, averaged over the ages at death."
    if valued is None:
        return f"{text} The fit's ages give no life table, so no years of life are shown."
    return (
        f"{text} {valued.about}. One factor is changed at a time from the base life "
        f"({values.in_words(fit.terms, fit.base)}), and brackets hold the change."
    )
