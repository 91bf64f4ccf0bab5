"""Coding a census's column as a rating factor: by its levels, or by points along a number.

A census has a row for each life, and a `Trait` is one of its columns. A code is the index of a
life's point or level. A pension, say, might have codes 0 to 31 for points from the smallest amount
to the largest, and code 32 for the level "blank". A curve's bends are its spline terms.
"""

from dataclasses import asdict, dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from hazard_core.errors import InputError
from hazard_core.experience.factors.terms import AMOUNT, CATEGORY, DURATION, NUMBER, Factor
from hazard_core.notices import refusal
from hazard_core.reading.people.traits import BLANK, Trait
from hazard_core.reading.rows.columns import Mask
from hazard_core.table import Floats

NOTHING = "0"  # the level of lives whose amount is zero, which has no logarithm
MOST_CLASSES = 12  # a column with at most this many distinct whole numbers is a category
POINTS = 32  # a numeric factor is rounded to at most this many points
BENDS = 6  # the spline terms of its curve, besides the slope
TAILS = 0.001  # the share of lives at each end that takes the effect of the last point
MARKED_SHARES = 0.05, 0.25, 0.5, 0.75, 0.95  # the quantiles at which a curve is reported
SELECT_YEARS = 5  # durations of this many years or more always share one level
ULTIMATE_SHARE = 0.15  # the least share of the deaths in the last, pooled level of duration


@dataclass(frozen=True, eq=False)
class Coding:
    """The codes of a factor, before their deaths are counted. The fields are those of `Factor`."""

    name: str
    kind: str
    levels: tuple[str, ...]
    points: Floats = field(default_factory=lambda: np.zeros(0))
    logged: bool = False
    marks: tuple[float, ...] = ()

    @property
    def size(self) -> int:
        return len(self.points) + len(self.levels)

    def counted(self, deaths: Floats, exposure: Floats) -> Factor:
        """The factor with these deaths and exposure by code.

        The factor's `basis` maps its coefficients to each code's log hazard ratio. It is centred on
        the lives who died, so that a ratio of 1 is that of an average life.
        """
        on_curve = len(self.points)
        # Deaths, plus as many again spread by exposure, so that a code with no deaths still counts.
        weights = deaths + deaths.sum() * exposure / exposure.sum() + 1e-9
        basis = np.eye(len(self.levels))
        if on_curve:
            curve = _curve(self.points, weights[:on_curve])
            basis = np.zeros((self.size, curve.shape[1] + len(self.levels)))
            basis[:on_curve, : curve.shape[1]] = curve
            basis[on_curve:, curve.shape[1] :] = np.eye(len(self.levels))
        basis -= np.average(basis, axis=0, weights=deaths)
        return Factor(**asdict(self), basis=basis, deaths=deaths, exposure=exposure)


def usual_kind(trait: Trait, is_amount: bool) -> str:
    """Labels and a few whole numbers are a category, and other numbers a curve."""
    if not trait.numeric:
        return CATEGORY
    if is_amount:
        return AMOUNT
    few = 0 < len(set(trait.levels) - {BLANK}) <= MOST_CLASSES
    return CATEGORY if few and not np.nan_to_num(_numbers(trait) % 1).any() else NUMBER


def coded(
    trait: Trait, kind: str, rows: Mask, counts: Floats, shares: Floats
) -> tuple[Coding, NDArray[np.int32]]:
    """The coding of a column among the chosen `rows`, and every row's code.

    `counts` are each row's lives. `shares` are each row's share of its life's time, so that the
    coding is the same however a life is split into rows.
    """
    if kind in (NUMBER, AMOUNT):
        return _coded_as_curve(trait, kind, rows, counts, shares)
    if not trait.levels:
        raise InputError(f'"{trait.name}" has too many values to be a category. Put them in bands.')
    present = np.bincount(trait.codes[rows], minlength=len(trait.levels)) > 0
    levels = tuple(level for level, found in zip(trait.levels, present, strict=True) if found)
    if len(levels) < 2:
        raise _constant(trait.name)
    # Renumber the codes so that they skip the levels that are absent.
    return Coding(trait.name, kind, levels), (present.cumsum() - 1).clip(0)[trait.codes]


