"""Properties of the beta process prior: its neighbourhoods, its density and its weight.

Every death probability ("hazard") is Beta(a, b) a priori. Each cell has a latent binomial count of
c trials, and depends on the counts of its neighbourhood: itself, the p ages below and the q years
before. c = 0 gives the independent prior. See docs/methods/beta-process.md.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaln

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.sampler.lattice import neighbourhood_sums as neighbourhood_sums
from hazard_core.table import Floats, MortalityTable

Cell = tuple[int, int]


def trials_by_cell(c: ArrayLike, shape: Cell) -> Floats:
    """c for every cell of a grid of ages by years, forecast years included."""
    if np.ndim(c) and np.shape(c) != shape:
        raise InputError(
            f"c has the shape {np.shape(c)}, but must cover {shape[0]} ages by {shape[1]} years, "
            "the forecast years included."
        )
    return np.full(shape, c, dtype=float)


def neighbourhood(shape: Cell, cell: Cell, p: int, q: int) -> NDArray[np.bool_]:
    """The cells whose latents shape the hazard at `cell`, which is (row, column)."""
    row, column = cell
    inside = np.zeros(shape, dtype=bool)
    inside[max(row - p, 0) : row + 1, column] = True
    inside[row, max(column - q, 0) : column + 1] = True
    return inside


def marginal_density(a: float, b: float) -> tuple[Floats, Floats]:
    """Points of the beta density that every hazard has a priori, over where its mass lies."""
    mean = a / (a + b)
    # 400 points within six sds of the mean. The ends are dropped, as the density may be infinite.
    reach = 6 * np.sqrt(mean * (1 - mean) / (a + b + 1))
    x = np.linspace(max(mean - reach, 0), min(mean + reach, 1), 402)[1:-1]
    return x, np.exp((a - 1) * np.log(x) + (b - 1) * np.log1p(-x) - betaln(a, b))


def prior_share(table: MortalityTable, c: ArrayLike, p: int, q: int) -> Floats:
    """The prior's weight in each observed cell, C / (C + m).

    C is the sum of c over the cell's neighbourhood, and m is its exposed to risk.
    """
    ages, years = table.shape
    observed = np.asarray(c)[:, :years] if np.ndim(c) == 2 else c
    reached = neighbourhood_sums(trials_by_cell(observed, (ages, years)), p, q)
    weight = reached + table.at_risk
    return np.divide(reached, weight, out=np.ones_like(weight), where=weight > 0)


def likeliest_shapes(table: MortalityTable) -> tuple[float, float]:
    """The a and b at which the independent prior gives the table's deaths most probability."""
    from scipy.optimize import minimize  # slow to import, and seldom needed

    def negative_log_likelihood(logs: Floats) -> float:
        a, b = np.exp(logs)
        lived = table.at_risk - table.deaths
        return float((betaln(a, b) - betaln(a + table.deaths, b + lived)).mean())

    odds = (table.deaths.sum() + 0.5) / (table.at_risk.sum() - table.deaths.sum() + 0.5)
    bounds = np.log([0.01, limits.MAX_SHAPE / 2])
    start = np.clip([0, -np.log(odds)], *bounds)
    found = minimize(
        negative_log_likelihood, start, method="Nelder-Mead", bounds=[bounds] * 2, tol=1e-3
    )
    return float(np.exp(found.x[0])), float(np.exp(found.x[1]))
