"""A model's central rates without shocks and one-year noise. They do not depend on the seed."""

from collections.abc import Mapping
from typing import NamedTuple

from hazard_core.bands import Bands
from hazard_core.table import Floats

YEARS_AHEAD = 100
_NAMES = "trend", "trend_cohort"


class Trend(NamedTuple):
    """Logits of the death probabilities as ages by periods, and their cohort part.

    Its periods are those of `years_of_trend`, whatever the fit's horizon.
    """

    logits: Floats
    cohort: Floats

    @classmethod
    def among(cls, estimates: Mapping[str, Floats]) -> "Trend | None":
        """The trend that a posterior keeps, if its model has one."""
        return cls(*(estimates[name] for name in _NAMES)) if _NAMES[0] in estimates else None

    def as_estimates(self) -> dict[str, Floats]:
        """The trend as entries of `Posterior.estimates`."""
        return dict(zip(_NAMES, self, strict=True))


def years_of_trend(observed: Bands) -> Bands:
    """The table's periods, and enough more to follow the youngest pensioner to the end."""
    return observed.extended(-(-YEARS_AHEAD // observed.step))
