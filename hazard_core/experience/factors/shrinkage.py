"""Shrinkage of rating factors: priors whose widths the data choose, and the posterior's mode.

The coefficients are log hazard ratios, with normal priors about zero whose variances are estimated
by empirical Bayes. A factor has a coefficient for each level. A numeric factor has a curve: a slope
and some bends (spline terms). Each factor also has a fade, by which its effect weakens with age.
`terms.parts` gives each factor's slice of the coefficients.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from hazard_core.experience.factors.likelihood import PartialLikelihood, Tangent
from hazard_core.experience.factors.terms import Terms
from hazard_core.table import Floats
from hazard_core.watch import Watch

# Default prior standard deviations. In the estimate of a variance, the default counts as much as
# one well-measured coefficient.
USUAL_LEVELS, USUAL_BENDS, USUAL_FADE = 0.25, 0.05, 0.3
SLOPE = 1.0  # the prior standard deviation of a curve's slope
# A level's prior standard deviation is at least STANDING if it has STANDING_DEATHS deaths, actual
# or expected. With fewer deaths that floor falls in proportion.
STANDING_DEATHS, STANDING = 100, 0.3
SIZINGS = 8  # rounds of updating the prior variances
MOST_STEPS, MOST_HALVINGS = 40, 8
LONGEST_STEP = 1.5
SETTLED_GAIN = 0.005
LEFT_OUT = 1e-12  # the prior variance that holds a coefficient at zero


@dataclass(frozen=True, eq=False)
class Mode:
    """The posterior's mode, with the prior `variances` and the likelihood's derivatives there."""

    coefficients: Floats
    variances: Floats
    tangent: Tangent

    @property
    def precision(self) -> Floats:
        """The inverse of the posterior's covariance."""
        return np.asarray(self.tangent.information.sum(axis=0) + np.diag(1 / self.variances))

    @property
    def gradient(self) -> Floats:
        """The slope of the log posterior, which is near zero here."""
        return np.asarray(self.tangent.gradient.sum(axis=0) - self.coefficients / self.variances)


class Priors:
    """Independent normal priors about zero. The factor `without` is held at no effect."""

    def __init__(self, terms: Terms, without: int | None = None) -> None:
        self.terms, self.free = terms, np.ones(terms.size, dtype=bool)
        if without is not None:
            self.free[terms.parts[without]] = self.free[terms.fade_of(without)] = False
        self.widest = np.where(self.free, 1.0, LEFT_OUT)

    def solved(
        self, gradient: Floats, information: Floats, at: Floats, variances: Floats
    ) -> tuple[Floats, Floats]:
        """The posterior mean and the updated prior variances.

        The log likelihood is taken as quadratic, with this `gradient` and `information` at the
        coefficients `at`. `variances` are where the updates start.
        """
        side = gradient + information @ at
        for _ in range(SIZINGS):
            covariance = inverse(information + np.diag(1 / variances))
            variances = self._sized(covariance @ side, 1 - covariance.diagonal() / variances)
        return inverse(information + np.diag(1 / variances)) @ side, variances

    def _sized(self, mean: Floats, measured: Floats) -> Floats:
        """New prior variances, by MacKay's update.

        `measured` is the share of each coefficient that the data decide.
        """
        variances = np.empty(len(mean))

        def pooled(part: slice, usual: float) -> float:
            return float((usual**2 + mean[part] @ mean[part]) / (1 + measured[part].sum()))

        for factor, part in zip(self.terms, self.terms.parts, strict=True):
            levels = slice(part.start + factor.curve_size, part.stop)
            if factor.smooth:
                bends = slice(part.start + 1, levels.start)
                variances[part.start], variances[bends] = SLOPE**2, pooled(bends, USUAL_BENDS)
            by_exposure = factor.deaths.sum() * factor.exposure / factor.exposure.sum()
            size = np.maximum(factor.deaths, by_exposure)[len(factor.points) :]
            least = (STANDING * np.minimum(size / STANDING_DEATHS, 1)) ** 2
            # A level far from the rest gets a wider prior of its own, as under a heavy-tailed
            # prior, so that it is shrunk less.
            own = np.maximum(least, mean[levels] ** 2 / 2)
            variances[levels] = np.maximum(own, pooled(levels, USUAL_LEVELS))
        for fade in map(self.terms.fade_of, range(len(self.terms))):
            variances[fade] = pooled(slice(fade, fade + 1), USUAL_FADE)
        return np.where(self.free, variances, LEFT_OUT)


def mode(likelihood: PartialLikelihood, priors: Priors, start: Floats, watch: Watch) -> Mode:
    """Find the posterior's mode by Fisher scoring, estimating the priors again at every step."""
    at, variances = start * priors.free, priors.widest
    tangent = likelihood.at(at)
    for done in range(MOST_STEPS):
        # The number of steps is not known, so progress only approaches 1.
        watch.report(1 - 0.6**done)
        gradient, information = tangent.gradient.sum(axis=0), tangent.information.sum(axis=0)
        wanted, variances = priors.solved(gradient, information, at, variances)
        step = wanted - at
        # Stop once the step's predicted gain in the log posterior is negligible.
        if step @ (gradient - at / variances) / 2 < SETTLED_GAIN:
            break
        step *= min(1, LONGEST_STEP / np.abs(step).max())
        # Halve the step until the likelihood gains at least what the prior loses.
        for _ in range(MOST_HALVINGS):
            ahead = likelihood.at(at + step)
            if ahead.value - tangent.value >= ((at + step) ** 2 - at**2) @ (0.5 / variances):
                break
            step /= 2
        else:
            break
        at, tangent = at + step, ahead
    return Mode(at, variances, tangent)


def inverse(precision: Floats) -> Floats:
    """The inverse of a positive definite matrix, which may be empty."""
    if not precision.size:
        return precision
    return np.asarray(linalg.cho_solve(linalg.cho_factor(precision), np.eye(len(precision))))
