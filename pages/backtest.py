import streamlit as st

from hazard_core import limits
from hazard_core.evaluation.backtest import Backtest
from hazard_core.figures import backtest as figures
from hazard_core.figures import cuts
from hazard_core.figures.theme import model_colours
from hazard_core.improvement.forecasts import CENTRAL_FORECASTS
from hazard_core.models.base import Model
from hazard_core.models.catalogue import DEFAULT_MODEL
from hazard_core.table import MortalityTable
from pages.shared.modelling import settings, trials
from pages.shared.server.state import workspace
from pages.shared.shell.needs import NothingToShow, require_table
from pages.shared.widgets import background, improving, names
from pages.shared.widgets.controls import kept, number_box, show_chart, views
from pages.shared.widgets.files import download, frame_file
from pages.shared.widgets.pickers import pick_one, row
from pages.shared.widgets.text import escape, explained, show_warnings

COLUMNS = {
    "model": st.column_config.TextColumn("Model"),
    **{
        name: st.column_config.NumberColumn(
            title,
            help=meaning,
            alignment="right",
            format="%.1f%%" if name == "coverage" else "%.4f",
        )
        for name, (title, meaning) in figures.MEASURES.items()
    },
    "l_out": st.column_config.NumberColumn(
        "L-measure",
        help="The paper's score, on the raw scale, where the oldest ages rule. Lower is better.",
        format="%.2e",
        alignment="right",
    ),
}


def model_named(name: str, table: MortalityTable) -> Model:
    if name in CENTRAL_FORECASTS:
        return improving.improving_from(workspace()).central_forecast(name)
    return settings.model_from(workspace(), table, name)


def set_up() -> None:
    table, work = require_table(), workspace()
    st.caption(f"Score forecasts of the last years of the table: {escape(names.of_table(table))}")
    if work.groups:
        st.caption("Its groups are tested together, as one table.")
    periods = len(table.years)
    if periods < 2:
        st.info("A backtest holds out the last years, and this table has only one.")
        raise NothingToShow
    titles = settings.titles() | {name: kind.title for name, kind in CENTRAL_FORECASTS.items()}
    chosen = kept(
        st.pills,
        "Models",
        "backtest.models",
        list(dict.fromkeys([settings.chosen_name(work), DEFAULT_MODEL, "lee-carter"])),
        options=list(titles),
        format_func=titles.__getitem__,
        selection_mode="multi",
        help="Each is fitted with its settings on the Model page, or on the Improvement page.",
    )
    unit = table.year_bands.unit.capitalize()
    with row():
        horizon = number_box(
            f"{unit} to hold out",
            "backtest.horizon",
            max(min(settings.usual_horizon(table), periods // 3), 1),
            min_value=1,
            max_value=min(periods - 1, limits.MAX_HORIZON),
            width=170,
            help="The models are fitted without these last years, and must forecast them.",
        )
        origins = number_box(
            "Origins",
            "backtest.origins",
            1,
            min_value=1,
            max_value=periods - horizon,
            width=170,
            help="Repeat the test this many times, each one period earlier, for a steadier score.",
        )
        window = number_box(
            f"{unit} to fit",
            "backtest.window",
            None,
            min_value=1,
            max_value=periods,
            placeholder="All",
            width=170,
            help="The most history that a model may see before each origin.",
        )
        pressed = st.button(
            "Run the backtest",
            type="primary",
            icon=":material/play_arrow:",
            disabled=not chosen,
            help="Fit and score the chosen models in the background.",
        )
    if pressed:
        with explained():
            models = {titles[name]: model_named(name, table) for name in chosen}
            trials.start_backtest(table, models, horizon=horizon, origins=origins, window=window)


def results(result: Backtest) -> None:
    work = workspace()
    models = work.results["backtest models"]
    colours = dict(zip(models, model_colours(list(models.values())), strict=True))
    if result.table != work.table:
        st.caption(f"These results are for {escape(names.of_table(result.table))}.")
    st.success(escape(result.verdict), icon=":material/trophy:")
    show_warnings(result.warnings)
    scores = result.scores().sort_values(["crps", "error"])
    labels = [models[name].label for name in scores.model]
    scores = scores.assign(model=labels, coverage=100 * scores.coverage)
    st.dataframe(scores, column_config=COLUMNS, hide_index=True, placeholder="–")
    view = views("backtest.view", ["Against what happened", "By horizon", "By age"])
    if view != "Against what happened":
        left, right = st.columns(2)
        for column, measure in ((left, "crps"), (right, "coverage"), (left, "error")):
            if scores[measure].isna().all():
                continue
            with column:
                show_chart(
                    figures.scores(result, measure, view.removeprefix("By "), colours), measure
                )
        return
    with row():
        usual, about = cuts.usual_ages(result.table)[0], "The age followed over time."
        age = pick_one("Age", "backtest.age", result.table.age_bands, usual, about)
        origins = sorted(result.cells.origin.unique().tolist())
        origin = kept(
            st.selectbox,
            "Last year seen",
            "backtest.origin",
            origins[-1],
            options=origins,
            width=160,
            disabled=len(origins) == 1,
            help="The origin whose forecasts are drawn.",
        )
    show_chart(figures.forecasts(result, age, origin, colours), "forecasts")
    download(
        "Every cell's score as CSV",
        *frame_file(result.table, "backtest.csv", lambda: result.cells, result.warnings),
        "These figures.",
        type="secondary",
    )


st.title("Backtest")
set_up()
if not background.watch("backtest"):
    if "backtest" in workspace().results:
        results(workspace().results["backtest"])
    else:
        st.info(
            "A backtest hides the last years from each model, then scores its forecast against "
            "what happened: how far off it was, and how often its bands held."
        )
