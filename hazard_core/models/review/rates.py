"""Signs that fitted rates cannot be trusted: they miss the deaths, or rest on too few of them."""

import numpy as np

from hazard_core.bands import Bands
from hazard_core.notices import Notice, warning
from hazard_core.table import Floats, MortalityTable

BROAD_AGES = 10
RECENT_YEARS = 5
MOST_MISFIT, MOST_RECENT_MISFIT = 0.1, 0.2
LEAST_DEVIATIONS = 4.0
LEAST_DEATHS_PER_PARAMETER = 150  # with fewer, an estimate's standard error is above 8%


def misfit(table: MortalityTable, fitted: Floats, weights: Floats) -> Notice | None:
    """A warning of the worst A/E by ten-year age band, if it is large and beyond chance.

    It is checked over all the years, and then over the latest five.
    """
    years = table.year_bands
    counted = weights == 1
    recent = counted & (np.array(years.edges[1:]) > years.edges[-1] - RECENT_YEARS)
    starts = np.unique(table.ages // BROAD_AGES, return_index=True)[1]
    ages = Bands(
        (*table.ages[starts].tolist(), table.age_bands.edges[-1]), table.age_bands.open_end
    )
    for columns, most in (counted, MOST_MISFIT), (recent, MOST_RECENT_MISFIT):
        actual, expected = (
            np.add.reduceat(cells[:, columns].sum(axis=1), starts)
            for cells in (table.deaths, fitted * table.at_risk)
        )
        # Anscombe's transform: √(count + 3/8) has an sd near one half for a Poisson count.
        deviations = 2 * np.abs(np.sqrt(actual + 3 / 8) - np.sqrt(expected + 3 / 8))
        apart = (deviations > LEAST_DEVIATIONS) & (np.abs(actual - expected) > most * expected)
        if apart.any():
            worst = int(np.where(apart, deviations, 0).argmax())
            span = years.part(slice(int(columns.argmax()), None)).span
            return warning(
                "misfit",
                f"The fit misses the data: at ages {ages.labels[worst]} in {span} there were "
                f"{actual[worst]:,.0f} deaths where it expects {expected[worst]:,.0f}, an A/E of "
                f"{actual[worst] / max(expected[worst], 1e-9):.2f}.",
                "Leave out the ages that it cannot follow, or choose another model or prior.",
            )
    return None


def too_few_deaths(table: MortalityTable, parameters: int | None) -> Notice | None:
    """A warning if there are too few deaths for each parameter.

    `parameters` is None for a model whose prior shrinks them, which gets no warning.
    """
    deaths = table.deaths.sum()
    if parameters is None or deaths >= LEAST_DEATHS_PER_PARAMETER * parameters:
        return None
    return warning(
        "too-few-deaths",
        f"The model estimates {parameters:,} parameters from {deaths:,.0f} deaths, so it takes "
        "chance for pattern, and its rates and forecast are erratic.",
        "Use the anchored beta process, with a larger population as its reference.",
    )
