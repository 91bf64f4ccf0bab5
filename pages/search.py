import math

import pandas as pd
import streamlit as st

from hazard_core import identity, limits
from hazard_core.errors import InputError
from hazard_core.evaluation.search import (
    SEARCH_CHAIN,
    beyond_the_table,
    default_grid,
    on_the_edge,
    typed_values,
)
from hazard_core.figures.search import MEASURES, measure_over_grid
from hazard_core.figures.theme import source_of
from hazard_core.models.catalogue import able_to
from hazard_core.models.chain import Chain
from hazard_core.models.presets import VAGUE
from hazard_core.models.review.data import data_warnings
from hazard_core.models.settings import Ability
from pages.shared.modelling import settings, trials
from pages.shared.server.state import workspace
from pages.shared.shell.needs import require_table
from pages.shared.widgets import background, names, navigation
from pages.shared.widgets.controls import kept, number_box, show_chart
from pages.shared.widgets.files import download, frame_file
from pages.shared.widgets.pickers import pick_nu, row
from pages.shared.widgets.text import escape, explained, show_warnings

AXES = {
    "c": "Strengths of smoothing to try, such as 2, 5, 10; empty takes the grey ones.",
    "p": "Numbers of younger ages to borrow from, such as 1, 2 or 1-10.",
    "q": "Numbers of earlier years to borrow from, such as 1, 5 or 1-10.",
}
COLUMNS = {
    name: st.column_config.NumberColumn(title, format=number, alignment="right")
    for name, (title, number) in {
        **{name: (name, "%,d") for name in "cpq"},
        "l_in": ("L in sample", "%.3e"),
        "l_in_error": ("± error", "%.0e"),
        "l_out": ("L out of sample", "%.3e"),
        "l_out_error": ("± error", "%.0e"),
        "crps": ("CRPS", "%.4f"),
        "coverage": ("Coverage", "percent"),
    }.items()
}


def set_up() -> None:
    table, work = require_table(), workspace()
    st.caption(f"Find the c, p and q that suit the table: {escape(names.of_table(table))}")
    show_warnings(data_warnings(table))
    top, middle = row(), row()
    with top:
        name = kept(
            st.selectbox,
            "Model",
            "search.model",
            settings.chosen_among(work, Ability.DEPENDENCE),
            options=able_to(Ability.DEPENDENCE),
            format_func=settings.titles().__getitem__,
            width=230,
            help="Its other settings, a and b among them, are those of the Model page.",
        )
        model = settings.model_from(work, table, name)
        usual = work.remember(
            "grid", identity.digest(table, model), lambda: default_grid(table, model)
        )
        texts = {
            axis: kept(
                st.text_input,
                f"Values of {axis}",
                f"search.{name}.{axis}",
                "",
                width=270 if axis == "c" else 130,
                placeholder=", ".join(map(str, usual[axis])),
                help=about,
            )
            for axis, about in AXES.items()
        }
    with middle:
        known = work.truth is not None and work.truth.shape[1] > len(table.years)
        about = "Score against the simulation's true hazards, so that no year is held out."
        truth = work.truth if known and work.settings.get("search.truth", True) else None
        spare = len(table.years) - 1 if truth is None else truth.shape[1] - len(table.years)
        # The published model is judged one step ahead, as in the paper; a trend needs longer.
        ahead = min(settings.usual_horizon(table), spare // 5 + 1)
        usual_hold_out = 1 if model.can(Ability.CLOSED_MOMENTS) else ahead
        horizon = number_box(
            table.year_bands.unit.capitalize()
            + (" to hold out" if truth is None else " to forecast"),
            "search.horizon",
            min(usual_hold_out, spare) if truth is None else spare,
            min_value=0,
            max_value=min(spare, limits.MAX_HORIZON),
            width=230,
            help=f"Each model forecasts this many {table.year_bands.unit} that it has not seen.",
        )
        action = st.container(width="content")
        with st.popover("More settings", help="The L-measure's weight and the sampler's length."):
            nu = pick_nu("search.nu")
            iterations = number_box(
                "Iterations for each model",
                "search.iterations",
                SEARCH_CHAIN.iterations,
                min_value=100,
                max_value=limits.MAX_ITERATIONS,
                help="Raise this if the Monte Carlo errors match the gaps between models.",
            )
        if known:
            kept(st.toggle, "Use the true hazards", "search.truth", True, help=about)
    if not model.can(Ability.CHOOSES_PRIOR):
        a, b = model.settings["a"], model.settings["b"]
        st.caption(f"a = {a:g} and b = {b:g}, as on the Model page. The paper has {VAGUE:g}.")
    with explained():
        grid = {
            axis: typed_values(text, axis) if text.strip() else usual[axis]
            for axis, text in texts.items()
        }
        if needless := beyond_the_table(table, grid):
            raise InputError(needless)
        count = math.prod(map(len, grid.values()))
        about = "Fit every combination in the background; results appear as they come."
        label = f"Search {count:,} model{'s' * (count > 1)}"
        if action.button(label, type="primary", icon=":material/play_arrow:", help=about):
            burn_in = iterations * SEARCH_CHAIN.burn_in // SEARCH_CHAIN.iterations
            chain = Chain(iterations, burn_in, SEARCH_CHAIN.thin, SEARCH_CHAIN.chains)
            trials.start_search(
                table, model, grid, horizon=horizon, truth=truth, nu=nu, chain=chain
            )


def results() -> None:
    study = workspace().results.get("search")
    if study is None or not study.rows:
        return
    rows = study.frame()
    st.header("Ranking", anchor=False)
    measures = [name for name in ("crps", "l_out", "l_in") if name in rows]
    with row():
        measure = kept(
            st.selectbox,
            "Rank by",
            "search.measure",
            measures[0],
            options=measures,
            format_func=MEASURES.__getitem__,
            width=230,
            help="Rank out of sample to choose a forecast, and in sample to choose a graduation.",
        )
        rows = rows.sort_values(measure, kind="stable")
        best = next(rows.itertuples())
        about = "Take these values to the Model page."
        if st.button("Use the best", type="primary", help=about):
            study.adopt(rows.iloc[0])
            navigation.go("model")
        st.markdown(
            f"**c = {best.c:,}, p = {best.p}, q = {best.q}** is the best of {len(rows):,}"
            + (f" finished, out of {study.size:,}." if len(rows) < study.size else ".")
        )
    if edge := on_the_edge(rows, rows.iloc[0]):
        st.caption(f"It has {' and '.join(edge)} tried, so a wider grid may do better.")
    source = f"{source_of(study.table)} Model: {study.template.title}. Against {study.against}."
    show_chart(measure_over_grid(rows, measure, source), "grid")
    if not background.running("search"):
        ranking(study, rows)


def ranking(study: trials.Search, rows: pd.DataFrame) -> None:
    use = st.column_config.ButtonColumn("", key="search.row", help="Take a row to the Model page.")
    shown = rows[[name for name in COLUMNS if name in rows]].assign(use="Use")
    st.dataframe(shown, column_config={**COLUMNS, "use": use}, hide_index=True)
    download(
        "Ranking CSV",
        *frame_file(study.table, "search.csv", lambda: rows),
        "These figures.",
        type="secondary",
    )
    if click := st.session_state.get("search.row"):
        study.adopt(rows.iloc[click["row"]])
        navigation.go("model")


st.title("Search")
set_up()
if not background.watch("search", meanwhile=results):
    results()
    if "search" not in workspace().results:
        st.info(
            "Nobody knows a good prior in advance. A search fits every combination of the values "
            "above, scores each one, and hands the best to the Model page."
        )
