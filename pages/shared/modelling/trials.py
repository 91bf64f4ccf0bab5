"""Searches and backtests as background jobs, and what the workspace keeps of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hazard_core.evaluation.backtest import backtest
from hazard_core.evaluation.search import search
from hazard_core.models.base import Model
from hazard_core.table import MortalityTable
from pages.shared.modelling import settings
from pages.shared.server.jobs import Job
from pages.shared.server.state import workspace
from pages.shared.widgets import background


@dataclass(frozen=True)
class Search:
    """Rows arrive while the job runs, and stay if it is cancelled."""

    table: MortalityTable
    template: Model
    size: int
    against: str
    rows: list[dict[str, float]] = field(default_factory=list)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.rows)).dropna(axis="columns", how="all")

    def adopt(self, row: Mapping[str, float]) -> None:
        """Put this row's model on the Model page."""
        model = self.template.but(**{name: int(row[name]) for name in "cpq"})
        settings.adopt_prior(workspace(), model)


def start_search(
    table: MortalityTable, model: Model, grid: Mapping[str, Any], **options: Any
) -> None:
    share = f"{options['horizon']} of {len(table.years)} {table.year_bands.unit}"
    held_out = f"observed rates, with {share} held out"
    against = held_out if options["truth"] is None else "the true hazards"
    study = Search(table, model, math.prod(map(len, grid.values())), against)

    def run(job: Job) -> None:
        watching: dict[str, Any] = {"progress": job.advance, "cancel": job.cancel}
        search(table, model=model, on_row=study.rows.append, **grid, **options, **watching)

    background.start("search", "Searching", run)
    workspace().results["search"] = study


def start_backtest(table: MortalityTable, models: Mapping[str, Model], **options: Any) -> None:
    results = workspace().results

    def run(job: Job) -> None:
        result = backtest(table, models, progress=job.advance, cancel=job.cancel, **options)
        results.update({"backtest": result, "backtest models": models})

    background.start("backtest", "Backtesting", run)
