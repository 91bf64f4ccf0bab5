"""The arithmetic of a life table, on arrays whose last axis is age.

q is the probability of dying within a year, and m is the central death rate.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
RADIX = 100_000

# Andreev and Kingkade's a0, as in version 6 of the Human Mortality Database's protocol: the two
# values of m0 at which it bends, the intercept and slope below the first and between the two, and
# its level above the second.
_INFANT_RULES = {
    "female": ((0.01724, 0.06891), (0.14903, -2.05527), (0.04667, 3.88089), 0.31411),
    "male": ((0.02300, 0.08307), (0.14929, -1.99545), (0.02832, 3.26021), 0.29915),
}
_BOYS_SHARE_OF_INFANT_DEATHS = 0.56


def central_rate(q: Array) -> Array:
    """The central death rate m from q, with deaths spread evenly over the year."""
    return q / (1 - q / 2)


def probability(m: Array, lived: Array | float = 0.5) -> Array:
    """The death probability q from m, where those who die have `lived` this share of the year."""
    return np.minimum(m / (1 + (1 - lived) * m), 1)


def infant_share_lived(m: Array, sex: str) -> Array:
    """The share of their first year that infants who die have lived (a0), from their rate m."""
    if sex not in _INFANT_RULES:
        boys = _BOYS_SHARE_OF_INFANT_DEATHS
        return boys * infant_share_lived(m, "male") + (1 - boys) * infant_share_lived(m, "female")
    (low, high), falling, rising, most = _INFANT_RULES[sex]
    above = np.where(m < high, rising[0] + rising[1] * m, most)
    return np.where(m < low, falling[0] + falling[1] * m, above)


def infant_share_lived_from_q(q: Array, sex: str) -> Array:
    """a0 from the infant death probability. Its rule is stated in m, so it is applied twice."""
    lived = infant_share_lived(q, sex)
    return infant_share_lived(q / (1 - (1 - lived) * q), sex)


def survival(q: Array) -> Array:
    """The probabilities of living 0, 1, ... n more years, from n death probabilities."""
    alive = np.ones((*q.shape[:-1], q.shape[-1] + 1))
    np.cumprod(1 - q.astype(float), axis=-1, out=alive[..., 1:])
    return alive


def complete(q: Array, first_age: int, sex: str, last_expectancy: float = 0.5) -> dict[str, Array]:
    """The columns qx, lx, dx, Lx, Tx and ex at single ages from `first_age`.

    All who reach the last age die in it, after `last_expectancy` years on average.
    """
    q = q.astype(float)
    q[..., -1] = 1
    lived = np.full_like(q, 0.5)
    if first_age == 0:
        lived[..., 0] = infant_share_lived_from_q(q[..., 0], sex)
    lived[..., -1] = last_expectancy
    years_each = 1 - q + lived * q
    # Backwards, rather than Tx / lx, so that ex is known at ages that nobody reaches.
    expectancy = years_each.copy()
    for age in range(q.shape[-1] - 2, -1, -1):
        expectancy[..., age] += (1 - q[..., age]) * expectancy[..., age + 1]
    alive = RADIX * survival(q[..., :-1])
    return {
        "qx": q,
        "lx": alive,
        "dx": alive * q,
        "Lx": alive * years_each,
        "Tx": alive * expectancy,
        "ex": expectancy,
    }


def abridge(columns: dict[str, Array], starts: Array) -> dict[str, Array]:
    """The life table `columns` in age bands, which start at the positions `starts`."""
    banded = {name: values[..., starts] for name, values in columns.items()}
    banded["qx"] = 1 - np.multiply.reduceat(1 - columns["qx"], starts, axis=-1)
    for name in ("dx", "Lx"):
        banded[name] = np.add.reduceat(columns[name], starts, axis=-1)
    return banded
