"""Life expectancy and the value of an annuity at each level of each rating factor.

A level is one value of a factor, such as "smoker". The base life has every factor at its base
level, against which the others are compared. A path is one simulated set of rates. The argument
`level` is something else: the credible level of the bounds, such as 0.95.
"""

import numpy as np
import pandas as pd

from hazard_core.actuarial import life_columns
from hazard_core.actuarial.closed_rates import ClosedRates
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.life_columns import Array
from hazard_core.experience.factors.result import RatedFit
from hazard_core.experience.factors.terms import DURATION, SEX
from hazard_core.interest import Interest
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import band_probabilities
from hazard_core.sampler.ratios import scaled


def factor_values(
    fit: RatedFit, closed: ClosedRates, interest: Interest, age: int, level: float
) -> pd.DataFrame:
    """A row for each of `fit.factors`, with that factor changed and the others at their bases.

    `years` is the life expectancy at `age`, and `annuity` the value of 1 a year in advance.
    `years_more` and `annuity_more` (a share) are their excess over the base life's, each with a
    `_lower` and an `_upper` bound. The rates are the last observed year's, from `closed`.
    """
    terms = fit.terms
    year, ages = closed.first_forecast_year - 1, np.arange(age, LAST_AGE + 1)
    q = closed.along(age, year, len(ages), cohort=False)
    weights = Contract().weights(len(ages) - 1, interest)

    def logs(index: int, value: str | float) -> Array:
        """The log hazard ratios of one value of a factor, by path and age."""
        factor = terms.factors[index]
        places = np.full(len(ages), factor.place(value))
        if factor.kind == DURATION:
            # The duration rises by a year with each year of age, up to the last level.
            places = np.minimum(places + ages - age, len(factor.levels) - 1)
        own = terms.effects(index, places, fit.coefficients)
        own *= terms.strength(index, ages, fit.coefficients)  # an effect can fade with age
        if factor.kind == SEX and fit.lead is not None:
            # `lead` is the log ratio of each sex's own reference table to the common one. Older
            # ages take that of the last fitted age.
            rows = np.minimum(ages, min(fit.ages[-1], closed.close_from - 1)) - fit.ages[0]
            own += fit.lead[rows, fit.table.shape[1] - 1, int(places[0])]
        return own

    def values(log_ratios: Array) -> tuple[Array, Array]:
        """The life expectancy and the annuity on each path."""
        life = life_columns.complete(scaled(q, log_ratios.astype(np.float32)), age, closed.sex)
        return life["ex"][:, 0], life["lx"] @ weights / life_columns.RADIX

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
    return pd.DataFrame(rows, columns=["years", "annuity", *changes])
