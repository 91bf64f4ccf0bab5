"""The trend of a solved surface: its posterior mean without shocks and one-year noise.

A `Surface` is the anchored model fitted to one table, in logits of the death probability. The table
may follow a reference (a larger population or a standard table) or a pool (the sum of several
groups). Its `anchor` is then those rates, and its `parent` is their fitted surface, if any. The
trend is the trend of those rates, plus the table's own Gaussian effects.

Effects are fitted in blocks of years, of which the last is the "trend window". A "departure" is
what one cell differs by from the effects. Arrays named `parts` are shaped (2, age, year): the
logits, and their cohort part.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from hazard_core.bands import Bands
from hazard_core.models.anchored import priors, references
from hazard_core.models.anchored.block_sampler import BlockSampler
from hazard_core.models.anchored.effects import AgeYearGrid, Effect
from hazard_core.models.anchored.surface import Surface
from hazard_core.models.trend import Trend
from hazard_core.standard import StandardTable
from hazard_core.table import Floats


def trend_of(surface: Surface, years: Bands) -> Trend:
    """The trend over `years`, which begin with the table's and need not end with the forecast."""
    return Trend(*(_borrowed(surface, years) + _own(surface, years)))


def _own(surface: Surface, years: Bands) -> Floats:
    """What the table's own effects add to the trend, shaped (logits or cohort part, age, year)."""
    *earlier, (_, window) = surface.blocks
    grid = AgeYearGrid(
        window.grid.age_bands, years.part(slice(surface.start, None)), window.grid.weights
    )
    parts = _lasting(window, surface.lasting_effects(grid), grid.shape)
    if surface.anchor is None:
        parts[0] += priors.typical_trend(grid)
    for block, sampler in reversed(earlier):
        past = _lasting(sampler, surface.lasting_effects(sampler.grid), sampler.grid.shape)
        if surface.anchor is None:
            past[0] += surface.offset[:, block.columns]
        # Separately fitted blocks do not meet exactly, and the gap would look like one year's
        # improvement. Spread it over the earlier block. A cohort part's level is arbitrary, so
        # that part is simply shifted.
        step = parts[..., :1] - past[..., block.within.stop, None]
        past = past[..., block.within]
        past[0] += step[0] * np.linspace(0, 1, past.shape[-1], endpoint=False)
        past[1] += step[1]
        parts = np.concatenate([past, parts], axis=-1)
    return parts


def _lasting(sampler: BlockSampler, effects: Sequence[Effect], shape: tuple[int, int]) -> Floats:
    """The posterior mean of `effects` without one-year noise, and its cohort part, stacked."""
    parts, variances = np.zeros((2, *shape)), sampler.variances
    parts[0] += _mean_departure(sampler)
    for effect, place in zip(effects, sampler.design.slices, strict=False):
        known = sampler.solution.mean[place, 0]
        # Gaussian conditioning: each component's mean, in the forecast too, is its covariance with
        # the known coefficients times `pull`. Sum all but the one-year noise.
        pull = linalg.solve(effect.covariance(variances, len(known)), known, assume_a="pos")
        coefficients = sum(
            variances[name] * (covariance[:, : len(known)] @ pull)
            for name, covariance in effect.shapes.items()
            if not priors.is_passing(name)
        )
        cells = effect.loading * np.asarray(coefficients)[effect.index]
        parts[0] += cells
        if priors.is_cohort(effect):
            parts[1] += cells
    return parts


def _mean_departure(sampler: BlockSampler) -> Floats:
    """Each age's mean departure, including the level that all departures share (omega)."""
    level = sampler.mean_of(["omega" in effect.shapes for effect in sampler.effects])
    departures = sampler.hazard - sampler.systematic + level
    return np.asarray(departures[:, : sampler.grid.known].mean(axis=1, keepdims=True))


def _borrowed(surface: Surface, years: Bands) -> Floats:
    """The trend of the surface's reference or pool, shaped (logits or cohort part, age, year)."""
    table, parent, reference = surface.table, surface.parent, surface.model.reference
    parts = np.zeros((2, table.shape[0], len(years)))
    if parent is not None:
        periods = parent.table.year_bands
        theirs = trend_of(parent, periods.extended(references.periods_needed(periods, years)))
        anchor = references.from_population(theirs.logits, parent.table, table, years)
        parts[0] = anchor.logits + _lead(surface, years)
        parts[1] = anchor.by_age @ theirs.cohort @ anchor.by_year.T
    elif isinstance(reference, StandardTable):
        parts[0] = references.from_standard(reference, table, years).logits
    return parts


def _lead(surface: Surface, years: Bands) -> Floats | float:
    """How far a group's own reference lies from that of its pool."""
    own, common = surface.model.own_reference, surface.model.reference
    if isinstance(own, StandardTable) and isinstance(common, StandardTable):
        logits = [references.from_standard(each, surface.table, years) for each in (own, common)]
        return logits[0].logits - logits[1].logits
    if isinstance(surface.lead, float):
        return surface.lead
    # After the table's last year the difference stays as it was then.
    return surface.lead[:, np.minimum(np.arange(len(years)), surface.table.shape[1] - 1)]
