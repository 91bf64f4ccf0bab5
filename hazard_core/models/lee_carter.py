"""Poisson Lee-Carter with a random walk with drift, as StMoMo's defaults fit and forecast it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.profession import drawing, summary
from hazard_core.models.profession.base import PoissonModel
from hazard_core.models.profession.layout import Parts, Terms
from hazard_core.models.profession.observed import Observed, deviance
from hazard_core.models.profession.series import Generator, Walk, normals
from hazard_core.notices import warning
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

# An age or a year with hardly a death has no finite estimate. This penalty gives it one, and
# is far too light to move an estimate that exists.
RIDGE = 0.01
MOST_ROUNDS = 5000
TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class LeeCarter(PoissonModel):
    """log m = a(age) + b(age) k(year), by Poisson maximum likelihood.

    The forecast starts from the last year's `"fitted"` or `"actual"` rates. Its bands hold the
    random walk alone, unless `parameter_uncertainty` adds the errors of a, b, k and the drift.
    """

    title: ClassVar[str] = "Lee-Carter"
    about: ClassVar[str] = (
        "The profession's usual benchmark: Poisson deaths, one period index and a random walk "
        "with drift."
    )
    colour: ClassVar[str] = "red"
    terms: ClassVar[Terms] = Terms(levels=True, indices=1, free_loading=True)

    def parameter_count(self, table: MortalityTable) -> int:
        return bilinear_parameters(table)

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        from hazard_core.sampler.blas import one_blas_thread

        observed = Observed(table, self.title)
        with one_blas_thread():
            estimate = _Estimate(observed, watch)
            errors = estimate.covariance_root()
            root = errors if self.parameter_uncertainty else None
            walk = Walk(estimate.index[None], observed.times(horizon), observed.known)
            best, ages = [estimate.level, estimate.slope, estimate.index], len(estimate.level)

            def log_rates(count: int, generator: Generator) -> Floats:
                values = np.tile(np.concatenate(best), (count, 1))
                if root is not None:
                    values += normals(generator, *values.shape) @ root.T
                level, slope, index = np.split(values, [ages, 2 * ages], axis=1)
                indices = walk.paths(index[:, None], generator, root is not None)
                return np.asarray(level[:, :, None] + slope[:, :, None] * indices)

            found = estimate.in_convention(walk) | estimate.trend() | estimate.terms(errors)
            return drawing.posterior(
                self, observed, log_rates, chain, watch, found, warnings=estimate.warnings
            )


def bilinear_parameters(table: MortalityTable) -> int:
    """Two for each age with data and one for each year, less two constraints."""
    seen = table.rate_exposure > 0
    return int(2 * seen.any(axis=1).sum() + seen.any(axis=0).sum() - 2)


class _Estimate:
    """The fit over the ages and years that have exposure, with the index at unit variance."""

    def __init__(self, observed: Observed, watch: Watch) -> None:
        self.observed, self.deaths, self.exposure = observed, observed.deaths, observed.exposure
        self.warnings: list[str] = []
        self._maximise(watch)

    @property
    def expected(self) -> Floats:
        return self.exposure * np.exp(self.level[:, None] + np.outer(self.slope, self.index))

    def in_convention(self, walk: Walk) -> dict[str, Floats]:
        """The parameters as they are usually quoted: b sums to 1 and k to 0."""
        scale, times = self.slope.sum() or 1.0, self.observed.times()
        a, b = self.observed.filled(np.stack([self.level, self.slope / scale]))
        return {
            "a": a,
            "b": b,
            "k": np.interp(times, times[self.observed.known], self.index * scale),
            "drift": np.array(walk.drift[0] * scale),
            "innovation_sd": np.array(walk.root[0, 0] * abs(scale)),
            "deviance": np.array(deviance(self.deaths, self.expected)),
        }

    def trend(self) -> dict[str, Floats]:
        """The central path, as a posterior's estimates."""
        observed, index = self.observed, self.index[None]
        walk = Walk(index, observed.times(summary.trend_horizon(observed)), observed.known)
        logs = self.level[:, None] + self.slope[:, None] * walk.paths(index[None], None)
        return summary.trend_estimates(observed, logs, np.zeros_like(logs))

    def terms(self, root: Floats) -> dict[str, Floats]:
        """a, b and k with their errors, as a posterior's estimates."""
        ages, no_cohorts = len(self.level), np.zeros(0)
        level, slope, index = np.split(root.T, [ages, 2 * ages], axis=1)
        best = Parts(self.level, self.slope, self.index[None], no_cohorts)
        errors = Parts(level, slope, index[:, None], no_cohorts)
        return summary.term_estimates(self.observed, best, errors, no_cohorts)

    def covariance_root(self) -> Floats:
        """A root of the inverse Fisher information, with the index's mean and scale held."""
        weight, slope, index = self.expected, self.slope[:, None], self.index
        cross, by_level, by_slope = np.diag(weight @ index), weight * slope, weight * slope * index
        held = weight.sum() * (1 + np.outer(index, index))
        information = np.block([
            [np.diag(weight.sum(axis=1)), cross, by_level],
            [cross, np.diag(weight @ index**2), by_slope],
            [by_level.T, by_slope.T, np.diag((by_level * slope).sum(axis=0)) + held],
        ])  # fmt: skip
        # One unit of information more keeps an age with no deaths within a plausible range.
        return np.linalg.inv(np.linalg.cholesky(information + np.eye(len(information)))).T

    def _maximise(self, watch: Watch) -> None:
        """Alternate Newton steps for each age's line and for each year's index."""
        deaths = self.deaths
        crude = np.log((deaths.sum(axis=1) + 0.5) / (self.exposure.sum(axis=1) + 1))
        self.level = crude.copy()
        self.index = np.linspace(1.7, -1.7, deaths.shape[1])
        self.slope = np.zeros(len(crude))
        for _ in range(MOST_ROUNDS):
            watch.check()
            expected, index = self.expected, self.index
            level_score = (deaths - expected).sum(axis=1) - RIDGE * (self.level - crude)
            slope_score = (deaths - expected) @ index - RIDGE * self.slope
            flat, cross = expected.sum(axis=1) + RIDGE, expected @ index
            steep = expected @ index**2 + RIDGE
            determinant = flat * steep - cross**2
            level_step = (steep * level_score - cross * slope_score) / determinant
            slope_step = (flat * slope_score - cross * level_score) / determinant
            reach = np.maximum(np.abs(level_step) + np.abs(slope_step) * np.abs(index).max(), 1)
            self.level += level_step / reach
            self.slope += slope_step / reach

            expected = self.expected
            index_score = self.slope @ (deaths - expected) - RIDGE * index
            index_step = index_score / (self.slope**2 @ expected + RIDGE)
            index = index + index_step / np.maximum(
                np.abs(index_step * self.slope[:, None]).max(0), 1
            )
            centre, scale = index.mean(), index.std() or 1.0
            self.level += self.slope * centre
            self.slope *= scale
            moved, self.index = (
                np.abs((index - centre) / scale - self.index).max(),
                (index - centre) / scale,
            )
            if moved < TOLERANCE and reach.max() == 1 and np.abs(level_step).max() < 0.01:
                return
        self.warnings.append(UNSETTLED)


UNSETTLED = warning(
    "unsettled",
    "Lee-Carter's estimates did not settle: the table has too few deaths for it.",
    "Use wider bands, or the anchored beta process.",
)
