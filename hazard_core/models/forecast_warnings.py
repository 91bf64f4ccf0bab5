"""Warnings that a central forecast worsens for years, or takes men's mortality below women's.

They apply to fits and to improvement scales alike.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hazard_core.models.anchored.assumptions import long_term_shift
from hazard_core.models.result import Fit
from hazard_core.models.trend import Trend
from hazard_core.notices import Notice, warning
from hazard_core.table import Floats

PENSION_AGES = 60, 89
AGE_GROUP = 5
LASTING_YEARS = 10
WORSENING = 0.005  # a year
WORSENING_CODE = "lasting-worsening"


class CentralForecast(NamedTuple):
    """Log death rates as ages by years, from the last observed year on. Only changes matter."""

    logs: Floats
    ages: NDArray[np.int64]
    years: NDArray[np.int64]

    def of_pensioners(self) -> dict[str, Floats]:
        """The mean over each five years of pension age, by the label of those ages."""
        groups = {}
        for first in range(PENSION_AGES[0], PENSION_AGES[1], AGE_GROUP):
            rows = (self.ages >= first) & (self.ages < first + AGE_GROUP)
            if rows.any():
                groups[f"{first} to {first + AGE_GROUP - 1}"] = self.logs[rows].mean(axis=0)
        return groups


def central_forecast(fit: Fit) -> CentralForecast | None:
    """A fit's trend up to its horizon, with any long-term rate. None if it keeps no trend."""
    trend, table = Trend.among(fit.posterior.estimates), fit.table
    if trend is None:
        return None
    years = fit.year_bands.part(slice(trend.logits.shape[1]))
    logits, known = trend.logits[:, : len(years)], table.shape[1]
    rate = fit.model.settings.get("long_term_rate")
    logits = logits + long_term_shift(logits, table.age_bands.middles, years, known, rate)
    # Leave out an open last age band, and turn logits into log q.
    closed = slice(table.shape[0] - table.age_bands.open_end)
    logs = -np.logaddexp(0, -logits[closed, known - 1 :])
    return CentralForecast(logs, table.ages[closed], years.lower[known - 1 :])


def lasting_worsening(forecast: CentralForecast) -> list[Notice]:
    """A warning if pensioners' mortality rises markedly over any ten years."""
    years = forecast.years
    ends = np.searchsorted(years, years + LASTING_YEARS)
    starts = np.flatnonzero(ends < len(years))
    # (yearly rise in log q, ages, first year, last year) for each age group and ten-year span.
    spans = [
        ((logs[end] - logs[start]) / (years[end] - years[start]), ages, years[start], years[end])
        for ages, logs in forecast.of_pensioners().items()
        for start, end in zip(starts, ends[starts], strict=True)
    ]
    if not spans or max(spans)[0] < WORSENING:
        return []
    rise, ages, first, last = max(spans)
    finding = (
        f"Pensioners' mortality worsens for a decade or more in this projection: most at ages "
        f"{ages}, by {np.expm1(rise):.1%} a year from {first} to {last}."
    )
    advice = (
        "Recent years, or cohorts seen only at young ages, can cause that. See how far other ages "
        "and years move the result, or converge sooner to a long-term rate."
    )
    return [warning(WORSENING_CODE, finding, advice)]


def men_below_women(women: CentralForecast, men: CentralForecast) -> list[Notice]:
    """A warning if men's mortality starts above women's at some pension age and ends up below."""
    if not (np.array_equal(women.ages, men.ages) and np.array_equal(women.years, men.years)):
        return []
    gaps = men._replace(logs=men.logs - women.logs).of_pensioners()
    crossings = [
        (men.years[np.argmax(gap < 0)], ages)
        for ages, gap in gaps.items()
        if gap[0] > 0 > gap.min()
    ]
    if not crossings:
        return []
    year, ages = min(crossings)
    finding = f"Men's projected mortality falls below women's, first at ages {ages} in {year}."
    advice = "Few populations have seen that. Consider a common long-term rate, or other ages."
    return [warning("men-below-women", finding, advice, year=int(year))]
