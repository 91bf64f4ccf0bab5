"""`fit`, the one way in to every model."""

import threading
import time
from dataclasses import replace

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.models.base import Model
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.recording import unrecorded_warnings
from hazard_core.models.result import Fit
from hazard_core.notices import Severity, note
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

    `progress` is called with the share done. Setting `cancel` raises `Cancelled`.
    """
    for value, kind in ((table, MortalityTable), (model, Model), (chain, Chain)):
        if not isinstance(value, kind):
            raise InputError(f"fit needs a {kind.__name__} where it was given {value!r:.60}.")
    horizon = limits.whole_number("The horizon", horizon, 0, limits.MAX_HORIZON)
    watch = Watch(progress, cancel)
    watch.check()
    started = time.perf_counter()
    affordable = chain.within_budget(len(table.ages) * (len(table.years) + horizon))
    posterior = model.sample(table, affordable, horizon, watch)
    read = [each for each in table.notes if getattr(each, "severity", 0) >= Severity.WARNING]
    warnings = *read, *unrecorded_warnings(table), *posterior.warnings
    posterior = replace(posterior, warnings=tuple(dict.fromkeys(warnings)))
    if affordable != chain:
        thinned = note(
            "thinned",
            f"To keep the draws within {limits.DRAWS_BUDGET_BYTES // 2**20} MB they were thinned "
            f"to 1 in {affordable.thin:,} instead of 1 in {chain.thin:,}: "
            f"{affordable.kept:,} a chain.",
            kept=affordable.kept,
        )
        posterior = replace(posterior, notes=(*posterior.notes, thinned))
    watch.report(1.0)
    return Fit(table, model, chain, horizon, posterior, time.perf_counter() - started)
