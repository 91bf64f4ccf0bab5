"""The Model page's controls as a model, a chain and a horizon, and back again.

Each setting that a model declares has the key `model.<model>.<setting>`. Shares are in percent.
"""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from hazard_core.limits import DRAWS_BUDGET_BYTES
from hazard_core.models.anchored.judgement import USUAL_WINDOW_YEARS
from hazard_core.models.base import Model
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS, able_to, name_of
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.groups import shared_chain
from hazard_core.models.settings import PRIOR, Ability, Setting
from hazard_core.study.study import USUAL_HORIZON
from hazard_core.table import MortalityTable
from pages.shared.modelling import reference
from pages.shared.server.workspace import Workspace
from pages.shared.widgets.pickers import from_percent, in_percent

NAME, GROUPS = "model.name", "model.groups"
CHAIN = {**asdict(DEFAULT_CHAIN), "burn_in": None, "thin": None}


def titles() -> dict[str, str]:
    return {name: kind.choice_title() for name, kind in MODELS.items()}


def chosen_name(work: Workspace) -> str:
    name = work.settings.get(NAME)
    return name if name in MODELS else DEFAULT_MODEL


def chosen_among(work: Workspace, ability: Ability) -> str:
    """The chosen model if it has this ability, and else the first that does."""
    able = able_to(ability)
    return chosen_name(work) if chosen_name(work) in able else able[0]


def key_of(name: str, declared: Setting) -> str:
    return f"model.{name}.{declared.name}"


def on_page(declared: Setting, value: Any) -> Any:
    """A setting's value as its control holds it."""
    if declared.kind == "weights":
        return list(value or ())
    if declared.kind == "share" and value is not None:
        return in_percent(value)
    return np.asarray(value).tolist() if np.ndim(value) else value


def usual_horizon(table: MortalityTable) -> int:
    return math.ceil(USUAL_HORIZON / table.year_bands.step)


def horizon_key(step: int) -> str:
    """A horizon counts periods, so 30 typed for single years must not hold for five-year bands."""
    return "model.horizon" if step == 1 else f"model.horizon.{step}"


def horizon_from(work: Workspace, table: MortalityTable) -> int:
    return int(work.settings.get(horizon_key(table.year_bands.step), usual_horizon(table)))


def chain_key(field: str) -> str:
    return f"model.chain.{field}"


def chain_settings(work: Workspace) -> dict[str, Any]:
    return {field: work.settings.get(chain_key(field), usual) for field, usual in CHAIN.items()}


def chain_from(work: Workspace) -> Chain:
    return Chain(**{name: v for name, v in chain_settings(work).items() if v is not None})


def fits_groups(work: Workspace, kind: type[Model]) -> bool:
    wanted = len(work.groups) > 1 and work.settings.get(GROUPS, True)
    return bool(wanted and kind.can(Ability.GROUPS))


def chain_in_memory(work: Workspace, table: MortalityTable, grouped: bool) -> Chain:
    """The Model page's chain as it would run, with its draws within their budget."""
    tables = list(work.groups.values()) if grouped else [table]
    horizon = horizon_from(work, table)
    chain = shared_chain(chain_from(work), tables, horizon)
    return chain.within_budget(table.shape[0] * (table.shape[1] + horizon))


def thinning_conflict(work: Workspace, table: MortalityTable, grouped: bool) -> str:
    """Why the thinning that the user typed cannot be used. Empty if it can, or if none is typed."""
    typed, room = chain_settings(work)["thin"], chain_in_memory(work, table, grouped)
    if typed in (None, room.thin):
        return ""
    return (
        f"Thinning {typed:,} keeps {chain_from(work).kept:,} draws a chain, which on this table "
        f"take more than the {DRAWS_BUDGET_BYTES // 2**20} MB that a fit may hold."
    )


def own_settings(work: Workspace, table: MortalityTable, name: str | None = None) -> Model:
    """The model that the Model page has chosen, or the one named, without its reference."""
    name = name or chosen_name(work)
    values: dict[str, Any] = {}
    for field, declared in MODELS[name].declared().items():
        key = key_of(name, declared)
        if declared.kind == "weights":
            values[field] = year_weights(work, table, key) or None
        elif (value := work.settings.get(key)) is not None:
            values[field] = from_percent(value) if declared.kind == "share" else value
    return MODELS[name](**values)


def model_from(work: Workspace, table: MortalityTable, name: str | None = None) -> Model:
    """The same, with it."""
    model = own_settings(work, table, name)
    borrows = model.can(Ability.REFERENCE)
    return model.but(reference=reference.chosen(work, table)) if borrows else model


def weighable_years(work: Workspace, table: MortalityTable) -> range:
    """The table's years, and the recent ones of a reference population, which lends its trend."""
    first, end = table.year_bands.edges[0], table.year_bands.edges[-1]
    if (population := reference.population(work, table)) is not None:
        edges = population.year_bands.edges
        first, end = min(first, max(edges[0], edges[-1] - USUAL_WINDOW_YEARS)), max(end, edges[-1])
    return range(first, end)


def year_weights(work: Workspace, table: MortalityTable, key: str) -> dict[int, float]:
    if not (years := work.settings.get(key)):
        return {}
    weighable = weighable_years(work, table)
    return {y: work.settings.get(f"{key}.{y}", 0.0) for y in sorted(years) if y in weighable}


def adopt(
    work: Workspace, model: Model, chain: Chain | None = None, horizon: int | None = None
) -> None:
    """Set the Model page's controls to these. Those of the reference stay."""
    _adopt(work, model, model.settings)
    if chain is not None:
        adopt_chain(work, chain)
    if horizon is not None:
        work.settings[horizon_key(work.table.year_bands.step if work.table else 1)] = horizon


def adopt_chain(work: Workspace, chain: Chain) -> None:
    """A burn-in or a thinning that the page would choose by itself is left blank."""
    values = asdict(chain)
    if chain.burn_in == chain.iterations // 3:
        values["burn_in"] = None
    if chain.thin == DEFAULT_CHAIN.thin:
        values["thin"] = None
    work.settings.update({chain_key(field): value for field, value in values.items()})


def adopt_prior(work: Workspace, model: Model) -> None:
    """Choose this kind of model, with its a, b, c, p and q."""
    _adopt(work, model, {field: model.settings[field] for field in PRIOR})


def _adopt(work: Workspace, model: Model, values: dict[str, Any]) -> None:
    name = work.settings[NAME] = name_of(model)
    for field, value in values.items():
        declared = model.declared()[field]
        key = key_of(name, declared)
        work.settings[key] = on_page(declared, value)
        if declared.kind == "weights":
            work.settings.update({f"{key}.{year}": w for year, w in (value or {}).items()})
