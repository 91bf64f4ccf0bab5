"""An analysis of change as a table of text, and as a section of a report.

An analysis of change goes from last year's result to this year's, one changed input at a time. A
measure is a result that it follows, such as the liability or a life expectancy.
"""

from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from hazard_core.figures import change


class ChangeSection(NamedTuple):
    """What a report shows of an analysis of change."""

    table: pd.DataFrame
    charts: list[go.Figure]
    notes: list[str]


def in_words(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame of `analyse_change` as text, with a row for each step and a column a measure."""
    columns = {change.title_of(m): change.in_words(frame, m) for m in change.measures_of(frame)}
    return pd.DataFrame({"Step": [*frame["step"], change.CLOSING], **columns})


def change_section(frame: pd.DataFrame | None) -> ChangeSection | None:
    """The section for the frame of `analyse_change`, with a chart of its first measure."""
    if frame is None:
        return None
    charts = [change.waterfall(frame, measure) for measure in list(change.measures_of(frame))[:1]]
    return ChangeSection(in_words(frame), charts, frame.attrs["notes"])
