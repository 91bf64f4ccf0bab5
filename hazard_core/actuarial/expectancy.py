"""Life expectancy at one age in every year, on every path.

Survival is summed backwards from age 120 over all years at once. The sums are remembered every
few ages, so that another age costs a few steps instead of a pass over all the draws.

The recursion is B(x) = 1 + (1 - q(x)) * B(x + 1), where B(x) is the expected number of birthdays
from age x on, that one included. A path is one simulated set of rates.
"""

import numpy as np

from hazard_core.actuarial.closed_rates import ClosedRates
from hazard_core.actuarial.life_columns import Array, infant_share_lived_from_q
from hazard_core.limits import LAST_AGE

REMEMBER_EVERY = 20


def expectancy_paths(closed: ClosedRates, age: int, cohort: bool) -> Array:
    """Life expectancy at `age`, shaped (path, period).

    For cohorts it is shaped (path, year), and ends with the last cohort that the fit follows to
    120.
    """
    if not _year_count(closed, age, cohort):
        return np.empty((len(closed.paths), 0))
    # The sum counts birthdays, this one included; the last year is lived by half on average.
    years = _birthdays(closed, age, cohort) - 0.5
    if age == 0:
        q = _q(closed, 0, cohort)
        years += q * (infant_share_lived_from_q(q, closed.sex) - 0.5)
    return years


def _birthdays(closed: ClosedRates, age: int, cohort: bool) -> Array:
    """The expected number of birthdays from `age` on, that one included."""
    known = [at for kind, at in list(closed.remembered) if kind == cohort and at >= age]
    start = min(known, default=LAST_AGE)
    if known:
        birthdays = closed.remembered[cohort, start]
    else:
        birthdays = np.ones((len(closed.paths), _year_count(closed, start, cohort)), np.float32)
    for younger in range(start - 1, age - 1, -1):
        # A cohort reaches the next age a year later, so its columns shift by one. Age 120 needs no
        # rates, so it has no extra column.
        later = birthdays[:, 1:] if cohort and younger < LAST_AGE - 1 else birthdays
        birthdays = 1 - _q(closed, younger, cohort)
        birthdays *= later
        birthdays += 1
        if younger % REMEMBER_EVERY == 0:
            closed.remembered[cohort, younger] = birthdays
    return birthdays


def _q(closed: ClosedRates, age: int, cohort: bool) -> Array:
    if cohort:
        return closed.by_year(age, closed.year_bands.edges[0], _year_count(closed, age, cohort))
    return closed.q(age, slice(None))


def _year_count(closed: ClosedRates, age: int, cohort: bool) -> int:
    """The number of columns at `age`: every period, or the cohorts that can be followed to 120."""
    bands = closed.year_bands
    if not cohort:
        return len(bands)
    return max(bands.edges[-1] - bands.edges[0] - max(LAST_AGE - 1 - age, 0), 0)
