"""Years at the ends of a table whose deaths were not recorded, or not all of them yet."""

import numpy as np

from hazard_core.bands import period_name
from hazard_core.notices import Notice, warning
from hazard_core.table import MortalityTable

MISSED_DEATHS = 15  # so many are all but impossible to miss by chance
PERIODS_COMPARED = 6
LEAST_SHORTFALL, LEAST_DEVIATIONS = 0.15, 4.0


def unrecorded_warnings(table: MortalityTable) -> tuple[Notice, ...]:
    """At most one. Its field `years` has the first and last year to keep."""
    found = _years_without_deaths(table) or _incomplete_last_year(table)
    return (found,) if found else ()


def _years_without_deaths(table: MortalityTable) -> Notice | None:
    died = np.flatnonzero(table.deaths.any(axis=0))
    if not died.size:
        return None
    within = slice(died[0], died[-1] + 1)
    rates = table.deaths.sum(axis=1) / np.maximum(table.at_risk[:, within].sum(axis=1), 1)
    expected = rates @ table.at_risk
    if max(expected[: within.start].sum(), expected[within.stop :].sum()) <= MISSED_DEATHS:
        return None
    first, last = table.year_bands.edges[within.start], table.year_bands.edges[within.stop] - 1
    return warning(
        "deaths-unrecorded",
        f"Nobody dies outside {first} to {last}, though many lives are at risk. If deaths were "
        "not recorded then, the rates and their trend are wrong: keep to those years.",
        years=[first, last],
    )


def _incomplete_last_year(table: MortalityTable) -> Notice | None:
    """It is set against the lightest of the years before it, so the end of a shock is no alarm."""
    seen = np.flatnonzero(table.at_risk.any(axis=0))[-PERIODS_COMPARED - 1 :]
    if len(seen) < 3:
        return None
    deaths, at_risk = table.deaths[:, seen], table.at_risk[:, seen]
    expected = deaths.sum(axis=1) / np.maximum(at_risk.sum(axis=1), 1e-12) @ at_risk
    ratios = deaths.sum(axis=0) / np.maximum(expected, 1e-12)
    due, actual = ratios[:-1].min() * expected[-1], deaths[:, -1].sum()
    edges = table.year_bands.edges
    width = edges[seen[-1] + 1] - edges[seen[-1]]  # mortality has longer to fall in a wide period
    share = 1 - (1 - LEAST_SHORTFALL) ** np.sqrt(width)
    if due - actual <= max(share * due, LEAST_DEVIATIONS * np.sqrt(2 * due)):
        return None
    name = period_name(table.year_bands.labels[seen[-1]])
    return warning(
        "last-year-incomplete",
        f"Death rates in {name} are {1 - actual / due:.0%} below the lowest of the "
        f"{len(seen) - 1} before. If its deaths are not all reported yet, its rates and the "
        "forecast are wrong: leave it out.",
        years=[edges[0], edges[seen[-1]] - 1],
    )
