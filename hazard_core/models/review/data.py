"""Signs that a table's deaths were not all recorded: empty years, part years and lasting steps.

A "step" is a sudden and lasting change in the level of mortality. A "shock" is a passing rise, such
as a pandemic's, and is no fault in the data. `due` is the deaths that a period should have had,
judged by the periods around it. Limits named `DEVIATIONS` are in standard deviations.
"""

import numpy as np
from scipy.special import gammaincc

from hazard_core.bands import period_name
from hazard_core.notices import Notice, warning
from hazard_core.table import Floats, MortalityTable

MISSED_DEATHS = 15  # if more were expected, seeing no deaths is not chance
PERIODS_COMPARED = 6
LEAST_SHORTFALL, LEAST_DEVIATIONS = 0.15, 4.0
SHORTFALL_CHANCE = 1e-6  # for one year, of which a table may have hundreds
LEAST_STEP = 0.15
LEAST_STEP_DEVIATIONS = 4.5  # stricter than `LEAST_DEVIATIONS`, as every year is tested
STEP_YEARS = 50  # earlier steps hardly move a forecast, and may well be real
LONGEST_SHOCK = 4  # years: a rise that has not lasted longer may yet pass
LARGEST_USUAL_SHOCK = 0.3
MOST_NAMED = 4


def data_warnings(table: MortalityTable, weights: Floats | None = None) -> tuple[Notice, ...]:
    """The first sign that deaths went unrecorded, as a tuple of at most one warning.

    The warning's field `years` has the first and last year to keep. Periods whose weight is 0 are
    passed over, as a fit passes over them.
    """
    counted = table.at_risk.any(axis=0) & (True if weights is None else weights > 0)
    index = _MortalityIndex(table, np.flatnonzero(counted))
    found = (
        _years_without_deaths(index)
        or _incomplete_last_year(index)
        or _lasting_step(index)
        or _incomplete_years(index)
    )
    return (found,) if found else ()


class _MortalityIndex:
    """Actual and expected deaths by period, expected at the table's average rates by age.

    `logs` is log A/E. A `place` is a position among the periods in `columns`.
    """

    def __init__(self, table: MortalityTable, columns: np.ndarray) -> None:
        self.table, self.columns = table, columns
        deaths, at_risk = table.deaths[:, columns], table.at_risk[:, columns]
        self.actual = deaths.sum(axis=0)
        self.expected = deaths.sum(axis=1) / np.maximum(at_risk.sum(axis=1), 1e-12) @ at_risk
        self.logs = np.log((self.actual + 0.5) / (self.expected + 0.5))
        self.times = table.year_bands.middles[columns]
        self.starts = np.array(table.year_bands.edges)[columns].tolist()
        self.ends = (np.array(table.year_bands.edges)[columns + 1] - 1).tolist()

    def __len__(self) -> int:
        return len(self.columns)

    def name(self, place: int) -> str:
        return period_name(self.table.year_bands.labels[self.columns[place]])

    def least_shortfall(self, place: int) -> float:
        """The smallest shortfall of deaths to report. It is larger for a period of many years."""
        width = self.ends[place] + 1 - self.starts[place]
        return float(1 - (1 - LEAST_SHORTFALL) ** np.sqrt(width))

    def level_near(self, place: int) -> tuple[Floats, float]:
        """Log A/E less its median trend around a period, and a robust sd of its changes there."""
        near = slice(max(place - 2 * PERIODS_COMPARED, 0), place + 2 * PERIODS_COMPARED)
        changes, gaps = np.diff(self.logs[near]), np.diff(self.times[near])
        trend = np.median(changes / gaps)
        # A normal variable's median absolute deviation is 0.6745 of its sd.
        usual_change = np.median(np.abs(changes - trend * gaps)) / 0.6745
        return self.logs - trend * (self.times - self.times[place]), float(usual_change)

    def step_deviations(self, place: int) -> float:
        """The size of a step in a line through the nearby logs, over its Poisson error."""
        near = slice(max(place - 2 * PERIODS_COMPARED, 0), place + 2 * PERIODS_COMPARED)
        times, weights = self.times[near] - self.times[place], self.actual[near] + 0.5
        # Weighted least squares on a step, a slope and a constant. The step is coefficient 0.
        design = np.stack([times >= 0, times, np.ones_like(times)])
        covariance = np.linalg.pinv((design * weights) @ design.T)
        step = covariance[0] @ (design * weights) @ self.logs[near]
        return float(abs(step) / np.sqrt(covariance[0, 0]))


def _years_without_deaths(index: _MortalityIndex) -> Notice | None:
    """A warning if the first or last years have exposure but no deaths, beyond chance."""
    died = np.flatnonzero(index.actual)
    if not died.size:
        return None
    first, last = died[0], died[-1]
    rate = index.actual.sum() / index.expected[first : last + 1].sum()
    if rate * max(index.expected[:first].sum(), index.expected[last + 1 :].sum()) <= MISSED_DEATHS:
        return None
    years = [index.starts[first], index.ends[last]]
    return warning(
        "deaths-unrecorded",
        f"Nobody dies outside {years[0]} to {years[1]}, though many lives are at risk. If deaths "
        "were not recorded then, the rates and their trend are wrong: keep to those years.",
        years=years,
    )


