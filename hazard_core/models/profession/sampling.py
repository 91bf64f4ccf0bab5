"""From a model's terms to its posterior."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.profession import drawing, summary
from hazard_core.models.profession.base import PoissonModel
from hazard_core.models.profession.cautions import cautions, cohort_notes
from hazard_core.models.profession.estimate import Likelihood
from hazard_core.models.profession.layout import Layout, Parts
from hazard_core.models.profession.observed import Observed
from hazard_core.models.profession.series import CohortSeries, Generator, Walk, normals
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch


def sample(
    model: PoissonModel,
    table: MortalityTable,
    chain: Chain,
    horizon: int,
    watch: Watch,
) -> Posterior:
    layout = Layout(Observed(table, model.title), model.terms)
    with one_blas_thread():
        likelihood = Likelihood(layout)
        estimate = likelihood.maximised(watch)
        values, root = estimate.values, likelihood.covariance_root(estimate.values)
        forecast = Forecast(layout, values, root if model.parameter_uncertainty else None, horizon)
        found = forecast.in_convention() | {"deviance": np.array(estimate.deviance)}
        found |= Forecast(layout, values, None, summary.trend_horizon(layout.observed)).trend()
        parts = layout.parts(values), layout.parts(root.T)
        found |= summary.term_estimates(layout.observed, *parts, found.get("cohorts", np.zeros(0)))
        return drawing.posterior(
            model,
            layout.observed,
            forecast.log_rates,
            chain,
            watch,
            found,
            cohort_notes(layout),
            cautions(model.title, layout, estimate),
        )


class Forecast:
    """Paths about the estimate `values`, whose own error has the covariance `root @ root.T`."""

    def __init__(self, layout: Layout, values: Floats, root: Floats | None, horizon: int) -> None:
        self.layout, self.values, self.root = layout, values, root
        self.loadings, parts, cohorts = (
            layout.fixed_loadings(),
            layout.parts(values),
            layout.cohorts,
        )
        self.walk = Walk(parts.indices, layout.observed.times(horizon), layout.observed.known)
        self.series = None
        if len(cohorts):
            # Cohorts before the first take its effect, and those without data lie on a line.
            self.places = np.maximum(layout.births(horizon) - cohorts[0], 0)
            every = np.arange(cohorts[0], cohorts[-1] + 1)
            self.between = np.array([np.interp(every, cohorts, e) for e in np.eye(len(cohorts))])
            self.series = CohortSeries(parts.cohorts @ self.between)
            self.unborn = max(self.places.max() + 1 - len(every), 0)

    def log_rates(self, count: int, generator: Generator) -> NDArray[np.floating]:
        """Paths are in single precision, as draws are kept; the central one is in double."""
        layout, doubt = self.layout, self.root is not None
        precision = np.float64 if generator is None else np.float32
        values = np.tile(self.values, (count, 1))
        if self.root is not None:
            values += normals(generator, *values.shape) @ self.root.T
        parts = layout.parts(values)
        indices = self.walk.paths(parts.indices, generator, doubt).astype(precision)
        effects = None
        if self.series is not None:
            known = parts.cohorts @ self.between
            effects = self.series.continued(known, self.unborn, generator, doubt)
        return self._summed(parts, indices, effects)

    def trend(self) -> dict[str, Floats]:
        """The central path and its cohort part, as a posterior's estimates."""
        logs, parts = self.log_rates(1, None).astype(float), self.layout.parts(self.values[None])
        without = self._summed(parts, self.walk.paths(parts.indices, None), None)
        return summary.trend_estimates(self.layout.observed, logs, logs - without)

    def refitted(self, values: Floats) -> Floats:
        """The central log rates of each row of `values`, with the drifts estimated again."""
        parts = self.layout.parts(values)
        effects = None
        if self.series is not None:
            effects = self.series.refitted(parts.cohorts @ self.between, self.unborn)
        return self._summed(parts, self.walk.refitted(parts.indices), effects)

    def _summed(self, parts: Parts, indices: NDArray[Any], effects: Floats | None) -> NDArray[Any]:
        layout, precision = self.layout, indices.dtype
        loadings = parts.loadings[:, :, None] if layout.free_loading else self.loadings
        product = np.multiply if layout.indices == 1 else np.matmul
        logs: NDArray[np.floating] = product(loadings.astype(precision), indices)
        if layout.terms.levels:
            logs += parts.levels[:, :, None].astype(precision)
        if effects is not None:
            logs += effects.astype(precision).take(self.places, axis=1)
        return logs

    def in_convention(self) -> dict[str, Floats]:
        """The parameters by their usual names. A fitted b sums to 1."""
        layout, observed = self.layout, self.layout.observed
        levels, loadings, indices, cohorts = layout.parts(self.values)
        scale = (loadings.sum() or 1.0) if layout.free_loading else 1.0
        by_age = loadings[None] / scale if layout.free_loading else self.loadings.T
        found = {
            "b": observed.filled(by_age),
            "k": (indices @ self.walk.between)[:, : observed.table.shape[1]] * scale,
            "drift": self.walk.drift * scale,
            "innovation_covariance": self.walk.covariance * scale**2,
        }
        if layout.terms.levels:
            found["a"] = observed.filled(levels[None])[0]
        if series := self.series:
            table = observed.table
            youngest = table.years[observed.known[-1]] - table.ages[observed.rows[0]]
            found["g"], found["cohorts"] = (
                cohorts,
                youngest + layout.cohort_width * 1.0 * layout.cohorts,
            )
            found["cohort_series"] = np.array([series.drift, series.memory, series.volatility])
        return found
