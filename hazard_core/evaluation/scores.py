"""Scores of a fit: the L-measure, and the CRPS and coverage on held-out deaths.

The L-measure is the posterior variance plus a weight nu times the squared bias. The CRPS is the
continuous ranked probability score. For both, lower is better. Coverage is the share of the
observations that fall within their 95% predictive interval. A "hazard" is a death probability, and
a "path" is one posterior draw of all the hazards.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.models.result import Fit
from hazard_core.table import Floats, MortalityTable

SCORED_PATHS = 2000
USUAL_NU = 0.5


def l_measure(
    fit: Fit,
    truth: ArrayLike | MortalityTable | None = None,
    *,
    nu: float = USUAL_NU,
    forecast: bool = False,
) -> float:
    """The L-measure: the mean of variance + nu × bias² over the observed or `forecast` years.

    `truth` is the true death probabilities from the first year on, or a table whose observed rates
    stand in for them. It defaults to the fit's own table. Cells without a truth are passed over.
    """
    nu = limits.number("nu", nu, 0, 1)
    target = aligned_truth(fit.table if truth is None else truth, fit.table, fit.horizon)
    years = fit.is_forecast == forecast
    if not np.isfinite(target[:, years]).any():
        kind = "forecast" if forecast else "observed"
        raise InputError(f"The L-measure needs a truth or held-out rates for some {kind} years.")
    return float(l_of(fit.mean[:, years], fit.sd[:, years] ** 2, target[:, years], nu))


def l_of(mean: Floats, variance: Floats, truth: Floats, nu: float) -> Floats:
    """The L-measure over the last two axes; NaN if no cell has a truth."""
    known = np.isfinite(truth)
    terms = (variance + nu * (mean - truth) ** 2)[..., known]
    return np.asarray(terms.sum(axis=-1) / (known.sum() or np.nan))


def aligned_truth(truth: ArrayLike | MortalityTable, table: MortalityTable, horizon: int) -> Floats:
    """`truth` on the ages and years of a fit of `table`; NaN where it does not reach."""
    years = table.year_bands.extended(horizon).lower
    aligned = np.full((len(table.ages), len(years)), np.nan)
    if isinstance(truth, MortalityTable):
        _require_same_ages(truth, table)
        aligned[:, np.isin(years, truth.years)] = truth.observed[:, np.isin(truth.years, years)]
        return aligned
    try:
        hazards = np.asarray(truth, dtype=float)
    except (TypeError, ValueError):
        hazards = np.empty(0)
    if hazards.ndim != 2 or len(hazards) != len(table.ages) or hazards.shape[1] < len(table.years):
        raise InputError(
            f"The truth must be hazards for {len(table.ages)} ages by {len(years)} years, the "
            f"forecast years last; it has the shape {hazards.shape}."
        )
    if ((hazards < 0) | (hazards > 1)).any():
        raise InputError("The truth must be hazards, which lie between 0 and 1.")
    aligned[:, : hazards.shape[1]] = hazards[:, : len(years)]
    return aligned


def forecast_scores(fit: Fit, held_out: MortalityTable, *, seed: int = 1) -> pd.DataFrame:
    """One row for each forecast cell in which `held_out` has exposure.

    Deaths are drawn from each path on the real exposure, so that scores hold the Poisson noise,
    and are compared on the scale log((deaths + 0.5) / exposure), so that all ages count alike.
    `error` is the median's distance on that scale. `covered` is whether the real value's rank
    lies within the middle 95%. `lower` and `upper` bound the hazard itself, and `l_out` is the
    cell's term of the L-measure.
    """
    _require_same_ages(held_out, fit.table)
    cells = _HeldOutCells.of(fit, held_out, np.broadcast_to(fit.is_forecast, fit.draws.shape[2:]))
    generator = np.random.default_rng(seed)
    hazards = cells.hazards(fit.paths[:: -(-len(fit.paths) // SCORED_PATHS)])  # thinned evenly
    drawn = cells.drawn(hazards, generator)
    lower, median, upper = np.quantile(hazards, [0.025, 0.5, 0.975], axis=1)
    mean, sd = (each[cells.rows, cells.columns] for each in (fit.mean, fit.sd))
    scored = {
        "age": fit.ages[cells.rows],
        "year": fit.years[cells.columns],
        "horizon": cells.columns + 1 - fit.table.shape[1],
        "observed": cells.observed,
        "median": median,
        "lower": lower,
        "upper": upper,
        "error": np.abs(drawn[:, drawn.shape[1] // 2] - cells.real[:, 0]),
        "crps": cells.crps(drawn),
        "covered": cells.covered(drawn, generator),
        "l_out": sd**2 + USUAL_NU * (mean - cells.observed) ** 2,
    }
    return pd.DataFrame(scored)


class HeldOutScores(NamedTuple):
    """The scores of a fit on cells that it has not seen.

    `cells` has the columns `age`, `year`, `crps` and `covered`. `half_chains` is the summed CRPS
    of each half of each chain alone, whose scatter measures the Monte Carlo error.
    """

    cells: pd.DataFrame
    half_chains: Floats


def held_out_scores(fit: Fit, whole: MortalityTable, *, seed: int = 1) -> HeldOutScores:
    """Score the cells of `whole` that the fit forecasts or that were missing from its table."""
    unseen = np.pad(fit.table.missing, ((0, 0), (0, fit.horizon)), constant_values=True)
    cells, generator = _HeldOutCells.of(fit, whole, unseen), np.random.default_rng(seed)
    halves = [
        cells.drawn(cells.hazards(half), generator)
        for chain in fit.draws
        for half in np.array_split(chain, 2)
    ]
    drawn = np.sort(np.hstack(halves))
    scored = {
        "age": fit.ages[cells.rows],
        "year": fit.years[cells.columns],
        "crps": cells.crps(drawn),
        "covered": cells.covered(drawn, generator),
    }
    return HeldOutScores(pd.DataFrame(scored), np.sum([*map(cells.crps, halves)], axis=1))


@dataclass(frozen=True)
class _HeldOutCells:
    """Cells to score, by year and then by age: their places in a fit, and what was observed."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    exposure: Floats
    observed: Floats
    real: Floats
    """log(deaths + 0.5), shaped (cell, 1)."""

    @classmethod
    def of(cls, fit: Fit, held_out: MortalityTable, wanted: NDArray[np.bool_]) -> Self:
        """The `wanted` cells of the fit in which `held_out` has exposure."""
        # The column of `held_out` for each of the fit's years. `exposed` drops years that it lacks.
        theirs = np.searchsorted(held_out.years, fit.years).clip(max=len(held_out.years) - 1)
        exposed = (held_out.years[theirs] == fit.years) & (held_out.rate_exposure[:, theirs] > 0)
        columns, rows = np.nonzero((wanted & exposed).T)
        if not len(rows):
            raise InputError(
                f"The held-out years ({held_out.year_bands.span}) have no data in any forecast "
                "year."
            )
        cells = rows, theirs[columns]
        real = np.log(np.round(held_out.deaths[cells]) + 0.5)[:, None]
        return cls(rows, columns, held_out.rate_exposure[cells], held_out.observed[cells], real)

    def hazards(self, paths: NDArray[np.float32]) -> Floats:
        """The draws of each cell's death probability in rising order, shaped (cell, path)."""
        return np.sort(np.ascontiguousarray(paths[:, self.rows, self.columns].T)).astype(float)

    def drawn(self, hazards: Floats, generator: np.random.Generator) -> Floats:
        """Poisson deaths on the real exposure, as log(deaths + 0.5) in rising order."""
        deaths = generator.poisson(self.exposure[:, None] * hazards / (1 - hazards / 2))
        return np.sort(np.log(deaths + 0.5))

    def crps(self, drawn: Floats) -> Floats:
        """Each cell's continuous ranked probability score, from its sorted `drawn` deaths."""
        count = drawn.shape[1]
        # CRPS = E|X - real| - E|X - X'| / 2, for independent draws X and X'. For sorted draws the
        # second term is this weighted sum.
        spread = (drawn * (2 * np.arange(count) + 1 - count)).sum(axis=1) / count**2
        return np.asarray(np.abs(drawn - self.real).mean(axis=1) - spread)

    def covered(self, drawn: Floats, generator: np.random.Generator) -> NDArray[np.bool_]:
        """Whether the real deaths rank in the middle 95% of `drawn`. Ties are broken at random."""
        ties = generator.random(len(drawn)) * (drawn == self.real).sum(axis=1)
        rank = ((drawn < self.real).sum(axis=1) + ties) / drawn.shape[1]
        return np.asarray((rank >= 0.025) & (rank <= 0.975))


def _require_same_ages(other: MortalityTable, table: MortalityTable) -> None:
    if other.age_bands != table.age_bands or other.convention != table.convention:
        raise InputError(
            f"The held-out table (ages {other.age_bands.span}) must have the same age bands and "
            f"at-risk convention as the fitted one (ages {table.age_bands.span})."
        )
