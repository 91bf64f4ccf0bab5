"""Years that stand out: by war, pandemic or winter, or because no deaths were recorded."""

import numpy as np

from hazard_core.table import Floats, MortalityTable

SHOCK_NEIGHBOURS = 14
LEAST_SHOCK = 0.05
LEAST_SHOCK_DEVIATIONS = 3.0
LEAST_YEARS_FOR_SHOCKS = 6
MISSED_DEATHS = 15  # so many are all but impossible to miss by chance


def shock_years(table: MortalityTable) -> list[int]:
    """Years whose age-standardised mortality lies far from the line through those around them."""
    at_risk, deaths = table.at_risk, table.deaths
    pattern = deaths.sum(axis=1) / np.maximum(at_risk.sum(axis=1), 1e-12)
    expected = pattern @ at_risk
    present = expected > 0
    if present.sum() < LEAST_YEARS_FOR_SHOCKS:
        return []
    times = table.year_bands.middles[present]
    index = np.log((deaths.sum(axis=0)[present] + 0.5) / (expected[present] + 0.5))
    nearest = np.argsort(np.abs(times[:, None] - times), axis=1, kind="stable")[:, 1:]
    excess = np.empty(len(times))
    for year, others in enumerate(nearest[:, :SHOCK_NEIGHBOURS]):
        excess[year] = index[year] - _line_at_zero(times[others] - times[year], index[others])
    usual = np.median(np.abs(excess)[nearest[:, : 3 * SHOCK_NEIGHBOURS]], axis=1) / 0.6745
    chance = 1 / np.sqrt(expected[present] * np.exp(index - excess))
    limit = np.maximum(LEAST_SHOCK, LEAST_SHOCK_DEVIATIONS * np.maximum(usual, 1.2 * chance))
    return [int(year) for year in table.years[present][np.abs(excess) > limit]]


def recorded_years(table: MortalityTable) -> tuple[int, int] | None:
    """The first and last year with a death, if the years outside them should have had many."""
    died = np.flatnonzero(table.deaths.any(axis=0))
    if not died.size:
        return None
    within = slice(died[0], died[-1] + 1)
    rates = table.deaths.sum(axis=1) / np.maximum(table.at_risk[:, within].sum(axis=1), 1)
    expected = rates @ table.at_risk
    if max(expected[: within.start].sum(), expected[within.stop :].sum()) <= MISSED_DEATHS:
        return None
    return table.year_bands.edges[within.start], table.year_bands.edges[within.stop] - 1


def unrecorded_warnings(table: MortalityTable) -> tuple[str, ...]:
    if (years := recorded_years(table)) is None:
        return ()
    return (
        f"Nobody dies outside {years[0]} to {years[1]}, though many lives are at risk. If deaths "
        "were not recorded then, the rates and their trend are wrong: keep to those years.",
    )


def _line_at_zero(x: Floats, y: Floats) -> float:
    """The intercept of Siegel's repeated-median line, which a run of shocks does not pull."""
    others = ~np.eye(len(x), dtype=bool)
    slopes = (y[:, None] - y)[others] / (x[:, None] - x)[others]
    slope = np.median(np.median(slopes.reshape(len(x), -1), axis=1))
    return float(np.median(y - slope * x))
