"""One fit's hazards: by age, over time, and as a surface."""

from collections.abc import Sequence

import plotly.graph_objects as go

from hazard_core.bands import period_name
from hazard_core.figures import cuts, marks, theme
from hazard_core.figures.cuts import Cut
from hazard_core.figures.maps import add_map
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
    """The age curve of each year."""
    chosen = [Cut(fit, "year", year) for year in sorted(years or cuts.usual_years(fit))]
    names = [period_name(cut.band) + " forecast" * cut.is_forecast for cut in chosen]
    return _fans(f"{theme.rate_name(fit.table)} by age", chosen, names, level, log, truth)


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
    """Each age over time, running on into the forecast as a fan; with `trend`, beside that."""
    since = cuts.usual_first_year(fit) if since is None else since
    chosen = [Cut(fit, "age", age, since) for age in sorted(ages or cuts.usual_ages(fit))]
    title = f"{theme.rate_name(fit.table)} over time"
    if fit.horizon:
        title += f", forecast to {period_name(str(fit.year_bands.edges[-1] - 1))}"
    return _fans(title, chosen, [f"Age {cut.band}" for cut in chosen], level, log, truth, trend)


def surface(fit: Fit, *, log: bool = True) -> go.Figure:
    """The median of every cell."""
    figure = surface_chart(
        fit,
        f"{theme.rate_name(fit.table)} at every age and year",
        "Posterior median." + " Log scale." * log,
    )
    name = "Rate" if fit.table.convention == "initial" else "Hazard"
    add_map(figure, fit.quantiles([0.5])[0], fit.table.age_bands, fit.year_bands, name, log=log)
    return figure


def uncertainty(fit: Fit, *, level: float = 0.95) -> go.Figure:
    """How wide every cell's band is beside its mean."""
    lower, _, upper = fit.band(level)
    subtitle = (
        f"Width of the {marks.percentages([level])} credible band, as a multiple of the mean."
    )
    figure = surface_chart(fit, "Where the estimates are least certain", subtitle)
    widths = (upper - lower) / fit.mean
    ages, years = fit.table.age_bands, fit.year_bands
    add_map(figure, widths, ages, years, "Width", log=True, colorscale="Magma_r")
    return figure


def surface_chart(fit: Fit, title: str, subtitle: str, source: str | None = None) -> go.Figure:
    """An empty chart of the fit's ages by years, marked where the forecast starts."""
    source = theme.source_of(fit) if source is None else source
    figure = theme.chart(title, subtitle, x="Year", y="Age", source=source, height=380)
    if fit.horizon:
        marks.mark_forecast(figure, fit.table.year_bands.edges[-1] - 0.5)
    return figure


def _fans(
    title: str,
    chosen: Sequence[Cut],
    names: Sequence[str],
    level: float,
    log: bool,
    truth: Floats | None,
    trend: bool = False,
) -> go.Figure:
    first, fit = chosen[0], chosen[0].fit
    figure = theme.chart(
        title,
        cuts.key_to(chosen, marks.fan_levels(level), log, truth)
        + " Dotted lines are the trend without the shocks." * trend,
        x=first.across.capitalize(),
        y=theme.hazard_name(fit.table),
        source=theme.source_of(fit),
        height=380,
    )
    fans = [cut.fan(marks.fan_probabilities(level)) for cut in chosen]
    axis = cuts.hazard_axis(chosen, fans, log)
    figure.update_layout(xaxis=theme.year_axis(first.x), yaxis=axis)
    one = len(chosen) == 1
    colours = [theme.model_colour(fit.model)] if one else theme.ordered_colours(len(chosen))
    labels, thread = [], cuts.crowded(chosen)
    for cut, fan, name, colour in zip(chosen, fans, names, colours, strict=True):
        marks.add_fan(figure, cut.x, fan, colour, name)
        cuts.add_observed(figure, cut, colour, axis, thread)
        if trend:
            cuts.add_line(figure, cut, fit.trend, f"Trend, {cut.band}", colour, "dot")
        if truth is not None:
            cuts.add_truth(figure, cut, truth)
        labels.append(marks.Label(fan[len(fan) // 2, -1], name, colour))
    if first.forecast_start is not None:
        marks.mark_forecast(figure, first.forecast_start)
    marks.label_ends(figure, labels)
    return figure
