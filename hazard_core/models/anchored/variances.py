"""The variances of the trend's effects, estimated by penalised marginal likelihood.

A cell's logit of the death probability is a fixed offset, plus Gaussian "effects" by age, year and
cohort, plus shocks such as pandemics, plus a "departure" of its own. An effect's `shapes` are
covariance matrices, each of which is multiplied by one of the variances estimated here.

Each round replaces the binomial likelihood by a Gaussian one, solves for the effects and shocks,
and takes an average-information Newton step (Gilmour, Thompson and Cullis, 1995) in the log
variances. In the normal equations, `normal` is the matrix, `side` the right-hand side and `root`
the lower Cholesky factor. A `pull` is a precision matrix times a mean.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack
from scipy.special import expit, logit

from hazard_core.models.anchored import priors, shocks
from hazard_core.models.anchored.effects import Design, Effect
from hazard_core.models.anchored.shocks import ShockPosterior, ShockPrior
from hazard_core.sampler import anchored_gaussian as kernels
from hazard_core.sampler.blas import cholesky, inverse_root, inverse_upper
from hazard_core.table import Floats
from hazard_core.watch import Watch

MOST_ROUNDS = 25
LONGEST_STEP = 1.5
# The search ends with a step that gains less than this in log posterior density. A round's cost
# rises with the cube of the number of coefficients, so the gain allowed rises with that number.
SETTLED_GAINS, AT_SIZES = (0.1, 1.0), (400, 1100)
SETTLED_SHIFT = 0.05  # the most that a logit may move in the last round
# From this many cells on, the rounds take most of a fit's time. The search then allows longer
# steps, and stops at a larger gain and shift.
LARGE_TABLE_CELLS = 2800
LARGE_TABLE_GAIN, LARGE_TABLE_SHIFT = 5.0, 0.5
OWN_PRIOR_SD = 1.0  # prior sd of a log variance
SHARED_PRIOR_SD = 0.7  # prior sd of an error shared by all log variances but those of the level
FURTHEST = 12.0  # from the prior median, in log variance
MOST_INFORMATION = 1e8  # keeps the normal equations well conditioned at any count


@dataclass(frozen=True, eq=False)
class BinomialCounts:
    """Deaths and exposed to risk of the years with data, flattened from ages by years.

    `offset` is the logit to which the effects are added.
    """

    deaths: Floats
    at_risk: Floats
    offset: Floats

    def linearised(self, logits: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """Gaussian observations of the logits less the offset, and their precisions.

        The hazard is averaged over the logit's uncertainty: at the mode alone, a table with few
        deaths would be fitted with more deaths than it has.
        """
        # To second order, averaging expit over the variance is the same as adding this to the
        # logit.
        lift = np.minimum(variances, 1.0) / 2 * (1 - 2 * expit(logits))
        hazard = np.clip(expit(logits + lift), 1e-12, 1 - 1e-6)
        slope = hazard * (1 - hazard)
        observed = self.deaths / np.where(self.at_risk > 0, self.at_risk, 1.0)
        precisions = np.minimum(self.at_risk * slope, MOST_INFORMATION)
        return logits - self.offset + (observed - hazard) / slope, precisions

    def start(self) -> Floats:
        """Observed logits, drawn toward the offset where deaths are few."""
        # Scale the offset to the table's overall A/E, and give that guess the weight of two deaths.
        ratio = (self.deaths.sum() + 1) / (self.at_risk @ expit(self.offset) + 1)
        guess = np.clip(expit(self.offset + np.log(ratio)), 1e-12, 0.9)
        return np.asarray(logit((self.deaths + 2) / (self.at_risk + 2 / guess)))


@dataclass(frozen=True, eq=False)
class VarianceEstimate:
    """The variances by name, the shocks, and each cell's logit with its posterior variance."""

    variances: dict[str, float]
    logits: Floats
    uncertainty: Floats
    shocks: ShockPosterior | None = None


