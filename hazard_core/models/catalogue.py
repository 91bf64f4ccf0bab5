"""Every model, by the name that the command line gives it. The first is the default.

The command line reads these declarations before anything else, so a model's file imports numba and
scipy only in the methods that need them.
"""

from hazard_core.errors import InputError
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.base import Model
from hazard_core.models.bayesian_lee_carter import BayesianLeeCarter
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.models.profession.family import APC, CBD, M7, Plat, RenshawHaberman
from hazard_core.models.settings import Ability

MODELS: dict[str, type[Model]] = {
    "anchored": AnchoredBetaProcess,
    "beta": BetaProcess,
    "lee-carter": LeeCarter,
    "bayesian-lee-carter": BayesianLeeCarter,
    "cbd": CBD,
    "apc": APC,
    "m7": M7,
    "plat": Plat,
    "renshaw-haberman": RenshawHaberman,
}
DEFAULT_MODEL = next(iter(MODELS))


def name_of(model: Model) -> str:
    """The name by which the command line and study files know this model."""
    for name, kind in MODELS.items():
        if type(model) is kind:
            return name
    raise InputError(f"{model.title} is not in the catalogue of models.")


def able_to(ability: Ability) -> list[str]:
    """The names of the models that have this ability."""
    return [name for name, kind in MODELS.items() if kind.can(ability)]
