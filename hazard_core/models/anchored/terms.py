"""The age-period, cohort and shock parts of the trend window, with their posterior errors.

A `Surface` is the anchored model fitted to one table, and its trend window is the latest years, on
which the forecast rests. Its `parent` is the fitted population, or pool of groups, whose trend it
follows, and `root` is the last in that chain. Its `anchor` is None if it follows no other rates.

Each part ("term") is a linear combination of the model's coefficients, so its mean and standard
error follow from their Gaussian posterior. `TERM_DESCRIPTIONS` in `models.terms` says what each
means.
"""

import numpy as np
from scipy import sparse

from hazard_core.models.anchored import priors
from hazard_core.models.anchored.surface import Surface
from hazard_core.models.terms import FOLLOWED, Term
from hazard_core.table import Floats


def terms_of(surface: Surface) -> dict[str, Term]:
    """The surface's terms by name.

    For a table that follows a population or a pool they are what the table adds, and the terms of
    the trend that it follows are given too.
    """
    followed = _own_terms(surface.root) if surface.parent else {}
    return _own_terms(surface) | {FOLLOWED + name: term for name, term in followed.items()}


def _own_terms(surface: Surface) -> dict[str, Term]:
    block, sampler = surface.blocks[-1]
    design, grid, solution = sampler.design, sampler.grid.past, sampler.solution
    ages, years = grid.shape

    def columns(chosen: list[bool]) -> Floats:
        """1 for each coefficient of the `chosen` effects, of which a shock's come last."""
        return np.repeat(chosen, design.sizes).astype(float)

    def term(at: np.ndarray, sums: Floats, known: Floats | float = 0.0) -> Term:
        """The term `sums @ coefficients + known`, where `sums` has a row for each of `at`."""
        root = sums.astype(np.float32) @ solution.error_root
        return Term.of(at, sums @ solution.mean[:, 0] + known, root)

    # Masks that split the coefficients into cohort, shock and age-period ones.
    own_shocks = len(design.sizes) - len(sampler.effects)
    of_cohorts = columns([*map(priors.is_cohort, sampler.effects), *[False] * own_shocks])
    shared = [priors.SHARED_SHOCK in effect.shapes for effect in sampler.effects]
    of_shocks = columns([*shared, *[True] * own_shocks])
    age_period = 1 - of_cohorts - of_shocks
    drift = np.zeros(grid.shape) if surface.anchor else priors.typical_trend(grid)

    deaths = block.counts.deaths.reshape(grid.shape).sum(axis=1) + 1e-9
    shares = deaths / deaths.sum()
    # Row t takes the coefficients to year t's logit, averaged over the ages by their deaths.
    by_year = (sparse.kron(shares[None], sparse.eye_array(years)) @ design.matrix).toarray()
    usual = shares @ (drift - drift[:, -1:])
    terms = {
        "period": term(grid.year_bands.lower, (by_year - by_year[-1]) * age_period, usual),
        "shock": term(grid.year_bands.lower, by_year * of_shocks),
    }
    if years > 1:
        centred = grid.times - grid.times.mean()
        fall = -centred / (centred @ centred)  # of a least-squares line
        # Row x takes the coefficients to the yearly fall in age x's logit.
        by_age = (sparse.kron(sparse.eye_array(ages), fall[None]) @ design.matrix).toarray()
        terms["age"] = term(grid.age_bands.lower, by_age * age_period, drift @ fall)
    if of_cohorts.any():
        places = np.flatnonzero(of_cohorts)
        births = priors.cohort_times(grid) + grid.year_bands.edges[-2] - grid.age_bands.edges[0]
        # The level by age holds the cohorts' mean, so only their differences from it are known.
        differences = np.eye(design.size)[places] - of_cohorts / len(places)
        terms["cohort"] = term(births, differences)
    return terms
