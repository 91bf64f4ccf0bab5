"""A sample of a scheme's paths, on which the other assumptions and models are tried."""

from __future__ import annotations

from typing import Any

import numpy as np

from hazard_core.experience.factors.result import RatedFit
from hazard_core.models.result import Fit
from hazard_core.models.variations import with_paths
from hazard_core.study.scheme.scheme import Scheme

SAMPLED_PATHS = 1000


def sampled_fits(scheme: Scheme) -> dict[str, Fit]:
    """The study's fits on at most `SAMPLED_PATHS` paths, evenly spaced in order of the liability.

    The sample's liability so has the mean and the spread of the whole.
    """
    values = scheme.valuation.paths
    if len(values) <= SAMPLED_PATHS:
        return dict(scheme.fits)
    ranks = (np.arange(SAMPLED_PATHS) + 0.5) * len(values) / SAMPLED_PATHS
    chosen = np.sort(np.argsort(values)[ranks.astype(int)])

    def sampled(fit: Fit) -> Fit:
        if len(fit.paths) != len(values):  # of a sex that the book lacks
            return fit
        by_path: dict[str, Any] = {}
        if isinstance(fit, RatedFit):
            by_path["coefficients"] = fit.coefficients[chosen]
        return with_paths(fit, chosen, **by_path)

    return {**scheme.fits, **{name: sampled(fit) for name, fit in scheme.used.items()}}
