"""The Model page's controls that every model has. `settings` turns their values into a model."""

import streamlit as st

from hazard_core import limits
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS
from hazard_core.models.presets import PRESETS
from hazard_core.table import MortalityTable
from pages.shared.modelling import settings
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Workspace
from pages.shared.widgets.controls import kept, number_box
from pages.shared.widgets.pickers import row
from pages.shared.widgets.text import escape, explained, show_warnings

LARGEST_SEED = 2**53 - 1  # a browser's numbers end here
COMPARATOR = "model/comparator"
_CHAIN = {
    "iterations": ("Iterations", 1, limits.MAX_ITERATIONS, "Sweeps a chain, burn-in included."),
    "burn_in": ("Burn-in", 0, limits.MAX_ITERATIONS, "Early sweeps to discard; a third if empty."),
    "thin": (
        "Thinning",
        1,
        limits.MAX_ITERATIONS,
        "Keep one sweep in this many. If empty it is 2, or more where memory needs it.",
    ),
    "chains": ("Chains", 1, limits.MAX_CHAINS, "Runs from different starts, which should agree."),
    "seed": ("Seed", 0, LARGEST_SEED, "The same seed and settings give the same draws."),
}


def model_choice() -> str:
    """The main models side by side. A comparator joins them only while it is chosen."""
    work, titles = workspace(), settings.titles()
    behind = [name for name, kind in MODELS.items() if kind.comparator]
    shown = [name for name in MODELS if name not in behind or name == settings.chosen_name(work)]
    with row():
        name: str = kept(
            st.segmented_control,
            "Model",
            settings.NAME,
            DEFAULT_MODEL,
            options=shown,
            format_func=titles.__getitem__,
            required=True,
            label_visibility="collapsed",
        )
        st.menu_button(
            "The profession's models",
            behind,
            key=COMPARATOR,
            help="Standard models to compare with, which show how much a figure owes to the model.",
            on_click=lambda: work.settings.update({settings.NAME: st.session_state[COMPARATOR]}),
            type="tertiary",
            format_func=titles.__getitem__,
        )
    st.caption(MODELS[name].about)
    return name


def horizon(table: MortalityTable) -> None:
    step = table.year_bands.step
    number_box(
        f"{table.year_bands.unit.capitalize()} to forecast",
        settings.horizon_key(step),
        settings.usual_horizon(table),
        min_value=0,
        max_value=limits.MAX_HORIZON,
        width=210,
        help="How far past the data to project; 0 graduates the observed years only.",
    )


def presets() -> None:
    about = "Fill in the settings of one of the paper's studies, or go back to the defaults."
    with st.popover("Presets", icon=":material/bookmarks:", help=about):
        work = workspace()
        for name, preset in PRESETS.items():
            chosen = work, preset.model, preset.chain, preset.horizon
            st.button(
                name, help=preset.about, type="tertiary", on_click=settings.adopt, args=chosen
            )
        st.button(
            "Back to the defaults",
            help="Undo every change on this page.",
            type="tertiary",
            on_click=work.forget,
            args=("model.",),
        )


def groups() -> None:
    if len(members := workspace().groups) > 1:
        kept(
            st.checkbox,
            f"Fit the groups around their pooled trend: {escape(', '.join(members))}",
            settings.GROUPS,
            True,
            help="Each group keeps its own level but shares the trend, so forecasts do not drift "
            "apart. Unticked, the whole table is fitted as one.",
        )


def chain_changes(work: Workspace) -> list[str]:
    return [
        f"{_CHAIN[field][0].lower()} {value:,}"
        for field, value in settings.chain_settings(work).items()
        if value != settings.CHAIN[field]
    ]


def sampler(table: MortalityTable, *, in_view: bool) -> None:
    blanks = {"burn_in": "A third", "thin": "Automatic"}
    with st.expander("Sampler settings", expanded=in_view), row():
        for field, (label, least, most, about) in _CHAIN.items():
            form = {"min_value": least, "max_value": most, "width": 160, "help": about}
            key, usual = settings.chain_key(field), settings.CHAIN[field]
            number_box(label, key, usual, placeholder=blanks.get(field), **form)
    if changed := chain_changes(workspace()):
        st.caption(f"The sampler is set to: {'; '.join(changed)}.")
    with explained():
        _thinning(table)


def _thinning(table: MortalityTable) -> None:
    """Say before the fit if its draws would not fit in memory, and offer both ways out."""
    work = workspace()
    grouped = settings.fits_groups(work, MODELS[settings.chosen_name(work)])
    asked, room = settings.chain_from(work), settings.chain_in_memory(work, table, grouped)
    if not (conflict := settings.thinning_conflict(work, table, grouped)):
        if room != asked:
            st.caption(f"The thinning will be {room.thin:,}, so that the draws fit in memory.")
        return
    show_warnings([conflict])
    shorter = asked.burn_in + room.kept * asked.thin
    choices = {
        f"Thin by {room.thin:,}": {"thin": room.thin},
        f"Run {shorter:,} iterations": {"iterations": shorter, "burn_in": asked.burn_in},
    }
    with row():
        for label, values in choices.items():
            changes = {settings.chain_key(field): value for field, value in values.items()}
            about = f"Keep {room.kept:,} draws a chain."
            st.button(label, help=about, on_click=work.settings.update, args=(changes,))
