"""The Model page's controls: the model, its prior, the forecast horizon and the sampler.

Each edits the draft: the `Study` (every choice of data and model) in this browser tab's workspace.
In the beta-process prior, a and b are the beta shapes, c is the strength of the dependence between
cells, and p and q are its reach over ages and years. A `Chain` is the MCMC settings: iterations,
burn-in, thinning, number of chains and seed.
"""

from dataclasses import asdict, replace
from functools import partial

import streamlit as st

from hazard_core.limits import DRAWS_BUDGET_BYTES
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS, name_of
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.groups import shared_chain
from hazard_core.models.presets import PRESETS, Preset
from hazard_core.models.settings import PRIOR, Ability
from hazard_core.study.fit_specification import USUAL_HORIZON
from hazard_core.study.model_section import CHAIN_SETTINGS
from hazard_core.table import MortalityTable
from pages.shared.modelling import reference
from pages.shared.server.state import workspace
from pages.shared.server.workspace import BLANK
from pages.shared.widgets import fields
from pages.shared.widgets.controls import bound_widget
from pages.shared.widgets.layout import row
from pages.shared.widgets.text import escape, show_warnings

COMPARATOR = "model/comparator"


def titles() -> dict[str, str]:
    """Return each model's title on screen, by its name in the catalogue."""
    return {name: kind.choice_title() for name, kind in MODELS.items()}


def model_choice() -> Model:
    """Draw the choice of model, and return the chosen one.

    The comparators (standard models such as CBD or APC) are in a menu. One of them joins the main
    row only while it is chosen.
    """
    work = workspace()
    name, behind = name_of(work.study.model), [n for n, kind in MODELS.items() if kind.comparator]
    with row():
        bound_widget(
            st.segmented_control,
            "Model",
            "model.name",
            name,
            work.use_model,
            options=[each for each in MODELS if each not in behind or each == name],
            format_func=titles().get,
            required=True,
            label_visibility="collapsed",
        )
        st.menu_button(
            "The profession's models",
            behind,
            key=COMPARATOR,
            help="Standard models to compare with, which show how much a figure owes to the model.",
            on_click=lambda: work.use_model(st.session_state[COMPARATOR]),
            type="tertiary",
            format_func=titles().__getitem__,
        )
    st.caption(work.study.model.about)
    return work.study.model


def prior(model: Model, chosen: Model | None) -> None:
    """Draw the boxes of a, b, c, p and q. An empty one shows the value in `chosen` in grey."""
    for column, name in zip(st.columns(len(PRIOR)), PRIOR, strict=True):
        setting, value = model.declared()[name], chosen and chosen.settings[name]
        with column:
            # An array of values, one for each cell, cannot be shown in a box.
            if hasattr(model.settings[name], "shape"):
                st.caption(f"{name} is set cell by cell, as in the file that you opened.")
                store = fields.storing(f"model.{name}")
                st.button(f"Use one {name}", on_click=store, args=(setting.default,))
            else:
                blank = "auto" if value is None else f"{value:,.10g}"
                fields.field(f"model.{name}", placeholder=blank, width="stretch")
            st.caption(setting.brief)


def others(model: Model) -> None:
    """Draw the settings other than the prior's. Beside a prior they are folded until set."""
    apart = PRIOR if model.can(Ability.DEPENDENCE) else {}
    if declared := {name: each for name, each in model.declared().items() if name not in apart}:
        in_view = not apart or bool(declared.keys() & model.changed.keys())
        with st.expander("Trend and shocks" if apart else "Settings", in_view), row():
            for name, setting in declared.items():
                if setting.kind == "weights":
                    fields.weights(f"model.{name}", reference.weighable_years())
                else:
                    fields.field(f"model.{name}", width=250)


def horizon(table: MortalityTable) -> None:
    """Draw the box for the number of years, or periods, to forecast."""
    label = f"{table.year_bands.unit.capitalize()} to forecast"
    fields.field("study.horizon", usual=USUAL_HORIZON, label=label, width=210)


def presets() -> None:
    """Draw the menu of Nieto-Barajas's published settings, and Back to the defaults."""

    def use(preset: Preset) -> None:
        work.use_model(preset.model)
        work.edit("study", chain=preset.chain, horizon=preset.horizon)

    work = workspace()
    about = "Fill in the settings of one of Nieto-Barajas's studies, or go back to the defaults."
    with st.popover("Presets", icon=":material/bookmarks:", help=about):
        for name, preset in PRESETS.items():
            st.button(name, help=preset.about, type="tertiary", on_click=use, args=(preset,))
        about = "Undo every change on this page."
        st.button("Back to the defaults", help=about, type="tertiary", on_click=back_to_defaults)