def _incomplete_last_year(whole: _MortalityIndex) -> Notice | None:
    """A warning if the last year's deaths are far too few.

    It is compared with the lightest of the years before it, so the end of a shock is no alarm.
    """
    index = _MortalityIndex(whole.table, whole.columns[-PERIODS_COMPARED - 1 :])
    if len(index) < 3:
        return None
    ratios = index.actual / np.maximum(index.expected, 1e-12)
    due, actual = ratios[:-1].min() * index.expected[-1], index.actual[-1]
    # Both `due` and `actual` come from Poisson counts, so their difference has twice the variance.
    if due - actual <= max(index.least_shortfall(-1) * due, LEAST_DEVIATIONS * np.sqrt(2 * due)):
        return None
    return warning(
        "last-year-incomplete",
        f"Death rates in {index.name(-1)} are {1 - actual / due:.0%} below the lowest of the "
        f"{len(index) - 1} before. If its deaths are not all reported yet, its rates and the "
        "forecast are wrong: leave it out.",
        years=[whole.starts[0], index.ends[-2]],
    )


def _incomplete_years(index: _MortalityIndex) -> Notice | None:
    """A warning of years whose deaths are far below those around them. No shock does that."""
    short = {}
    for place in range(len(index) - 1) if len(index) > 3 else ():
        levels, usual_change = index.level_near(place)
        by_distance = np.argsort(np.abs(index.times - index.times[place]), kind="stable")
        near = by_distance[1 : 2 * PERIODS_COMPARED + 1]
        usual = min(np.median(levels[near]), np.quantile(index.logs[near], 0.25))
        due, actual = (index.expected[place] + 0.5) * np.exp(usual), index.actual[place]
        least = max(index.least_shortfall(place), 1 - np.exp(-LEAST_DEVIATIONS * usual_change))
        # `gammaincc` gives the Poisson probability of `actual` deaths or fewer.
        if actual < (1 - least) * due and gammaincc(actual + 1, due) < SHORTFALL_CHANCE:
            short[place] = 1 - actual / due
    if not short:
        return None
    worst = sorted(sorted(short, key=short.__getitem__)[-MOST_NAMED:])
    named = ", ".join(f"{index.name(place)} ({short[place]:.0%} too few)" for place in worst)
    # Advise keeping the periods after the last short one, if they are many or outnumber those
    # before the first short one. Otherwise advise keeping the earlier ones.
    first = max(short) + 1
    later = len(index) - first > min(short) or len(index) - first >= 2 * PERIODS_COMPARED
    kept = (first, -1) if later else (0, min(short) - 1)
    return warning(
        "years-incomplete",
        f"Deaths are far below the years around them in {named}. If they were not all recorded, "
        "the rates and their trend are wrong: correct those years, or leave them out.",
        years=[index.starts[kept[0]], index.ends[kept[1]]],
    )


def _lasting_step(index: _MortalityIndex) -> Notice | None:
    """A warning of the latest sudden and lasting change in the level of mortality."""
    if len(index) < 5:
        return None
    for place in 1 + np.flatnonzero(index.times[1:] > index.times[-1] - STEP_YEARS)[::-1]:
        levels, usual_change = index.level_near(place)
        before = slice(max(place - PERIODS_COMPARED, 0), place)
        after = slice(place, place + PERIODS_COMPARED)
        jump = levels[place] - levels[place - 1]
        # The least gap, in the jump's direction, between any period after it and any before it.
        lasting = (np.sign(jump) * (levels[after, None] - levels[before])).min()
        size = np.median(levels[after][:3]) - np.median(levels[before][-3:])
        # A rise at the end of the table, or a fall at its start, may be the edge of a shock.
        higher = index.times[after] if jump > 0 else index.times[before]
        may_pass = np.ptp(higher) < LONGEST_SHOCK
        least = np.log1p(LARGEST_USUAL_SHOCK if may_pass else LEAST_STEP)
        least *= np.sqrt(index.times[place] - index.times[place - 1])
        sudden = abs(jump) > max(least, LEAST_DEVIATIONS * usual_change)
        large = sudden and lasting > least / 2 and abs(size) > least
        if large and index.step_deviations(place) > LEAST_STEP_DEVIATIONS:
            if may_pass and jump > 0:
                return _late_rise_warning(index, int(place), float(np.expm1(size)))
            return _step_warning(index, int(place), float(np.expm1(size)))
    return None


def _late_rise_warning(index: _MortalityIndex, place: int, change: float) -> Notice:
    return warning(
        "late-rise",
        f"Death rates rise by {change:.0%} in {index.name(place)}, too late to tell a passing "
        "shock from a change in coverage. The forecast depends on which it is: check the counts, "
        "or leave those years out.",
        years=[index.starts[0], index.ends[place - 1]],
    )


def _step_warning(index: _MortalityIndex, place: int, change: float) -> Notice:
    # Advise keeping the periods from the step on, unless they are few and fewer than those before.
    later = len(index) - place >= min(place, 2 * PERIODS_COMPARED)
    first, last = (place, -1) if later else (0, place - 1)
    return warning(
        "lasting-step",
        f"Death rates {'rise' if change > 0 else 'fall'} by {abs(change):.0%} in "
        f"{index.name(place)} and stay there. If the deaths or the population changed in coverage "
        "then, a model takes that for a trend or a shock, and its forecast is wrong: correct the "
        "counts, or keep to the years on one side.",
        years=[index.starts[first], index.ends[last]],
        year=index.starts[place],
    )
