"""A reminder of the Model page's non-default settings, shown beside Fit buttons elsewhere.

The settings stay in this browser tab's study when the table changes, so one that was made for
another table could otherwise shape a fit unnoticed.
"""

import streamlit as st

from hazard_core.table import MortalityTable
from pages.shared.modelling import controls, reference
from pages.shared.server.state import workspace
from pages.shared.widgets.layout import button_row
from pages.shared.widgets.text import escape


def changes(table: MortalityTable) -> list[str]:
    """Return each setting that differs from its default, in words."""
    work = workspace()
    study, model = work.study, work.study.model
    found = [model.declared()[name].in_words(value) for name, value in model.changed.items()]
    if (kind := reference.chosen_kind()) != reference.NONE:
        files = " and ".join(each.name for each in work.part("reference").files.values())
        found.insert(0, f"reference: {files or reference.TITLES[kind]}")
    if study.horizon is not None:
        found.append(f"{study.horizon} {table.year_bands.unit} of forecast")
    return found + controls.chain_changes(study.chain)


def show(table: MortalityTable) -> None:
    """Draw the changed settings, if there are any, with a button that resets them."""
    if found := changes(table):
        with button_row(gap="small"):
            words = f"A new fit will use the Model page's settings: {'; '.join(found)}."
            st.caption(f":orange[:material/tune:] {escape(words)}", width="content")
            st.button(
                "Back to the defaults",
                key="carried.reset",
                type="tertiary",
                icon=":material/undo:",
                help="Undo every change on the Model page.",
                on_click=controls.back_to_defaults,
            )
