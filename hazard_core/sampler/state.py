"""The state of one chain of the published beta process's sampler, and its starting point.

Each cell has a "latent" count of successes ("units") in c trials, with the success probability
omega. S is the sum of the units in a cell, the p ages below it and the q years before it. A larger
S raises the prior mean of the cell's death probability ("hazard"). `sampler.lattice` gives the
model. Arrays named `trial_` hold a Metropolis proposal until it is accepted.
"""

from typing import NamedTuple

import numpy as np

from hazard_core.sampler.lanes import WIDTH
from hazard_core.sampler.lattice import (
    IDLE_SUM,
    LONGEST_LINE,
    Floats,
    HazardShapes,
    Lattice,
    neighbourhood_sums,
)
from hazard_core.sampler.variates import Streams, seed_streams

START_SPREAD = 1.0  # of the chains' first omega, on the logit scale


class ChainState(NamedTuple):
    """The arrays that change as a chain runs. `sampler.lattice` explains their layout."""

    streams: Streams
    units: Floats  # the latents, stored along cohort diagonals
    sums: Floats  # S, which is kept up to date only in cells with data
    headings: Floats  # +1 or -1: a latent keeps its direction until a step is refused
    leap_sizes: Floats
    log_odds: Floats  # of omega, as the only element
    shift_size: Floats  # of a joint move of omega and the latents, as the only element
    likelihoods: Floats  # the rest is working space
    trial_units: Floats
    trial_sums: Floats
    trial_likelihoods: Floats
    bordered: Floats  # the latents as ages by years, with p and q zeros before them
    plain_sums: Floats  # S of every cell, the forecast included, flattened from ages by years
    hazards: Floats
    line: Floats  # three rows of weights for `lines.redraw_lines`


def start(lattice: Lattice, shapes: HazardShapes, generator: np.random.Generator) -> ChainState:
    """Latents drawn around an omega of this chain's own, so that chains start apart."""
    deaths, survivors = lattice.deaths[lattice.places], lattice.survivors[lattice.places]
    # Crude rates, kept strictly between 0 and 1 so that their mean has a logit.
    observed = ((deaths + 0.01) / (deaths + survivors + 1))[deaths + survivors > 0]
    centre = observed.mean() if observed.size else 0.5
    log_odds = np.log(centre / (1 - centre)) + START_SPREAD * generator.standard_normal()
    omega = 1 / (1 + np.exp(-log_odds))
    units = generator.binomial(lattice.trials.astype(np.int64), omega).astype(float)
    sums = np.zeros(len(units))
    sums[lattice.places] = neighbourhood_sums(units[lattice.places], shapes.p, shapes.q)
    # S drifts in a cell without data. A huge start keeps it from ever reaching zero.
    sums[lattice.deaths + lattice.survivors == 0] = IDLE_SUM
    return ChainState(
        streams=seed_streams(generator),
        units=units,
        sums=sums,
        headings=np.ones_like(sums),
        leap_sizes=1 + np.sqrt(lattice.trials * centre * (1 - centre)),
        log_odds=np.array([log_odds]),
        shift_size=np.array([2 / np.sqrt(1 + deaths.sum())]),
        likelihoods=np.zeros_like(sums),
        trial_units=np.zeros_like(sums),
        trial_sums=np.zeros_like(sums),
        trial_likelihoods=np.zeros_like(sums),
        bordered=np.zeros((shapes.ages + shapes.p) * (shapes.years + shapes.q) + WIDTH),
        plain_sums=np.zeros_like(shapes.alpha),
        line=np.zeros((3, LONGEST_LINE + max(shapes.p, shapes.q))),
        hazards=np.zeros_like(shapes.alpha),
    )
