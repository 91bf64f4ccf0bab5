"""RPEC and APCI as central forecasts, so that a backtest can score them beside the models.

RPEC is the method of the Society of Actuaries' Scale MP, and APCI the CMI's age-period-cohort
improvement model. Each makes a scale: a table of yearly improvement rates by age and year. The
jump-off is the last year of a scale's history. A central forecast is a single projection, with no
uncertainty bands.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from hazard_core.improvement.methods import improvement_scale
from hazard_core.improvement.settings import ScaleSettings
from hazard_core.limits import LEAST_HAZARD, MOST_HAZARD
from hazard_core.models.base import Model, Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.settings import Ability
from hazard_core.table import MortalityTable
from hazard_core.watch import Watch

CRUDE_YEARS = 5


@dataclass(frozen=True, eq=False)
class ScaleForecast(Model):
    """A method's graduated rates at its jump-off, carried on by its scale. It has no bands.

    `scale` holds settings of `improvement_scale`. Ages that the method does not graduate start
    from their observed rates in the last years.
    """

    method: ClassVar[str]
    comparator: ClassVar[bool] = True
    abilities: ClassVar = frozenset({Ability.CENTRAL_ONLY})

    scale: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", ScaleSettings.of(self.scale).given)

    def until(self, year: int) -> Model:
        """The model for data that end in `year`, without the weights of later calendar years."""
        weights = {y: w for y, w in self.scale.get("year_weights", {}).items() if y <= year}
        return self.but(scale={**self.scale, "year_weights": weights})

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        scale = improvement_scale(table, self.method, **self.scale)
        assert scale.base is not None
        ages = table.age_bands.middles.astype(np.int64)
        years = table.year_bands.extended(horizon).lower
        # `factors` are q in each year over q at the jump-off, by (age, year).
        logs = np.log1p(-scale.at(ages, years)).cumsum(axis=1)
        factors = np.exp(logs - logs[:, years == scale.jump_off])
        recent = slice(max(table.shape[1] - CRUDE_YEARS, 0), table.shape[1])
        # A crude q at the jump-off. Half a death is added, so that it is never zero.
        expected = (table.at_risk[:, recent] * factors[:, recent]).sum(axis=1)
        base = (table.deaths[:, recent].sum(axis=1) + 0.5) / (expected + 1)
        base[np.isin(table.ages, scale.base.age_bands.lower)] = scale.base.q[:, 0]
        q = np.clip(base[:, None] * factors, LEAST_HAZARD, MOST_HAZARD).astype(np.float32)
        draws = np.tile(q, (chain.chains, chain.kept, 1, 1))
        method = "one central path, repeated as independent draws"
        # `reviewed=True` skips the checks of fit in models/review/findings.py. They would judge
        # these rates at ages and in years that the method never fitted.
        return Posterior(draws, method, warnings=scale.warnings, reviewed=True, independent=True)


@dataclass(frozen=True, eq=False)
class RPEC(ScaleForecast):
    """The central forecast of `improvement_scale(table, "rpec", **scale)`, for a backtest."""

    title: ClassVar[str] = "RPEC"
    about: ClassVar[str] = "The method of Scale MP, as a central forecast with no bands."
    colour: ClassVar[str] = "green"
    method: ClassVar[str] = "rpec"


@dataclass(frozen=True, eq=False)
class APCI(ScaleForecast):
    """The central forecast of `improvement_scale(table, "apci", **scale)`, for a backtest."""

    title: ClassVar[str] = "APCI"
    about: ClassVar[str] = (
        "The structure that the CMI publishes, as a central forecast with no bands."
    )
    method: ClassVar[str] = "apci"


CENTRAL_FORECASTS: dict[str, type[ScaleForecast]] = {kind.method: kind for kind in (RPEC, APCI)}
