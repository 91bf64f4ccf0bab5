"""How a Poisson model's central forecast answers one more year of deaths.

Its paths cannot say: they take the drift as known, where a refit would estimate it again.
"""

from dataclasses import replace

import numpy as np

from hazard_core.models.profession.base import PoissonModel
from hazard_core.models.profession.estimate import PoissonLikelihood
from hazard_core.models.profession.exposed_cells import ExposedCells
from hazard_core.models.profession.forecast import PoissonForecast
from hazard_core.models.profession.layout import ParameterLayout
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch


def refits(
    model: PoissonModel,
    table: MortalityTable,
    horizon: int,
    deaths: Floats,
    exposure: Floats,
    share: float,
) -> Floats:
    """Death probabilities after a year with these counts by age, shaped (1 + age, age, year).

    The first is that refit. In each of the others, one age has a `share` more deaths.
    """
    longer = replace(
        table,
        deaths=np.column_stack([table.deaths, deaths]),
        exposure=np.column_stack([table.exposure, exposure]),
        year_bands=table.year_bands.extended(1),
        missing=np.column_stack([table.missing, exposure == 0]),
    )
    observed = ExposedCells(longer, model.title)
    layout, rows = ParameterLayout(observed, model.structure), observed.rows
    with one_blas_thread():
        likelihood = PoissonLikelihood(layout)
        best = likelihood.maximised(Watch()).values
        values = np.tile(best, (1 + len(deaths), 1))
        values[1 + rows] += share * deaths[rows, None] * likelihood.per_last_death(best)
        logs = PoissonForecast(layout, best, None, horizon - 1).refitted(values)
    if model.start == "actual":
        observed.start_from_actual(logs)
        logs[1 + rows, np.arange(len(rows)), longer.shape[1] :] += share * (deaths[rows, None] > 0)
    return observed.hazards(logs)
