"""AnchoredBetaProcess: its settings and what it can do. `sampling` does the work."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.models.anchored import judgement
from hazard_core.models.base import Model, Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.settings import PRIOR, Ability, Setting, setting, shape_setting
from hazard_core.standard import StandardTable
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

SHAPE_A = shape_setting(
    "a",
    "With b, how near cells keep to the trend",
    "The larger a and b are, the less a cell may depart from the trend, whatever c is.",
)
SHAPE_B = shape_setting(
    "b",
    "Equal to a, it centres them on the trend",
    "Equal to a, it makes departures above and below the trend equally likely.",
)
LONG_TERM_RATE = Setting(
    "Long-term improvement",
    f"The yearly fall in mortality that the forecast reaches in {judgement.CONVERGENCE_YEARS} "
    f"years. It tapers from age {judgement.TAPER_AGES[0]} to 0 at {judgement.TAPER_AGES[1]}.",
    "share",
    -0.1,
    0.1,
    noun="The long-term rate (0.015 for 1.5% a year)",
    phrase="long-term rate {}",
    blank="None: keep the trend",
    step=0.0025,
    unit="a year",
)
WINDOW = Setting(
    "Trend window, years",
    "How many of the latest years the trend is fitted to.",
    "whole",
    1,
    limits.MAX_YEARS,
    noun="The trend window",
    phrase="{}-year window",
)
SHOCK_PERSISTENCE = Setting(
    "Shock left a year later",
    "If the last year is in a shock, the share of it that each forecast year keeps of the year "
    "before: none ends it at once, and all keeps it for good.",
    "share",
    0,
    1,
    noun="The share of a shock that persists (0.5 for half)",
    phrase="shocks persist by {}",
    blank=f"Uncertain, about {judgement.PERSISTENCE[0] / sum(judgement.PERSISTENCE):.0%}",
    step=0.1,
)
FUTURE_SHOCKS = Setting(
    "Allow for future shocks",
    "Let new pandemics, wars and hard winters strike the forecast as often as they have in the "
    "past. The bands widen on the side of higher mortality.",
    "switch",
    phrase="with future shocks",
)
YEAR_WEIGHTS = Setting(
    "Years to weigh less",
    "Years whose data you distrust: 0 leaves one out, 1 counts it in full, and 0.25 moves the "
    "result a quarter of the way from the one to the other. "
    "Shocks such as a pandemic are found without this.",
    "weights",
    0,
    1,
    flag="--weight",
    step=0.25,
)


@dataclass(frozen=True, eq=False)
class AnchoredBetaProcess(Model):
    """logit hazard = logit reference + logit π, where π is the beta process (a, b, c, p, q).

    The reference is the table's own trend, or else `reference` (a larger population or a
    standard table) times a level that is smooth in age. Settings left as None are chosen from
    the data. `year_weights` maps years to weights from 0 to 1, `long_term_rate` is the yearly
    fall in q to which the forecast converges, and `window` is how many of the last years the
    trend is fitted to. `shock_persistence` is the share of the last year's shock that is left a
    year later, and `future_shocks` puts new ones into the forecast. `fit_groups` sets the last
    two: `pool` is the sum of the groups that this table is one of, and `own_reference` is this
    group's counterpart of the pool's `reference`.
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

    reference: MortalityTable | StandardTable | None = None
    _: KW_ONLY
    a: float | None = setting(None, SHAPE_A)
    b: float | None = setting(None, SHAPE_B)
    c: int | ArrayLike | None = setting(None, PRIOR["c"])
    p: int | None = setting(None, PRIOR["p"])
    q: int | None = setting(None, PRIOR["q"])
    window: int | None = setting(None, WINDOW)
    long_term_rate: float | None = setting(None, LONG_TERM_RATE)
    shock_persistence: float | None = setting(None, SHOCK_PERSISTENCE)
    future_shocks: bool = setting(False, FUTURE_SHOCKS)
    year_weights: dict[int, float] | None = setting(None, YEAR_WEIGHTS)
    pool: MortalityTable | None = None
    own_reference: MortalityTable | StandardTable | None = None

    def __post_init__(self) -> None:
        for reference in (self.reference, self.own_reference):
            if not isinstance(reference, MortalityTable | StandardTable | None):
                raise InputError(
                    "The reference must be a table from read_table or read_standard, "
                    f"not {reference!r:.60}."
                )
        if self.own_reference is not None and (self.pool is None or self.reference is None):
            raise InputError(
                "Only fit_groups sets own_reference. Give this table as the reference."
            )
        if not isinstance(self.pool, MortalityTable | None):
            raise InputError(f"The pool must be a MortalityTable, not {self.pool!r:.60}.")
        super().__post_init__()

    def with_default_process(self) -> AnchoredBetaProcess:
        """A copy that leaves a, b, c, p and q to the data."""
        return self.but(**dict.fromkeys(PRIOR))

    def weights(self, table: MortalityTable) -> Floats:
        return judgement.period_weights(table.year_bands, self.year_weights)

    def resolved(self, table: MortalityTable) -> AnchoredBetaProcess:
        """A copy with a, b, c, p, q and the window as a fit to `table` would choose them."""
        from hazard_core.models.anchored import sampling

        return sampling.resolved(self, table)

    def rival_priors(self, table: MortalityTable) -> dict[str, Model]:
        from hazard_core.models.anchored import sampling

        return sampling.rival_priors(self, table)

    def prior_share(self, table: MortalityTable) -> Floats:
        from hazard_core.models.anchored import sampling

        return sampling.prior_share(self, table)

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        from hazard_core.models.anchored import sampling

        return sampling.sample(self, table, chain, horizon, watch)
