"""Checks on rating factors: cross-validation, confounding, and columns that change at death.

Cells of age and year are divided into folds for cross-validation. `whole` and `found` are posterior
modes of the coefficients, and a mode's `tangent` has the likelihood's gradient and Fisher
information by fold. `terms.parts` gives each factor's slice of the coefficients. The surface is the
mortality by age and year that the factors' hazard ratios multiply.
"""

import numpy as np
from scipy import linalg

from hazard_core.experience.factors.coding import NOTHING
from hazard_core.experience.factors.likelihood import FOLDS, PartialLikelihood
from hazard_core.experience.factors.shrinkage import Mode, Priors, inverse, mode
from hazard_core.experience.factors.terms import SEX, Terms
from hazard_core.notices import Notice, warning
from hazard_core.reading.people.traits import BLANK
from hazard_core.table import Floats
from hazard_core.watch import Watch

ALIKE = 0.95  # warn if other terms explain more than this share of a contrast's information
STEADYING = 0.25  # added to the information's diagonal, so that a few lives raise no warning
SUSPECT_RATIO = 3  # warn if blanks or zeros surely differ from the rest by this hazard ratio


def held_out_gains(likelihood: PartialLikelihood, whole: Mode, watch: Watch) -> Floats:
    """For each factor, the held-out log likelihood that it adds, and the standard error of that."""
    terms, gains = likelihood.terms, []
    scores = _scores(likelihood, Priors(terms), whole)
    for index, factor in enumerate(terms):
        # Leaving out the sex also leaves out the offset from each sex's own reference table.
        lacking = PartialLikelihood(likelihood.risks) if factor.kind == SEX else likelihood
        priors = Priors(terms, without=index)
        stage = watch.stage(index / len(terms), (index + 1) / len(terms))
        found = mode(lacking, priors, whole.coefficients, stage)
        by_cell = (scores - _scores(lacking, priors, found))[likelihood.risks.totals > 0]
        error = np.sqrt(by_cell.size * by_cell.var(ddof=1)) if by_cell.size > 1 else np.inf
        gains.append((by_cell.sum(), error))
    return np.reshape(gains, (-1, 2))


def _scores(likelihood: PartialLikelihood, priors: Priors, found: Mode) -> Floats:
    """Each cell's log likelihood under coefficients that were fitted without its fold.

    A fold is left out by one Newton step from the mode, with the priors estimated again.
    """
    tangent, by_fold = found.tangent, []
    for fold in range(FOLDS):
        kept = np.arange(FOLDS) != fold
        rest = tangent.gradient[kept].sum(axis=0), tangent.information[kept].sum(axis=0)
        by_fold.append(priors.solved(*rest, found.coefficients, priors.widest)[0])
    return likelihood.held_out(np.array(by_fold))


def confounding_warnings(likelihood: PartialLikelihood, found: Mode) -> list[Notice]:
    """Warnings of factors that say the same as other factors, or as age and year."""
    terms, tangent = likelihood.terms, found.tangent
    # The information from differences among the lives of one cell, and that from differences
    # between cells, which the surface over age and year absorbs.
    within = tangent.information.sum(axis=0) + STEADYING * np.eye(terms.size)
    slopes = tangent.slopes.reshape(likelihood.risks.totals.size, terms.size)
    between = slopes.T @ (likelihood.risks.totals.reshape(-1, 1) * slopes)
    places = np.arange(terms.size)
    notices: dict[tuple[int, ...], Notice] = {}

    def explained(index: int, by: list[int]) -> float:
        """The largest share of a factor's information that the factors `by` explain."""
        own = places[terms.parts[index]]
        others = np.concatenate([places[terms.parts[other]] for other in by])
        crossed = within[np.ix_(own, others)]
        shared = crossed @ inverse(within[np.ix_(others, others)]) @ crossed.T
        return float(linalg.eigvalsh(shared, within[np.ix_(own, own)])[-1])

    for index, (factor, part) in enumerate(zip(terms, terms.parts, strict=True)):
        # The largest share of any contrast's information that lies between cells.
        if linalg.eigvalsh(between[part, part], (within + between)[part, part])[-1] > ALIKE:
            notices[index,] = warning(
                "factor-like-age-or-year",
                f'"{factor.name}" can hardly be told apart from age and calendar year, as lives '
                "of one age in one year scarcely differ in it. Its ratios rest on the surface's "
                "being smooth.",
                "Leave it out, unless you know that it matters.",
                factors=[factor.name],
            )
        others = [other for other in range(len(terms)) if other != index]
        if not others or explained(index, others) <= ALIKE:
            continue
        # Name only as many of the others as it takes to explain this one.
        for other in sorted(others, key=lambda other: explained(index, [other])):
            fewer = [each for each in others if each != other]
            others = fewer if fewer and explained(index, fewer) > ALIKE else others
        alike = tuple(sorted([index, *others]))
        names = [terms.factors[each].name for each in alike]
        quoted = [f'"{name}"' for name in names]
        notices[alike] = warning(
            "factors-alike",
            f"{', '.join(quoted[:-1])} and {quoted[-1]} cannot be told apart, in whole or in "
            "part: they divide the lives in the same way. Their joint effect is measured, but "
            "not each one's share of it.",
            "Leave one of them out.",
            factors=names,
        )
    return list(notices.values())


def set_at_death_warnings(terms: Terms, found: Mode) -> list[Notice]:
    """Warnings of factors whose blanks or zeros die at a very different rate from the rest.

    A column that is cleared or filled in at death predicts death perfectly, and means nothing.
    """
    notices, covariance = [], inverse(found.precision)
    for factor, part in zip(terms, terms.parts, strict=True):
        # Check the blank level, and for a number also the level of zero amounts.
        for level in {BLANK, NOTHING if factor.smooth else BLANK} & {*factor.levels}:
            code = int(factor.place(level))
            others = np.average(
                np.delete(factor.basis, code, axis=0),
                axis=0,
                weights=np.delete(factor.exposure, code) + 1e-9,
            )
            # The contrast of this level with the exposure-weighted mean of the other codes.
            row = factor.basis[code] - others
            effect = row @ found.coefficients[part]
            error = np.sqrt(row @ covariance[part, part] @ row)
            if abs(effect) - 2 * error > np.log(SUSPECT_RATIO):
                notices.append(
                    warning(
                        "factor-set-at-death",
                        f'Lives whose "{factor.name}" is {level.strip("()")} die at '
                        f"{np.exp(effect):.2g} times the rate of the others. If the column is "
                        "cleared or filled in when a life dies, every figure here is wrong.",
                        "Give it as it stood while the life was alive, or leave it out.",
                        factors=[factor.name],
                    )
                )
    return sorted(notices)
