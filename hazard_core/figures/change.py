"""An analysis of change, as a waterfall chart and as text.

The frame has a row for the opening position and for each step. A measure is a column of figures
after each step, such as "value" or "expectancy_female". Its changes are in the column "change" or
"expectancy_female_change".
"""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hazard_core.figures import drawing, money, rows, theme

CLOSING = "Closing position"


def measures_of(frame: pd.DataFrame) -> dict[str, str]:
    """The measures of `analyse_change` that have figures, each with its column of changes."""
    pairs = {name: "change" if name == "value" else f"{name}_change" for name in frame}
    return {
        name: change
        for name, change in pairs.items()
        if change in frame and frame[name].notna().any()
    }


def title_of(measure: str) -> str:
    """The name of a measure, such as "Value, female" for `value_female`."""
    kind, _, group = measure.partition("_")
    title = "Value" if kind == "value" else "Cohort life expectancy"
    return f"{title}, {group}" if group else title


def in_words(frame: pd.DataFrame, measure: str) -> list[str]:
    """One measure as text: its opening position, each step's change and its closing position."""
    levels, changes = frame[measure], frame[measures_of(frame)[measure]]

    def written(value: float) -> str:
        if pd.isna(value):
            return "–"
        if measure.startswith("expectancy"):
            return f"{value:z.2f}"
        return money.amount(value, levels.abs().max())

    steps = [
        "0" if each == 0 else f"+{written(each)}" if each > 0 else written(each)
        for each in changes[1:]
    ]
    return [written(levels.iloc[0]), *steps, written(levels.iloc[-1])]


def waterfall(frame: pd.DataFrame, measure: str) -> go.Figure:
    """A bar for each step of `analyse_change`, from the figure before it to the figure after."""
    known, in_years = frame.dropna(subset=measure), measure.startswith("expectancy")
    known = known.assign(**{measures_of(frame)[measure]: known[measure].diff()})
    like = known[measure].abs().max()
    levels = known[measure].to_numpy() / money.unit(like)[0]
    names = zip([*known["step"], CLOSING], in_words(known, measure), strict=True)
    figure = rows.rows_chart(
        f"{title_of(measure)}, step by step",
        "Each bar starts where the one above it ends. Blue is a rise and orange a fall.",
        [f"{step}: {text}" for step, text in names],
        levels,
        x="Years" if in_years else money.axis_title("Value", like),
    )
    steps = np.diff(levels)
    colours = np.where(steps >= 0, theme.BLUE, theme.ORANGE)
    rows.add_bars(figure, steps, base=levels[:-1], y0=1, marker_color=colours)
    ends = levels[[0, -1]], [0, len(levels)]
    drawing.add_points(figure, *ends, theme.GREY, "", marker_size=11, hovertemplate="%{x:,.4~r}")
    return figure
