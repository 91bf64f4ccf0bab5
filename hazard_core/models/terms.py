"""A model's parameters by age, year or cohort, as a posterior keeps them.

A "term" is one such series with its standard errors, such as Lee-Carter's k by year. It is kept in
`Posterior.estimates` under a key such as "term.k", as three rows: at, estimate and error.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hazard_core.table import Floats

_PREFIX = "term."


class TermDescription(NamedTuple):
    """How a term is shown: whether it runs `by` age, year or cohort, its title and its help."""

    by: str
    title: str
    about: str


_INDEX = "The log death rate moves by this times the age's loading."
TERM_DESCRIPTIONS = {
    "a": TermDescription("age", "a: level by age", "The fitted log rate, averaged over the years."),
    "b": TermDescription(
        "age", "b: loading by age", "Each age's share of the period index. They sum to 1."
    ),
    "k": TermDescription("year", "k: period index", _INDEX),
    "k2": TermDescription("year", "k2: slope in age", _INDEX),
    "k3": TermDescription("year", "k3: curvature in age", _INDEX),
    "g": TermDescription(
        "cohort", "g: cohort effect", "Added to the log death rate of those born then."
    ),
    "age": TermDescription(
        "age",
        "Age-period part, by age",
        "The mean yearly fall in the logit of q over the trend window, without cohort effects.",
    ),
    "period": TermDescription(
        "year",
        "Age-period part, by year",
        "The logit of q against the last year's, averaged over the ages by their deaths.",
    ),
    "cohort": TermDescription(
        "cohort",
        "Cohort part",
        "Added to the logit of q of those born then: in full at ages 30 to 65, and less beyond.",
    ),
    "shock": TermDescription(
        "year", "Shocks", "Added to the logit of q, averaged over the ages by their deaths."
    ),
}
FOLLOWED = "followed_"
"""The prefix of the terms that belong to the pool or population whose trend a table follows."""
TERM_DESCRIPTIONS |= {
    FOLLOWED + name: TERM_DESCRIPTIONS[name]._replace(
        title=f"{TERM_DESCRIPTIONS[name].title}: the trend followed"
    )
    for name in ("age", "period", "cohort", "shock")
}


class Term(NamedTuple):
    """Estimates and their standard errors, `at` each of some ages, years or years of birth."""

    at: Floats
    estimate: Floats
    error: Floats

    @classmethod
    def of(cls, at: ArrayLike, estimate: ArrayLike, root: ArrayLike) -> "Term":
        """From estimates whose covariance is `root @ root.T`."""
        errors = np.linalg.norm(np.asarray(root, dtype=float), axis=1)
        return cls(np.asarray(at, dtype=float), np.asarray(estimate, dtype=float), errors)


def as_estimates(terms: Mapping[str, Term]) -> dict[str, Floats]:
    """The terms as entries of `Posterior.estimates`."""
    return {_PREFIX + name: np.array(term) for name, term in terms.items()}


def terms_among(estimates: Mapping[str, Floats]) -> dict[str, Term]:
    """The terms that `Posterior.estimates` holds, by name."""
    kept = {name: estimates.get(_PREFIX + name) for name in TERM_DESCRIPTIONS}
    return {name: Term(*rows) for name, rows in kept.items() if rows is not None}
