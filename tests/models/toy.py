"""A whole model in one file. Register it with `monkeypatch.setitem(MODELS, "toy", Toy)`."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hazard_core.models.base import Model, Posterior
from hazard_core.models.settings import Setting, setting


@dataclass(frozen=True, eq=False)
class Toy(Model):
    """Each age has one rate, which falls by a set share in every forecast period."""

    title: ClassVar[str] = "Toy model"
    about: ClassVar[str] = "One rate an age, and a fall that you set."

    fall: float = setting(
        0.01, Setting("Yearly fall", "How fast the rates fall.", "share", 0, 0.2, phrase="fall {}")
    )
    memory: int | None = setting(
        None, Setting("Periods used", "How many of the last periods count.", "whole", 1, 50)
    )
    belief: str = setting(
        "flat", Setting("Belief", "The prior of a rate.", "choice", choices=("flat", "jeffreys"))
    )
    doubled: bool = setting(False, Setting("Doubled", "Count every life twice.", "switch"))

    def sample(self, table, chain, horizon, watch):
        used, times = slice(-(self.memory or 0), None), 1 + self.doubled
        deaths, lives = (times * n[:, used].sum(axis=1) for n in (table.deaths, table.at_risk))
        prior = 1 if self.belief == "flat" else 0.5
        shape = chain.chains, chain.kept, len(table.ages)
        rates = chain.generator(0).beta(prior + deaths, prior + lives - deaths, shape)
        ahead = np.maximum(np.arange(1 - len(table.years), horizon + 1), 0)
        draws = rates[..., None] * (1 - self.fall) ** ahead
        return Posterior(draws.astype(np.float32), method="conjugate draws", independent=True)
