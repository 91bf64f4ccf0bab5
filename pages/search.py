"""The Search page: score a grid of the prior's c, p and q, and adopt the best.

In the beta-process prior, a and b are the beta shapes, c is the strength of the dependence between
cells, and p and q are its reach over ages and years. The L-measure is posterior variance plus
weighted squared bias, so lower is better.

`work` is this browser tab's workspace. It holds the draft: the `Study` that the controls edit. The
search runs as a background job, and its result is stored under a digest of those choices.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from hazard_core.errors import InputError
from hazard_core.evaluation.search import (
    SEARCH_CHAIN,
    default_grid,
    grid_edges_at,
    oversized_order_message,
    parse_grid_axis,
)
from hazard_core.figures.search import MEASURES, measure_over_grid
from hazard_core.figures.theme import source_of
from hazard_core.models.catalogue import DEFAULT_MODEL, able_to, name_of
from hazard_core.models.presets import VAGUE
from hazard_core.models.review.data import data_warnings
from hazard_core.models.settings import Ability
from hazard_core.study.model_section import CHAIN_SETTINGS
from hazard_core.study.options import SearchOptions
from hazard_core.study.study import Study
from hazard_core.table import MortalityTable
from pages.shared.modelling import controls, fit_job
from pages.shared.server.results import JobResult
from pages.shared.server.state import workspace
from pages.shared.shell.requirements import require_table
from pages.shared.widgets import background, fields, job_results, names, navigation
from pages.shared.widgets.controls import view_choice
from pages.shared.widgets.files import download, frame_file
from pages.shared.widgets.layout import number_columns, row, show_chart
from pages.shared.widgets.text import escape, show_warnings, showing_errors

COLUMNS = number_columns(
    {
        **{name: (name, "%,d") for name in "cpq"},
        "l_in": ("L in sample", "%.3e"),
        "l_in_error": ("± error", "%.0e"),
        "l_out": ("L out of sample", "%.3e"),
        "l_out_error": ("± error", "%.0e"),
        "crps": ("CRPS", "%.4f"),
        "coverage": ("Coverage", "percent"),
    }
)


def pick_axis(axis: str, usual: list[int], table: MortalityTable) -> list[int]:
    """Draw the box of the values to try for c, p or q, and return them, or `usual` if empty."""
    place = f"search.{axis}"

    def store(text: str) -> None:
        values = parse_grid_axis(text, axis) if text.strip() else None
        if needless := oversized_order_message(table, {axis: values or [0]}):
            raise InputError(needless)
        fields.storing(place)(values)

    chosen, width = fields.value_of(place), 270 if axis == "c" else 150
    text, blank = (", ".join(map(str, each)) for each in (chosen or (), usual))
    fields.pick(st.text_input, place, text, store=store, placeholder=blank, width=width)
    return list(chosen or usual)


def pick_iterations(options: SearchOptions) -> None:
    """Draw the box of each fit's MCMC iterations. The burn-in keeps its default share of them."""

    def store(iterations: int) -> None:
        burn_in = iterations * SEARCH_CHAIN.burn_in // SEARCH_CHAIN.iterations
        work.edit("search", chain={**options.chain, "iterations": iterations, "burn_in": burn_in})

    about = "Raise this if the Monte Carlo errors match the gaps between models."
    setting, iterations = CHAIN_SETTINGS["iterations"], options.own_chain.iterations
    fields.control(setting, "search.iterations", iterations, store, help=about)


def set_up(table: MortalityTable) -> Study:
    """Draw the search's controls and its button, and return the study that they describe."""
    st.caption(f"Find the c, p and q that suit the table: {escape(names.of_table(table))}")
    show_warnings(data_warnings(table))
    able, own = able_to(Ability.DEPENDENCE), name_of(work.study.model)
    with row():
        titles = {name: controls.titles()[name] for name in able}
        about = "Its other settings, a and b among them, are those of the Model page."
        usual_model = own if own in able else DEFAULT_MODEL
        name = view_choice("Model", "search.model", titles, about, usual_model, width=230)
        study = fit_job.ready_draft(name)
        model = study.model_with_reference(work.inputs)
        usual = work.remember("grid", study.key("fit"), partial(default_grid, table, model))
        size = math.prod(len(pick_axis(axis, usual[axis], table)) for axis in "cpq")
    if len(table.years) == 1 and study.option(SearchOptions).held_out == 1:
        work.edit("search", held_out=0)  # the only year cannot be held out
        study = fit_job.ready_draft(name)
    options = study.option(SearchOptions)
    with row():
        unit = table.year_bands.unit.capitalize()
        fields.field(
            "search.held_out",
            label=f"{unit} to {'forecast' if options.true_hazards else 'hold out'}",
            width=230,
        )
        action = st.container(width="content")
        with st.popover("More settings", help="The L-measure's weight and the sampler's length."):
            fields.field("search.nu")
            pick_iterations(options)
        if options.true_hazards or study.data.truth(table) is not None:
            fields.field("search.true_hazards")
    if not model.can(Ability.CHOOSES_PRIOR):
        a, b = model.settings["a"], model.settings["b"]
        st.caption(f"a = {a:g} and b = {b:g}, as on the Model page. Nieto-Barajas has {VAGUE:g}.")
    about = "Fit every combination in the background; results appear as they come."
    label = f"Search {size:,} models" if size > 1 else "Search 1 model"
    if action.button(label, type="primary", icon=":material/play_arrow:", help=about):
        start(study, table, size)
    return study


