import streamlit as st

from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS
from hazard_core.models.settings import Ability
from hazard_core.table import MortalityTable
from pages.shared.data import doubts
from pages.shared.modelling import controls, declared, factors, making, reference_controls, settings
from pages.shared.modelling.explorer import explore
from pages.shared.server.state import workspace
from pages.shared.shell.needs import require_table
from pages.shared.widgets import background, names
from pages.shared.widgets.pickers import row
from pages.shared.widgets.text import escape, explained


def chosen_prior(name: str, table: MortalityTable, readable: bool) -> Model | None:
    """Draws the boxes, and returns the model with what the data choose filled in."""
    filled = None
    with explained():
        filled = settings.model_from(workspace(), table).resolved(table) if readable else None
    if filled is not None and filled.can(Ability.CHOOSES_PRIOR):
        window = filled.settings.get("window")
        st.caption(
            "Grey values are chosen from the data: type over one to set it yourself."
            + f" The trend window is {window} years." * bool(window)
        )
    declared.prior(name, filled)
    return filled


st.title("Model")
table = require_table()
st.caption(f"For the table: {escape(names.of_table(table))}")

name = controls.model_choice()

can, readable = MODELS[name].can, True
if can(Ability.FACTORS):
    factors.control()
if can(Ability.REFERENCE):
    with st.container(border=True):
        reference_controls.controls()
        readable = reference_controls.report(table)
if can(Ability.GROUPS) and not (can(Ability.FACTORS) and factors.chosen(workspace())):
    controls.groups()
declared.others(name, table)
filled = None
if can(Ability.DEPENDENCE):
    with st.container(border=True):
        st.subheader("Prior", anchor=False)
        filled = chosen_prior(name, table, readable)
by_hand = can(Ability.DEPENDENCE) and not can(Ability.CHOOSES_PRIOR)
controls.sampler(table, in_view=by_hand)
doubts.show(table)

with row():
    controls.horizon(table)
    pressed = st.button(
        "Fit",
        type="primary",
        icon=":material/play_arrow:",
        width=130,
        help="Fit in the background and show the results; an identical fit is not made twice.",
    )
    controls.presets()
with st.container():
    if pressed:
        with explained():
            making.fit_and_show()
    if background.running("fit"):
        background.watch("fit")

if filled is not None:
    fold = st.expander(
        "What these settings mean", by_hand, key=f"model.fold.{name}", on_change="rerun"
    )
    if fold.open:
        with fold, explained():
            explore(table, filled)
