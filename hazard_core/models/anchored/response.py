"""How a solved surface answers when a few more terms are added to the logits of its data."""

from typing import NamedTuple

import numpy as np

from hazard_core.models.anchored.surface import Surface
from hazard_core.table import Floats


class Response(NamedTuple):
    """With the surface integrated out, the terms' log likelihood has this slope and curvature.

    `shifts` is how far the surface's logits move for a unit of each, shaped (age, year, term).
    """

    gradient: Floats
    information: Floats
    shifts: Floats


def response(surface: Surface, terms: Floats) -> Response:
    """`terms` is shaped (age, year with data, term). The surface is linear in them."""
    ages, _, count = terms.shape
    gradient, information, shifts = np.zeros(count), np.zeros((count, count)), []
    for piece, stretch in surface.stretches:
        known, solution = stretch.grid.known, stretch.solution
        moved = np.zeros((*stretch.grid.shape, count + 1), dtype=np.float32)
        moved[:, :known, 1:] = terms[:, piece.columns]
        drawn = stretch.draw(None, count + 1, moved).logits
        left = (drawn[..., 1:] - drawn[..., :1]).astype(float)
        shifts.append((left - moved[..., 1:])[:, piece.within])
        # Stretches overlap, and each year's deaths must count once.
        own = np.zeros_like(moved[..., 1:], dtype=float)
        own[:, piece.within] = moved[:, piece.within, 1:]
        own, left = (each[:, :known].reshape(ages * known, count) for each in (own, left))
        misses = (solution.observed - solution.reference).astype(np.float32)
        gradient += own.T @ solution.latents.weighed(misses[:, None])[:, 0]
        logits = surface.offset[:, piece.columns][:, :known].ravel() + solution.hazard
        precisions = piece.evidence.linearised(logits, piece.estimate.uncertainty)[1]
        information += own.T @ (precisions[:, None] * left)
    values, vectors = np.linalg.eigh((information + information.T) / 2)
    return Response(gradient, (vectors * values.clip(0)) @ vectors.T, np.hstack(shifts))
