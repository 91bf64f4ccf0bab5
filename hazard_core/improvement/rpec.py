"""The graduation of Scale MP, by the Retirement Plans Experience Committee's (RPEC) method.

Graduation smooths past death probabilities, q, from which a scale of improvement rates is then
made. The jump-off is the last year of the scale's history, from which it is projected.
"""

import numpy as np
from scipy import linalg

from hazard_core.errors import InputError
from hazard_core.improvement.graduated import Graduated, roughness
from hazard_core.improvement.graduation_data import FEW_DEATHS_ADVICE, GraduationData
from hazard_core.notices import refusal
from hazard_core.table import Floats

ORDER = 3  # of the differences that the roughness penalties take
MOST_EMPTY = 0.02  # the share of cells that may have no death, and so no logarithm
LEAST_SMOOTHING = 1e-3


def graduate(
    data: GraduationData, smoothing: dict[str, float], jump_off: int
) -> tuple[Graduated, float]:
    """Whittaker-Henderson smoothing of log q over ages and years, weighted by exposure.

    Also returns the standard error of the improvement rates in the year `jump_off`.
    """
    table, widths = data.table, data.table.age_bands.widths[:, None].astype(float)
    if min(smoothing.values()) < LEAST_SMOOTHING:
        raise InputError(f"RPEC's smoothing must be at least {LEAST_SMOOTHING:g}.")
    _check_deaths(data)
    deaths = np.where(table.deaths > 0, table.deaths, 0.5)
    log_q = np.log(deaths / np.maximum(table.at_risk, deaths))
    # Weights are scaled to average 1 for each single age, so that the smoothing does not depend on
    # the population's size. `data.weights` are the user's weights of calendar years.
    weights = table.exposure / (table.exposure / widths).mean() * data.weights
    by_age = smoothing["age"] * roughness(table.age_bands.middles, ORDER)
    by_year = smoothing["year"] * roughness(table.year_bands.middles, ORDER)
    root = (
        linalg.cholesky_banded(_normal_equations(weights, by_age, by_year, widths), lower=True),
        True,
    )
    smooth = linalg.cho_solve_banded(root, (weights * log_q).ravel()).reshape(table.shape)

    # Each smoothed log q is a weighted sum of the observed ones, whose variances are 1 / deaths.
    # That gives the standard error of an improvement rate, and the median is taken over up to seven
    # evenly spaced inner ages. Each such age has a column of `changes`: the contrast of the
    # jump-off year with the year before.
    rows = np.unique(np.linspace(0, table.shape[0] - 1, 9).round().astype(int)[1:-1])
    column = table.year_bands.index_of(jump_off, "year")
    changes = np.zeros((*table.shape, len(rows)))
    changes[rows, column, range(len(rows))], changes[rows, column - 1, range(len(rows))] = 1, -1
    shares = linalg.cho_solve_banded(root, changes.reshape(-1, len(rows))) * weights.reshape(-1, 1)
    errors = np.sqrt((shares**2 / deaths.reshape(-1, 1)).sum(axis=0))
    graduated = Graduated(smooth, np.zeros_like(smooth), table.age_bands, table.year_bands)
    return graduated, float(np.median(errors))


def _normal_equations(weights: Floats, by_age: Floats, by_year: Floats, widths: Floats) -> Floats:
    """The smoother's matrix in LAPACK's lower banded form, with cells by age and then year."""
    ages, years = weights.shape
    # `bands[k]` is the k-th diagonal below the main one. Neighbouring years are 1 apart in the
    # matrix, and neighbouring ages `years` apart.
    bands = np.zeros((ORDER * years + 1, ages, years))
    bands[0] = weights
    for lag in range(ORDER + 1):
        bands[lag, :, : years - lag] += widths * np.diagonal(by_year, lag)
        bands[lag * years, : ages - lag] += np.diagonal(by_age, lag)[:, None]
    return bands.reshape(len(bands), -1)


def _check_deaths(data: GraduationData) -> None:
    """Refuse a table in which too many cells have no deaths."""
    table = data.table
    seen = (table.exposure > 0) & (data.weights > 0)
    empty = seen & (table.deaths == 0)
    if empty.sum() > MOST_EMPTY * seen.sum():
        finding = (
            f"The table has too few deaths for RPEC, which smooths the logarithm of each cell's "
            f"rate: {empty.sum() / seen.sum():.0%} of its cells have none."
        )
        advice = f"Choose older ages or wider age bands. {FEW_DEATHS_ADVICE}"
        raise InputError(refusal("scale-too-few-deaths", finding, advice))
