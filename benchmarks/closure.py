"""How far life expectancy at 65 moves when a national table is closed early, or comes in bands.

The yardstick is the observed single-age rates up to 99. The free curve has no floor at 110.
"""

from itertools import product
from unittest import mock

import numpy as np

from benchmarks.studies import hmd
from hazard_core.actuarial import closure
from hazard_core.actuarial.basis import Basis
from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.models.result import Fit
from hazard_core.table import Floats, MortalityTable

POPULATIONS = ("AUS", "BEL", "CHE", "GBRTENW", "JPN", "SWE", "USA")


def expectancy_at_65(table: MortalityTable, close_from: int) -> Floats:
    observed = np.broadcast_to(table.observed.astype(np.float32), (1, 4, *table.shape))
    fit = Fit(table, LeeCarter(), Chain(), 0, Posterior(observed, "the observed rates"))
    return Basis(fit, close_from=close_from).expectancy(65)["mean"].to_numpy()


def curve_errors(close_from: int) -> Floats:
    """The rms error of the curve's log rate at each age beyond it, less the deaths' own noise."""
    squares, fitted = [], range(close_from - closure.FITTED_AGES, close_from)
    for code, sex, decade in product(POPULATIONS, ("female", "male"), (1990, 2010)):
        table = hmd(code, sex).select((fitted[0], 105), (decade, decade + 9))
        deaths, exposure = (
            np.split(each.sum(axis=1, keepdims=True), [len(fitted)])
            for each in (table.deaths, table.exposure)
        )
        curve = closure.fit_kannisto(fitted, deaths[0] / exposure[0], exposure[0])
        q = np.array([curve.q(age) for age in range(close_from, 106)])
        errors = np.log(deaths[1] / exposure[1] * (1 - q / 2) / q)
        squares.append(np.where(deaths[1] > 100, errors**2 - 1 / deaths[1], np.nan))
    return np.asarray(np.sqrt(np.nanmean(squares, axis=0).clip(0)).ravel())


def main() -> None:
    tables = [
        hmd(code, sex).select(ages=(50, 99), years=(1975, 2100))
        for code in POPULATIONS
        for sex in ("female", "male")
    ]

    def all_of(close_from: int, width: int = 1) -> Floats:
        banded = (table.regroup(ages=width) for table in tables)
        return np.concatenate([expectancy_at_65(table, close_from) for table in banded])

    def error(values: Floats) -> str:
        gaps = values - yardstick
        return f"{gaps.mean():+.2f} ({np.sqrt(np.mean(gaps**2)):.2f})"

    yardstick = all_of(100)
    print(f"Mean error (root mean square) in years, over {len(yardstick)} period tables from 1975")
    print("closed from | single ages  | free curve   | 5-year bands | 10-year bands")
    for age in (70, 75, 80, 85, 90, 95):
        with mock.patch.dict(closure.FLOOR_RATES, dict.fromkeys(closure.FLOOR_RATES, 1e-9)):
            free = all_of(age)
        errors = map(error, (all_of(age), free, all_of(age, 5), all_of(age, 10)))
        print(f"{age:11} | {' | '.join(errors)}")
    print("The curve's error in the log rate, 5 and 10 years of age on")
    for age in (80, 85, 90, 95):
        print(f"{age:11} | {curve_errors(age)[[4, 9]].round(3)}")


if __name__ == "__main__":
    main()