def estimate(
    effects: Sequence[Effect],
    design: Design,
    counts: BinomialCounts,
    spread: float,
    start: Mapping[str, float],
    watch: Watch,
    shock_prior: ShockPrior | None = None,
    tolerance: float = 1.0,
) -> VarianceEstimate:
    """Estimate the variances of `effects`, and of departures that are taken as independent.

    `spread` is the prior median of the departures' standard deviation. The search begins at
    `start`, or at the prior median of a variance that it does not name. `tolerance` multiplies the
    gain at which it stops.
    """
    names = [*dict.fromkeys(name for effect in effects for name in effect.shapes), "departures"]
    # The prior means of the log variances.
    centre = 2 * np.log([*(priors.TYPICAL[name] for name in names[:-1]), spread])
    # The variances of changes over time are correlated a priori. Those of the level by age, named
    # "level.*" or "ratio.*", are not.
    moving = np.array([not name.startswith(("level", "ratio")) for name in names])
    prior_covariance = OWN_PRIOR_SD**2 * np.eye(len(names)) + SHARED_PRIOR_SD**2 * np.outer(
        moving, moving
    )
    penalty = np.linalg.inv(prior_covariance)
    logs = np.log(
        [start.get(name, usual) for name, usual in zip(names, np.exp(centre), strict=True)]
    )
    logits = counts.start()
    uncertainty = np.zeros_like(logits)
    step = np.zeros(len(names))
    # A step may be as long as the share `way_back` of the start's distance from the prior median.
    if len(logits) >= LARGE_TABLE_CELLS:
        way_back, settled_gain, settled_shift = 1.0, LARGE_TABLE_GAIN, LARGE_TABLE_SHIFT
    else:
        way_back, settled_shift = 0.5, SETTLED_SHIFT
        settled_gain = tolerance * float(np.interp(design.size, AT_SIZES, SETTLED_GAINS))
    reach = np.maximum(way_back * np.abs(logs - centre), LONGEST_STEP)  # of each variance's step
    search = None
    if shock_prior is not None:
        seen = counts.at_risk.reshape(design.shape).sum(axis=0) > 0
        search = _ShockSearch(shock_prior, seen, effects, tolerance**0.5) if seen.any() else None
    for done in range(MOST_ROUNDS):
        watch.report(1 - 0.75**done)  # the number of rounds is not known in advance
        variances = dict(zip(names, np.exp(logs).tolist(), strict=True))
        observed, precisions = counts.linearised(logits, uncertainty)
        solved = _GaussianFit(effects, design, variances, observed, precisions, search)
        shift = counts.offset + solved.cells - logits
        logits, uncertainty = logits + np.clip(shift, -2, 2), solved.uncertainty
        slopes, information = solved.scores()
        gradient = slopes - penalty @ (logs - centre)
        # On the log scale the curvature also has a term of the gradient's size.
        curvature = information + penalty + np.diag(np.minimum(abs(gradient), abs(slopes)) / 2)
        wanted = np.linalg.solve(curvature, gradient)
        reach[wanted * step < 0] *= 0.6  # a variance that turns back has overshot
        step = np.clip(wanted, -reach, reach)
        step = np.clip(logs + step, centre - FURTHEST, centre + FURTHEST) - logs
        logs += step
        if gradient @ step / 2 < settled_gain and np.abs(shift).max() < settled_shift:
            break
    variances = dict(zip(names, np.exp(logs).tolist(), strict=True))
    return VarianceEstimate(variances, logits, uncertainty, search.found if search else None)


def prior_precisions(
    effects: Sequence[Effect], design: Design, variances: dict[str, float]
) -> list[Floats]:
    """The inverse covariance of each effect's coefficients that the data touch."""
    pairs = zip(effects, design.sizes, strict=False)  # a design may end in shocks
    roots = [np.linalg.cholesky(effect.covariance(variances, size)) for effect, size in pairs]
    return [inverse @ inverse.T for inverse in map(inverse_root, roots)]


