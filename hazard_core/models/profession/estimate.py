"""Poisson maximum likelihood, by Newton steps in all of a model's parameters at once.

The models are Lee-Carter, age-period-cohort (APC) and their relatives. The log death rate is a(age)
+ Σ b(age) k(year) + g(cohort). Here a is called the `levels`, b the `loadings`, k the `indices` and
g the `cohorts`. `values` is all of them in one vector, and `layout.parts` splits such a vector into
writable views of the four. b is fitted if `layout.free_loading`, and is otherwise a fixed power of
age. The constraints are the linear ones that make the parameters identifiable. A `root` is a matrix
square root, such as a Cholesky factor.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, lapack
from scipy.special import chdtri, kl_div

from hazard_core.models.profession.layout import ParameterLayout
from hazard_core.sampler.anchored_gaussian import gram
from hazard_core.sampler.blas import cholesky, inverse_root
from hazard_core.table import Floats
from hazard_core.watch import Watch

# An age, a year or a cohort with hardly a death has no finite estimate. Ridge penalties give it
# one. Each is in units of Fisher information, in which one expected death counts 1.
RIDGE, COHORT_RIDGE = 0.01, 1.0
LOADINGS_BY_CHANCE = 0.001  # the significance level of the test that b differs by age
MOST_ROUNDS = 200
MOST_HALVINGS = 30
SETTLED_GAIN = 1e-7  # in log likelihood
ROUNDING = 1e-13  # the rounding error of the log likelihood, for each death


@dataclass(frozen=True, eq=False)
class PoissonEstimate:
    """The parameter vector at a maximum of the likelihood, with its deviance."""

    values: Floats
    deviance: float
    converged: bool
    level_loading: bool = False
    """Whether b was held equal at all ages, because the deaths show no significant difference."""


class PoissonLikelihood:
    """The likelihood of the cells in `layout.counted`, with a light ridge toward a crude fit.

    Each cell depends on a few parameters. Its row of `columns` gives their positions in the
    parameter vector, in the order a, b, each k, g, without those that the model does not fit.
    `places` holds the positions of all parameters, split by kind.
    """

    def __init__(self, layout: ParameterLayout) -> None:
        self.layout, observed = layout, layout.observed
        self.age, self.year = np.nonzero(layout.counted)
        self.deaths = observed.deaths[layout.counted]
        self.exposure = observed.exposure[layout.counted]
        self.loadings = layout.fixed_loadings()
        self.places = places = layout.parts(np.arange(layout.size))  # type: ignore[arg-type]
        # Each fitted cell's cohort. `observed.known` indexes the table's years that have data.
        births = layout.births()[:, observed.known][layout.counted]
        columns = [
            *(by_age[self.age] for by_age in (places.levels, places.loadings) if len(by_age)),
            *places.indices[:, self.year],
        ]
        if len(layout.cohorts):
            columns.append(places.cohorts[np.searchsorted(layout.cohorts, births)])
        self.columns = np.column_stack(columns).astype(np.uint32)
        self.ridge = np.full(layout.size, RIDGE)
        # `ridges` are views, so these lines write into `self.ridge`. An index moves the log rate by
        # b times its own change, so its penalty is scaled by the mean of b squared.
        ridges = layout.parts(self.ridge)
        ridges.indices[:] *= (self.loadings**2).mean(axis=0)[:, None]
        ridges.cohorts[:] = COHORT_RIDGE
        self.crude_fit = self._crude_fit()

    def maximised(self, watch: Watch) -> PoissonEstimate:
        """The maximum likelihood estimate.

        Fitted loadings together with a cohort effect give several maxima, so such a model takes the
        better of two starts: the APC fit and the Lee-Carter fit.
        """
        if not self.layout.free_loading:
            return self._newton_search(self.crude_fit, watch)
        places = self.places
        # First fit with b held at 1 for every age.
        level = self._newton_search(self.crude_fit, watch, places.loadings)
        if not self.layout.terms.cohort_constraints:
            return self._newton_search(level.values, watch)
        as_apc, start = level.values, level.values.copy()
        self.layout.parts(start).cohorts[:] = 0
        as_lee_carter = self._newton_search(start, watch, places.cohorts).values
        found = [self._newton_search(start, watch) for start in (as_apc, as_lee_carter)]
        # Deviances that agree to three decimals are a tie, which a converged search wins.
        best = min(found, key=lambda each: round(each.deviance, 3) + 1e-3 * (not each.converged))
        # A period trend and a cohort trend can be told apart only if b differs by age. If that
        # difference is not significant, the split between them is noise, so keep b equal.
        by_chance = chdtri(len(places.loadings), LOADINGS_BY_CHANCE)
        if level.converged and level.deviance - best.deviance < by_chance:
            return replace(level, level_loading=True)
        return best

    def covariance_root(self, values: Floats) -> Floats:
        """A root of the inverse Fisher information, within the constraints."""
        constraints = self.layout.constraints(values)
        # An age with no deaths has almost no information, so its draws would be wild. Add a prior
        # precision to every parameter: its ridge in units of RIDGE, and at least 1.
        information = self._information(values) + np.diag(np.maximum(self.ridge / RIDGE, 1))
        root = cholesky(_made_definite(information, constraints))
        return _within_constraints(constraints, root, inverse_root(root.copy()))

    def per_last_death(self, values: Floats) -> Floats:
        """The change in each parameter for one more death in the last year, to first order.

        It is shaped (exposed age, parameter). One more death adds the cell's derivatives of the log
        rate to the score, and the estimate moves by the inverse information times that.
        """
        last = self.year == self.layout.years - 1
        scores = np.zeros((len(values), self.layout.ages))
        scores[self.columns[last], self.age[last, None]] = self._slopes(values)[last]
        constraints = self.layout.constraints(values)
        root = cholesky(
            _made_definite(self._information(values) + np.diag(self.ridge), constraints)
        )
        return _within_constraints(constraints, root, cho_solve((root, True), scores)).T

    def _crude_fit(self) -> Floats:
        """The starting values: each age's crude rate over all years, and no change over time."""
        values = np.zeros(self.layout.size)
        parts = self.layout.parts(values)
        deaths, exposure = (np.bincount(self.age, n) for n in (self.deaths, self.exposure))
        overall = (deaths.sum() + 0.5) / exposure.sum()
        # Half a death is added, with exposure to match, so that no age has a rate of zero.
        crude = np.log((deaths + 0.5) / (exposure + min(0.5 / overall, 1e3)))
        parts.loadings[:] = 1
        if self.layout.terms.levels:
            parts.levels[:] = crude
        else:
            # With no a(age), regress the crude log rates on the fixed loadings, weighted by deaths.
            trust = np.sqrt(deaths + 0.1)
            curve = np.linalg.lstsq(self.loadings * trust[:, None], crude * trust)[0]
            parts.indices[:] = curve[:, None]
        return values

    def _slopes(self, values: Floats) -> Floats:
        """The derivatives of each cell's log rate in the parameters that `columns` lists for it."""
        layout, slopes = self.layout, np.ones(self.columns.shape)
        first, parts = int(layout.terms.levels), layout.parts(values)
        if layout.free_loading:
            slopes[:, first] = parts.indices[0, self.year]
            slopes[:, first + 1] = parts.loadings[self.age]
        else:
            slopes[:, first : first + layout.indices] = self.loadings[self.age]
        return slopes

    def _expected(self, values: Floats) -> Floats:
        terms = self._slopes(values) * values[self.columns]
        if self.layout.free_loading:
            terms[:, int(self.layout.terms.levels)] = 0  # b·k came from both b and k
        return np.asarray(self.exposure * np.exp(np.clip(terms.sum(axis=1), -200, 200)))

    def _information(self, values: Floats) -> Floats:
        """The upper triangle of the Fisher information."""
        return gram(self.columns, self._slopes(values), self._expected(values), len(values))

    def _deviance(self, values: Floats) -> float:
        return float(2 * kl_div(self.deaths, self._expected(values)).sum())

    def _loss(self, values: Floats) -> float:
        penalty = self.ridge @ (values - self.crude_fit) ** 2
        return float(self._deviance(values) + penalty) / 2

    def _newton_search(
        self, values: Floats, watch: Watch, held: NDArray[Any] | None = None
    ) -> PoissonEstimate:
        """The nearest maximum, with the parameters at the positions `held` left as they are."""
        loss, converged = self._loss(values), False
        for _ in range(MOST_ROUNDS):
            watch.check()
            step, gain = self._step(values, held)
            converged = gain < SETTLED_GAIN + ROUNDING * self.deaths.sum()
            if converged:
                values = values + step
                break
            for _ in range(MOST_HALVINGS):
                if (tried := self._loss(values + step)) < loss:
                    break
                step /= 2
            else:
                break
            values, loss = values + step, tried
        return PoissonEstimate(values, self._deviance(values), converged)

    def _step(self, values: Floats, held: NDArray[Any] | None) -> tuple[Floats, float]:
        """A step and its expected gain: Newton's where the likelihood is concave, else Fisher's."""
        residuals = self.deaths - self._expected(values)
        pulls = self._slopes(values) * residuals[:, None]
        score = np.bincount(self.columns.ravel(), pulls.ravel(), len(values))
        score -= self.ridge * (values - self.crude_fit)
        constraints = self.layout.constraints(values)
        information = _made_definite(self._information(values) + np.diag(self.ridge), constraints)
        root, failed = None, True
        if held is not None:
            # Take the held parameters out of the equations, and drop the constraints on them.
            score[held] = information[held] = information[:, held] = constraints[:, held] = 0
            information[held, held] = 1
            constraints = constraints[np.linalg.norm(constraints, axis=1) > 0.5]
        elif self.layout.free_loading:
            # The product b·k makes the observed information differ from Fisher's, by the residual
            # at each pair of b and k.
            curvature, first = information.copy(), int(self.layout.terms.levels)
            curvature[self.columns[:, first], self.columns[:, first + 1]] -= residuals
            root, failed = lapack.dpotrf(curvature.T, lower=True)
        if root is None or failed:
            root = cholesky(information)
        step = _within_constraints(
            constraints, root, cho_solve((root, True), score, check_finite=False)
        )
        return step, float(step @ score / 2)


def _made_definite(information: Floats, constraints: Floats) -> Floats:
    """The information plus a penalty on breaking the constraints, which makes it invertible."""
    stiffness = constraints**2 @ np.diag(information)
    return np.asarray(information + (constraints.T * stiffness) @ constraints)


def _within_constraints(constraints: Floats, root: Floats, steps: Floats) -> Floats:
    """`steps` brought back within the constraints at the least cost in likelihood."""
    if not len(constraints):
        return steps
    across = cho_solve((root, True), constraints.T, check_finite=False)
    return np.asarray(steps - across @ np.linalg.solve(constraints @ across, constraints @ steps))
