"""A/E and credibility of an anchored fit, against its base table or reference population.

A/E is actual over expected deaths. An anchored fit is one of `AnchoredBetaProcess`. Its "reference"
is the standard table or larger population that it follows, or else its own fitted trend.
"""

from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from hazard_core import limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.table import Floats, MortalityTable

USUAL_WIDTHS = {"age": 5, "year": 1}
PATHS_AT_ONCE = 64


def actual_over_expected(
    fit: Fit,
    by: Literal["age", "year"] | None = None,
    *,
    level: float = 0.95,
    width: int | None = None,
) -> pd.DataFrame:
    """Deaths against those that an anchored fit's reference expects, overall or in bands.

    `ratio` is actual over expected as counted. `lower`, `median` and `upper` are the posterior
    of the underlying ratio, and `credibility` is averaged by expected deaths. Bands are `width`
    ages (5) or years (1) wide, start at its multiples, and are left out if they have no exposure.
    """
    table = fit.table
    if by not in (None, *USUAL_WIDTHS):
        raise InputError(f'by must be "age", "year" or None, not {by!r}.')
    known = table.shape[1]
    expected = deaths_at(_estimate(fit, "reference")[:, :known], table)
    groups, names = np.zeros(table.shape, dtype=int), {}
    if by is not None:
        width = USUAL_WIDTHS[by] if width is None else width
        bands = table.age_bands if by == "age" else table.year_bands
        # Merge the table's bands into wider ones. `groups` gets each cell's wide band.
        multiple = bands.lower // limits.whole_number("The band width", width, 1, limits.MAX_YEARS)
        _, firsts, numbers = np.unique(multiple, return_index=True, return_inverse=True)
        wide = Bands((*bands.lower[firsts].tolist(), bands.edges[-1]), bands.open_end)
        groups += numbers[:, None] if by == "age" else numbers
        names = {by: wide.lower, "label": wide.labels}
    # `summed @ cells` adds up flattened cells by group.
    summed = sparse.csr_array((np.ones(groups.size), (groups.ravel(), np.arange(groups.size))))
    totals = summed @ expected.ravel()
    divisor = np.where(totals > 0, totals, np.nan)
    batches = (
        deaths_at(fit.paths[start : start + PATHS_AT_ONCE, :, :known], table)
        for start in range(0, len(fit.paths), PATHS_AT_ONCE)
    )
    fitted = np.hstack([summed @ batch.reshape(len(batch), -1).T for batch in batches])
    lower, median, upper = np.quantile(fitted, band_probabilities(level), axis=1) / divisor
    actual = summed @ table.deaths.ravel()
    own = summed @ (credibility(fit)[:, :known] * expected).ravel()
    columns = {"actual": actual, "expected": totals, "ratio": actual / divisor}
    posterior = {"lower": lower, "median": median, "upper": upper, "credibility": own / divisor}
    frame = pd.DataFrame({**names, **columns, **posterior})
    return frame if by is None else frame[totals > 0].reset_index(drop=True)


def credibility(fit: Fit) -> Floats:
    """How much of each estimate is the table's own experience, from 0 to 1, as ages by years.

    Against a reference it is the weight on the table's deaths within five years of that age; the
    rest is on the reference, at the level that the other ages show. Against the table's own
    trend it is the weight on the cell's own deaths. Forecast years come last.
    """
    return _estimate(fit, "credibility")


def _estimate(fit: Fit, name: str) -> Floats:
    """An array that only the anchored model's posterior has. Other fits are refused."""
    if name not in fit.posterior.estimates:
        raise InputError(
            f"{fit.model.title} has no reference to measure experience against. "
            "Fit the anchored beta process."
        )
    return fit.posterior.estimates[name]


def deaths_at(hazards: np.ndarray, table: MortalityTable) -> Floats:
    """The expected deaths of each cell at these death probabilities.

    They come from central exposure, so that they do not depend on the actual deaths.
    """
    return np.asarray(hazards / (1 - hazards / 2) * table.rate_exposure)
