"""Reads a reference file, which may be a population's counts or a standard table of rates.

A reference is the mortality that a small population, such as a scheme, is compared with or fitted
relative to. `hints` are settings for reading the file, and giving any of `STANDARD_ONLY` says that
it is a standard table.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from hazard_core.errors import InputError
from hazard_core.reading.cells.grid import read_grids
from hazard_core.reading.cells.sources import Source, named, read_bytes
from hazard_core.reading.guess.figure_search import counts_plan, find_figures
from hazard_core.reading.plan import Plan
from hazard_core.reading.standards.base_tables import read_standard
from hazard_core.reading.standards.printed import is_life_table
from hazard_core.reading.tables import read_table
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable

STANDARD_ONLY = ("series", "kind", "per", "age_basis", "select_by")


def read_reference(
    source: Source, population: Source | None = None, *, sex: str = "total", **hints: Any
) -> MortalityTable | StandardTable:
    """A population's table if there are deaths and exposure, else a standard table of rates."""
    if population is not None:
        return read_table(source, population, sex=sex, **hints)
    file = named(*read_bytes(source))
    if hints.keys().isdisjoint(STANDARD_ONLY) and _has_counts(file, counts_plan(hints)):
        return read_table(file, sex=sex, **hints)
    return read_standard(file, sex=sex, **hints)


def _has_counts(file: Source, plan: Plan) -> bool:
    """Whether the file has both deaths and population, and is not a life table."""
    with suppress(InputError):  # XTbML has no grid, and read_standard names any real fault
        grids = read_grids(file, encoding=plan.encoding, separator=plan.separator)
        figures = find_figures(grids, plan)
        measures = set(figures.frame["measure"].unique())
        return {"deaths", "population"} <= measures and not is_life_table(figures)
    return False