def back_to_defaults() -> None:
    """Reset the model, reference, factors, chain and horizon, and forget other models' settings."""
    work = workspace()
    reference.use_kind(reference.NONE)
    work.use_model(BLANK.model)
    work.edit("study", chain=BLANK.chain, horizon=None, factors=())
    work.drop_aside(*(key for key in work.aside if key.startswith("model ")))


def groups(model: Model) -> None:
    """Say how the model treats the table's groups, such as the sexes, if it has any."""
    if names := escape(", ".join(workspace().groups)):
        apart = "are fitted around their pooled trend, so that their forecasts stay together"
        how = (
            apart
            if model.can(Ability.GROUPS)
            else "are taken together, as this model fits one table"
        )
        st.caption(f"The groups {how}: {names}.")


def chain_changes(chain: Chain) -> list[str]:
    """Each setting of the chain that differs from its default, in words."""
    # The default burn-in is a third of the iterations, so it follows them and is no change.
    usual = asdict(DEFAULT_CHAIN.but(iterations=max(chain.iterations, DEFAULT_CHAIN.iterations)))
    usual |= {"iterations": DEFAULT_CHAIN.iterations, "burn_in": chain.iterations // 3}
    return [
        f"{CHAIN_SETTINGS[name].label.lower()} {value:,}"
        for name, value in asdict(chain).items()
        if value != usual[name]
    ]


def sampler(table: MortalityTable, *, in_view: bool) -> None:
    """Draw the chain's settings, unfolded if `in_view`.

    The burn-in and the thinning are blank while they are automatic.
    """
    work = workspace()
    chain = work.study.chain
    shown: dict[str, int | None] = asdict(chain)
    shown["burn_in"] = None if chain.burn_in == chain.iterations // 3 else chain.burn_in
    shown["thin"] = None if chain.thin == DEFAULT_CHAIN.thin else chain.thin

    def store(name: str, value: int | None) -> None:
        now = work.study.chain
        # An automatic burn-in (a third) is passed as None, so that it follows new iterations.
        burn_in = None if now.burn_in == now.iterations // 3 else now.burn_in
        value = DEFAULT_CHAIN.thin if name == "thin" and value is None else value
        work.edit("chain", **{"burn_in": burn_in, name: value})

    with st.expander("Sampler settings", expanded=in_view), row():
        for name, setting in CHAIN_SETTINGS.items():
            own = replace(setting, default=None if setting.blank else 0)
            fields.control(own, f"chain.{name}", shown[name], partial(store, name), width=160)
    if changed := chain_changes(chain):
        st.caption(f"The sampler is set to: {'; '.join(changed)}.")
    _offer_room(table)


def thinning_conflict(table: MortalityTable) -> str:
    """Why the thinning that the user typed cannot be used. Empty if it can, or if none is typed."""
    chain = workspace().study.chain
    if chain.thin in (DEFAULT_CHAIN.thin, _chain_in_memory(table).thin):
        return ""
    return (
        f"Thinning {chain.thin:,} keeps {chain.kept:,} draws a chain, which on this table take "
        f"more than the {DRAWS_BUDGET_BYTES // 2**20} MB that a fit may hold."
    )


def _chain_in_memory(table: MortalityTable) -> Chain:
    """Return the draft's chain, thinned as far as its draws need to fit the memory budget."""
    work = workspace()
    study, groups = work.study, work.groups if work.study.model.can(Ability.GROUPS) else {}
    chain = shared_chain(study.chain, list(groups.values()) or [table], study.periods_ahead)
    return chain.within_budget(table.shape[0] * (table.shape[1] + study.periods_ahead))


def _offer_room(table: MortalityTable) -> None:
    """Warn if the draws would not fit in memory, and offer more thinning or fewer iterations."""
    work, room = workspace(), _chain_in_memory(table)
    asked = work.study.chain
    if not (conflict := thinning_conflict(table)):
        if room != asked:
            st.caption(f"The thinning will be {room.thin:,}, so that the draws fit in memory.")
        return
    show_warnings([conflict])
    shorter = asked.but(iterations=asked.burn_in + room.kept * asked.thin, burn_in=asked.burn_in)
    choices = {f"Thin by {room.thin:,}": room, f"Run {shorter.iterations:,} iterations": shorter}
    with row():
        for label, chain in choices.items():
            about = f"Keep {room.kept:,} draws a chain."
            st.button(label, help=about, on_click=fields.storing("study.chain"), args=(chain,))
