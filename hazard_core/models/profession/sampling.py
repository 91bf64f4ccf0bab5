"""Fit a Poisson model and simulate its paths, with the notes and warnings that go with them.

The Poisson models are Lee-Carter and the age-period-cohort family (docs/methods/profession.md). A
"path" is one simulation of the death probabilities ("hazards") at all ages and years.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.models import terms
from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.profession.base import PoissonModel
from hazard_core.models.profession.estimate import PoissonEstimate, PoissonLikelihood
from hazard_core.models.profession.exposed_cells import ExposedCells
from hazard_core.models.profession.forecast import PoissonForecast
from hazard_core.models.profession.layout import ParameterLayout
from hazard_core.models.profession.series import Generator
from hazard_core.models.trend import years_of_trend
from hazard_core.notices import Notice, note, warning
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

BLOCK_VALUES = 2**19  # simulated at once
YOUNGEST_ON_A_CURVE = 40  # below it, log mortality is far from a line or a parabola in age


@one_blas_thread()
def sample(
    model: PoissonModel, table: MortalityTable, chain: Chain, horizon: int, watch: Watch
) -> Posterior:
    """Independent paths about the maximum likelihood estimate.

    The estimate named `central` holds the death probabilities of the path without noise.
    """
    observed = ExposedCells(table, model.title)
    layout = ParameterLayout(observed, model.terms)
    likelihood = PoissonLikelihood(layout)
    estimate = likelihood.maximised(watch)
    values, root = estimate.values, likelihood.covariance_root(estimate.values)
    forecast = PoissonForecast(
        layout, values, root if model.parameter_uncertainty else None, horizon
    )

    def hazards(count: int, generator: Generator) -> NDArray[Any]:
        logs = forecast.log_rates(count, generator)
        if model.start == "actual":
            observed.start_from_actual(logs)
        return observed.hazards(logs)

    central = hazards(1, None)[0]
    draws = np.empty((chain.chains, chain.kept, *central.shape), dtype=np.float32)
    block = max(BLOCK_VALUES // central.size, 1)

    def advance(index: int) -> Iterator[float]:
        generator = chain.generator(index)
        for begin in range(0, chain.kept, block):
            part = draws[index, begin : begin + block]
            part[:] = hazards(len(part), generator)
            yield (begin + len(part)) / chain.kept

    chain.run(advance, watch)
    trend_horizon = len(years_of_trend(table.year_bands)) - table.shape[1]
    return Posterior(
        draws,
        method="Poisson maximum likelihood, with independent simulated paths",
        parameters=_drift_and_step_draws(forecast, chain),
        estimates={
            **forecast.estimates(),
            "deviance": np.array(estimate.deviance),
            **PoissonForecast(layout, values, None, trend_horizon).trend().as_estimates(),
            **terms.as_estimates(forecast.terms(root)),
            "central": central,
        },
        notes=tuple(_notes(model, layout)),
        warnings=tuple(_warnings(model.title, layout, estimate)),
        independent=True,
    )


def _drift_and_step_draws(forecast: PoissonForecast, chain: Chain) -> dict[str, Floats]:
    """Each period index's drift and step sd, drawn from their sampling distributions."""
    # The chains use the streams numbered below `chain.chains`, so this one is unused.
    generator, shape = chain.generator(chain.chains), (chain.chains, chain.kept)
    walk, draws = forecast.walk, {}
    freedom = len(walk.known) - 2  # the number of steps, less one for the drift
    for number, drift in enumerate(walk.drift * forecast.scale):
        ending = str(number + 1) if number else ""
        variance = walk.covariance[number, number] * forecast.scale**2
        steps = np.sqrt(variance * freedom / generator.chisquare(freedom, shape))
        draws[f"drift{ending}"] = generator.normal(drift, steps / np.sqrt(walk.span))
        draws[f"step_sd{ending}"] = steps
    return draws


def _notes(model: PoissonModel, layout: ParameterLayout) -> Iterator[Notice]:
    observed, width = layout.observed, layout.cohort_width
    if len(observed.rows) < observed.table.shape[0]:
        yield note(
            "unexposed-ages",
            "Ages with no exposure in any year take the rates of the nearest age that has some.",
        )
    if left_out := int((observed.exposure > 0).sum() - layout.counted.sum()):
        yield note(
            "corner-cohorts",
            "The oldest and youngest cohorts are seen too briefly to estimate, so their "
            f"{left_out} cells are left out of the fit. The youngest are forecast; the oldest take "
            "the effect of the next.",
            cells=left_out,
        )
    if width > 1 and len(layout.cohorts):
        words = f"The table's bands tell years of birth only in groups of {width}."
        yield note("banded-cohorts", words, width=width)
    if not model.parameter_uncertainty:
        yield note(
            "no-band",
            f"Observed years have no band: {model.title}'s parameters are taken as known. "
            "Turn on parameter uncertainty to give them one.",
        )


def _warnings(title: str, layout: ParameterLayout, estimate: PoissonEstimate) -> Iterator[Notice]:
    if estimate.level_loading:
        yield warning(
            "level-loading",
            f"These deaths do not show that ages improve at different speeds, which {title} needs "
            "to tell its two trends apart. It was fitted with one speed, as APC is.",
        )
    if not estimate.converged:
        yield warning(
            "unsettled",
            f"{title} did not settle: its estimates were still moving when the search ended, "
            "so its forecast cannot be trusted.",
            "Try other ages or years, or another model.",
        )
    if layout.lacking:
        yield warning(
            "terms-left-out",
            f"The table has too few ages or years for all of {title}'s terms, so this fit leaves "
            f"out {' and '.join(layout.lacking)}.",
            "Choose more ages, or narrower bands.",
        )
    youngest = layout.observed.table.ages[layout.observed.rows[0]]
    if not layout.terms.levels and youngest < YOUNGEST_ON_A_CURVE and layout.ages > layout.indices:
        yield warning(
            "ages-too-young",
            f"{title} draws one smooth curve through all ages, which suits ages from about 50. "
            f"This table starts at {youngest}.",
            "Choose older ages, or another model.",
        )
