"""The anchored model's settings, with their labels, bounds and help texts.

The model is a mortality trend plus each cell's departure from it. a and b are the shapes of the
departures' beta process, c is the strength of their dependence, and p and q are how many ages and
years that spans. `AnchoredBetaProcess`, in `anchored.model`, describes the other fields.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Self

from numpy.typing import ArrayLike

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.models.anchored import assumptions
from hazard_core.models.base import Model
from hazard_core.models.settings import PRIOR, Setting, setting, shape_setting
from hazard_core.standard import StandardTable
from hazard_core.table import Floats, MortalityTable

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
    f"The yearly fall in mortality that the forecast reaches in {assumptions.CONVERGENCE_YEARS} "
    f"years. It tapers from age {assumptions.TAPER_AGES[0]} to 0 at {assumptions.TAPER_AGES[1]}.",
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
    "Run-off of excess mortality",
    "If the last year has excess mortality from a shock, the share of it that remains after each "
    "forecast year: 0% ends it at once, and 100% keeps it for good.",
    "share",
    0,
    1,
    noun="The share of a shock that persists (0.5 for half)",
    phrase="shocks persist by {}",
    blank=f"Uncertain, about {assumptions.PERSISTENCE[0] / sum(assumptions.PERSISTENCE):.0%}",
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
    "Calendar-year weights",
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
class AnchoredSettings(Model):
    """The fields of `AnchoredBetaProcess`, which describes them. The fitting code reads these."""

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

    def with_default_process(self) -> Self:
        """A copy that leaves a, b, c, p and q to the data."""
        return self.but(**dict.fromkeys(PRIOR))

    def weights(self, table: MortalityTable) -> Floats:
        return assumptions.period_weights(table.year_bands, self.year_weights)
