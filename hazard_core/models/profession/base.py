"""What the models fitted by Poisson maximum likelihood have in common."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from hazard_core.models.base import Model
from hazard_core.models.profession.layout import ModelTerms
from hazard_core.models.settings import Ability, Setting, setting

START = Setting(
    "Start from the last year's rates",
    "Actual rates avoid a jump at the start, but carry the last year's noise forward.",
    "choice",
    choices=("fitted", "actual"),
    flag="--jump-off",
    phrase="from {} rates",
)
PARAMETER_UNCERTAINTY = Setting(
    "Include parameter uncertainty",
    "Widen the bands by the error in the fitted parameters, as well as by future moves.",
    "switch",
    phrase="with parameter uncertainty",
)


@dataclass(frozen=True, eq=False)
class PoissonModel(Model):
    """The settings of every model that is fitted by Poisson maximum likelihood.

    The forecast starts from the last year's `"fitted"` or `"actual"` rates. Its bands hold future
    moves alone, unless `parameter_uncertainty` adds the errors of the parameters and of the drift.
    """

    comparator: ClassVar[bool] = True
    abilities: ClassVar = frozenset({Ability.POINT_ESTIMATES})
    terms: ClassVar[ModelTerms]

    _: KW_ONLY
    start: str = setting("fitted", START)
    parameter_uncertainty: bool = setting(False, PARAMETER_UNCERTAINTY)
