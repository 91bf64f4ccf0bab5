"""The confidence interval and the credibility of an A/E ratio (actual over expected deaths).

By amounts each life is weighted by its amount, such as its pension, and by lives every amount is 1.
`annual` means that a death is exposed to the end of its year, so that deaths are binomial and not
Poisson.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri

from hazard_core.table import Floats

CREDIBILITY_RULES = {
    "limited-fluctuation": "limited fluctuation: full when within 5% with 95% probability",
    "irs": "the US Treasury's rule for pension plans, 26 CFR 1.430(h)(3)-2",
}
DEFAULT_CREDIBILITY_RULE = "limited-fluctuation"
# The deaths needed for full credibility, about 1,537.
_FULL = float((ndtri(0.975) / 0.05) ** 2)
# The Treasury's deaths for full credibility, and the fewest that earn any.
_IRS_FULL, _IRS_LEAST = 1082, 100
_MANY_DEATHS = 100


class Sums(NamedTuple):
    """Totals, each shaped (3, groups): weighted by 1, by the amount and by its square."""

    exposure: Floats
    actual: Floats
    expected: Floats


def bounds(sums: Sums, level: float, annual: bool) -> tuple[Floats, Floats]:
    """The lower and upper confidence bound of the actual deaths, weighted by amount.

    This is Fay and Feuer's gamma interval, which by lives is the exact Poisson one. Under the
    annual convention, a group with many deaths gets the normal interval that is usual with it.
    """
    tail, (deaths, actual, squares) = (1 - level) / 2, sums.actual
    # The upper bound allows for one more death, of this typical amount.
    one_more = _over(sums.expected[2], sums.expected[1])
    lower = _gamma(tail, actual, squares)
    upper = _gamma(1 - tail, actual + one_more, squares + one_more**2)
    if not annual:
        return lower, upper
    mean, spread = _over(sums.exposure[1], sums.exposure[0]), _spread(sums, annual)
    reach = ndtri(1 - tail) * mean * np.sqrt(deaths * spread)
    # Unequal amounts need more deaths before the normal approximation holds.
    many = deaths >= _MANY_DEATHS * np.maximum(spread, 1)
    return np.where(many, actual - reach, lower), np.where(many, actual + reach, upper)


def credibility(sums: Sums, rule: str, annual: bool) -> Floats:
    """Each group's credibility, sqrt(deaths / deaths for full credibility), capped at 1.

    `rule` is a key of `CREDIBILITY_RULES`. Under either rule, unequal amounts raise the deaths
    needed, by the mean squared amount over the squared mean amount.
    """
    deaths = sums.actual[0]
    if rule == "irs":
        lives, amounts, squares = sums.expected
        full = _IRS_FULL * _over(lives * squares, amounts**2)
        deaths = np.where(deaths >= _IRS_LEAST, deaths, 0)
    else:
        full = _FULL * _spread(sums, annual)
    return np.asarray(np.sqrt(_over(deaths, full)).clip(0, 1))


def _spread(sums: Sums, annual: bool) -> Floats:
    """The variance that each death brings, over the square of the mean amount."""
    lives, amounts, squares = sums.exposure
    binomial = _over(sums.actual[1], amounts) if annual else 0
    return np.asarray(np.maximum(_over(lives * squares, amounts**2) - binomial, 0))


def _gamma(probability: float, mean: Floats, variance: Floats) -> Floats:
    """A quantile of the gamma distribution with this mean and variance."""
    shape = np.maximum(_over(mean**2, variance), 1e-9)
    return np.asarray(gammaincinv(shape, probability) * _over(variance, mean))


def _over(top: Floats, bottom: Floats) -> Floats:
    """The quotient, or 0 where `bottom` is not positive."""
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0))
