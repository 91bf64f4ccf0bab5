"""The six classical tests of a graduation, on actual and expected deaths in their order."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import scipy  # its stats are slow to import, and load on first use
from numpy.typing import ArrayLike, NDArray

from hazard_core.table import Floats

NOTICEABLE_SKEW = 0.25  # in standard deviations of the count of positive signs
MOST_LEVERAGE = 0.95  # a cap, so that dividing by √(1 - leverage) stays finite
MANY_CELLS = 100  # fewer would leave the outer classes of deviations all but empty
AGE_RANGES = 4


class GraduationTestResult(NamedTuple):
    """The result of one test. `finding` gives the statistic in words, beside its expected value."""

    test: str
    statistic: float
    p_value: float
    finding: str


class Deviations:
    """Standardised deviations z = (actual - expected) / √expected, and the tests on them.

    The cells are ordered by `runs`, such as calendar years, and by `ages` within each run.
    `leverage` is each cell's share of the fit's effective number of parameters.
    """

    def __init__(
        self,
        actual: ArrayLike,
        expected: ArrayLike,
        leverage: ArrayLike = 0.0,
        runs: ArrayLike = 0,
        ages: ArrayLike | None = None,
    ) -> None:
        self.actual, self.expected = np.asarray(actual, float), np.asarray(expected, float)
        self.z: Floats = (self.actual - self.expected) / np.sqrt(self.expected)
        self.leverage = np.broadcast_to(np.asarray(leverage, float), self.z.shape)
        self.runs: NDArray[np.int64] = np.broadcast_to(runs, self.z.shape)
        self.ages = np.arange(len(self.z)) if ages is None else np.asarray(ages)
        self.freedom = float(len(self.z) - self.leverage.sum())

    def outcomes(self) -> list[GraduationTestResult]:
        """The results of all six tests."""
        return [
            self.chi_square(),
            self.standardised(),
            self.signs(),
            self.groups_of_signs(),
            self.cumulative(),
            self.serial_correlation(),
        ]

    def chi_square(self) -> GraduationTestResult:
        """The chi-square test of overall fit."""
        total = float(self.z @ self.z)
        finding = f"{total:,.1f} on {self.freedom:,.1f} degrees of freedom"
        return GraduationTestResult(
            "Chi-square", total, float(scipy.stats.chi2.sf(total, self.freedom)), finding
        )

    def standardised(self) -> GraduationTestResult:
        """The standardised deviations test: counts of z by class, against Poisson probabilities."""
        cuts = np.arange(-2, 3) if len(self.z) >= MANY_CELLS else np.arange(-1, 2)
        z = self.z / np.sqrt(1 - np.minimum(self.leverage, MOST_LEVERAGE))
        found = np.bincount(np.searchsorted(cuts, z), minlength=len(cuts) + 1)
        # The count expected in each class: sum each cell's Poisson probability of lying below each
        # cut.
        bounds = self.expected + np.outer(cuts, np.sqrt(self.expected))
        below = scipy.stats.poisson.cdf(bounds, self.expected).sum(axis=1)
        usual = np.maximum(np.diff(below, prepend=0, append=len(z)), 1e-9)
        total = float(((found - usual) ** 2 / usual).sum())
        finding = (
            f"{found[[0, -1]].sum():,} beyond ±{cuts[-1]}, where chance gives "
            f"{usual[[0, -1]].sum():,.1f}"
        )
        p_value = float(scipy.stats.chi2.sf(total, len(cuts)))
        return GraduationTestResult("Standardised deviations", total, p_value, finding)

    def signs(self) -> GraduationTestResult:
        """The signs test: whether too many or too few deviations are positive."""
        count, positive = len(self.z), int((self.z > 0).sum())
        # A Poisson count exceeds its mean less than half the time. Use 0.5 only if that is close.
        chance = float(scipy.stats.poisson.sf(self.expected, self.expected).mean())
        if abs(chance - 0.5) * 2 * np.sqrt(count) < NOTICEABLE_SKEW:
            chance = 0.5
        finding = f"{positive:,} of {count:,} positive, where chance gives {chance * count:,.1f}"
        return GraduationTestResult(
            "Signs", positive, scipy.stats.binomtest(positive, count, chance).pvalue, finding
        )

    def groups_of_signs(self) -> GraduationTestResult:
        """Stevens's test. Each run's count of groups is hypergeometric, and the counts add up."""
        groups, chances = 0, []
        for positive in np.split(self.z > 0, np.flatnonzero(np.diff(self.runs)) + 1):
            count, above = len(positive), int(positive.sum())
            groups += int((np.diff(positive.astype(int), prepend=0) == 1).sum())
            if above:
                chances.append(
                    scipy.stats.hypergeom.pmf(range(above + 1), count, count - above + 1, above)
                )
        # The distribution of the number of groups over all runs.
        total = reduce(np.convolve, chances, np.ones(1))
        usual = total @ np.arange(len(total))
        finding = f"{groups:,} groups of positive signs, where chance gives {usual:,.1f}"
        return GraduationTestResult(
            "Groups of signs", groups, min(total[: groups + 1].sum(), 1), finding
        )

    def cumulative(self) -> GraduationTestResult:
        """The cumulative deviations test, on the worst of the total and four ranges of age.

        The total alone would say little, since most models match it by design.
        """
        cuts = np.quantile(self.ages, np.arange(1, AGE_RANGES) / AGE_RANGES)
        part = np.unique(np.searchsorted(cuts, self.ages), return_inverse=True)[1]
        excess, expected = (np.bincount(part, each) for each in (self.actual, self.expected))
        excess -= expected
        whole = excess.sum() / np.sqrt(expected.sum())
        worst = max([whole, *(excess / np.sqrt(expected))], key=abs)
        # Šidák's correction for taking the worst of the ranges and the total.
        p_value = 1 - (1 - 2 * scipy.stats.norm.sf(abs(worst))) ** (len(expected) + 1)
        finding = (
            f"{whole:+z.2f} sd in all, and {worst:+z.2f} at worst over "
            f"{len(expected)} ranges of age"
        )
        return GraduationTestResult("Cumulative deviations", float(worst), float(p_value), finding)

    def serial_correlation(self) -> GraduationTestResult:
        """The one-sided test of correlation between neighbouring deviations within a run."""
        centred, paired = self.z - self.z.mean(), np.diff(self.runs) == 0
        pairs, spread = int(paired.sum()), float(centred @ centred) or 1.0
        # As usual for one run, the sum over the pairs is set against the sum over the cells.
        found = float((centred[1:] * centred[:-1])[paired].sum() / spread)
        # Standardise, allowing for the negative bias that centring gives the correlation.
        z = (found * len(centred) + pairs / len(centred)) / np.sqrt(max(pairs, 1))
        finding = f"{found:+z.2f} between neighbouring cells"
        return GraduationTestResult(
            "Serial correlation", found, float(scipy.stats.norm.sf(z)), finding
        )
