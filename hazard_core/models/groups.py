"""Several groups, such as the sexes of one file, fitted around their pooled trend."""

import threading
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.chain import DRAW_BYTES, Chain
from hazard_core.models.fitting import DEFAULT_CHAIN, fit
from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable
from hazard_core.watch import Progress, Watch

FEWEST_PATHS = 500


def fit_groups(
    tables: Mapping[str, MortalityTable],
    model: AnchoredBetaProcess | None = None,
    chain: Chain = DEFAULT_CHAIN,
    *,
    horizon: int = 0,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> dict[str, Fit]:
    """A fit for each group, as the pooled path plus a gap that stays bounded.

    Path i of every group has the same pooled path, so figures add up across groups path by path.
    That also holds when each group's `model` is fitted again with one chain and horizon.
    """
    model = AnchoredBetaProcess() if model is None else model
    if not isinstance(model, AnchoredBetaProcess):
        raise InputError("Only the anchored beta process can fit groups around a pooled trend.")
    pool = pooled(tables)
    around = replace(model, pool=pool)
    horizon = limits.whole_number("The horizon", horizon, 0, limits.MAX_HORIZON)
    shared = shared_chain(chain, pool, len(tables), horizon)
    thinned = (
        f"The groups share one budget for draws, so they were thinned to {shared.kept:,} a chain.",
    ) * (shared != chain)
    watch, fits = Watch(progress, cancel), {}
    for done, (name, table) in enumerate(tables.items()):
        stage = watch.stage(done / len(tables), (done + 1) / len(tables))
        one = fit(table, around, shared, horizon=horizon, progress=stage.report, cancel=cancel)
        fits[name] = replace(one, posterior=replace(one.posterior, notes=one.notes + thinned))
    return fits


def shared_chain(chain: Chain, pool: MortalityTable, groups: int, horizon: int) -> Chain:
    """`chain`, thinned until all the groups' draws together fit one budget."""
    cells = groups * pool.shape[0] * (pool.shape[1] + horizon)
    return chain.within_budget(min(cells, limits.DRAWS_BUDGET_BYTES // DRAW_BYTES // FEWEST_PATHS))


def pooled(tables: Mapping[str, MortalityTable]) -> MortalityTable:
    """The sum of the groups. A cell is missing only where every group lacks it."""
    if not isinstance(tables, Mapping) or len(tables) < 2:
        raise InputError("Give two or more groups, as a mapping from each name to its table.")
    first_name, first = next(iter(tables.items()))
    for name, table in tables.items():
        if not isinstance(table, MortalityTable):
            raise InputError(f"The group {name} must be a MortalityTable, not {table!r:.60}.")
        if (table.age_bands, table.year_bands) != (first.age_bands, first.year_bands):
            raise InputError(
                f"The groups {first_name} ({_extent(first)}) and {name} ({_extent(table)}) have "
                "different bands. Select and regroup them to the same ages and years."
            )
        if table.convention != first.convention:
            raise InputError(
                f"The groups {first_name} and {name} count lives at risk differently. "
                "Read both with the same at_risk."
            )
    return MortalityTable(
        np.sum([table.deaths for table in tables.values()], axis=0),
        np.sum([table.exposure for table in tables.values()], axis=0),
        first.age_bands,
        first.year_bands,
        first.convention,
        name="All groups",
        missing=np.all([table.missing for table in tables.values()], axis=0),
    )


def _extent(table: MortalityTable) -> str:
    ages, years = table.age_bands, table.year_bands
    return f"ages {ages.span} in {len(ages)} bands, years {years.span} in {len(years)}"
