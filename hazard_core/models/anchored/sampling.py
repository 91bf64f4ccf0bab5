"""From the anchored model's settings to its posterior, and to what it chooses from the data."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from hazard_core.models import terms
from hazard_core.models.anchored import dependence, drawing, judgement
from hazard_core.models.anchored.cautions import cautions
from hazard_core.models.anchored.drift import dropped_drift
from hazard_core.models.anchored.mixing import mixed
from hazard_core.models.anchored.surface import Surface, process_on
from hazard_core.models.anchored.terms import terms_of
from hazard_core.models.anchored.trend import trend_of
from hazard_core.models.base import ALONE, AS_SET, DEPENDENT, INDEPENDENT, Model, Posterior
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.chain import Chain
from hazard_core.models.prior import likeliest_shapes, trials_by_cell
from hazard_core.models.settings import PRIOR
from hazard_core.models.shocks import shock_estimates, shock_sentence
from hazard_core.models.trend import years_of_trend
from hazard_core.notices import note
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

if TYPE_CHECKING:
    from hazard_core.models.anchored.model import AnchoredBetaProcess

# The sd that each year of age adds to the log rate on the curve that closes a life table, as
# benchmarks/closure.py measures it. A posterior keeps it, so a saved fit's bands never change.
CLOSURE_ERROR = 0.01


def sample(
    model: AnchoredBetaProcess, table: MortalityTable, chain: Chain, horizon: int, watch: Watch
) -> Posterior:
    if model.c is not None:
        trials_by_cell(model.c, (table.shape[0], table.shape[1] + horizon))  # refuse it early
    shares, weights = zip(*judgement.whole_weights(model.year_weights), strict=True)
    stages = [watch.stage(i / len(shares), (i + 1) / len(shares)) for i in range(len(shares))]
    posterior = mixed(
        shares,
        (
            _sample(model.but(year_weights=whole), table, chain, horizon, stage)
            for whole, stage in zip(weights, stages, strict=True)
        ),
    )
    found = shock_sentence(table.year_bands.extended(horizon), posterior.estimates)
    return replace(posterior, notes=(*posterior.notes, *filter(None, [found])))


def _sample(
    model: AnchoredBetaProcess, table: MortalityTable, chain: Chain, horizon: int, watch: Watch
) -> Posterior:
    """The posterior of a model whose weights are all 0 or 1."""
    with one_blas_thread():
        surface = Surface(table, model, horizon, watch.stage(0, 0.2))
        process = surface.process(model)
        gaussian = process.nearly_gaussian
        solved = process if gaussian else surface.process(model.with_default_process())
        surface.solve(solved, watch.stage(0.2, 0.4))
        draw = drawing.gaussian if gaussian else drawing.exact
        drawn = draw(surface, process, model.long_term_rate, chain, watch.stage(0.4, 1))
        trend = trend_of(surface, years_of_trend(table.year_bands))
        parts = terms_of(surface)
    filled = surface.filled(model).settings
    shocks = shock_estimates(table, surface.centre, surface.excess, surface.shock_chances)
    return replace(
        drawn,
        estimates={
            **drawn.estimates,
            "reference": expit(surface.expected),
            "closure_error": np.array(CLOSURE_ERROR),
            **shocks,
            **trend.as_estimates(),
            **terms.as_estimates(parts),
        },
        chosen={name: filled[name] for name in (*PRIOR, "window") if model.settings[name] is None},
        notes=(*surface.notes, *drawn.notes, *_notes(model, surface)),
        warnings=(*cautions(surface, process, model.long_term_rate), *dropped_drift(surface)),
    )


def resolved(model: AnchoredBetaProcess, table: MortalityTable) -> AnchoredBetaProcess:
    with one_blas_thread():
        fullest = model.but(year_weights=judgement.whole_weights(model.year_weights)[0][1])
        return Surface(table, fullest, 0, Watch()).filled(model)


def rival_priors(model: AnchoredBetaProcess, table: MortalityTable) -> dict[str, Model]:
    """No anchor; the anchor with independent departures; and with dependent ones.

    Each is of the size that the data choose. Settings of the user's own make a fourth.
    """
    with one_blas_thread():
        spread = Surface(table, model, 0, Watch()).spread
    best = model.with_default_process()
    rivals: dict[str, Model] = {
        ALONE: BetaProcess(*likeliest_shapes(table), c=0),
        INDEPENDENT: best.but(a=dependence.independent_shape(spread), c=0),
        DEPENDENT: best,
    }
    return rivals if best == model else rivals | {AS_SET: model}


def prior_share(model: AnchoredBetaProcess, table: MortalityTable) -> Floats:
    if any(model.settings[name] is None for name in PRIOR):
        model = resolved(model, table)
    process = process_on(model.for_periods(slice(table.shape[1])), table.shape)
    information = model.weights(table) * table.deaths * (1 - np.nan_to_num(table.observed))
    return np.asarray(1 / (1 + information * process.own_variances))


def _notes(model: AnchoredBetaProcess, surface: Surface) -> list[str]:
    years, notes = surface.table.year_bands, list[str]()
    if surface.start:
        window = years.part(slice(surface.start, None)).span
        words = "Earlier years are graduated apart from it, and do not move the forecast."
        notes.append(note("trend-window", f"The trend is fitted to {window}. {words}"))
    if surface.start and (model.window or 0) > surface.window:
        most = judgement.MOST_WINDOW_PERIODS
        notes.append(note("window-cut", f"A trend window holds at most {most} periods.", most=most))
    spans = [each.year_bands.edges for each in (surface.table, surface.root.table)]
    outside = [y for y in model.year_weights or () if not any(s[0] <= y < s[-1] for s in spans)]
    if outside:
        given = ", ".join(map(str, outside))
        words = f"Weights are given for {given}, outside the table's years ({years.span})."
        notes.append(note("weights-outside", words, years=outside))
    return notes
