"""The Model page's settings, said beside any other button that fits with them."""

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.models.settings import Ability
from hazard_core.table import MortalityTable
from pages.shared.modelling import controls, reference, settings
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Workspace
from pages.shared.widgets.text import escape


def changes(work: Workspace, table: MortalityTable) -> list[str]:
    """All that is not at its default, as it may have been set for an earlier table."""
    try:
        model = settings.own_settings(work, table)
    except InputError as error:
        return [str(error)]
    found = [model.declared()[name].in_words(value) for name, value in model.changed.items()]
    if model.can(Ability.REFERENCE) and reference.source_of(work) != reference.OWN_TREND:
        files = " and ".join(each.name for each in reference.uploads_of(work).values())
        found.insert(0, f"reference: {files or reference.source_of(work)}")
    if (horizon := settings.horizon_from(work, table)) != settings.usual_horizon(table):
        found.append(f"{horizon} {table.year_bands.unit} of forecast")
    return found + controls.chain_changes(work)


def show(table: MortalityTable) -> None:
    if found := changes(workspace(), table):
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            words = f"The Model page's settings apply to this table too: {'; '.join(found)}."
            st.caption(f":orange[:material/tune:] {escape(words)}", width="content")
            st.button(
                "Back to the defaults",
                key="carried.reset",
                type="tertiary",
                icon=":material/undo:",
                help="Undo every change on the Model page.",
                on_click=lambda: workspace().forget("model."),
            )
