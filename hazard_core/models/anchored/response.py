"""How a solved surface responds to extra terms in the logits, such as rating factors.

A `Surface` is the anchored model fitted to one table, in logits of the death probability. Adding a
term to the logits makes the surface's own effects move to cancel part of it. This module measures
that to first order, without a refit.
"""

from typing import NamedTuple

import numpy as np

from hazard_core.models.anchored.surface import Surface
from hazard_core.table import Floats


class Response(NamedTuple):
    """The gradient and information of the terms' log likelihood, with the surface integrated out.

    `shifts` is how far the surface's logits move for a unit of each term, shaped (age, year, term).
    """

    gradient: Floats
    information: Floats
    shifts: Floats


def response(surface: Surface, terms: Floats) -> Response:
    """The surface's linear response to `terms`, which are shaped (age, year with data, term)."""
    ages, _, count = terms.shape
    gradient, information, shifts = np.zeros(count), np.zeros((count, count)), []
    for block, sampler in surface.blocks:
        known, solution = sampler.grid.known, sampler.solution
        # Column 0 adds nothing, and column 1 + j adds term j. Without a generator `draw` gives
        # posterior means, so `left` is the part of each term that the surface does not offset.
        moved = np.zeros((*sampler.grid.shape, count + 1), dtype=np.float32)
        moved[:, :known, 1:] = terms[:, block.columns]
        drawn = sampler.draw(None, count + 1, moved).logits
        left = (drawn[..., 1:] - drawn[..., :1]).astype(float)
        shifts.append((left - moved[..., 1:])[:, block.within])
        # Blocks of years overlap, and each year's deaths must count once.
        own = np.zeros_like(moved[..., 1:], dtype=float)
        own[:, block.within] = moved[:, block.within, 1:]
        own, left = (each[:, :known].reshape(ages * known, count) for each in (own, left))
        # The residuals from the fitted trend and shocks.
        misses = (solution.observed - solution.systematic).astype(np.float32)
        gradient += own.T @ solution.latents.times_precision(misses[:, None])[:, 0]
        logits = surface.offset[:, block.columns][:, :known].ravel() + solution.hazard
        precisions = block.counts.linearised(logits, block.estimate.uncertainty)[1]
        information += own.T @ (precisions[:, None] * left)
    # Make the information symmetric and positive semi-definite.
    values, vectors = np.linalg.eigh((information + information.T) / 2)
    return Response(gradient, (vectors * values.clip(0)) @ vectors.T, np.hstack(shifts))
