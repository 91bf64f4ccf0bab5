"""Evidence: all that the lives say of the factors. It is small, and a fit needs no more of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hazard_core.experience.factors import checks
from hazard_core.experience.factors.census import Census
from hazard_core.experience.factors.likelihood import Likelihood
from hazard_core.experience.factors.risks import RiskSets
from hazard_core.experience.factors.shrinkage import Priors, mode
from hazard_core.experience.factors.terms import Terms
from hazard_core.table import Floats
from hazard_core.watch import Watch


@dataclass(frozen=True, eq=False)
class Evidence:
    """The posterior of the coefficients from comparing lives of one age and year.

    `exposure` is that of average lives who would have each cell's expected deaths, and `slopes`
    those of its logarithm, by age, year and coefficient. Saved fits store these fields.
    """

    digest: str
    """Of the census."""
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


def weighed(census: Census, risks: RiskSets, lead: Floats | None, watch: Watch) -> Evidence:
    likelihood, terms = Likelihood(risks, lead), risks.terms
    found = mode(likelihood, Priors(terms), np.zeros(terms.size), watch.stage(0, 0.3))
    doubts = *checks.confusions(likelihood, found), *checks.telltale_blanks(terms, found)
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
