"""The estimates of a census's rating factors, from comparing lives of one age in one year.

`Evidence` holds all that the later fit of mortality by age and year needs from the census, so a
saved fit can be made again without any individual's data. A cell is one age in one year, and an
average life is one whose hazard ratio is 1.
"""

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
    """The normal approximation to the posterior of the factors' coefficients.

    `mode` and `precision` define it, and `gradient` is the small slope of the log posterior that
    remains at the mode. `terms` says what each coefficient means. `exposure` is each cell's
    exposure with every life weighted by its hazard ratio. `slopes` are the derivatives of its
    logarithm, by age, year and coefficient. Saved fits store these fields.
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
