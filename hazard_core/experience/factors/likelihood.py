"""The partial likelihood of rating factors: who died, given how many did at each age and year.

It is the part of the Poisson likelihood that does not depend on the surface over age and year.

A cell is one age in one year. A code is one level of a factor, or one point along a numeric
factor's range. A factor's fade is the coefficient by which its effect weakens with age: log ratio =
effect * strength, where strength = max(1 - fade * lateness, 0) and lateness is the scaled distance
from the mean age at death.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from hazard_core.experience.factors.risk_sets import RiskSets
from hazard_core.experience.factors.terms import SEX
from hazard_core.sampler.risk_sets import add_risks
from hazard_core.table import Floats

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Tangent:
    """The log likelihood's `value`, and its `gradient` and `information` by fold, at one point.

    `exposure` is by cell, with every life weighted by its hazard ratio. `slopes` are the
    derivatives of its logarithm with respect to the coefficients.
    """

    value: float
    gradient: Floats
    information: Floats
    exposure: Floats
    slopes: Floats


class PartialLikelihood:
    """The log likelihood of the coefficients, with the cells dealt into folds for cross-validation.

    `lead` is an offset for a fit with a reference for each sex: known log ratios by age, year and
    the sex's code.
    """

    def __init__(self, risks: RiskSets, lead: Floats | None = None) -> None:
        self.risks, self.terms = risks, risks.terms
        ages, years = risks.totals.shape
        # Neighbouring cells fall in different folds, so each fold spans all ages and years.
        self.folds = (np.arange(ages)[:, None] + 2 * np.arange(years)) % FOLDS
        sizes = [len(factor.basis) for factor in self.terms]
        # The index of the factor that each code belongs to.
        self._owners = np.repeat(np.arange(len(sizes)), sizes)
        bases = [factor.basis for factor in self.terms]
        self._basis = linalg.block_diag(*bases) if bases else np.zeros((0, 0))
        late = [self.terms.lateness(index, risks.ages) for index in range(len(sizes))]
        self._lateness = np.reshape(late, (len(sizes), ages)).T
        self._offset = np.zeros(risks.deaths.shape)
        if lead is not None and (sex := self.terms.index_of(SEX)) is not None:
            self._offset[..., self._owners == sex] = lead

    def held_out(self, coefficients: Floats) -> Floats:
        """Each cell's log likelihood, using row f of `coefficients` for the cells of fold f."""
        logs = np.stack([self._logs(each)[0] for each in coefficients])
        # From (fold, age, code) to (age, year, code), taking each cell's own fold.
        by_cell = logs[self.folds, np.arange(len(self.folds))[:, None]] + self._offset
        nothing = np.zeros((0, 0, 0))
        totals = [self._sums(age, own, nothing)[0] for age, own in enumerate(by_cell)]
        return self._values(by_cell, np.array(totals))

    def at(self, coefficients: Floats) -> Tangent:
        """The likelihood and its derivatives at these coefficients.

        The derivatives are summed by each code's log ratio and each fade, one age at a time, and
        only then taken to the coefficients. That keeps the work at each age quadratic in the codes.
        """
        risks, basis, count = self.risks, self._basis, len(self.terms)
        logs, strengths, fadings = self._logs(coefficients)
        by_cell = logs[:, None] + self._offset
        size = len(basis) + count  # each code's log ratio before fading, then the fades
        gradient, information = np.zeros((FOLDS, size)), np.zeros((FOLDS, size, size))
        totals, slopes = np.zeros(risks.totals.shape), np.zeros((*risks.totals.shape, size))
        own, diagonal = slice(len(basis)), np.arange(len(basis))
        for age, (strength, fading) in enumerate(zip(strengths, fadings, strict=True)):
            pairs = np.zeros((FOLDS, len(basis), len(basis)))
            totals[age], shares = self._sums(age, by_cell[age], pairs)
            # `shares` become each code's share of the cell's weighted exposure, by (year, code).
            seen = totals[age] > 0
            shares[seen] /= totals[age, seen, None]
            in_fold = (self.folds[age] == np.arange(FOLDS)[:, None]) * seen
            by_fade = np.eye(count)[self._owners] * fading[:, None]
            slopes[age] = np.hstack([shares * strength, shares @ by_fade])
            expected = risks.totals[age, :, None] * shares
            # Actual less expected deaths, by (fold, code).
            misses = in_fold @ (risks.deaths[age] - expected)
            gradient += np.hstack([misses * strength, misses @ by_fade])
            pairs = pairs + pairs.transpose(0, 2, 1)
            pairs[:, diagonal, diagonal] = in_fold @ expected
            crossed = pairs @ by_fade
            information[:, own, own] += pairs * np.outer(strength, strength)
            information[:, own, len(basis) :] += strength[:, None] * crossed
            information[:, len(basis) :, len(basis) :] += by_fade.T @ crossed
        information[:, len(basis) :, own] = information[:, own, len(basis) :].transpose(0, 2, 1)
        # The chain rule, from the codes' log ratios to the coefficients.
        back = linalg.block_diag(basis, np.eye(count)) if count else basis
        information, slopes = back.T @ information @ back, slopes @ back
        # Conditioning on each cell's total deaths removes the information in its mean.
        for fold in range(FOLDS):
            cells = self.folds == fold
            information[fold] -= slopes[cells].T @ (risks.totals[cells, None] * slopes[cells])
        value = float(self._values(by_cell, totals).sum())
        return Tangent(value, gradient @ back, information, totals, slopes)

    def _logs(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """By age and code: the log ratio, and its derivatives by the effect and by the fade."""
        size = self._basis.shape[1]
        effects = self._basis @ coefficients[:size]
        strengths = np.maximum(1 - self._lateness * coefficients[size:], 0)[:, self._owners]
        fadings = -effects * self._lateness[:, self._owners] * (strengths > 0)
        return effects * strengths, strengths, fadings

    def _sums(self, age: int, logs: Floats, pairs: Floats) -> tuple[Floats, Floats]:
        """One age's exposure weighted by hazard ratios: its totals by year, and by year and code.

        Unless `pairs` is empty, the expected deaths of the lives that have each pair of codes are
        added to it, by fold.
        """
        risks, by_code = self.risks, np.zeros(logs.shape)
        starts = risks.starts[age * len(logs) :][: len(logs) + 1]
        lives = starts, risks.codes, risks.exposure
        totals = add_risks(*lives, np.exp(logs), risks.totals[age], self.folds[age], by_code, pairs)
        return totals, by_code

    def _values(self, logs: Floats, totals: Floats) -> Floats:
        """Each cell's log likelihood, from its codes' log ratios and its weighted exposure."""
        seen = totals > 0
        own = (self.risks.deaths * logs).sum(axis=2)
        return np.asarray(seen * (own - self.risks.totals * np.log(np.where(seen, totals, 1))))
