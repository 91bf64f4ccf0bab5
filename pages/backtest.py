"""The Backtest page: models are fitted without the last years, and scored on them.

`work` is this browser tab's workspace. It holds the draft: the `Study` (every choice of data, model
and backtest) that the controls edit. The backtest runs as a background job, and its result is
stored under a digest of those choices. An origin is the last year that a model is allowed to see.
"""

import streamlit as st

from hazard_core.figures import backtest as figures
from hazard_core.figures import cross_sections
from hazard_core.figures.theme import model_colours
from hazard_core.improvement.forecasts import CENTRAL_FORECASTS
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS
from hazard_core.study import editing
from hazard_core.study.options import BacktestOptions
from hazard_core.study.study import Study
from hazard_core.table import MortalityTable
from pages.shared.modelling import controls, fit_job
from pages.shared.server.results import JobResult
from pages.shared.server.state import workspace
from pages.shared.shell.requirements import NothingToShow, require_table
from pages.shared.widgets import background, fields, job_results, names, navigation
from pages.shared.widgets.controls import view_choice, view_tabs
from pages.shared.widgets.files import download, frame_file
from pages.shared.widgets.layout import number_columns, row, show_chart, show_charts
from pages.shared.widgets.pickers import pick_one
from pages.shared.widgets.text import escape, show_warnings, showing_errors

# What can be tested, by name: the models, and the improvement methods' central forecasts.
TITLES = controls.titles() | {name: kind.title for name, kind in CENTRAL_FORECASTS.items()}
# Each score's column: its title, number format and help.
SCORES = {
    name: (title, "%.1f%%" if name == "coverage" else "%.4f", meaning)
    for name, (title, meaning) in figures.MEASURES.items()
}
L_MEASURE = "Nieto-Barajas's score. The oldest ages dominate it, and lower is better."
COLUMNS = {"model": "Model"} | number_columns(SCORES | {"l_out": ("L-measure", "%.2e", L_MEASURE)})


def study_with_rivals() -> Study:
    """Return the draft, set to test each chosen model with its last settings on the Model page."""
    chosen = work.study.option(BacktestOptions).names(work.study.model)
    study = fit_job.ready_draft(DEFAULT_MODEL if DEFAULT_MODEL in chosen else None)
    own = {name: work.with_model(name).model for name in chosen if name in MODELS}
    # `rivals` holds the non-default settings of the chosen models other than the draft's own.
    rivals = {
        name: each.changed for name, each in own.items() if each.changed and each != study.model
    }
    rivals = study.option(BacktestOptions).rivals | rivals
    return editing.edited(study, "backtest", models=chosen, rivals=rivals)


def set_up(table: MortalityTable) -> Study:
    """Draw the backtest's controls and its Run button, and return the study that they describe."""
    st.caption(f"Score forecasts of the last years of the table: {escape(names.of_table(table))}")
    if work.groups:
        st.caption("Its groups are tested together, as one table.")
    study, unit = study_with_rivals(), table.year_bands.unit.capitalize()
    options = study.option(BacktestOptions)
    fields.pick(
        st.pills,
        "backtest.models",
        options.models,
        store=lambda chosen: work.edit("backtest", models=chosen or None),
        options=list(TITLES),
        format_func=TITLES.get,
        selection_mode="multi",
    )
    with row():
        usual = BacktestOptions.usual_held_out(table)
        fields.field("backtest.held_out", usual=usual, label=f"{unit} to hold out")
        fields.field("backtest.origins")
        fields.field("backtest.history", label=f"{unit} to fit")
        about = "Fit and score the chosen models in the background."
        if st.button("Run the backtest", type="primary", icon=":material/play_arrow:", help=about):
            start(study, table)
    return study


def start(study: Study, table: MortalityTable) -> None:
    """Start the backtest as a background job."""
    inputs = work.inputs
    own = study.model_with_reference(inputs)
    models = study.option(BacktestOptions).contenders(own, editing.part_of(study, "improvement"))
    # The result knows a model by its label, and `offer_the_winner` needs its catalogue name.
    labels = {each.label: name for name, each in models.items()}
    job_results.start(
        "backtest",
        "Backtesting",
        study.key("backtest"),
        names.of_table(table),
        lambda watch: study.backtest(inputs=inputs, **watch.arguments),
        colours=dict(zip(labels, model_colours(list(models.values())), strict=True)),
        names=labels,
    )


def offer_the_winner(name: str | None) -> None:
    """Draw a button that adopts the best-scoring entry, if it is one of the Model page's models."""
    about = "Choose it on the Model page, with the settings that it was tested with."
    if name in MODELS and st.button(escape(f"Use {TITLES[name]}"), help=about):
        work.use_model(name)
        navigation.go("model")


def results(found: JobResult) -> None:
    """Draw a finished backtest: its verdict, its table of scores and the chosen charts."""
    result, colours = found.value, found.details["colours"]
    st.success(escape(result.verdict), icon=":material/trophy:")
    show_warnings(result.warnings)
    scores = result.scores().sort_values(["crps", "error"])
    offer_the_winner(found.details["names"].get(scores.model.iloc[0]))
    scores = scores.assign(coverage=100 * scores.coverage)
    st.dataframe(scores, column_config=COLUMNS, hide_index=True, placeholder="–")
    view = view_tabs("backtest.view", ["Against what happened", "By horizon", "By age"])
    if view != "Against what happened":
        by, known = (
            view.removeprefix("By "),
            [each for each in SCORES if scores[each].notna().any()],
        )
        show_charts("scores", *(figures.scores(result, each, by, colours) for each in known))
        return
    with row():
        usual, about = cross_sections.usual_ages(result.table)[0], "The age followed over time."
        age = pick_one("Age", "backtest.age", result.table.age_bands, usual, about)
        origins = sorted(result.cells.origin.unique().tolist())
        about = "The origin whose forecasts are drawn."
        origin = view_choice("Last year seen", "backtest.origin", origins[::-1], about)
    show_chart(figures.forecasts(result, age, origin, colours), "forecasts")
    download(
        "Every cell's score as CSV",
        *frame_file(result.table, "backtest.csv", lambda: result.cells, result.warnings),
        "These figures.",
        type="secondary",
    )


st.title("Backtest")
work, table, key = workspace(), require_table(), None
if len(table.years) < 2:
    st.info("A backtest holds out the last years, and this table has only one.")
    raise NothingToShow
with showing_errors():
    key = set_up(table).key("backtest")
# `watch` draws the job's progress, and is true while it is queued or running.
if not background.watch("backtest"):
    if (found := job_results.latest("backtest", key)) is not None:
        results(found)
    else:
        st.info(
            "A backtest hides the last years from each model, then scores its forecast against "
            "what happened: how far off it was, and how often its bands held."
        )
