"""Charts that compare several fits.

A section is one fit's rates along one line of the table: by age in one year, or over time at one
age. Its fan is its median and the bounds of its credible bands.
"""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hazard_core.evaluation.band_widths import band_ratio
from hazard_core.figures import cross_sections, drawing, theme
from hazard_core.figures.cross_sections import Axis, CrossSection
from hazard_core.figures.maps import map_of
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.table import Floats

HEADROOM = 1.6  # how many times beyond the bands that have data an axis may reach


def telling_year(fit: Fit, other: Fit) -> int:
    """The observed year in which two fits of one table differ most in the width of their bands."""
    gaps = np.abs(np.ptp(fit.band(), axis=0) - np.ptp(other.band(), axis=0)).sum(axis=0)
    return int(fit.years[gaps[~fit.is_forecast].argmax()])


def overlaid(
    fits: Mapping[str, Fit],
    fixed: Axis,
    at: int,
    *,
    level: float = 0.95,
    log: bool = True,
    truth: Floats | None = None,
    manner: str = "overlaid",
    in_panels: bool = False,
) -> go.Figure:
    """Named fits at one age or in one year, drawn over one another or `in_panels` of their own.

    The `fixed` axis has the value `at`. `truth` is a simulation's true rates, and `manner` ends
    the title.
    """
    since = min(map(cross_sections.usual_first_year, fits.values()))
    probabilities = drawing.fan_probabilities(level) if in_panels else band_probabilities(level)
    sections = {
        name: CrossSection(fit, fixed, at, probabilities, since) for name, fit in fits.items()
    }
    axis, first = _axis_near_the_data(sections.values(), log), next(iter(sections.values()))
    above = "; ".join(
        f"{name} reaches {top:.2g}"
        for name, section in sections.items()
        if (top := section.median.max()) > cross_sections.rate_at(axis, 1)
    )
    rate = theme.rate_name(first.fit.table)
    return cross_sections.fan_chart(
        f"{f'Forecast {rate.lower()}' if first.is_forecast else rate} {first.place}, {manner}",
        [{name: section} for name, section in sections.items()] if in_panels else [sections],
        theme.model_colours([fit.model for fit in fits.values()]),
        drawing.fan_levels(level) if in_panels else [level],
        axis,
        truth,
        f"▲ is a median above the chart: {above}." if above else "",
        f"Data: {'; '.join(dict.fromkeys(fit.table.title for fit in fits.values()))}.",
    )


side_by_side = partial(overlaid, manner="side by side", in_panels=True)


def narrowing_map(dependent: Fit, independent: Fit, *, level: float = 0.95) -> go.Figure:
    """A heat map of how much narrower the dependent prior's band is in every cell."""
    narrower = 1 - band_ratio(dependent, independent, level)
    return map_of(
        dependent,
        narrower,
        "Where the two priors' bands differ",
        f"By how much the dependent prior narrows the {drawing.percentages(level)} band. "
        "Blue is narrower than under the independent prior, red is wider, as where that prior is "
        "sure of a zero because nobody died.",
        "Narrower",
        number=".0%",
        reversescale=True,
        **theme.diverging(np.clip(np.nan_to_num(np.abs(narrower)).max(), 0.1, 1)),
    )


def _axis_near_the_data(sections: Collection[CrossSection], log: bool) -> dict[str, Any]:
    """A y axis that is not stretched by one fit whose forecast runs far from the data."""
    with_data = []
    for each in sections:
        if each.is_forecast:
            each = CrossSection(
                each.fit, "year", each.fit.table.years[-1], band_probabilities(0.95)
            )
        with_data += [each.observed, each.fan[:, np.isfinite(each.observed)].ravel()]
    known = np.concatenate(with_data)
    most = HEADROOM * np.nanmax(known, initial=0) or 1.0
    least = min(np.nanmin(known, initial=1), *(each.median.min() for each in sections)) / HEADROOM
    return cross_sections.rate_axis(sections, log, min(least, most), most)
