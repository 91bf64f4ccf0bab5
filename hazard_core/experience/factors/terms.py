"""What each coefficient of a fit with rating factors means, and the log hazard ratios it gives.

A factor is coded by levels (labels such as "smoker"), or by points along a number's range, whose
curve has a slope and bends (spline terms). A code is the index of a point or level. A place is a
position among the codes: 2.25 lies a quarter of the way from code 2 to code 3.

Effects may weaken with age: log ratio = effect * max(1 - fade * lateness, 0). The fade is one more
coefficient of each factor, and lateness is the age less the mean age at death, in units of
`FADING_YEARS`. Ratios are to the average life, whose factors are the mean of those who died.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from hazard_core.table import Floats

CATEGORY, SEX, DURATION, NUMBER, AMOUNT = "category", "sex", "duration", "number", "amount"
FADING_AGES = 40, 105  # an effect changes in a straight line between these, and not outside them
FADING_YEARS = 25  # a fade of 1 removes an effect this many years past the mean age at death


@dataclass(frozen=True, eq=False)
class Factor:
    """One rating factor. Its codes are the `points` along a number's curve, and then the `levels`.

    `basis` has a row for each code, which takes the coefficients to the code's log ratio to the
    average life. Its columns are the curve's slope and bends, and then one for each level. `deaths`
    and `exposure` are by code. Saved fits store these fields.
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
        """Whether the factor is a number with a curve, and not only levels."""
        return bool(len(self.points))

    @property
    def curve_size(self) -> int:
        """The number of coefficients that belong to the curve."""
        return int(self.basis.shape[1] - len(self.levels))

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and highest value of a number. Beyond them its effect stays level."""
        low, high = np.exp(self.points[[0, -1]]) if self.logged else self.points[[0, -1]]
        return float(low), float(high)

    @property
    def base(self) -> str | float:
        """The level or value that ratios are reported against.

        For a number it is the entry of `marks` nearest the median. For the sex it is "female", for
        duration the longest, and otherwise the level with the most exposure.
        """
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
        """The code of a level, or where a number lies among the points."""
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
    """All the factors of a fit. The coefficients are each factor's in turn, then each one's fade.

    A factor's fade is the rate at which its effect weakens with age.
    """

    factors: tuple[Factor, ...]
    centre: float
    """The mean age at death, at which no effect is faded."""

    def __iter__(self) -> Iterator[Factor]:
        return iter(self.factors)

    def __len__(self) -> int:
        return len(self.factors)

    @cached_property
    def parts(self) -> list[slice]:
        """Where each factor's coefficients lie, without its fade."""
        return _consecutive(factor.basis.shape[1] for factor in self)

    @cached_property
    def code_parts(self) -> list[slice]:
        """Where each factor's codes lie, when they are numbered on through all the factors."""
        return _consecutive(len(factor.basis) for factor in self)

    @cached_property
    def size(self) -> int:
        """The number of coefficients."""
        return sum(factor.basis.shape[1] + 1 for factor in self)

    def fade_of(self, index: int) -> int:
        """Where a factor's fade lies among the coefficients."""
        return self.size - len(self) + index

    def index_of(self, kind: str) -> int | None:
        """The index of the first factor of this kind, or None."""
        return next((index for index, factor in enumerate(self) if factor.kind == kind), None)

    def lateness(self, index: int, ages: ArrayLike) -> Floats:
        """What multiplies a factor's fade at these ages. The effect of duration never fades."""
        passed = (np.clip(np.asarray(ages, dtype=float), *FADING_AGES) - self.centre) / FADING_YEARS
        return np.asarray(passed * (self.factors[index].kind != DURATION))

    def strength(self, index: int, ages: ArrayLike, coefficients: Floats) -> Floats:
        """The share of a factor's effect that is left at these ages, by path and then age."""
        fade = coefficients[..., self.fade_of(index)]
        return np.asarray(np.maximum(1 - np.multiply.outer(fade, self.lateness(index, ages)), 0))

    def effects(self, index: int, places: ArrayLike, coefficients: Floats) -> Floats:
        """Log ratios to the average life before any fading, by path and then place."""
        return coefficients[..., self.parts[index]] @ self.factors[index].rows(places).T


def labelled(model: str, factors: Sequence[str]) -> str:
    """A fit's label, from its model's and the names of its factors."""
    return f"{model}, by {', '.join(factors)}" if factors else model


def _consecutive(sizes: Iterable[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
