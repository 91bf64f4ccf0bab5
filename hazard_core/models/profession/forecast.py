"""The paths of a fitted Poisson model's log death rates, and its parameters as they are quoted.

The log death rate is a(age) + Σ b(age) k(year) + g(cohort). Here a is called the `levels`, b the
`loadings`, k the `indices` and g the `cohorts`. Parameters are reported with a fitted b scaled to
sum to 1, and k scaled inversely.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from hazard_core.models.profession.layout import ParameterBlocks, ParameterLayout
from hazard_core.models.profession.series import CohortSeries, Generator, RandomWalk, normals
from hazard_core.models.terms import Term
from hazard_core.models.trend import Trend
from hazard_core.table import Floats

INDEX_NAMES = "k", "k2", "k3"


class PoissonForecast:
    """Simulates log death rates about the parameter vector `values`.

    If `root` is given, each path also draws the parameters, with the covariance `root @ root.T`.
    """

    def __init__(
        self, layout: ParameterLayout, values: Floats, root: Floats | None, horizon: int
    ) -> None:
        self.layout, self.values, self.root = layout, values, root
        self.best, cohorts = layout.parts(values), layout.cohorts
        self.loadings = layout.fixed_loadings()
        self.scale = self.best.loadings.sum() or 1.0  # fitted loadings are quoted with a sum of 1
        self.walk = RandomWalk(
            self.best.indices, layout.observed.times(horizon), layout.observed.known
        )
        self.series = None
        if len(cohorts):
            # Cohorts before the first take its effect, and those without data lie on a line.
            self.places = np.maximum(layout.births(horizon) - cohorts[0], 0)
            every = np.arange(cohorts[0], cohorts[-1] + 1)
            # `effects @ between` interpolates the estimated cohorts' effects to every cohort.
            self.between = np.array([np.interp(every, cohorts, e) for e in np.eye(len(cohorts))])
            self.series = CohortSeries(self.best.cohorts @ self.between)
            self.unborn = max(self.places.max() + 1 - len(every), 0)  # cohorts to forecast

    def log_rates(self, count: int, generator: Generator) -> NDArray[np.floating]:
        """Paths shaped (path, exposed age, period). Without a generator they have no noise.

        Simulated paths are in single precision, as draws are kept, and the central one in double.
        """
        layout, uncertain = self.layout, self.root is not None
        precision = np.float64 if generator is None else np.float32
        values = np.tile(self.values, (count, 1))
        if self.root is not None:
            values += normals(generator, *values.shape) @ self.root.T
        parts = layout.parts(values)
        indices = self.walk.paths(parts.indices, generator, uncertain).astype(precision)
        effects = None
        if self.series is not None:
            known = parts.cohorts @ self.between
            effects = self.series.continued(known, self.unborn, generator, uncertain)
        return self._summed(parts, indices, effects)

    def trend(self) -> Trend:
        """The central path, and the part of it that is due to cohorts."""
        parts, hazards = self.layout.parts(self.values[None]), self.layout.observed.hazards
        without_cohorts = self._summed(parts, self.walk.paths(parts.indices, None), None)
        logits = logit(hazards(self.log_rates(1, None))[0])
        return Trend(logits, logits - logit(hazards(without_cohorts)[0]))

    def refitted(self, values: Floats) -> Floats:
        """The central log rates of each row of `values`, with the drifts estimated again."""
        parts = self.layout.parts(values)
        effects = None
        if self.series is not None:
            effects = self.series.refitted(parts.cohorts @ self.between, self.unborn)
        return self._summed(parts, self.walk.refitted(parts.indices), effects)

    def _summed(
        self, parts: ParameterBlocks, indices: NDArray[Any], effects: Floats | None
    ) -> NDArray[Any]:
        """Log rates from the age terms in `parts`, the period indices and the cohort effects."""
        layout, precision = self.layout, indices.dtype
        loadings = parts.loadings[:, :, None] if layout.free_loading else self.loadings
        product = np.multiply if layout.indices == 1 else np.matmul
        logs: NDArray[np.floating] = product(loadings.astype(precision), indices)
        if layout.terms.levels:
            logs += parts.levels[:, :, None].astype(precision)
        if effects is not None:
            logs += effects.astype(precision).take(self.places, axis=1)
        return logs

    def estimates(self) -> dict[str, Floats]:
        """The parameters by their usual names, over all the table's ages and years."""
        layout, observed, best, scale = self.layout, self.layout.observed, self.best, self.scale
        by_age = best.loadings[None] / scale if layout.free_loading else self.loadings.T
        found = {
            "b": observed.filled(by_age),
            "k": (best.indices @ self.walk.between)[:, : observed.table.shape[1]] * scale,
            "drift": self.walk.drift * scale,
            "innovation_covariance": self.walk.covariance * scale**2,
        }
        if layout.terms.levels:
            found["a"] = best.levels[observed.nearest]
        if series := self.series:
            found["g"], found["cohorts"] = best.cohorts, layout.birth_years
            found["cohort_series"] = np.array(
                [series.drift, series.autocorrelation, series.volatility]
            )
        return found

    def terms(self, root: Floats) -> dict[str, Term]:
        """The parameters with standard errors, given a `root` of their covariance matrix."""
        observed, best, scale = self.layout.observed, self.best, self.scale
        ages, years = observed.table.ages[observed.rows], observed.table.years[observed.known]
        # Each row of `root.T` is one independent error in the parameter vector. The delta method
        # carries these through the scaling of b and k.
        errors = self.layout.parts(root.T)
        scale_errors = errors.loadings.sum(axis=1)
        found = {}
        if best.levels.size:
            found["a"] = Term.of(ages, best.levels, errors.levels.T)
        if best.loadings.size:
            loadings = best.loadings / scale
            loading_errors = (errors.loadings.T - np.outer(loadings, scale_errors)) / scale
            found["b"] = Term.of(ages, loadings, loading_errors)
        for row, index in enumerate(best.indices):
            index_errors = errors.indices[:, row].T * scale + np.outer(index, scale_errors)
            found[INDEX_NAMES[row]] = Term.of(years, index * scale, index_errors)
        if best.cohorts.size:
            found["g"] = Term.of(self.layout.birth_years, best.cohorts, errors.cohorts.T)
        return found
