"""What each level of a rating factor is worth, in years of life and in an annuity's value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial import columns
from hazard_core.actuarial.closed_rates import closed_rates_of
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.contracts import Contract
from hazard_core.experience.factors.result import RatedFit
from hazard_core.experience.factors.terms import DURATION, SEX
from hazard_core.interest import Interest, describe
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import band_probabilities
from hazard_core.sampler.ratios import scaled


@dataclass(frozen=True, eq=False)
class Worth:
    """`levels` has a row for each of `fit.factors`: `years` of life and the `annuity`, then their
    `years_more` and `annuity_more` (a share) than the base's, each with `_lower` and `_upper`."""

    levels: pd.DataFrame
    age: int
    about: str


def worth(
    fit: RatedFit,
    interest: Interest,
    *,
    age: int | None = None,
    close_from: int | None = None,
    level: float = 0.95,
) -> Worth:
    """One factor is changed at a time, with the others at their bases, on every path.

    The rates are the last observed year's, so no forecast is needed.
    """
    closed, terms = closed_rates_of(fit, close_from), fit.terms
    age = closed.usual_age if age is None else limits.whole_number("The age", age, 0, LAST_AGE)
    year, ages = closed.first_forecast_year - 1, np.arange(age, LAST_AGE + 1)
    q = closed.along(age, year, len(ages), False)
    timing = Contract().timings(len(ages), interest)[False].sum(axis=2)

    def logs(index: int, value: str | float) -> Array:
        """By path and age."""
        factor = terms.factors[index]
        places = np.full(len(ages), factor.place(value))
        if factor.kind == DURATION:
            places = np.minimum(places + ages - age, len(factor.levels) - 1)
        own = terms.effects(index, places, fit.coefficients)
        own *= terms.strength(index, ages, fit.coefficients)
        if factor.kind == SEX and fit.lead is not None:
            rows = np.minimum(ages, min(fit.ages[-1], closed.close_from - 1)) - fit.ages[0]
            own += fit.lead[rows, fit.table.shape[1] - 1, int(places[0])]
        return own

    def values(log_ratios: Array) -> tuple[Array, Array]:
        own = scaled(q, log_ratios.astype(np.float32)).astype(float)
        own[:, -1] = 1
        life = columns.life_columns(own, age, closed.sex)
        alive = life["lx"] / life["lx"][:, :1]
        return life["ex"][:, 0], alive @ timing[:, 0] + alive[:, 1:] @ timing[:-1, 1]

    bases = [logs(index, factor.base) for index, factor in enumerate(terms)]
    whole, bounds, rows = sum(bases, np.zeros(q.shape)), band_probabilities(level)[::2], []
    base_years, base_annuity = values(whole)
    for index, factor in enumerate(terms):
        for value in factor.shown:
            years, annuity = values(whole + (logs(index, value) - bases[index]))
            more = years - base_years, annuity / base_annuity - 1
            spreads = [each for own in more for each in (own.mean(), *np.quantile(own, bounds))]
            rows.append((years.mean(), annuity.mean(), *spreads))
    changes = [f"{n}_more{end}" for n in ("years", "annuity") for end in ("", "_lower", "_upper")]
    about = (
        f"Years of life and the annuity, of 1 a year in advance, are at age {age}, on "
        f"{closed.rates_label(year, False)} and {describe(interest)}"
    )
    return Worth(pd.DataFrame(rows, columns=["years", "annuity", *changes]), age, about)
