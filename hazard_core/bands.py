"""One axis of a mortality table: consecutive bands of ages or of calendar years.

A band is a single age or year, or a run of them such as 65-69. `Bands((60, 65, 70))` is the two
bands 60-64 and 65-69. Tables, standard tables and improvement scales all use it for their axes.
"""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hazard_core.errors import InputError


@dataclass(frozen=True)
class Bands:
    """Consecutive bands: band i runs from `edges[i]` up to, but not including, `edges[i + 1]`.

    With `open_end` the last band has no upper end, as in 110+. Its upper edge is then stored as its
    lower edge plus 1.
    """

    edges: tuple[int, ...]
    open_end: bool = False

    def __post_init__(self) -> None:
        if any(edge % 1 != 0 for edge in self.edges):
            raise InputError("Ages and years must be whole numbers.")
        edges = tuple(int(edge) for edge in self.edges)
        if len(edges) < 2 or any(low >= high for low, high in pairwise(edges)):
            raise InputError("Ages and years must rise, and there must be at least one of each.")
        if self.open_end:
            edges = (*edges[:-1], edges[-2] + 1)
        object.__setattr__(self, "edges", edges)
        object.__setattr__(self, "open_end", bool(self.open_end))

    @classmethod
    def from_lower(cls, lower: Sequence[int] | NDArray[np.int64], open_end: bool = False) -> Bands:
        """Bands with these lower bounds; the last is as wide as the one before it."""
        starts = list(lower)
        if not starts:
            raise InputError("A table needs at least one age and one year.")
        width = starts[-1] - starts[-2] if len(starts) > 1 else 1
        return cls((*starts, starts[-1] + width), open_end)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def lower(self) -> NDArray[np.int64]:
        """The first age or year of each band."""
        return np.array(self.edges[:-1], dtype=np.int64)

    @property
    def widths(self) -> NDArray[np.int64]:
        """Each band's width. An open band counts as 1: test `open_end` where that matters."""
        return np.subtract(self.edges[1:], self.edges[:-1], dtype=np.int64)

    @property
    def middles(self) -> NDArray[np.float64]:
        """The mean of the whole ages or years in each band: 65 for 65, 67 for 65-69."""
        return self.lower + (self.widths - 1) / 2

    @property
    def unit(self) -> str:
        """What these bands of years are called: "years", or "5-year periods"."""
        return "years" if self.single else f"{self.step}-year periods"

    @property
    def single(self) -> bool:
        """Whether every closed band is one year wide."""
        return bool((self.widths == 1).all())

    @property
    def step(self) -> int:
        """The most common band width (the largest, in a tie), which forecast periods take."""
        return max(statistics.multimode(self.widths.tolist()))

    @property
    def labels(self) -> list[str]:
        """Each band as text, such as "65", "65-69" or "110+"."""
        labels = [str(a) if b == a + 1 else f"{a}-{b - 1}" for a, b in pairwise(self.edges)]
        if self.open_end:
            labels[-1] += "+"
        return labels

    @property
    def span(self) -> str:
        """The whole axis in words, such as `0 to 110+`."""
        return f"{self.edges[0]} to {self.edges[-1] - 1}{'+' if self.open_end else ''}"

    def part(self, rows: slice) -> Bands:
        """The bands in this slice. The end stays open only if the slice includes the last band."""
        start, stop, _ = rows.indices(len(self))
        return Bands(self.edges[start : stop + 1], self.open_end and stop == len(self))

    def extended(self, periods: int) -> Bands:
        """These bands and `periods` more of the usual width."""
        end, step = self.edges[-1], self.step
        return Bands((*self.edges, *(end + step * (i + 1) for i in range(periods))))

    def index_of(self, value: float, noun: str) -> int:
        """The index of the band that holds `value`. `noun`, "age" or "year", is for the error."""
        if value < self.edges[0] or (value >= self.edges[-1] and not self.open_end):
            raise InputError(f"The {noun} {value:g} is outside the {noun}s {self.span}.")
        return min(int(np.searchsorted(self.edges, value, side="right")) - 1, len(self) - 1)


def interpolation(places: NDArray[np.float64], points: ArrayLike) -> NDArray[np.float64]:
    """The matrix that interpolates linearly from values at `places` to values at `points`.

    Use it as `matrix @ values`. A point beyond the first or last place takes the value there.
    """
    position = np.interp(np.asarray(points, dtype=float), places, np.arange(len(places)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(places))), 0)


def period_name(label: str) -> str:
    """A year's label for use in a sentence: "2020", but "period 3" in a simulation."""
    # Simulated tables number their periods from 1, so fewer than four digits is no calendar year.
    return label if len(label.split("-")[0]) > 3 else f"period {label}"