def durations(years: NDArray[np.int64], deaths: Floats) -> tuple[Coding, NDArray[np.uint16]]:
    """The coding of whole years since entry, and each cell's code.

    The longest durations are pooled until they have enough deaths to be the base level.
    """
    # `later[d]` is the number of deaths at duration d or longer.
    later = np.bincount(years, deaths, SELECT_YEARS + 1)[::-1].cumsum()[::-1]
    last = int(np.flatnonzero(later >= ULTIMATE_SHARE * later[0])[-1])
    if not years.any():
        raise _constant(DURATION)
    last = max(last, 1)
    levels = (*map(str, range(last)), f"{last}+")
    return Coding(DURATION, DURATION, levels), np.minimum(years, last).astype(np.uint16)


def _coded_as_curve(
    trait: Trait, kind: str, rows: Mask, counts: Floats, shares: Floats
) -> tuple[Coding, NDArray[np.int32]]:
    """Round a number to evenly spaced points. Blanks and zero amounts become levels."""
    numbers = _numbers(trait)
    blank = ~np.isfinite(numbers)
    nothing = (numbers <= 0) & ~blank & (kind == AMOUNT)
    usable = rows & ~blank & ~nothing
    values, weights = numbers[usable], (counts * shares)[usable]
    if not values.size or np.ptp(values) == 0:
        raise _constant(trait.name)
    marked_shares = [TAILS, *MARKED_SHARES, 1 - TAILS]
    order = np.argsort(values)
    lives = weights[order].cumsum().round(6)
    # Quantiles of the number, weighted by lives. `marked[2]` is the median.
    low, *marked, high = values[
        order[np.searchsorted(lives, np.multiply(marked_shares, lives[-1]))]
    ]
    if low == high:
        low, high = values.min(), values.max()
    # Use a log scale for amounts, and for any positive number with a long right tail.
    logged = kind == AMOUNT or bool(low > 0 and high - marked[2] > 3 * (marked[2] - low))
    scale = np.log if logged else np.asarray
    scaled = scale(values.clip(low, high))
    steps = np.rint((scaled - scale(low)) / (scale(high) - scale(low)) * (POINTS - 1)).astype(int)
    # Drop the steps that no life has, and put each point at the mean of its lives' values.
    taken = np.bincount(steps, minlength=POINTS) > 0
    steps = (taken.cumsum() - 1)[steps]
    points = np.bincount(steps, scaled * shares[usable]) / np.bincount(steps, shares[usable])
    codes, levels = np.zeros(len(numbers), dtype=np.int32), list[str]()
    codes[usable] = steps
    for level, own in (NOTHING, nothing), (BLANK, blank):
        if (own & rows).any():
            codes[own] = len(points) + len(levels)
            levels.append(level)
    marks = _round([low, marked[2], high] if len(set(marked)) < 3 else marked, logged)
    return Coding(trait.name, kind, tuple(levels), points, logged, marks), codes


def _numbers(trait: Trait) -> Floats:
    if trait.numbers is None:
        raise InputError(f'"{trait.name}" holds labels, so it can only be a category.')
    return np.asarray(trait.numbers)


def _round(values: list[float], logged: bool) -> tuple[float, ...]:
    """The distinct values, rounded to about two digits for a report."""
    places = 1 - int(np.floor(np.log10(np.ptp(values))))
    rounded = (float(f"{value:.2g}") if logged else round(float(value), places) for value in values)
    return tuple(sorted(set(rounded)))


def _curve(points: Floats, weights: Floats) -> Floats:
    """The basis of a curve: a slope for each standard deviation, then a cubic spline's main bends.

    The bends hold no level and no slope, and together have a variance of 1 over the lives.
    """
    weights = weights / weights.sum()
    centred = points - weights @ points
    slope = centred / np.sqrt(weights @ centred**2)
    line = np.column_stack([np.ones_like(slope), slope])
    # `apart` removes a function's weighted straight line. The bends are the leading eigenvectors of
    # the cubic spline's kernel |x - x'|³ after that.
    apart = np.eye(len(slope)) - line @ (line.T * weights)
    values, vectors = linalg.eigh(apart @ np.abs(slope[:, None] - slope) ** 3 @ apart.T)
    leading = np.arange(len(slope))[::-1][: min(BENDS, len(slope) - 2)]
    bends = vectors[:, leading] * np.sqrt(values[leading].clip(0))
    bends *= np.where(bends[-1] < 0, -1, 1) / np.sqrt(max((weights @ bends**2).sum(), 1e-12))
    return np.column_stack([slope, bends])


def _constant(name: str) -> InputError:
    finding = f'"{name}" is the same for all these lives, so it cannot be a rating factor.'
    return InputError(refusal("factor-constant", finding, "Leave it out.", factor=name))
