"""A report in one HTML file, which fetches nothing and prints on A4 or letter paper."""

import base64
import datetime
import hashlib
from collections.abc import Sequence
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from hazard_core.actuarial.interest import Interest
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.evaluation.backtest import Backtest
from hazard_core.evaluation.convergence import parameter_name, verdict
from hazard_core.export import provenance
from hazard_core.export.findings import USUAL_INTEREST, Findings, gather
from hazard_core.export.reproduce import command_for, python_for
from hazard_core.figures import backtest as backtest_charts
from hazard_core.figures import cuts, experience, hazards, improvement, life, theme
from hazard_core.models.catalogue import MODELS
from hazard_core.models.result import Fit

TEMPLATE = Path(__file__).with_name("report.html")
_DRAW = """
for (const holder of document.querySelectorAll("[data-chart]")) {
  const {data, layout} = JSON.parse(holder.dataset.chart);
  layout.width = 680;  // what a printed page holds, so that nothing is redrawn for printing
  layout.font = {...layout.font, family: getComputedStyle(holder).fontFamily, color: "#1f2328"};
  Plotly.newPlot(holder, data, layout, {displayModeBar: false});
}
"""


def report(
    fit: Fit,
    *,
    age: int | None = None,
    interest: Interest = USUAL_INTEREST,
    close_from: int | None = None,
    level: float = 0.95,
    valuations: Sequence[Valuation] = (),
    backtest: Backtest | None = None,
) -> bytes:
    """The data, assumptions, key figures, charts, convergence and the code that repeats the fit.

    `valuations` and `backtest` are results of your own to put in it.
    """
    found = gather(fit, age, interest, close_from, level, valuations)
    if backtest is not None and backtest.table != fit.table:
        raise InputError("The backtest is of another table than the fit. Backtest the fit's table.")
    scripts = [get_plotlyjs(), _DRAW]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"amount": life.amount, "as_json": _as_json}
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        fit=fit,
        found=found,
        name=fit.table.title,
        today=datetime.date.today().isoformat(),
        level=f"{100 * level:g}%",
        prices=[(each.title, each.summary(level)) for each in found.valuations],
        about_data=provenance.about_data(fit.table),
        about_fit=provenance.about_fit(fit),
        verdict=verdict(fit),
        parameter_name=parameter_name,
        charts=_charts(found),
        backtest=backtest,
        backtest_charts=_backtest_charts(fit, backtest) if backtest else [],
        command=command_for(fit),
        python=python_for(fit),
        scripts=scripts,
        allowed_scripts=" ".join(map(_fingerprint, scripts)),
    )
    return page.encode(errors="replace")


def _charts(found: Findings) -> list[go.Figure]:
    fit, basis, level = found.fit, found.basis, found.level
    charts = [hazards.by_year(fit, level=level), hazards.by_age(fit, level=level)]
    if getattr(fit.model, "reference", None) is not None:
        charts.append(experience.actual_over_expected_chart(fit, "age", level=level))
    if basis is not None and len(fit.years) > 1:
        charts.append(life.expectancy(basis, found.age, level=level))
        charts.append(improvement.heat_map(basis, span=improvement.usual_span(fit)))
    charts += [life.distribution(fit, valuation) for valuation in found.featured]
    return charts + [life.cash_flows(fit, book, level=level) for book in found.books]


def _backtest_charts(fit: Fit, backtest: Backtest) -> list[go.Figure]:
    models = [*(model() for model in MODELS.values()), fit.model]
    own = {
        name: theme.model_colour(model) for model in models for name in (model.title, model.label)
    }
    return [
        backtest_charts.forecasts(backtest, cuts.usual_ages(fit)[0], colours=own),
        backtest_charts.scores(backtest, "crps", "horizon", colours=own),
    ]


def _as_json(figure: go.Figure) -> str:
    return str(to_json_plotly(figure.to_dict()))


def _fingerprint(script: str) -> str:
    """The page's security policy runs only scripts with these hashes, whatever its text holds."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
