"""The function `fit`, which fits any model to a table and reviews the result."""

import threading
import time
from dataclasses import replace

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.models.base import Model
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.result import Fit
from hazard_core.models.review.findings import reviewed
from hazard_core.table import MortalityTable
from hazard_core.watch import Progress, Watch


def fit(
    table: MortalityTable,
    model: Model,
    chain: Chain = DEFAULT_CHAIN,
    *,
    horizon: int = 0,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Fit:
    """Fit `model` to `table` and forecast `horizon` periods.

    `progress` is called with the share done. Setting `cancel` raises `Cancelled`. A chain whose
    draws would not fit in memory is thinned further, and the fit's `chain` is the one that ran.
    """
    check_types("fit", (table, MortalityTable), (model, Model), (chain, Chain))
    horizon = limits.whole_number("The horizon", horizon, 0, limits.MAX_HORIZON)
    watch = Watch(progress, cancel)
    watch.check()
    started = time.perf_counter()
    chain, notes = chain.for_cells(len(table.ages) * (len(table.years) + horizon))
    posterior = model.sample(table, chain, horizon, watch)
    posterior = replace(posterior, notes=(*posterior.notes, *notes))
    watch.report(1.0)
    return reviewed(Fit(table, model, chain, horizon, posterior, time.perf_counter() - started))


def check_types(function: str, *arguments: tuple[object, type]) -> None:
    """Refuse an argument of a public `function` that is not of the type that is paired with it."""
    for value, kind in arguments:
        if not isinstance(value, kind):
            raise InputError(
                f"{function} needs a {kind.__name__} where it was given {value!r:.60}."
            )
