"""The steps of an anchored fit, from the model's settings to its posterior.

The anchored model (docs/methods/anchored.md) is a trend, plus shocks such as pandemics, plus each
cell's "departure" from them. Departures follow a beta process with the shapes a and b, whose
dependence has the strength c and spans p ages and q years.

A `Surface` is the model fitted to one table. Its `centre` is the posterior mean logits of the death
probabilities, `excess` is the shocks' part of those, and `expected` is the logits that A/E is
measured against.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit

from hazard_core.models import terms
from hazard_core.models.anchored import assumptions, dependence, drawing
from hazard_core.models.anchored.messages import fit_notes, fit_warnings
from hazard_core.models.anchored.mixture import mix_posteriors
from hazard_core.models.anchored.settings import AnchoredSettings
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
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

# The sd that each year of age adds to the log rate on the curve that closes a life table, as
# benchmarks/closure.py measures it. A posterior keeps it, so a saved fit's bands never change.
CLOSURE_ERROR = 0.01


def sample(
    model: AnchoredSettings, table: MortalityTable, chain: Chain, horizon: int, watch: Watch
) -> Posterior:
    """The posterior. Each distinct calendar-year weight between 0 and 1 costs one more fit."""
    if model.c is not None:
        trials_by_cell(model.c, (table.shape[0], table.shape[1] + horizon))  # refuse it early
    shares, weights = zip(*assumptions.binary_weights(model.year_weights), strict=True)
    stages = [watch.stage(i / len(shares), (i + 1) / len(shares)) for i in range(len(shares))]
    posterior = mix_posteriors(
        shares,
        (
            _sample(model.but(year_weights=whole), table, chain, horizon, stage)
            for whole, stage in zip(weights, stages, strict=True)
        ),
    )
    if found := shock_sentence(table.year_bands.extended(horizon), posterior.estimates):
        return replace(posterior, notes=(*posterior.notes, found))
    return posterior


@one_blas_thread()
def _sample(
    model: AnchoredSettings, table: MortalityTable, chain: Chain, horizon: int, watch: Watch
) -> Posterior:
    """The posterior of a model whose calendar-year weights are all 0 or 1."""
    surface = Surface(table, model, horizon, watch.stage(0, 0.2))
    process = surface.process(model)
    gaussian = process.nearly_gaussian
    # The trend can be solved only under the process's normal approximation. Where that fails, solve
    # it with the default a, b, c, p and q, and sample the departures by Markov chain.
    solved = process if gaussian else surface.process(model.with_default_process())
    surface.solve(solved, watch.stage(0.2, 0.4))
    draw = drawing.gaussian if gaussian else drawing.exact
    drawn = draw(surface, process, chain, watch.stage(0.4, 1))
    return replace(
        drawn,
        estimates={
            **drawn.estimates,
            "reference": expit(surface.expected),
            "closure_error": np.array(CLOSURE_ERROR),
            **shock_estimates(table, surface.centre, surface.excess, surface.shock_chances),
            **trend_of(surface, years_of_trend(table.year_bands)).as_estimates(),
            **terms.as_estimates(terms_of(surface)),
        },
        chosen=surface.chosen(model),
        notes=(*surface.notes, *drawn.notes, *fit_notes(surface)),
        warnings=tuple(fit_warnings(surface, process)),
    )


@one_blas_thread()
def chosen_settings(model: AnchoredSettings, table: MortalityTable) -> dict[str, Any]:
    """The value that a fit to `table` would choose for each setting that `model` leaves as None."""
    # Count in full every year whose weight is above 0.
    fullest = model.but(year_weights=assumptions.binary_weights(model.year_weights)[0][1])
    return Surface(table, fullest, 0, Watch()).chosen(model)


@one_blas_thread()
def rival_priors(model: AnchoredSettings, table: MortalityTable) -> dict[str, Model]:
    """The models that `compare_priors` scores, by name.

    They are a beta prior with no trend, the trend with independent departures, and the trend with
    dependent ones, each of the size that the data choose. The user's own a, b, c, p and q, if any
    are set, make a fourth.
    """
    spread = Surface(table, model, 0, Watch()).spread
    best = model.with_default_process()
    rivals: dict[str, Model] = {
        ALONE: BetaProcess(*likeliest_shapes(table), c=0),
        INDEPENDENT: best.but(a=dependence.independent_shape(spread), c=0),
        DEPENDENT: best,
    }
    return rivals if best == model else rivals | {AS_SET: model}


def prior_share(model: AnchoredSettings, table: MortalityTable) -> Floats:
    """The prior's weight in each cell's departure, against that of the cell's own deaths."""
    if any(model.settings[name] is None for name in PRIOR):
        model = model.resolved(table)
    process = process_on(model.for_periods(slice(table.shape[1])), table.shape)
    information = model.weights(table) * table.deaths * (1 - np.nan_to_num(table.observed))
    return np.asarray(1 / (1 + information * process.own_variances))
