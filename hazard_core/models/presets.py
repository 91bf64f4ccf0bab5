"""The settings of the studies in Nieto-Barajas's paper on the beta process.

a and b are the shapes of the beta prior, which the paper sets to `VAGUE`. c is the strength of the
dependence between cells, and p and q are how many ages and years it spans. `Chain` takes the
iterations, the burn-in and the thinning. docs/methods/beta-process.md cites the paper.
"""

from dataclasses import dataclass
from typing import Any

from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.chain import Chain

VAGUE = 0.001


@dataclass(frozen=True)
class Preset:
    """A model, chain and horizon that reproduce one published fit."""

    model: BetaProcess
    chain: Chain
    horizon: int
    about: str

    @property
    def settings(self) -> dict[str, Any]:
        """The preset as fields of a study."""
        return {"model": self.model, "chain": self.chain, "horizon": self.horizon}


SIMULATION_FIT = Preset(
    BetaProcess(VAGUE, VAGUE, c=5, p=10, q=8),
    Chain(18_000, 6_000, 3),
    horizon=2,
    about="Nieto-Barajas's best fit to the simulated lives.",
)
SIMULATION_FORECAST = Preset(
    BetaProcess(VAGUE, VAGUE, c=10, p=1, q=10),
    SIMULATION_FIT.chain,
    horizon=2,
    about="Nieto-Barajas's best forecast of the simulated lives.",
)
SWITZERLAND = Preset(
    BetaProcess(VAGUE, VAGUE, c=20, p=1, q=10),
    Chain(10_000, 1_000, 2),
    horizon=1,
    about=(
        "Nieto-Barajas's choice for Swiss five-year bands, at risk cumulative and divided by 10."
    ),
)
PRESETS = {
    "Simulation, best fit": SIMULATION_FIT,
    "Simulation, best forecast": SIMULATION_FORECAST,
    "Switzerland": SWITZERLAND,
}
