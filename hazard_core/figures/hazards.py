"""Charts of one fit's mortality rates: by age, over time, and as heat maps."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from hazard_core.bands import period_name
from hazard_core.figures import cross_sections, drawing, theme
from hazard_core.figures.cross_sections import CrossSection
from hazard_core.figures.maps import map_of
from hazard_core.models.result import Fit
from hazard_core.table import Floats


def by_age(
    fit: Fit,
    years: Sequence[int] | None = None,
    *,
    level: float = 0.95,
    log: bool = True,
    truth: Floats | None = None,
) -> go.Figure:
    """The rates by age in each of `years`. `truth` is a simulation's true rates."""
    sections = {}
    for year in sorted(years or cross_sections.usual_years(fit)):
        section = CrossSection(fit, "year", year, drawing.fan_probabilities(level))
        name = period_name(section.band)
        sections[f"{name} forecast" if section.is_forecast else name] = section
    return _fans(fit, "by age", sections, level, log, truth)


def by_year(
    fit: Fit,
    ages: Sequence[int] | None = None,
    *,
    since: int | None = None,
    level: float = 0.95,
    log: bool = True,
    truth: Floats | None = None,
    trend: bool = False,
) -> go.Figure:
    """The rates at each of `ages` over time. `trend` adds the rates without their shocks."""
    since, sections = cross_sections.usual_first_year(fit) if since is None else since, {}
    for age in sorted(ages or cross_sections.usual_ages(fit)):
        section = CrossSection(fit, "age", age, drawing.fan_probabilities(level), since)
        sections[f"Age {section.band}"] = section
    title = "over time"
    if fit.horizon:
        title += f", forecast to {period_name(str(fit.year_bands.edges[-1] - 1))}"
    return _fans(fit, title, sections, level, log, truth, trend)


def surface(fit: Fit, *, log: bool = True) -> go.Figure:
    """A heat map of the median rate in every cell."""
    title = f"{theme.rate_name(fit.table)} at every age and year"
    subtitle = "Posterior median. Log scale." if log else "Posterior median."
    name = "Rate" if fit.table.convention == "initial" else "Hazard"
    return map_of(fit, fit.quantiles([0.5])[0], title, subtitle, name, log=log)


def uncertainty(fit: Fit, *, level: float = 0.95) -> go.Figure:
    """A heat map of the width of every cell's credible band, relative to its mean."""
    lower, _, upper = fit.band(level)
    title, widths = "Where the estimates are least certain", (upper - lower) / fit.mean
    subtitle = (
        f"Width of the {drawing.percentages(level)} credible band, as a multiple of the mean."
    )
    return map_of(fit, widths, title, subtitle, "Width", log=True, colorscale="Magma_r")


def _fans(
    fit: Fit,
    title: str,
    sections: Mapping[str, CrossSection],
    level: float,
    log: bool,
    truth: Floats | None,
    trend: bool = False,
) -> go.Figure:
    """Named sections of one fit in one chart. `title` follows the name of the rates."""
    one = len(sections) == 1
    colours = [theme.model_colour(fit.model)] if one else theme.ordered_colours(len(sections))
    figure = cross_sections.fan_chart(
        f"{theme.rate_name(fit.table)} {title}",
        [sections],
        colours,
        drawing.fan_levels(level),
        cross_sections.rate_axis(sections.values(), log),
        truth,
        "Dotted lines are the trend without the shocks." if trend else "",
        fit,
    )
    if trend:
        for section, colour in zip(sections.values(), colours, strict=True):
            line = section.x, section.of(fit.trend), colour, f"Trend, {section.band}"
            drawing.add_line(figure, *line, line_width=1.5, line_dash="dot")
    return figure
