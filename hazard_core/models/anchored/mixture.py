"""A mixture of posteriors, which is how calendar-year weights between 0 and 1 are applied.

A year with the weight 0.25 is fitted twice, once counted in full and once left out. The first fit
then supplies a quarter of the posterior draws ("paths"), and the second supplies the rest.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hazard_core.models import terms
from hazard_core.models.base import Posterior
from hazard_core.models.next_year import PARENT_RATES
from hazard_core.table import Floats


def mix_posteriors(shares: Sequence[float], posteriors: Iterator[Posterior]) -> Posterior:
    """Mix `posteriors`: each supplies its share of the paths, and their estimates are averaged.

    The first posterior's draws are overwritten. Which paths each supplies depends on `shares`
    alone, so groups that are fitted around one pooled trend still share that trend path by path.
    """
    first = next(posteriors)
    if len(shares) == 1:
        return first
    made, shape = [first], first.draws.shape[:2]
    # `sources` is the number of the posterior that supplies each (chain, draw), by a fixed shuffle.
    places = (np.random.default_rng(0).permutation(shape[0] * shape[1]) + 0.5).reshape(shape)
    sources = np.searchsorted(np.cumsum(shares)[:-1], places / places.size)
    for number, other in enumerate(posteriors, start=1):
        for own, theirs in zip(_by_path(first), _by_path(other), strict=True):
            own[sources == number] = theirs[sources == number]
        made.append(replace(other, draws=first.draws))  # which frees its own
    estimates = {
        name: cells
        if name == PARENT_RATES
        else np.average([each.estimates[name] for each in made], axis=0, weights=shares)
        for name, cells in first.estimates.items()
    }
    # Standard errors do not average: a mixture's variance also has the scatter of the means.
    for name, term in terms.terms_among(estimates).items():
        parts = [terms.terms_among(each.estimates)[name] for each in made]
        squares = [part.error**2 + (part.estimate - term.estimate) ** 2 for part in parts]
        error = np.sqrt(np.average(squares, axis=0, weights=shares))
        estimates |= terms.as_estimates({name: terms.Term(parts[0].at, term.estimate, error)})
    return replace(first, estimates=estimates)


def _by_path(posterior: Posterior) -> list[Floats]:
    """The posterior's arrays whose first two axes are the chain and the draw."""
    parents = [cells for name, cells in posterior.estimates.items() if name == PARENT_RATES]
    return [posterior.draws, *posterior.parameters.values(), *parents]  # type: ignore[list-item]
