"""The one engine of every method: from the rates at the jump-off to the long-term rate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hazard_core.improvement.settings import ByAge, ScaleSettings, at_ages, tapered
from hazard_core.models.anchored.judgement import converged_share
from hazard_core.table import Floats

Ages = NDArray[np.int64]
NEW_COHORTS = 10  # years of birth over which the youngest cohort's improvement fades in later ones


class Parts(NamedTuple):
    """Improvement rates as single ages by single years, in two parts that add up."""

    age_period: Floats
    cohort: Floats

    def columns(self, years: slice) -> "Parts":
        return Parts(self.age_period[:, years], self.cohort[:, years])


def years_to_converge(settings: ScaleSettings, ages: Ages) -> int:
    periods = filter(None, (settings.convergence, settings.cohort_convergence))
    return int(np.ceil(max((at_ages(each, ages).max() for each in periods), default=1)))


def held(initial: Parts, years: int) -> Parts:
    """The last column carried on unchanged: one part along each age, one along each cohort."""
    rows = np.arange(len(initial.cohort))[:, None] - np.arange(1, years + 1)
    fading = np.clip(1 + rows / NEW_COHORTS, 0, 1)
    return Parts(
        np.repeat(initial.age_period[:, -1:], years, axis=1),
        initial.cohort[rows.clip(0), -1] * fading,
    )


def converge_parts(unconverged: Parts, ages: Ages, settings: ScaleSettings) -> Parts:
    """The age-period part goes to the long-term rate, and the cohort part to nothing.

    `unconverged` are the rates that the years after the jump-off would otherwise have.
    """
    cohort = unconverged.cohort
    if settings.cohort_convergence is not None:
        cohort = _along_cohorts(cohort, 0.0, ages, settings.cohort_convergence)
    return Parts(_along_ages(unconverged.age_period, ages, settings), cohort)


def converge_both_ways(initial: Floats, ages: Ages, settings: ScaleSettings) -> Parts:
    """RPEC's rule: the mean of converging the whole rate along each age and along each cohort.

    The cohort part is what following the cohorts adds to converging along the ages alone.
    """
    assert settings.long_term_rate is not None and settings.cohort_convergence is not None
    years = years_to_converge(settings, ages)
    by_age = _along_ages(np.repeat(initial[:, None], years, axis=1), ages, settings)
    rows = np.arange(len(ages))[:, None] - np.arange(1, years + 1)
    carried = (initial + _addition(ages, settings))[rows.clip(0)]
    target = tapered(settings.long_term_rate)
    by_cohort = _along_cohorts(carried, target, ages, settings.cohort_convergence)
    return Parts(by_age, (by_cohort - by_age) / 2)


def _along_ages(rates: Floats, ages: Ages, settings: ScaleSettings) -> Floats:
    """Without a long-term rate the rates stay as they are, and only the addition runs off."""
    if settings.convergence is None:
        return rates
    years_on = np.arange(1, rates.shape[1] + 1)
    share = converged_share(years_on, at_ages(settings.convergence, ages)[:, None])
    target = rates
    if settings.long_term_rate is not None:
        target = at_ages(tapered(settings.long_term_rate), ages)[:, None]
    return np.asarray((1 - share) * (rates + _addition(ages, settings)[:, None]) + share * target)


def _along_cohorts(rates: Floats, target: ByAge, ages: Ages, periods: ByAge) -> Floats:
    """Each cohort moves toward the target of the age at which its convergence ends."""
    years_on = np.arange(1, rates.shape[1] + 1)
    at_jump_off = ages[:, None] - years_on
    period = at_ages(periods, at_jump_off.clip(ages[0]))
    share = converged_share(years_on, period)
    arrival = at_jump_off + np.maximum(period, years_on)
    return np.asarray((1 - share) * rates + share * at_ages(target, arrival))


def _addition(ages: Ages, settings: ScaleSettings) -> Floats:
    return at_ages(tapered(settings.initial_addition or 0.0), ages)
