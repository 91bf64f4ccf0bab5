"""What a Poisson model's posterior keeps beside its paths: its trend and its parameters."""

import numpy as np

from hazard_core.models import terms
from hazard_core.models.profession.drawing import hazards_of
from hazard_core.models.profession.layout import Parts
from hazard_core.models.profession.observed import Observed
from hazard_core.models.terms import Term
from hazard_core.models.trend import Trend, years_of_trend
from hazard_core.table import Floats

INDEX_NAMES = "k", "k2", "k3"


def trend_horizon(observed: Observed) -> int:
    periods = observed.table.year_bands
    return len(years_of_trend(periods)) - len(periods)


def trend_estimates(observed: Observed, log_rates: Floats, cohort: Floats) -> dict[str, Floats]:
    """From the central log rates and their cohort part, both shaped (1, observed age, period)."""
    from scipy.special import logit

    whole, without = (
        logit(hazards_of(logs.copy(), observed)[0]) for logs in (log_rates, log_rates - cohort)
    )
    return Trend(whole, whole - without).as_estimates()


def term_estimates(
    observed: Observed, best: Parts, root: Parts, births: Floats
) -> dict[str, Floats]:
    """The parameters as they are quoted, with any loadings scaled to a sum of 1.

    `root` has a leading axis of directions, whose outer products add up to the covariance.
    """
    ages, years = observed.table.ages[observed.rows], observed.table.years[observed.known]
    scale = best.loadings.sum() or 1.0
    scale_root = root.loadings.sum(axis=1)
    found = {}
    if best.levels.size:
        found["a"] = Term.of(ages, best.levels, root.levels.T)
    if best.loadings.size:
        loadings = best.loadings / scale
        found["b"] = Term.of(
            ages, loadings, (root.loadings.T - np.outer(loadings, scale_root)) / scale
        )
    for row, (name, index) in enumerate(zip(INDEX_NAMES, best.indices, strict=False)):
        index_root = root.indices[:, row].T * scale + np.outer(index, scale_root)
        found[name] = Term.of(years, index * scale, index_root)
    if best.cohorts.size:
        found["g"] = Term.of(births, best.cohorts, root.cohorts.T)
    return terms.as_estimates(found)
