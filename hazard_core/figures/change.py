"""An analysis of change as a waterfall."""

import pandas as pd
import plotly.graph_objects as go

from hazard_core.figures import money, theme
from hazard_core.figures.liability import rows_chart


def measures_of(frame: pd.DataFrame) -> dict[str, str]:
    """The columns that hold any figure, each with the column of its changes."""
    pairs = {name: "change" if name == "value" else f"{name}_change" for name in frame}
    return {
        name: change
        for name, change in pairs.items()
        if change in frame and frame[name].notna().any()
    }


def title_of(measure: str) -> str:
    kind, _, group = measure.partition("_")
    title = "Value" if kind == "value" else "Cohort life expectancy"
    return f"{title}, {group}" if group else title


def waterfall(frame: pd.DataFrame, measure: str) -> go.Figure:
    """A bar for each step, from the figure before it to the figure after."""
    known = frame.dropna(subset=measure)
    levels, in_years = known[measure].to_numpy(), measure.startswith("expectancy")
    like = float(abs(levels).max())
    size = 1 if in_years else money.unit(like)[0]

    def written(value: float) -> str:
        return f"{value:z.2f}" if in_years else money.amount(value, like)

    steps = known[measure].diff().to_numpy()[1:]
    figure = rows_chart(
        f"{title_of(measure)}, step by step",
        "Each bar starts where the one above it ends. Blue is a rise and orange a fall.",
        "Years" if in_years else money.axis_title("Value", like),
        [*known["step"], "Closing position"],
    )
    figure.add_bar(
        x=steps / size,
        base=levels[:-1] / size,
        y=list(range(1, len(levels))),
        orientation="h",
        width=0.55,
        marker={"color": [theme.BLUE if step >= 0 else theme.ORANGE for step in steps]},
        text=[
            "0" if step == 0 else f"+{written(step)}" if step > 0 else written(step)
            for step in steps
        ],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=levels[[0, -1]] / size,
        y=[0, len(levels)],
        mode="markers+text",
        marker={"color": theme.GREY, "size": 11},
        text=[written(levels[0]), written(levels[-1])],
        textposition="middle right",
        cliponaxis=False,
        hoverinfo="skip",
    )
    low, high = levels.min() / size, levels.max() / size
    room = (high - low) * 0.3 or abs(high) * 0.01 or 1
    return figure.update_layout(
        xaxis={"range": [low - room, high + room], "exponentformat": "none"}
    )
