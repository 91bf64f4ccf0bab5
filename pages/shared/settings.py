"""The Model page's controls as a model, a chain and a horizon, and back again."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from hazard_core.errors import InputError
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.anchored.judgement import USUAL_WINDOW_YEARS
from hazard_core.models.base import Model
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import Chain
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.table import MortalityTable
from pages.shared import reference
from pages.shared.workspaces import Workspace

USUAL_YEARS_AHEAD = 10
PRIOR = ("a", "b", "c", "p", "q")
TITLES = {
    "anchored": "Anchored beta process",
    "beta": "Published beta process",
    "lee-carter": "Lee-Carter",
    "bayesian-lee-carter": "Bayesian Lee-Carter",
}
DEFAULTS: dict[str, Any] = {
    "model.name": "anchored",
    **{f"model.beta.{name}": getattr(BetaProcess(), name) for name in PRIOR},
    **{f"model.lee-carter.{name}": value for name, value in asdict(LeeCarter()).items()},
    **{f"model.chain.{name}": value for name, value in asdict(Chain()).items()},
    "model.chain.burn_in": None,
    "model.weighted": [],
    "model.groups": True,
}


def setting(work: Workspace, key: str) -> Any:
    return work.settings.get(key, DEFAULTS.get(key))


def log_key(table: MortalityTable) -> str:
    """Each table keeps its own choice of a log or a linear axis."""
    return f"log.{table.digest[:12]}"


def usual_horizon(table: MortalityTable) -> int:
    return math.ceil(USUAL_YEARS_AHEAD / table.year_bands.step)


def horizon_key(step: int) -> str:
    """A horizon counts periods, so 30 typed for single years must not hold for five-year bands."""
    return "model.horizon" if step == 1 else f"model.horizon.{step}"


def horizon_from(work: Workspace, table: MortalityTable) -> int:
    return int(work.settings.get(horizon_key(table.year_bands.step), usual_horizon(table)))


def chain_from(work: Workspace) -> Chain:
    return Chain(**_under(work, "model.chain", *asdict(Chain())))


def model_from(work: Workspace, table: MortalityTable, name: str | None = None) -> Model:
    """The model that the Model page has chosen, or the one named, with its settings there."""
    name = name or setting(work, "model.name")
    if name == "anchored":
        return anchored_from(work, table)
    if name == "beta":
        return beta_from(work)
    if name == "lee-carter":
        return LeeCarter(**_under(work, "model.lee-carter", *asdict(LeeCarter())))
    return MODELS[name]()


def anchored_from(work: Workspace, table: MortalityTable) -> AnchoredBetaProcess:
    rate = setting(work, "model.long_term_rate")
    return AnchoredBetaProcess(
        reference.chosen(work, table),
        **_under(work, "model.anchored", *PRIOR, "window"),
        year_weights=year_weights(work, table) or None,
        long_term_rate=None if rate is None else round(rate / 100, 10),
    )


def beta_from(work: Workspace) -> BetaProcess:
    return BetaProcess(**_under(work, "model.beta", *PRIOR))


def weighable_years(work: Workspace, table: MortalityTable) -> range:
    """The table's years, and the recent ones of a reference population, which lends its trend."""
    first, end = table.year_bands.edges[0], table.year_bands.edges[-1]
    if (population := reference.population(work, table)) is not None:
        edges = population.year_bands.edges
        first, end = min(first, max(edges[0], edges[-1] - USUAL_WINDOW_YEARS)), max(end, edges[-1])
    return range(first, end)


def year_weights(work: Workspace, table: MortalityTable) -> dict[int, float]:
    weighable = weighable_years(work, table)
    years = [year for year in setting(work, "model.weighted") if year in weighable]
    return {year: work.settings.get(f"model.weight.{year}", 0.0) for year in sorted(years)}


def name_of(model: Model) -> str:
    for name, kind in MODELS.items():
        if type(model) is kind:
            return name
    raise InputError(f"The dashboard has no controls for {model.title}.")


def adopt(
    work: Workspace, model: Model, chain: Chain | None = None, horizon: int | None = None
) -> None:
    """Set the Model page's controls to these."""
    adopt_prior(work, model)
    values: dict[str, Any] = {}
    if isinstance(model, LeeCarter):
        values.update({f"model.lee-carter.{field}": v for field, v in asdict(model).items()})
    if isinstance(model, AnchoredBetaProcess):
        weights, rate = model.year_weights or {}, model.long_term_rate
        values["model.anchored.window"] = model.window
        values["model.long_term_rate"] = None if rate is None else round(100 * rate, 8)
        values["model.weighted"] = list(weights)
        values.update({f"model.weight.{year}": weight for year, weight in weights.items()})
        reference.adopt(work, model.reference)
    if chain is not None:
        values.update({f"model.chain.{field}": value for field, value in asdict(chain).items()})
    if horizon is not None:
        values[horizon_key(work.table.year_bands.step if work.table else 1)] = horizon
    work.settings.update(values)


def adopt_prior(work: Workspace, model: Model) -> None:
    """Choose this kind of model, with its a, b, c, p and q. A c by cell has no control."""
    name = work.settings["model.name"] = name_of(model)
    for field, value in vars(model).items():
        if field in PRIOR and np.ndim(value) == 0:
            work.settings[f"model.{name}.{field}"] = value


def _under(work: Workspace, prefix: str, *names: str) -> dict[str, Any]:
    return {name: setting(work, f"{prefix}.{name}") for name in names}
