"""The inputs of a fit as one value, which can be queued, cached and compared."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from hazard_core import identity
from hazard_core.models.base import Model
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable
from hazard_core.watch import Watch


@dataclass(frozen=True, eq=False)
class Request:
    """Everything that decides a fit, before the fit is made."""

    table: MortalityTable
    model: Model
    chain: Chain
    horizon: int
    notes: tuple[str, ...] = ()
    """Notes to add to those of the fit."""

    def __post_init__(self) -> None:
        """Thin the chain to the memory budget now, so that it can be shown before the fit runs."""
        cells = len(self.table.ages) * (len(self.table.years) + self.horizon)
        chain, notes = self.chain.for_cells(cells)
        object.__setattr__(self, "chain", chain)
        object.__setattr__(self, "notes", (*self.notes, *notes))

    @classmethod
    def of(cls, made: Fit) -> Request:
        """The request that would make this fit again, without any rating factors."""
        return cls(made.table, made.model, made.chain, made.horizon)

    @property
    def label(self) -> str:
        return self.model.label

    @property
    def choices(self) -> tuple[object, ...]:
        """All that decides the fit besides its table."""
        return self.model, self.chain, self.horizon

    @cached_property
    def key(self) -> str:
        """A digest that two requests share only if they give the same fit."""
        return identity.digest(self.table, *self.choices)

    def of_average_lives(self, watch: Watch) -> Request:
        """The request without rating factors. A subclass that has factors overrides this."""
        return self

    def fit(self, watch: Watch) -> Fit:
        """Make the fit."""
        given = self.table, self.model, self.chain
        made = fit(*given, horizon=self.horizon, progress=watch.report, cancel=watch.cancel)
        return replace(made, posterior=replace(made.posterior, notes=made.notes + self.notes))
