"""Evidence: all that a census says about its rating factors, so that a fit needs no lives."""

from dataclasses import dataclass

import numpy as np

from hazard_core.experience.factors import checks
from hazard_core.experience.factors.census import FactorData
from hazard_core.experience.factors.likelihood import PartialLikelihood
from hazard_core.experience.factors.risk_sets import RiskSets
from hazard_core.experience.factors.shrinkage import Priors, mode
from hazard_core.experience.factors.terms import Terms
from hazard_core.table import Floats
from hazard_core.watch import Watch


@dataclass(frozen=True, eq=False)
class Evidence:
    """The posterior of the coefficients, from comparing lives of the same age in the same year.

    It is normal about its `mode`, with this `precision` and any `gradient` that is left there.
    `exposure` is the exposure of average lives who would have each cell's expected deaths. `slopes`
    are the derivatives of its logarithm, by age, year and coefficient. Saved fits store these
    fields.
    """

    digest: str
    """The hash of the census's lives and factors."""
    names: tuple[str, ...]
    """The factors as they were asked for."""
    terms: Terms
    mode: Floats
    gradient: Floats
    precision: Floats
    exposure: Floats
    slopes: Floats
    gains: Floats
    """Each factor's held-out gain in log likelihood, and its standard error."""
    notices: tuple[str, ...]


def estimate_factors(
    census: FactorData, risks: RiskSets, lead: Floats | None, watch: Watch
) -> Evidence:
    """Fit the factors by partial likelihood, with the offset `lead`, and check them.

    `lead` is the log ratio of each sex's reference table to the common one, by age, year and sex.
    """
    likelihood, terms = PartialLikelihood(risks, lead), risks.terms
    found = mode(likelihood, Priors(terms), np.zeros(terms.size), watch.stage(0, 0.3))
    doubts = (
        *checks.confounding_warnings(likelihood, found),
        *checks.set_at_death_warnings(terms, found),
    )
    return Evidence(
        census.digest,
        census.names,
        terms,
        found.coefficients,
        found.gradient,
        found.precision,
        found.tangent.exposure,
        found.tangent.slopes,
        checks.held_out_gains(likelihood, found, watch.stage(0.3, 1)),
        (*risks.notes, *doubts),
    )
