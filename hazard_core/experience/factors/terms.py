"""Factor and Terms: what each coefficient means, and the log hazard ratios that they give."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hazard_core.table import Floats

CATEGORY, SEX, DURATION, NUMBER, AMOUNT = "category", "sex", "duration", "number", "amount"
FADING_AGES = 40, 105  # an effect changes in a straight line between these, and not outside them
FADING_YEARS = 25  # at a fade of 1, it is gone so long after the mean age at death


@dataclass(frozen=True, eq=False)
class Factor:
    """A column as codes: first the `points` of a number's curve, then the `levels`.

    `basis` takes its coefficients to each code's log ratio to the average life: first those of
    the curve, a slope and its bends, then one for each level. Saved fits store these fields.
    """

    name: str
    kind: str
    levels: tuple[str, ...]
    points: Floats
    """Rising, and logarithms if `logged`."""
    logged: bool
    marks: tuple[float, ...]
    """Round values of a number at which to report it."""
    basis: Floats
    deaths: Floats
    exposure: Floats

    @property
    def smooth(self) -> bool:
        return bool(len(self.points))

    @property
    def curve_size(self) -> int:
        return int(self.basis.shape[1] - len(self.levels))

    @property
    def span(self) -> tuple[float, float]:
        """Beyond these values a number's effect stays level."""
        low, high = np.exp(self.points[[0, -1]]) if self.logged else self.points[[0, -1]]
        return float(low), float(high)

    @property
    def base(self) -> str | float:
        """Women, the longest duration, the mark nearest the median, or else the largest level."""
        if self.smooth:
            exposure = self.exposure[: len(self.points)].cumsum()
            median = np.searchsorted(exposure, exposure[-1] / 2)
            return self.marks[int(np.abs(self.places(self.marks) - median).argmin())]
        if self.kind == SEX and "female" in self.levels:
            return "female"
        return self.levels[-1 if self.kind == DURATION else int(self.exposure.argmax())]

    @property
    def shown(self) -> list[str | float]:
        """The values and levels at which it is reported."""
        return [*self.marks, *self.levels]

    def places(self, values: ArrayLike) -> Floats:
        """Where numbers lie among the points, as codes with fractions."""
        within = np.clip(np.asarray(values, dtype=float), *self.span)
        scaled = np.log(within) if self.logged else within
        return np.asarray(np.interp(scaled, self.points, np.arange(len(self.points))))

    def place(self, value: str | float) -> float:
        if isinstance(value, str):
            return len(self.points) + self.levels.index(value)
        return float(self.places(value))

    def rows(self, places: ArrayLike) -> Floats:
        """The basis at these codes, in a straight line between neighbours."""
        below, past = np.divmod(np.asarray(places, dtype=float), 1)
        lower = self.basis[below.astype(int)]
        upper = self.basis[np.minimum(below.astype(int) + 1, len(self.basis) - 1)]
        return np.asarray(lower + past[..., None] * (upper - lower))


@dataclass(frozen=True, eq=False)
class Terms:
    """All the factors. Coefficients are each factor's in turn, and then each one's fade."""

    factors: tuple[Factor, ...]
    centre: float
    """The mean age at death, at which an effect is its coefficients' own."""

    def __iter__(self) -> Iterator[Factor]:
        return iter(self.factors)

    def __len__(self) -> int:
        return len(self.factors)

    @cached_property
    def parts(self) -> list[slice]:
        """Each factor's coefficients, without its fade."""
        return _runs([factor.basis.shape[1] for factor in self])

    @cached_property
    def code_parts(self) -> list[slice]:
        return _runs([len(factor.basis) for factor in self])

    @cached_property
    def size(self) -> int:
        return sum(factor.basis.shape[1] + 1 for factor in self)

    def fade_of(self, index: int) -> int:
        return self.size - len(self) + index

    def index_of(self, kind: str) -> int | None:
        return next((index for index, factor in enumerate(self) if factor.kind == kind), None)

    def lateness(self, index: int, ages: ArrayLike) -> Floats:
        """How much of a fade has passed by these ages. Selection has its own clock."""
        passed = (np.clip(np.asarray(ages, dtype=float), *FADING_AGES) - self.centre) / FADING_YEARS
        return np.asarray(passed * (self.factors[index].kind != DURATION))

    def strength(self, index: int, ages: ArrayLike, coefficients: Floats) -> Floats:
        """The share of a factor's effect at these ages, by the coefficients' paths and then age."""
        fade = coefficients[..., self.fade_of(index)]
        return np.asarray(np.maximum(1 - np.multiply.outer(fade, self.lateness(index, ages)), 0))

    def effects(self, index: int, places: ArrayLike, coefficients: Floats) -> Floats:
        """Log ratios to the average life before any fading, by path and then place."""
        return coefficients[..., self.parts[index]] @ self.factors[index].rows(places).T


def labelled(model: str, factors: Sequence[str]) -> str:
    return f"{model}, by {', '.join(factors)}" if factors else model


def _runs(sizes: list[int]) -> list[slice]:
    ends = np.cumsum(sizes, dtype=int).tolist()
    return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]
