"""The simulation study of Nieto-Barajas's paper on the beta process model of mortality.

Ages at death are Poisson, with right censoring. The true hazards are known, so a model's estimates
and forecasts can be scored against them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, pdtrc

from hazard_core import limits
from hazard_core.table import Floats, MortalityTable, Step

AGES = 18
PERIODS = 15
FORECAST_PERIODS = 2
LIVES = 1000
CENSORING_MEAN = 18


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated table and its true hazards.

    `truth` is ages by periods, and covers the table's periods and two more, to score a forecast.
    """

    table: MortalityTable
    truth: Floats


def simulate(seed: int = 1) -> Simulation:
    """One data set: 1,000 lives in each of 15 periods, at the ages 1 to 18."""
    generator = np.random.default_rng(limits.whole_number("The seed", seed, 0, 2**64 - 1))
    # Age at death is 1 plus a Poisson count, whose mean rises by a half in each period.
    means = 8 + np.arange(PERIODS + FORECAST_PERIODS) / 2
    death = 1 + generator.poisson(means[:PERIODS], (LIVES, PERIODS))
    censoring = 1 + generator.poisson(CENSORING_MEAN, (LIVES, PERIODS))
    ages = np.arange(1, AGES + 1)[:, None]
    # Each comparison is ages by lives by periods, and is summed over the lives.
    deaths = ((death == ages[:, None]) & (death <= censoring)).sum(axis=1)
    at_risk = (np.minimum(death, censoring) >= ages[:, None]).sum(axis=1)
    table = MortalityTable.from_counts(
        deaths, at_risk, range(1, AGES + 1), name="Nieto-Barajas's simulation (simulated)"
    )
    # The hazard is P(T = x) / P(T >= x). `mass` is P(T = x), and `pdtrc` gives P(T > x).
    mass = np.exp((ages - 1) * np.log(means) - means - gammaln(ages))
    truth = mass / (mass + pdtrc(ages - 1, means))
    return Simulation(replace(table, steps=(Step("simulate", {"seed": seed}),)), truth)
