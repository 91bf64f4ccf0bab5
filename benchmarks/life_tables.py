"""What a change of age or interest costs on a national table, beside starting from the draws.

The baseline is the plain method: close every path to age 120 in one array, then work out the
figure from that. The fit is simulated, at the size of the largest that the memory budget allows.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial import closure, life_columns
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import value_book
from hazard_core.actuarial.contracts import Contract
from hazard_core.bands import Bands
from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.models.result import Fit
from hazard_core.table import Floats, MortalityTable

AGES, YEARS, HORIZON, CLOSE_FROM = 111, 120, 60, 95


def simulated_fit() -> Fit:
    count = limits.DRAWS_BUDGET_BYTES // (4 * AGES * (YEARS + HORIZON)) // 4 * 4
    drift = np.random.default_rng(1).normal(-0.005, 0.01, (count, 1, YEARS + HORIZON))
    by_age = np.exp(0.11 * np.arange(AGES, dtype=np.float32) - 11)[:, None]
    odds = by_age * np.exp(drift.cumsum(axis=2, dtype=np.float32))
    paths = 1 / (1.5 + 1 / odds)
    exposure = np.full((AGES, YEARS), 1e4)
    bands = (
        Bands.from_lower(range(AGES), open_end=True),
        Bands.from_lower(range(1900, 1900 + YEARS)),
    )
    table = MortalityTable(exposure * paths[0, :, :YEARS], exposure, *bands)
    posterior = Posterior(paths.reshape(4, -1, *paths.shape[1:]), "simulated")
    return Fit(table, LeeCarter(), Chain(), HORIZON, posterior)


def plain_expectancy(fit: Fit, age: int) -> Floats:
    fitted = range(CLOSE_FROM - closure.FITTED_AGES, CLOSE_FROM)
    rates = life_columns.central_rate(fit.paths[:, fitted].transpose(1, 0, 2))
    curves = closure.fit_kannisto(fitted, rates, np.ones((len(fitted), 1, 1)))
    tail = np.stack([curves.q(old) for old in range(CLOSE_FROM, limits.LAST_AGE)], axis=1)
    closed = np.concatenate([fit.paths[:, :CLOSE_FROM], tail], axis=1)
    years = np.cumprod(1 - closed[:, age:], axis=1).sum(axis=1) + 0.5
    return np.quantile(years, [0.025, 0.5, 0.975], axis=0)


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    fit = simulated_fit()
    print(f"{AGES} ages, {YEARS + HORIZON} years, {len(fit.paths):,} paths; CPU time")
    baseline = min(seconds(partial(plain_expectancy, fit, 65)) for _ in range(3))
    basis = Basis(fit, close_from=CLOSE_FROM)
    book = pd.DataFrame({"age": np.random.default_rng(1).uniform(60, 100, 100_000), "amount": 1})
    steps: dict[str, Callable[[], object]] = {
        "first life expectancy at 65, with the closure": partial(basis.expectancy, 65),
        "life expectancy at another age": partial(basis.expectancy, 66),
        "life expectancy at birth": partial(basis.expectancy, 0),
        "cohort annuity at a new age or rate": partial(basis.price, Contract(), 66, 0.02),
        "complete life table": basis.life_table,
        "book of 100,000 lives": partial(value_book, book, basis, 0.02),
    }
    print(f"{'baseline: life expectancy at 65':48}{baseline:7.3f} s")
    for name, work in steps.items():
        taken = seconds(work)
        print(f"{name:48}{taken:7.3f} s  {taken / baseline:6.3f} of the baseline")
    gap = np.abs(basis.expectancy(65)["median"] - plain_expectancy(fit, 65)[1]).max()
    print(f"The two methods' medians differ by at most {gap:.1g} years.")


if __name__ == "__main__":
    main()
