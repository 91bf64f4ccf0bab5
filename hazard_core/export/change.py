"""An analysis of change, for reading."""

from typing import Any

import pandas as pd

from hazard_core.figures import money
from hazard_core.figures.change import measures_of, title_of, waterfall


def in_words(frame: pd.DataFrame) -> pd.DataFrame:
    """The opening position, each step's change and the closing position, by measure."""
    columns = {"Step": [*frame["step"], "Closing position"]}
    for measure, change in measures_of(frame).items():
        levels, like = frame[measure], frame[measure].abs().max()

        def shown(
            value: float, in_years: bool = measure.startswith("expectancy"), like: float = like
        ) -> str:
            if pd.isna(value):
                return "–"
            return f"{value:z.2f}" if in_years else money.amount(value, like)

        steps = [
            "0" if each == 0 else f"+{shown(each)}" if each > 0 else shown(each)
            for each in frame[change][1:]
        ]
        columns[title_of(measure)] = [shown(levels.iloc[0]), *steps, shown(levels.iloc[-1])]
    return pd.DataFrame(columns)


def for_a_report(frame: pd.DataFrame | None) -> dict[str, Any] | None:
    if frame is None:
        return None
    charts = [waterfall(frame, measure) for measure in list(measures_of(frame))[:1]]
    return {"table": in_words(frame), "charts": charts, "notes": frame.attrs["notes"]}
