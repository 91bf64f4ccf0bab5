"""Projecting improvement rates from those of the jump-off year to the long-term rate.

The jump-off is the last year of history. Rates have an age-period part, which stays with an age,
and a cohort part, which moves up one age a year. Rows are single ages. RPEC (the method of Scale
MP) and APCI (the CMI's model) project them differently.

In the settings, `convergence` and `cohort_convergence` are the years that converging takes along
ages and along cohorts. The initial addition is extra improvement that the user adds at the
jump-off. `converged_share` rises from 0 to 1 over such a period, and `tapered` makes a single rate
fall to 0 between ages 85 and 110.
"""

import numpy as np
from numpy.typing import NDArray

from hazard_core.improvement.settings import ByAge, ScaleSettings, at_ages, tapered
from hazard_core.models.anchored.assumptions import converged_share
from hazard_core.table import Floats

Ages = NDArray[np.int64]
Parts = Floats
"""Improvement rates in two parts that add up, shaped (age-period or cohort, age, year)."""
NEW_COHORTS = 10  # how many years of birth it takes the youngest cohort's part to fade to 0


def years_to_converge(settings: ScaleSettings, ages: Ages) -> int:
    """The longest convergence period at any of the `ages`, in whole years."""
    periods = filter(None, (settings.convergence, settings.cohort_convergence))
    return int(np.ceil(max((at_ages(each, ages).max() for each in periods), default=1)))


def carried_on(past: Parts, years: int) -> Parts:
    """Repeat the last year's rates for `years` more years.

    The age-period part stays at its age, and the cohort part follows its cohort.
    """
    age_period, cohort = past[..., -1]
    rows = _rows_at_jump_off(len(cohort), years)
    # Cohorts younger than the first row take its rate, fading to 0 over NEW_COHORTS years.
    fading = np.clip(1 + rows / NEW_COHORTS, 0, 1)
    return np.array([np.tile(age_period[:, None], years), cohort[rows.clip(0)] * fading])


def converge(unconverged: Parts, ages: Ages, settings: ScaleSettings) -> Parts:
    """Move the age-period part to the long-term rate, and the cohort part to zero.

    `unconverged` are the rates that the years after the jump-off would otherwise have.
    """
    age_period, cohort = unconverged
    if settings.cohort_convergence is not None:
        cohort = _along_cohorts(cohort, 0.0, ages, settings.cohort_convergence)
    return np.array([_along_ages(age_period, ages, settings), cohort])


def project_by_parts(past: Parts, ages: Ages, settings: ScaleSettings) -> Parts:
    """APCI's projection: each part of the last year's rates converges on its own."""
    return converge(carried_on(past, years_to_converge(settings, ages)), ages, settings)


def project_both_ways(past: Parts, ages: Ages, settings: ScaleSettings) -> Parts:
    """RPEC's projection: the mean of converging the whole rate along ages and along cohorts.

    The cohort part is what following the cohorts adds to converging along the ages alone.
    """
    assert settings.long_term_rate is not None and settings.cohort_convergence is not None
    initial, years = past[..., -1].sum(axis=0), years_to_converge(settings, ages)
    by_age = _along_ages(np.tile(initial[:, None], years), ages, settings)
    carried = (initial + _addition(ages, settings))[_rows_at_jump_off(len(ages), years).clip(0)]
    target = tapered(settings.long_term_rate)
    by_cohort = _along_cohorts(carried, target, ages, settings.cohort_convergence)
    return np.array([by_age, (by_cohort - by_age) / 2])


def _rows_at_jump_off(ages: int, years: int) -> Ages:
    """For each age and later year, the row of that cohort at the jump-off. Younger ones are < 0."""
    return np.arange(ages)[:, None] - np.arange(1, years + 1)


def _along_ages(rates: Floats, ages: Ages, settings: ScaleSettings) -> Floats:
    """Converge each age's rates. With no long-term rate, only the initial addition runs off."""
    if settings.convergence is None:
        return rates
    years_on = np.arange(1, rates.shape[1] + 1)
    share = converged_share(years_on, at_ages(settings.convergence, ages)[:, None])
    target = rates
    if settings.long_term_rate is not None:
        target = at_ages(tapered(settings.long_term_rate), ages)[:, None]
    return (1 - share) * (rates + _addition(ages, settings)[:, None]) + share * target


def _along_cohorts(rates: Floats, target: ByAge, ages: Ages, periods: ByAge) -> Floats:
    """Converge each cohort's rates to the `target` of the age at which its period ends."""
    years_on = np.arange(1, rates.shape[1] + 1)
    at_jump_off = ages[:, None] - years_on
    period = at_ages(periods, at_jump_off.clip(ages[0]))
    share = converged_share(years_on, period)
    arrival = at_jump_off + np.maximum(period, years_on)
    return (1 - share) * rates + share * at_ages(target, arrival)


def _addition(ages: Ages, settings: ScaleSettings) -> Floats:
    """The initial addition to the rates at each age."""
    return at_ages(tapered(settings.initial_addition or 0.0), ages)
