"""Finding and describing years of excess mortality, such as wars, pandemics and hard winters.

Such a year is a "shock". `excess` is how far mortality lies above its level without shocks.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from hazard_core.bands import Bands, period_name
from hazard_core.notices import note
from hazard_core.table import Floats, MortalityTable

SHOCK_NEIGHBOURS = 14
LEAST_SHOCK = 0.05
LEAST_SHOCK_DEVIATIONS = 3.0
LEAST_YEARS_FOR_SHOCKS = 6
LIKELY, POSSIBLE = 0.7, 0.25  # chances at which a year is called a shock, and perhaps one
NOTICEABLE = 0.005  # a share of the deaths
MOST_NAMED = 5


def shock_estimates(
    table: MortalityTable, logits: Floats, excess: Floats, chances: Floats
) -> dict[str, Floats]:
    """The entries on shocks for `Posterior.estimates`.

    `logits` are the fit's mean logits of the death probabilities, as ages by years, and `excess` is
    the shocks' part of them. The entry `shock` is `excess`, `shock_chance` is each observed year's
    probability of a shock, and `shock_deaths` is the share by which shocks raise each year's
    deaths.
    """
    lives = np.empty_like(logits)
    lives[:] = table.at_risk.sum(axis=1, keepdims=True) + 1e-9
    seen = np.flatnonzero(table.at_risk.any(axis=0))
    for column in seen:  # a year without data takes the lives of the last one before it
        lives[:, column:] = table.at_risk[:, column, None]
    shocked, calm = ((lives * expit(each)).sum(axis=0) for each in (logits, logits - excess))
    return {"shock": excess, "shock_chance": chances, "shock_deaths": shocked / calm - 1}


def shock_sentence(years: Bands, estimates: Mapping[str, Floats]) -> str:
    """Which years were shocks, how large, and what the forecast carries on. Empty if none were."""
    if "shock_chance" not in estimates:
        return ""
    chances, excess = estimates["shock_chance"], estimates["shock_deaths"]
    last = len(chances) - 1
    # Only observed years whose deaths were raised by 1% or more are named.
    marked = excess[: last + 1] >= 2 * NOTICEABLE
    sure = np.flatnonzero(marked & (chances >= LIKELY))

    def named(column: int) -> str:
        return f"{period_name(years.labels[column])} (+{excess[column]:.0%})"

    clauses = []
    if sure.size:
        *others, latest = map(named, sure[-MOST_NAMED:])
        listed = f"{', '.join(others)} and {latest}" if others else latest
        if len(sure) > MOST_NAMED:
            listed += f", and in {len(sure) - MOST_NAMED} more before those"
        clauses.append(f"{'Shocks' if others else 'A shock'} raised deaths in {listed}")
    if marked[last] and POSSIBLE <= chances[last] < LIKELY:
        clauses.append(f"{named(last)} may be a shock or a turn of the trend")
    if not clauses:
        return ""
    if len(excess) > last + 1:
        clauses.append(_carried(years, excess, last + 1))
    sentence = "; ".join(clauses)
    return note("shocks", f"{sentence[0].upper()}{sentence[1:]}.", years=years.lower[sure].tolist())


def _carried(years: Bands, excess: Floats, first: int) -> str:
    """A clause on how much excess mortality the forecast carries, from the period `first` on."""

    def year(column: int) -> str:
        return period_name(years.labels[column])

    if excess[first] < NOTICEABLE:
        return "the forecast carries none of it forward"
    start = f"the forecast carries +{excess[first]:.1%} into {year(first)}"
    gone = first + np.flatnonzero(excess[first:] < NOTICEABLE)
    if gone.size:
        return f"{start}, and under {NOTICEABLE:.1%} from {year(gone[0])}"
    if len(excess) > first + 1:
        return f"{start}, and +{excess[-1]:.1%} into {year(-1)}"
    return start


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
    # Row t lists the other years, nearest to t first.
    nearest = np.argsort(np.abs(times[:, None] - times), axis=1, kind="stable")[:, 1:]
    excess = np.empty(len(times))
    for year, others in enumerate(nearest[:, :SHOCK_NEIGHBOURS]):
        excess[year] = index[year] - _line_at_zero(times[others] - times[year], index[others])
    # Two sds of a year's excess: a robust one from nearby years (a normal variable's median
    # absolute deviation is 0.6745 of its sd), and the Poisson one.
    usual = np.median(np.abs(excess)[nearest[:, : 3 * SHOCK_NEIGHBOURS]], axis=1) / 0.6745
    chance = 1 / np.sqrt(expected[present] * np.exp(index - excess))
    limit = np.maximum(LEAST_SHOCK, LEAST_SHOCK_DEVIATIONS * np.maximum(usual, 1.2 * chance))
    return [int(year) for year in table.years[present][np.abs(excess) > limit]]


def _line_at_zero(x: Floats, y: Floats) -> float:
    """The intercept of Siegel's repeated-median line, which a run of shocks does not pull."""
    others = ~np.eye(len(x), dtype=bool)
    slopes = (y[:, None] - y)[others] / (x[:, None] - x)[others]
    slope = np.median(np.median(slopes.reshape(len(x), -1), axis=1))
    return float(np.median(y - slope * x))
