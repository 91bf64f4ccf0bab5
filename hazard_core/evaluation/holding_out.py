"""Holding data out of a table, and out of the reference tables that a model carries.

A model's "reference" is a larger population that it measures the table against. Its "pool" is the
sum of the groups that the table is one of, and so contains the table's own deaths.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.models.base import Model
from hazard_core.table import MortalityTable


def known_part(table: MortalityTable, held_out: int, window: int | None = None) -> MortalityTable:
    """The table without its last `held_out` periods, and with at most `window` before them."""
    kept = len(table.years) - held_out
    if kept < 1:
        raise InputError(
            f"Holding out {held_out} of the table's {len(table.years)} periods leaves none to "
            "fit. Shorten the horizon or choose more years."
        )
    first = 0 if window is None else max(kept - window, 0)
    return table.select(years=(int(table.years[first]), int(table.years[kept - 1])))


def known_model(
    model: Model, known: MortalityTable, whole: MortalityTable, horizon: int, *, cut: bool = True
) -> Model:
    """`model` adapted to `known`, a run of the years of `whole`, and a forecast of `horizon`.

    A c that is given by cell is cut to those years. With `cut`, the model's reference and pool also
    lose the years after `known`, so that it cannot see what it is to forecast.
    """
    first = whole.year_bands.index_of(known.years[0], "year")
    model = model.for_periods(slice(first, first + len(known.years) + horizon))
    return model.until(known.year_bands.edges[-1] - 1) if cut else model


def hiding(
    table: MortalityTable, model: Model, hidden: NDArray[np.bool_]
) -> tuple[MortalityTable, MortalityTable, Model]:
    """Mark the `hidden` cells as missing, in the table and in the model's pool.

    Returns the table to fit, the complete table to score against, and the model.
    """

    def own_lives(counts: MortalityTable) -> MortalityTable:
        """The table with each cell's exposure on its own, under the "initial" convention.

        Under "cumulative", hiding a cell would also take its lives from the ages below it.
        """
        return replace(counts, exposure=counts.rate_exposure, convention="initial")

    def without(counts: MortalityTable) -> MortalityTable:
        counts = own_lives(counts)
        if counts.age_bands != table.age_bands or not np.isin(table.years, counts.years).all():
            return counts
        marks = np.zeros(counts.shape, dtype=bool)
        marks[:, np.isin(counts.years, table.years)] = hidden
        return replace(counts, missing=counts.missing | marks)

    return without(table), own_lives(table), model.with_tables(own_lives, pool=without)
