"""How a solved surface responds to extra terms in the logits, such as rating factors."""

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
        moved = np.zeros((*sampler.grid.shape, count + 1), dtype=np.float32)
        moved[:, :known, 1:] = terms[:, block.columns]
        drawn = sampler.draw(None, count + 1, moved).logits
        left = (drawn[..., 1:] - drawn[..., :1]).astype(float)
        shifts.append((left - moved[..., 1:])[:, block.within])
        # Blocks of years overlap, and each year's deaths must count once.
        own = np.zeros_like(moved[..., 1:], dtype=float)
        own[:, block.within] = moved[:, block.within, 1:]
        own, left = (each[:, :known].reshape(ages * known, count) for each in (own, left))
        misses = (solution.observed - solution.reference).astype(np.float32)
        gradient += own.T @ solution.latents.times_precision(misses[:, None])[:, 0]
        logits = surface.offset[:, block.columns][:, :known].ravel() + solution.hazard
        precisions = block.counts.linearised(logits, block.estimate.uncertainty)[1]
        information += own.T @ (precisions[:, None] * left)
    values, vectors = np.linalg.eigh((information + information.T) / 2)
    return Response(gradient, (vectors * values.clip(0)) @ vectors.T, np.hstack(shifts))
