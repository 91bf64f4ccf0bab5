"""Life tables and whole-life values from one schedule of rates, with no fit behind it."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hazard_core import limits
from hazard_core.actuarial import closure, life_columns
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.life_columns import Array
from hazard_core.actuarial.ungrouping import single_age_rates
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.interest import Interest

_NOTABLE_SURVIVORS = 0.01
_TAIL_YEARS = 60


def life_table(q: ArrayLike, *, first_age: int = 0, sex: str = "total") -> pd.DataFrame:
    """`age, qx, lx, dx, Lx, Tx, ex` for 100,000 lives, from q at consecutive ages.

    The last age is open, so its qx is 1 and its ex continues the trend of the ages before it.
    `sex` matters only to the time that infants live.
    """
    _check_sex(sex)
    rates = _schedule("q", q, most=1)
    first_age = limits.whole_number("The first age", first_age, 0, limits.MAX_AGE)
    table = life_columns.complete(rates, first_age, sex, _open_years(rates, first_age))
    return pd.DataFrame({"age": first_age + np.arange(len(rates)), **table})


def abridged_life_table(m: ArrayLike, ages: Sequence[int], *, sex: str = "total") -> pd.DataFrame:
    """An abridged life table from the central rates `m` of bands that start at `ages`.

    The last band is open. The columns are `age, qx, lx, dx, Lx, Tx, ex`.
    """
    _check_sex(sex)
    rates = _schedule("m", m, most=np.inf)
    starts = _schedule("ages", ages, most=limits.MAX_AGE)
    if len(starts) != len(rates):
        raise InputError(f"There are {len(rates)} rates but {len(starts)} ages. Give one for each.")
    if rates[-1] == 0:
        raise InputError("The open age's rate is 0, so nobody would die. Join it to the one below.")
    bands = Bands.from_lower(starts.tolist(), open_end=True)
    closed = [single_age_rates(rates.__getitem__, bands, band) for band in range(len(bands) - 1)]
    single = np.concatenate([*closed, rates[-1:]])
    q = life_columns.probability(single)
    if bands.edges[0] == 0:
        q[0] = life_columns.probability(single[0], life_columns.infant_share_lived(single[0], sex))
    table = life_columns.complete(q, bands.edges[0], sex, 1 / rates[-1])
    return pd.DataFrame(
        {"age": bands.lower, **life_columns.abridge(table, bands.lower - bands.edges[0])}
    )


def annuity(q: ArrayLike, interest: Interest) -> float:
    """The whole-life annuity-due of 1 a year at q's first age. Nobody outlives the last."""
    return _whole_life(Contract("annuity"), q, interest)


def assurance(q: ArrayLike, interest: Interest) -> float:
    """The value of 1 paid at the end of the year of death. Nobody outlives q's last age."""
    return _whole_life(Contract("assurance"), q, interest)


def _whole_life(contract: Contract, q: ArrayLike, interest: Interest) -> float:
    alive = life_columns.survival(_schedule("q", q, most=1))
    if alive[-1] > _NOTABLE_SURVIVORS:
        warnings.warn(
            f"q ends with {alive[-1]:.0%} still alive, who are taken to die at its last age. "
            "For a whole-life value, continue q to the oldest ages or end it with a 1.",
            stacklevel=3,
        )
    alive[-1] = 0
    return float(alive @ contract.weights(len(alive) - 1, interest))


def _open_years(q: Array, first_age: int) -> float:
    """Life expectancy at the last age. A q of 1 marks it as open, and says nothing of its rate.

    The last rates are continued by a Kannisto curve. If they are too few, too young or all equal, a
    constant rate m is assumed, which gives 1 / m.
    """
    known = q[:-1] if q[-1] == 1 else q
    recent = life_columns.central_rate(known[-closure.FITTED_AGES :])
    end = first_age + len(known)
    level_off = len(recent) > 1 and np.ptp(recent) == 0
    if end < closure.YOUNGEST_CLOSURE or len(recent) < closure.LEAST_FITTED_AGES or level_off:
        last = recent[-1] if level_off else life_columns.central_rate(q[-1])
        return float(1 / last) if last > 0 else 0.5
    if recent[-1] >= 1:  # beyond the curve, which never passes a rate of 1
        return 1 / recent[-1]
    curve = closure.fit_kannisto(
        range(end - len(recent), end), recent[:, None], np.ones((len(recent), 1))
    )
    # q from the last age on: its own, if that is known, and then the curve's.
    tail = np.concatenate([known[len(q) - 1 :], *(curve.q(end + k) for k in range(_TAIL_YEARS))])
    return float(life_columns.survival(tail).sum() - 0.5)


def _check_sex(sex: str) -> None:
    if sex not in ("female", "male", "total"):
        raise InputError(f'sex must be "female", "male" or "total", not {sex!r}.')


def _schedule(name: str, values: ArrayLike, most: float) -> Array:
    """The argument `name` as an array of numbers from 0 to `most`, or an error."""
    try:
        rates = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of numbers, one for each age.") from None
    if rates.ndim != 1 or not rates.size:
        raise InputError(f"{name} must hold one number for each age, not the shape {rates.shape}.")
    faulty = np.flatnonzero(~(np.isfinite(rates) & (rates >= 0) & (rates <= most)))
    if faulty.size:
        allowed = "0 or more" if np.isinf(most) else f"from 0 to {most:g}"
        raise InputError(
            f"{name}[{faulty[0]}] is {rates[faulty[0]]:g}. Each must be a number {allowed}."
        )
    return rates
