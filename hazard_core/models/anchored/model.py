"""AnchoredBetaProcess, the default model. Its methods import the numerical code on first use."""

from dataclasses import dataclass
from typing import ClassVar, Self

from hazard_core.models.anchored.settings import AnchoredSettings
from hazard_core.models.base import Model, Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.settings import Ability
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch


@dataclass(frozen=True, eq=False)
class AnchoredBetaProcess(AnchoredSettings):
    """The default model: a trend or a reference, with a beta process of departures from it.

    The logit of each death probability is a smooth trend, plus shocks such as pandemics, plus a
    departure, logit π. The trend is the table's own, or else that of `reference` (a larger
    population or a standard table) at a level that is smooth in age. π is the beta process of
    `BetaProcess`: a and b are its shapes, c is the strength of the dependence between cells, and p
    and q are how many ages and years that spans. If left as None, these are chosen from the data.
    docs/methods/anchored.md specifies the model.

    `year_weights` maps years to weights from 0 to 1, `long_term_rate` is the yearly improvement
    rate to which the forecast converges, and `window` is how many of the last years the trend is
    fitted to. `shock_persistence` is the share of the last year's excess mortality that is left a
    year later, and `future_shocks` puts new shocks into the forecast.

    `fit_groups` sets two more fields. `pool` is the sum of the groups that this table is one of,
    and `own_reference` is this group's counterpart of the pool's `reference`.
    """

    title: ClassVar[str] = "Anchored beta process"
    about: ClassVar[str] = (
        "Follows the table's trend and cohort effects, or a reference, and lets a beta process "
        "describe departures from it. Use this one for projections and prices."
    )
    colour: ClassVar[str] = "blue"
    abilities: ClassVar = frozenset(
        {
            Ability.DEPENDENCE,
            Ability.CHOOSES_PRIOR,
            Ability.REFERENCE,
            Ability.GROUPS,
            Ability.FACTORS,
        }
    )

    def resolved(self, table: MortalityTable) -> Self:
        """A copy with a, b, c, p, q and the window as a fit to `table` would choose them."""
        from hazard_core.models.anchored import sampling

        return self.but(**sampling.chosen_settings(self, table))

    def rival_priors(self, table: MortalityTable) -> dict[str, Model]:
        from hazard_core.models.anchored import sampling

        return sampling.rival_priors(self, table)

    def prior_share(self, table: MortalityTable) -> Floats:
        from hazard_core.models.anchored import sampling

        return sampling.prior_share(self, table)

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        from hazard_core.models.anchored import sampling

        return sampling.sample(self, table, chain, horizon, watch)
