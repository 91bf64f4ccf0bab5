"""Poisson Lee-Carter with a random walk with drift, as StMoMo's defaults fit and forecast it."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.profession.family import AgePeriodCohort
from hazard_core.models.profession.layout import ModelTerms
from hazard_core.table import MortalityTable
from hazard_core.watch import Watch


@dataclass(frozen=True, eq=False)
class LeeCarter(AgePeriodCohort):
    """The Lee-Carter model, log m = a(age) + b(age) k(year), by Poisson maximum likelihood.

    m is the central death rate, a its level by age, k a period index, and b each age's sensitivity
    to k. The forecast starts from the last year's `"fitted"` or `"actual"` rates. Its bands hold
    the random walk alone, unless `parameter_uncertainty` adds the errors of a, b, k and the drift.
    """

    title: ClassVar[str] = "Lee-Carter"
    about: ClassVar[str] = (
        "The profession's usual benchmark: Poisson deaths, one period index and a random walk "
        "with drift."
    )
    colour: ClassVar[str] = "red"
    terms: ClassVar[ModelTerms] = ModelTerms(levels=True, indices=1, free_loading=True)

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        """With only one period index, the estimates are given without an axis for the indices."""
        posterior = super().sample(table, chain, horizon, watch)
        estimates = dict(posterior.estimates)
        estimates["innovation_sd"] = np.sqrt(estimates.pop("innovation_covariance")[0])
        for name in "b", "k", "drift", "innovation_sd":
            estimates[name] = estimates[name].squeeze(axis=0)
        return replace(posterior, estimates=estimates)