class _ShockSearch:
    """Finds the shocks in each round, from where the last round left them."""

    def __init__(
        self,
        prior: ShockPrior,
        years: NDArray[np.bool_],
        effects: Sequence[Effect],
        tolerance: float,
    ):
        self.prior, self.years, self.effects, self.tolerance = prior, years, effects, tolerance
        self.design = Design([*effects, *prior.effects(years)], *prior.grid.shape)
        self.found: ShockPosterior | None = None

    def extend(self, root: Floats, normal: Floats, side: Floats) -> tuple[Design, Floats, Floats]:
        """The design, factor and side of the effects' equations, with the shock years added.

        `root` is the factor of the effects alone. `normal` and `side` hold every year's shock.
        """
        size = len(root)
        # Integrate the effects out of the shocks' likelihood, by the Schur complement.
        crossed = blas.dtrsm(1.0, root, normal[:size, size:].T, side=1, lower=1, trans_a=1).T
        own = normal[size:, size:]
        information = own + np.triu(own, 1).T - crossed.T @ crossed
        pull = side[size:] - crossed.T @ blas.dtrsv(root, side[:size], lower=True)
        self.found = found = shocks.find(
            self.prior, self.years, information, pull, self.found, self.tolerance
        )
        design = Design([*self.effects, *self.prior.effects(found.years)], *self.design.shape)
        if not found.years.any():
            return design, root, side[:size]
        # Keep the coefficients of the likely shock years, and extend the Cholesky factor by them.
        kept = np.tile(found.years[self.years], len(self.prior.mean))
        precision, own_pull = found.natural(found.years)
        whole = np.zeros((design.size, design.size), order="F")
        whole[:size, :size], whole[size:, :size] = root, crossed[:, kept].T
        whole[size:, size:] = cholesky(information[np.ix_(kept, kept)] + precision)
        return design, whole, np.concatenate([side[:size], side[size:][kept] + own_pull])


class _GaussianFit:
    """The Gaussian posterior at one set of variances. `upper` is its covariance's upper half."""

    def __init__(
        self,
        effects: Sequence[Effect],
        design: Design,
        variances: dict[str, float],
        observed: Floats,
        precisions: Floats,
        search: _ShockSearch | None = None,
    ) -> None:
        self.effects, self.variances = effects, variances
        spread = variances["departures"]
        # The departures' variance adds to each observation's, which scales its precision by `kept`.
        kept = 1 / (1 + spread * precisions)
        self.weights = precisions * kept
        self.priors = prior_precisions(effects, design, variances)
        widest = search.design if search else design
        normal = kernels.gram(widest.columns, widest.values, self.weights, widest.size)
        for part, prior in zip(design.slices, self.priors, strict=True):
            normal[part, part] += prior
        root = cholesky(normal[: design.size, : design.size])
        side = widest.transpose_times((self.weights * observed)[:, None])[:, 0]
        if search:
            design, root, side = search.extend(root, normal, side)
        self.design = design
        self.coefficients = lapack.dpotrs(root, side, lower=True)[0]
        self.upper = inverse_upper(root)
        fitted = design.times(self.coefficients[:, None])[:, 0]
        self.residuals = self.weights * (observed - fitted)
        self.cells = fitted + spread * self.residuals
        self.fitted_variances = kernels.cell_variances(design.columns, design.values, self.upper)
        self.uncertainty = kept**2 * self.fitted_variances + kept * spread

    def scores(self) -> tuple[Floats, Floats]:
        """The log marginal likelihood's gradient and average information in the log variances."""
        design, weights = self.design, self.weights
        place = {name: i for i, name in enumerate(self.variances)}
        sizes = np.array(list(self.variances.values()))
        gradient = np.zeros(len(place))
        directions = np.zeros((design.size, len(place)))
        for effect, part, prior in zip(self.effects, design.slices, self.priors, strict=False):
            pull, upper = prior @ self.coefficients[part], self.upper[part, part]
            covariance = upper + np.triu(upper, 1).T
            sensitivity = np.outer(pull, pull) - prior + prior @ covariance @ prior
            for name, shape in effect.shapes.items():
                known = shape[: len(pull), : len(pull)]
                gradient[place[name]] += (sensitivity * known).sum()
                directions[part, place[name]] = known @ pull
        # One working variate for each variance. The last is that of the departures.
        working = design.times(directions)
        working[:, -1] = self.residuals
        gradient[-1] = (self.residuals**2 - weights + weights**2 * self.fitted_variances).sum()
        working *= sizes
        weighted = weights[:, None] * working
        projected = design.transpose_times(weighted)
        explained = blas.dsymm(1.0, self.upper.T, projected, lower=True)
        information = working.T @ weighted - projected.T @ explained
        return gradient * sizes / 2, information / 2
