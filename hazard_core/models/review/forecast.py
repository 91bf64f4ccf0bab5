"""Signs of an absurd forecast: life expectancy that leaps, collapses or is all but unknown."""

import numpy as np
from numpy.typing import NDArray

from hazard_core.bands import Bands, period_name
from hazard_core.notices import Notice, warning
from hazard_core.table import Floats, MortalityTable

PENSION_AGE, LEAST_AGES_FOLLOWED = 65, 15
OLDEST_AGE = 100  # older ages have little data, and add little to life expectancy
RECENT_PERIODS = 5
LARGEST_LEAP, LARGEST_FALL = 0.05, 0.1
FASTEST_GAIN = 0.35  # years a year: the record life expectancy has long gained about 0.25
YEARS_AHEAD = 20
WIDEST_BAND, WIDEST_FORECAST_BAND = 0.2, 0.5  # as shares of the median
_REMEDY = "Use more deaths or years, a reference population, or another model."


def absurd_expectancy(
    table: MortalityTable, years: Bands, paths: NDArray[np.float32]
) -> Notice | None:
    """A warning if period life expectancy moves implausibly or has too wide a band.

    It is checked at the table's first age, and at the pension age.
    """
    # Cap the ages at `OLDEST_AGE`, but always keep the first band whole.
    edges = np.minimum(table.age_bands.edges, max(OLDEST_AGE, table.age_bands.edges[1]))
    pension_row = int(np.searchsorted(edges, PENSION_AGE))
    followed = (
        0 < pension_row < len(edges) and edges[-1] - edges[pension_row] >= LEAST_AGES_FOLLOWED
    )
    first = max(table.shape[1] - RECENT_PERIODS, 0)
    lived = _years_lived(paths[:, :, first:], np.diff(edges))
    for row in (0, pension_row) if followed else (0,):
        subject = f"Life expectancy from age {edges[row]} to {edges[-1]}"
        band = np.quantile(lived[row], [0.025, 0.5, 0.975], axis=0)
        known, shown = table.shape[1] - first, years.part(slice(first, None))
        if found := _course(subject, band[1], shown, known) or _width(subject, band, shown, known):
            return found
    return None


def _years_lived(paths: NDArray[np.float32], widths: NDArray[np.int64]) -> Floats:
    """Period life expectancy from each age band to the table's end, as (age, path, period)."""
    lived = np.zeros((len(widths) + 1, len(paths), paths.shape[2]))
    for row in np.flatnonzero(widths)[::-1]:
        surviving = (1 - paths[:, row].astype(float)) ** widths[row]
        lived[row] = widths[row] * (1 + surviving) / 2 + surviving * lived[row + 1]
    return lived


def _course(subject: str, median: Floats, years: Bands, known: int) -> Notice | None:
    """A warning if the forecast strays too far from the range of the last `known` periods.

    A range is used so that the end of a shock is no alarm.
    """
    forecast, ahead = median[known:], years.middles[known:] - years.middles[known - 1]
    # The first forecast period may fall by `LARGEST_LEAP`, and later ones by `LARGEST_FALL`.
    lowest = median[:known].min() * (1 - np.where(ahead == ahead[:1], LARGEST_LEAP, LARGEST_FALL))
    highest = median[:known].max() * (1 + LARGEST_LEAP) + FASTEST_GAIN * (ahead - 1)
    beyond = np.maximum(lowest - forecast, forecast - highest)
    if not (beyond > 0).any():
        return None
    worst = known + int(beyond.argmax())
    return warning(
        "forecast-implausible",
        f"The forecast is implausible. {subject} goes from {median[known - 1]:.1f} years in "
        f"{period_name(years.labels[known - 1])} to {median[worst]:.1f} in "
        f"{period_name(years.labels[worst])}.",
        _REMEDY,
    )


def _width(subject: str, band: Floats, years: Bands, known: int) -> Notice | None:
    """A warning if the 95% band is too wide in the last observed year, or 20 years on."""
    ahead = int(np.abs(years.middles - years.middles[known - 1] - YEARS_AHEAD).argmin())
    for column, widest in (known - 1, WIDEST_BAND), (ahead, WIDEST_FORECAST_BAND):
        lower, median, upper = band[:, column]
        if upper - lower > widest * median:
            return warning(
                "bands-too-wide" if column < known else "forecast-too-wide",
                f"The bands are too wide to mean much. {subject} could be anything from "
                f"{lower:.1f} to {upper:.1f} years in {period_name(years.labels[column])}.",
                _REMEDY,
            )
    return None
