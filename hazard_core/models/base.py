"""What every model gives `fit`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from hazard_core import identity
from hazard_core.models.chain import Chain
from hazard_core.table import MortalityTable
from hazard_core.watch import Watch


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """A model's answer. Saved fits store these fields by name, so none is ever renamed."""

    draws: NDArray[np.float32]
    """Death probabilities strictly between 0 and 1, shaped (chain, draw, age, year)."""
    method: str
    """How the draws were made, in a few words."""
    parameters: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """Draws of scalar parameters, such as omega, each shaped (chain, draw)."""
    estimates: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """Other arrays. `mean` and `sd`, if given, stand in for the moments of the draws."""
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """Settings that the model chose from the data."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What must go with every figure made from the forecast."""

    @property
    def independent(self) -> bool:
        """Whether the draws come from no Markov chain, so that a `Chain` only counts them."""
        return "independent" in self.method


class Model(ABC):
    """A model is a dataclass of settings, declared `frozen=True, eq=False`, that can sample."""

    title: ClassVar[str]

    @property
    def label(self) -> str:
        """The title, with the settings that tell two fits apart."""
        return self.title

    def until(self, year: int) -> Model:
        """This model without any data of its own from after `year`, for an honest backtest."""
        return self

    @abstractmethod
    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        """`chain.kept` draws in each chain, over the table and `horizon` more periods."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and identity.digest(self) == identity.digest(other)

    def __hash__(self) -> int:
        return hash(identity.digest(self))