def start(study: Study, table: MortalityTable, size: int) -> None:
    """Start the search of `size` models as a background job."""
    options, rows, inputs = study.option(SearchOptions), list[dict[str, float]](), work.inputs
    years = f"{len(table.years)} {table.year_bands.unit}"
    held_out = f"observed rates, with {options.held_out} of {years} held out"
    against = "the true hazards" if options.true_hazards else held_out
    source = f"{source_of(table)} Model: {study.model.title}. Against {against}."
    details = {"model": name_of(study.model), "size": size, "source": source, "table": table}
    subject = f"{study.model.title} on {names.of_table(table)}"
    job_results.start(
        "search",
        "Searching",
        study.key("search"),
        subject,
        lambda watch: study.search(inputs=inputs, on_row=rows.append, **watch.arguments),
        **details,
    )
    # The job appends to `rows` as each model is scored, so the page can rank them meanwhile.
    work.transient["search"] = JobResult(rows, subject, details)


def use(model: str, found: Mapping[str, float]) -> None:
    """Put this model and one row's c, p and q into the draft, and go to the Model page."""
    work.use_model(model)
    work.edit("model", **{name: int(found[name]) for name in "cpq"})
    navigation.go("model")


def show_ranking(result: JobResult | None) -> None:
    """Draw the best model so far and the chart of the grid, and the rows once the job has ended."""
    if result is None or not len(result.value):
        return
    # `[:]` copies the list, to which a running job may be adding.
    rows, details = pd.DataFrame(result.value[:]).dropna(axis="columns", how="all"), result.details
    st.header("Ranking", anchor=False)
    measures = {name: MEASURES[name] for name in ("crps", "l_out", "l_in") if name in rows}
    with row():
        about = "Rank out of sample to choose a forecast, and in sample to choose a graduation."
        measure = view_choice("Rank by", "search.measure", measures, about, width=230)
        rows = rows.sort_values(measure, kind="stable")
        best = next(rows.itertuples())
        if st.button("Use the best", type="primary", help="Take these values to the Model page."):
            use(details["model"], rows.iloc[0])
        rest = f" finished, out of {details['size']:,}." if len(rows) < details["size"] else "."
        st.markdown(
            f"**c = {best.c:,}, p = {best.p}, q = {best.q}** is the best of {len(rows):,}{rest}"
        )
    if edge := grid_edges_at(rows, rows.iloc[0]):
        st.caption(f"It has {' and '.join(edge)} tried, so a wider grid may do better.")
    show_chart(measure_over_grid(rows, measure, details["source"]), "grid")
    if not background.running("search"):
        show_rows(rows, details)


def show_rows(rows: pd.DataFrame, details: Mapping[str, Any]) -> None:
    """Draw the ranked models with a Use button on each row, and their download."""
    button = st.column_config.ButtonColumn("", key="search.row", help="Take it to the Model page.")
    shown = rows[[name for name in COLUMNS if name in rows]].assign(use="Use")
    st.dataframe(shown, column_config={**COLUMNS, "use": button}, hide_index=True)
    file = frame_file(details["table"], "search.csv", lambda: rows)
    download("Ranking CSV", *file, "These figures.", type="secondary")
    if click := st.session_state.get("search.row"):
        use(details["model"], rows.iloc[click["row"]])


st.title("Search")
work, table, key = workspace(), require_table(), None
with showing_errors():
    key = set_up(table).key("search")
if not background.watch("search", meanwhile=lambda: show_ranking(work.transient.get("search"))):
    # A search that was cancelled leaves the last whole ranking, or else the rows that it has.
    found = job_results.latest("search", key) or work.transient.get("search")
    show_ranking(found)
    if found is None:
        st.info(
            "Nobody knows a good prior in advance. A search fits every combination of the values "
            "above, scores each one, and hands the best to the Model page."
        )
