"""The ages and years of a table that have exposure, which are all that a Poisson model fits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.limits import LEAST_HAZARD, MOST_HAZARD
from hazard_core.notices import refusal
from hazard_core.table import Floats, MortalityTable

LEAST_YEARS = 3


class ExposedCells:
    """A table's deaths and central exposure, without the ages and years that have no exposure.

    `rows` and `known` are the positions in the table of the ages and of the years that remain.
    """

    def __init__(self, table: MortalityTable, title: str) -> None:
        exposure = table.rate_exposure
        deaths = np.where(exposure > 0, table.deaths, 0)
        self.table = table
        self.known = np.flatnonzero(exposure.any(axis=0))
        self.rows = np.flatnonzero(exposure.any(axis=1))
        if len(self.known) < LEAST_YEARS or not deaths.any():
            raise InputError(
                refusal(
                    "too-little-for-a-trend",
                    f"{title} needs some deaths and at least {LEAST_YEARS} years with data to find "
                    f"a trend; this table has {deaths.sum():,.0f} and {len(self.known)}.",
                    "Choose more years.",
                )
            )
        # For each of the table's ages, the position in `rows` of the nearest exposed age.
        self.nearest = np.abs(np.arange(len(deaths))[:, None] - self.rows).argmin(axis=1)
        cells = np.ix_(self.rows, self.known)
        self.deaths, self.exposure = deaths[cells], exposure[cells]

    def times(self, horizon: int = 0) -> Floats:
        """The middle of every period, counted in periods."""
        years = self.table.year_bands
        return years.extended(horizon).middles / years.step

    def filled(self, by_age: Floats) -> Floats:
        """Extend the second axis to all the table's ages, each from the nearest exposed age."""
        return by_age if len(self.rows) == len(self.nearest) else by_age[:, self.nearest]

    def hazards(self, log_rates: NDArray[Any]) -> NDArray[Any]:
        """Death probabilities m / (1 + m/2) at all ages, from log m. Overwrites `log_rates`."""
        rates = np.exp(np.minimum(log_rates, 1, out=log_rates), out=log_rates)
        rates /= 1 + rates / 2
        return self.filled(np.clip(rates, LEAST_HAZARD, MOST_HAZARD, out=rates))

    def start_from_actual(self, log_rates: NDArray[Any]) -> None:
        """Shift each path's forecast, in place, to start from the last observed rates.

        `log_rates` is shaped (path, exposed age, period). The shift is the observed less the fitted
        log rate in the last year with data. An age with no deaths in that year is not shifted.
        """
        died = self.deaths[:, -1] > 0
        actual = np.full(len(self.rows), np.nan)
        actual[died] = np.log(self.deaths[died, -1] / self.exposure[died, -1])
        jump = np.nan_to_num(actual - log_rates[:, :, self.known[-1]])
        log_rates[:, :, self.table.shape[1] :] += jump[:, :, None]
