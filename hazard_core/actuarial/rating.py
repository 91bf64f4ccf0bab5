"""What a fit with rating factors gives a valuation, which needs to know no more of it.

`book.rates_of` makes it from fits. That is not here, since `Basis` itself imports this module.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import pandas as pd

from hazard_core.actuarial.columns import Array

if TYPE_CHECKING:
    from hazard_core.actuarial.basis import Basis

Adjust = Callable[[Array, Array, Array, int], Array]
"""From q (life, path), the lives' design, their attained ages and the years from now, to q."""


@dataclass(frozen=True)
class Rating:
    """Each life's hazard over that of the basis, whose log is linear in the life's row of `design`.

    `score` is that log's mean, and lives of equal score have equal rows. `spouses` gives a design
    and a score from the spouses' sexes; without it they take the basis as it is.
    """

    design: Any
    score: Array
    adjust: Adjust
    spouses: Callable[[Array], tuple[Any, Array]] | None = None
    notes: tuple[str, ...] = ()


@runtime_checkable
class Rated(Protocol):
    @property
    def basis(self) -> Basis | Mapping[str, Basis]:
        """What the factors multiply: one, or one for each sex."""

    def rate(self, book: pd.DataFrame) -> Rating: ...
