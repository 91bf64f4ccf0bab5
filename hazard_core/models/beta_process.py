"""The order-(p,q) beta process of Nieto-Barajas, exactly as published."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from hazard_core.errors import InputError
from hazard_core.models.base import DEPENDENT, INDEPENDENT, Model, Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.settings import PRIOR, Ability, setting
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch


@dataclass(frozen=True, eq=False)
class BetaProcess(Model):
    """The published beta process, in which every death probability is Beta(a, b) a priori.

    Each cell (one age in one year) has a latent Binomial(c, omega) count, and omega is Beta(a, b).
    With S successes in C trials over the cell, the p ages below it and the q years before it, the
    cell's death probability is Beta(a + S, b + C - S). So a larger c ties neighbours more closely,
    and 0 gives the independent prior. c is a whole number, or an array of ages by years that covers
    the forecast too. See docs/methods/beta-process.md.
    """

    title: ClassVar[str] = "Beta process"
    about: ClassVar[str] = (
        "Nieto-Barajas's model, unchanged. It suits a table whose rates are all of like size, as "
        "it pulls every cell toward one average rate: over a wide range of ages, cells with few "
        "lives come out wrong. It has no trend, so its forecast is no projection."
    )
    colour: ClassVar[str] = "green"
    abilities: ClassVar = frozenset({Ability.DEPENDENCE, Ability.CLOSED_MOMENTS})

    a: float = setting(0.5, PRIOR["a"])
    b: float = setting(0.5, PRIOR["b"])
    c: Any = setting(20, PRIOR["c"])
    p: int = setting(1, PRIOR["p"])
    q: int = setting(5, PRIOR["q"])

    @classmethod
    def choice_title(cls) -> str:
        return "Published beta process"

    @property
    def label(self) -> str:
        shapes = f"a = {self.a:.10g}, b = {self.b:.10g}"
        if self.independent_prior:
            return f"Independent prior ({shapes}, c = 0)"
        strength = "c by cell" if np.ndim(self.c) else f"c = {self.c:,}"
        return f"{self.title} ({shapes}, {strength}, p = {self.p}, q = {self.q})"

    def rival_priors(self, table: MortalityTable) -> dict[str, Model]:
        """The pair that Nieto-Barajas compares: the same a and b, with c = 0 and with this c."""
        if self.independent_prior:
            raise InputError("With c = 0 there is no dependent prior to compare. Set c above 0.")
        return {INDEPENDENT: self.but(c=0), DEPENDENT: self}

    def search_grid(self, table: MortalityTable) -> dict[str, list[float]]:
        lives = table.at_risk[table.at_risk > 0]
        typical = float(np.median(lives)) if lives.size else 100.0
        strengths = np.geomspace(2, max(typical / 10, 2), 4).tolist()
        return {"c": strengths, "p": [1, 2, 5], "q": [1, 2, 5, 10]}

    def prior_share(self, table: MortalityTable) -> Floats:
        from hazard_core.models.prior import prior_share

        return prior_share(table, self.c, self.p, self.q)

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        from hazard_core.models import beta_sampling

        return beta_sampling.sample(self, table, chain, horizon, watch)

    def batch_moments(
        self, table: MortalityTable, chain: Chain, horizon: int, batches: int, watch: Watch
    ) -> tuple[Floats, Floats]:
        from hazard_core.models import beta_sampling

        return beta_sampling.batch_moments(self, table, chain, horizon, batches, watch)
