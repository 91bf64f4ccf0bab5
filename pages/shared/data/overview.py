"""The lower half of the Data page: the table's totals, the Fit button, and what was read.

`workspace()` is this browser tab's state, with the study being edited. The reader is the code that
turns files into a table, and its doubts are guesses for the user to confirm. Raw cells are a file's
own, before reading. A reference is a larger population or a standard table that a small table is
measured against and borrows its trend from. A census is a file with a row for each life.
"""

from functools import partial

import pandas as pd
import streamlit as st

from hazard_core.figures import observed
from hazard_core.models.review.data import data_warnings
from hazard_core.notices import Severity, as_notice
from hazard_core.study.opened_source import OpenedSource
from hazard_core.table import CUMULATIVE_WARNING, MortalityTable
from pages.shared.data import doubts, raw_cells, sources
from pages.shared.modelling import changed_settings, compare_job, fit_job, reference
from pages.shared.server.state import workspace
from pages.shared.widgets import names, navigation
from pages.shared.widgets.controls import view_tabs, view_toggle
from pages.shared.widgets.layout import button_row, row, show_charts
from pages.shared.widgets.mapping import cells
from pages.shared.widgets.text import escape, show_caution, show_notes, show_warnings

RATES, DEATHS, EXPOSURE, RAW = "Observed rates", "Deaths", "Exposure", raw_cells.RAW
_FEW_DEATHS = 10_000  # with fewer in the whole table, a reference is suggested


def next_step(table: MortalityTable) -> None:
    """Draw the table's totals, its cautions and the Fit button."""
    work = workspace()
    simulated = work.study.data.truth(table) is not None
    if table.convention == "cumulative":
        show_warnings([CUMULATIVE_WARNING])
    _offer_recorded_years(table)
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{escape(names.of_table(table))}**")
        st.caption(escape(_totals(table)))
        for note in table.notes:
            if as_notice(note, Severity.NOTE, "reading").severity == Severity.CHECK:
                show_caution(note)
        borrows = reference.chosen_kind() != reference.NONE
        if not simulated and table.deaths.sum() < _FEW_DEATHS and not borrows:
            st.caption(
                "So few deaths say little about a trend. On the Model page, give the table a "
                "reference: a population or a standard table."
            )
        doubts.show(table)
        with button_row():
            about = "Fit Nieto-Barajas's dependent prior and the independent one, side by side."
            if simulated and st.button(
                "Fit and compare the two priors", type="primary", help=about
            ):
                compare_job.as_in_the_paper()
            kind = "secondary" if simulated else "primary"
            about = "Fit this table with the Model page's settings, and go to the results."
            label = f"Fit: {work.study.model.choice_title()}"
            if st.button(escape(label), type=kind, help=about):  # type: ignore[arg-type]
                fit_job.fit_and_show()
            navigation.link("model", "Choose a model first")
            if work.study.data.has_lives:
                navigation.link("experience", "A/E, with no fit")
        changed_settings.show(table)


def show_table(table: MortalityTable, opened: OpenedSource | None) -> None:
    """Draw the table as observed rates, deaths, exposure or raw cells, and the reader's notes."""
    offered = [RATES, DEATHS, EXPOSURE, RAW] if raw_cells.editable() else [RATES, DEATHS, EXPOSURE]
    with row():
        view = view_tabs(raw_cells.VIEW, offered)
        about = "Shows young and old ages together, by spacing rates by their ratios."
        log = view == RATES and view_toggle("Log scale", "data.log", about, default=True)
    if view == RATES:
        show_charts("observed", observed.curves(table, log=log), observed.heat_map(table, log=log))
    elif view == RAW:
        raw_cells.show_layout(partial(_show_result, table))
    else:
        st.dataframe(_cells(table, view), placeholder="–")
        unit = "Deaths" if view == DEATHS else "Person-years of central exposure"
        st.caption(f"{unit}, as they will be fitted. A dash is a cell without data.")
    st.subheader("What was read", anchor=False)
    shown = opened.lives.cautions if opened and opened.lives else ()  # higher up the page
    notes = [note for note in table.notes if note not in shown]
    show_notes(notes or ["There is nothing to note."])


def _cells(table: MortalityTable, view: str) -> pd.DataFrame:
    """Return the deaths or the exposure by age and year, with NaN where there are no data."""
    counts = table.deaths if view == DEATHS else table.exposure
    ages = pd.Index(table.age_bands.labels, name="Age")
    return pd.DataFrame(counts, ages, table.year_bands.labels).mask(table.missing).round(2)


def _show_result(table: MortalityTable, file: str) -> None:
    """Draw the deaths or exposure that were read, beside the raw cells of their file."""
    alone = len(raw_cells.editable()) == 1
    shown = [DEATHS, EXPOSURE] if alone else [DEATHS if file == "deaths" else EXPOSURE]
    for view in shown:
        sex = "" if table.sex == "total" else f" of {table.sex}s"
        st.caption(f"The result: {view.lower()}{sex}, by age and year.")
        height = min(cells.HEIGHT // len(shown), 28 * (len(table.age_bands) + 1) + 10)
        st.dataframe(_cells(table, view), height=height, row_height=28, placeholder="–")


def _offer_recorded_years(table: MortalityTable) -> None:
    """Warn if some years' deaths seem to be missing, and offer to keep to the other years."""
    is_census = workspace().study.data.kind == "lives"
    for found in data_warnings(table):
        if not (is_census and found.code == "deaths-unrecorded"):  # its reader has said that
            show_warnings([found])
        first, last = found.fields["years"]
        st.button(
            f"Keep to {first} to {last}",
            type="primary",
            on_click=_keep_to,
            args=(table, first, last),
            help="Leave out the years whose deaths seem to be missing.",
        )


def _keep_to(table: MortalityTable, first: int, last: int) -> None:
    """Keep to these years, by a dated census's study period or else by the range of years."""
    work, edges = workspace(), table.year_bands.edges
    # Small numbers are a census's period numbers, and not calendar years.
    dated = work.study.data.kind == "lives" and first > 1000
    for side, key, year, now in (
        ("start", "first_year", first, edges[0]),
        ("end", "last_year", last, edges[-1] - 1),
    ):
        if year != now and dated:
            sources.set_study_limit(side, str(year))
        elif year != now:
            work.edit("data", **{key: year})


def _totals(table: MortalityTable) -> str:
    """Return the table's size in words, with any choices that are hidden under More options."""
    parts = [f"{table.deaths.sum():,.0f} deaths in {table.exposure.sum():,.0f} person-years."]
    parts += [
        f"Counts are divided by {step.arguments['k']:g}."
        for step in table.steps
        if step.call == "divided_by"
    ]
    for noun, bands in (("Ages", table.age_bands), ("Years", table.year_bands)):
        if not bands.single:
            wide = (bands.widths > 1).sum()
            parts.append(f"{noun} in bands of several years: {wide} of {len(bands)}.")
    if empty := (table.at_risk == 0).sum():
        parts.append(f"Cells with no exposure or no data: {empty:,} of {table.deaths.size:,}.")
    if groups := workspace().groups:
        parts.append(f"Groups: {', '.join(groups)}.")
    if raw_cells.editable():
        parts.append("What was read is listed below the charts.")
    return " ".join(parts)
