"""Refit a Poisson model with one more year of deaths, for the one-year view of capital.

That view needs the change in the central forecast for each extra death next year. A fit's simulated
paths do not give it, because they keep the fitted drift, and a refit estimates it anew.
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
    """Central death probabilities after `table` gains one more year, in several scenarios.

    `deaths` and `exposure` are the added year's, by age. The result is shaped (scenario, age,
    year), over the table's years and `horizon` more, of which the added year is the first.

    Scenario 0 is the maximum likelihood fit to the extended table. In scenario 1 + i, the added
    year's deaths at age i are higher by the fraction `share` (0.05 for 5%). To save a full fit for
    each age, those scenarios use a linear approximation: scenario 0's parameters, plus the extra
    deaths times the parameters' derivative with respect to those deaths.
    """
    longer = replace(
        table,
        deaths=np.column_stack([table.deaths, deaths]),
        exposure=np.column_stack([table.exposure, exposure]),
        year_bands=table.year_bands.extended(1),
        missing=np.column_stack([table.missing, exposure == 0]),
    )
    observed = ExposedCells(longer, model.title)
    # `rows` are the table's ages that have exposure. Only they are fitted.
    layout, rows = ParameterLayout(observed, model.terms), observed.rows
    with one_blas_thread():
        likelihood = PoissonLikelihood(layout)
        best = likelihood.maximised(Watch()).values
        values = np.tile(best, (1 + len(deaths), 1))  # shaped (scenario, parameter)
        extra_deaths = share * deaths[rows, None]
        values[1 + rows] += extra_deaths * likelihood.per_last_death(best)
        logs = PoissonForecast(layout, best, None, horizon - 1).refitted(values)
    if model.start == "actual":
        # The forecast starts from the added year's observed rates. So in each age's own scenario,
        # that age's forecast log rates also rise by log(1 + share), taken as `share`.
        observed.start_from_actual(logs)
        scenarios, own_ages, first_forecast = 1 + rows, np.arange(len(rows)), longer.shape[1]
        logs[scenarios, own_ages, first_forecast:] += share * (deaths[rows, None] > 0)
    return observed.hazards(logs)
