"""CBD, APC, M7, Plat and Renshaw-Haberman, as StMoMo fits and forecasts them with a log link.

m is the central death rate, a its level by age, each k a period index, b an index's loading by age,
and g a cohort effect. StMoMo is the R package. See docs/methods/profession.md.
"""

from dataclasses import dataclass
from typing import ClassVar

from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.profession.base import PoissonModel
from hazard_core.models.profession.exposed_cells import ExposedCells
from hazard_core.models.profession.layout import ModelTerms, ParameterLayout
from hazard_core.table import MortalityTable
from hazard_core.watch import Watch


@dataclass(frozen=True, eq=False)
class AgePeriodCohort(PoissonModel):
    """log m = a(age) + Σ b(age) k(year) + g(year - age), with the terms in its `terms`."""

    def parameter_count(self, table: MortalityTable) -> int:
        return ParameterLayout(ExposedCells(table, self.title), self.terms).free_parameters

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        from hazard_core.models.profession import sampling

        return sampling.sample(self, table, chain, horizon, watch)


@dataclass(frozen=True, eq=False)
class CBD(AgePeriodCohort):
    """log m = k1(year) + (age - mean age) k2(year)."""

    title: ClassVar[str] = "CBD"
    about: ClassVar[str] = (
        "Cairns, Blake and Dowd's model for pensioners' ages: each year's log rates are a "
        "straight line in age, whose level and slope follow a random walk."
    )
    colour: ClassVar[str] = "brown"
    terms: ClassVar[ModelTerms] = ModelTerms(levels=False, indices=2)


@dataclass(frozen=True, eq=False)
class APC(AgePeriodCohort):
    """log m = a(age) + k(year) + g(year - age)."""

    title: ClassVar[str] = "APC"
    about: ClassVar[str] = "Age-period-cohort: one effect for each age, year and year of birth."
    colour: ClassVar[str] = "purple"
    terms: ClassVar[ModelTerms] = ModelTerms(levels=True, indices=1, cohort_constraints=2)


@dataclass(frozen=True, eq=False)
class M7(AgePeriodCohort):
    """CBD, with a third index on the square of age, and g(year - age)."""

    title: ClassVar[str] = "M7"
    about: ClassVar[str] = "CBD with a curve in age and a cohort effect, for pensioners' ages."
    colour: ClassVar[str] = "olive"
    terms: ClassVar[ModelTerms] = ModelTerms(levels=False, indices=3, cohort_constraints=3)


@dataclass(frozen=True, eq=False)
class Plat(AgePeriodCohort):
    """log m = a(age) + k1(year) + (age - mean age) k2(year) + g(year - age)."""

    title: ClassVar[str] = "Plat"
    about: ClassVar[str] = (
        "Plat's model in its form for older ages: APC with a second index, which tilts the rates "
        "by age."
    )
    colour: ClassVar[str] = "teal"
    terms: ClassVar[ModelTerms] = ModelTerms(levels=True, indices=2, cohort_constraints=3)


@dataclass(frozen=True, eq=False)
class RenshawHaberman(AgePeriodCohort):
    """log m = a(age) + b(age) k(year) + g(year - age), where g has no linear trend."""

    title: ClassVar[str] = "Renshaw-Haberman"
    about: ClassVar[str] = (
        "Lee-Carter with a cohort effect. It often fits best, but can fail to converge, and then "
        "says so."
    )
    colour: ClassVar[str] = "indigo"
    terms: ClassVar[ModelTerms] = ModelTerms(
        levels=True, indices=1, cohort_constraints=2, free_loading=True
    )
