"""The HTML report of a fit, or of whatever a study fits and values.

A study holds every choice behind a result: the data, the model and what to value. Running it gives
a `Result`. A book is a portfolio of annuitants, and a study that values one gets the scheme report
of `export/scheme/documents.py`. This module gathers the values for `templates/fit.html`.
"""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from hazard_core.actuarial.group_notices import merged
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.evaluation.backtest import Backtest
from hazard_core.evaluation.convergence import REVIEW_PASSED, parameter_name, verdict
from hazard_core.evaluation.diagnostics import deviance_residuals
from hazard_core.evaluation.graduation import HOW_JUDGED, graduation_tests
from hazard_core.export import html, provenance
from hazard_core.export.change import change_section
from hazard_core.export.factors import factor_table, usefulness_table, whose_ratio
from hazard_core.export.key_figures import KeyFigures
from hazard_core.export.scales_in_report import ScalesInReport
from hazard_core.export.scheme.documents import scheme_report
from hazard_core.figures import (
    actual_to_expected,
    cross_sections,
    diagnostics,
    hazards,
    liability,
    life,
    theme,
)
from hazard_core.figures import backtest as backtest_charts
from hazard_core.figures.parameters import term_charts
from hazard_core.interest import USUAL_INTEREST, Interest
from hazard_core.models.catalogue import MODELS
from hazard_core.models.parameters import parameter_table
from hazard_core.models.result import Fit
from hazard_core.models.trend import Trend
from hazard_core.study.improvement_section import ImprovementSection
from hazard_core.study.options import ReportOptions
from hazard_core.study.scheme.review import Review
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.study import Result, Study
from hazard_core.watch import Watch


def report(
    fit: Fit | Mapping[str, Fit] | Study | Result,
    *,
    age: int | None = None,
    interest: Interest = USUAL_INTEREST,
    close_from: int | None = None,
    level: float = 0.95,
    valuations: Sequence[Valuation] = (),
    backtest: Backtest | None = None,
    study: Study | None = None,
    change: pd.DataFrame | None = None,
) -> bytes:
    """An HTML report of a fit: its data, assumptions, key figures, charts and convergence.

    `valuations`, `backtest` and `change`, from `analyse_change`, are results of your own to put in
    it. It ends with the `study` that repeats the fit, which by default is traced from the fit.
    Given the fits of groups, such as the sexes, it has the key figures and the improvement scale of
    each, and all the rest for the first. The scale is the study's, or the model's own.

    Given a study or its result in place of a fit, it is the report that `hazard report` writes. The
    study then holds the settings, and only `change` may be given beside it.
    """
    if isinstance(fit, Study | Result):
        given = age, close_from, backtest, study, *valuations
        if any(each is not None for each in given) or (interest, level) != (USUAL_INTEREST, 0.95):
            raise InputError(
                "A study holds the settings of its report. Give only change beside it."
            )
        return report_of(fit.run() if isinstance(fit, Study) else fit, change, Watch())
    fits = dict(fit) if isinstance(fit, Mapping) else {"": fit}
    if not fits:
        raise InputError("A report needs a fit.")
    fit, *others = fits.values()
    found = KeyFigures(fit, age, interest, close_from, level, valuations)
    if backtest is not None and backtest.table != fit.table:
        raise InputError("The backtest is of another table than the fit. Backtest the fit's table.")
    ratios = factor_table([fit], interest, age=age, close_from=close_from, level=level)
    groups = [found, *(KeyFigures(other, age, interest, close_from, level) for other in others)]
    improving, section = study.improvement if study else None, None
    if improving or (fit.horizon and Trend.among(fit.posterior.estimates)):
        with found.unless_refused("Improvement scales"):
            section = ScalesInReport(improving or ImprovementSection(), fits, interest, level)
    # The report of several groups is named after their combined table, the pool, if there is one.
    subject = (fit.model.pool or fit.table) if others else fit.table
    return html.rendered(
        "fit.html",
        title=f"Mortality report: {subject.title}",
        command="fit",
        version=fit.version,
        fit=fit,
        found=found,
        level=f"{100 * level:g}%",
        credible=level,
        groups=groups,
        warnings=merged([(each.fit.table.title, each.warnings) for each in groups]),
        improvement=section,
        change=change_section(change),
        about_data=provenance.about_data(fit.table),
        about_fit=provenance.about_fit(fit),
        verdict=verdict(fit),
        review_passed=REVIEW_PASSED,
        parameter_name=parameter_name,
        graduation=graduation_tests(fit),
        how_judged=HOW_JUDGED,
        residual_charts=_residual_charts(fit),
        charts=[chart for each in groups for chart in _charts(each)],
        parameter_charts=term_charts(fit, parameter_table(fit, level), level),
        whose_ratio=whose_ratio(fit),
        factors=[table for table in (ratios, usefulness_table([fit])) if table is not None],
        backtest=backtest,
        backtest_charts=_backtest_charts(fit, backtest) if backtest else [],
        study=provenance.study_text(
            lambda: study if study and study.data.has_source else Study.of(fits if others else fit)
        ),
    )


def report_of(result: Result, change: pd.DataFrame | None, watch: Watch) -> bytes:
    """The report of a study's result: of its book if it has one, and otherwise of its fits."""
    study = result.study
    if study.valuation.has_book:
        return scheme_report(Review.of(Scheme.of(result), watch), change)
    fit = result.chosen_fit
    return report(
        fit if study.valuation.group else result.fitted,
        backtest=study.option(ReportOptions).run_backtest(fit, watch),
        change=change,
        study=study,
        **result.document_choices,
    )


def _charts(found: KeyFigures) -> list[go.Figure]:
    fit, basis, level = found.fit, found.basis, found.level
    charts = [
        hazards.by_year(fit, level=level, trend=bool(fit.shocks)),
        hazards.by_age(fit, level=level),
    ]
    if fit.model.reference is not None:
        charts.append(actual_to_expected.actual_over_expected_chart(fit, "age", level=level))
    if basis is not None and len(fit.years) > 1:
        charts.append(life.expectancy(basis, found.age, level=level))
    charts += [liability.distribution(fit, valuation) for valuation in found.featured]
    return charts + [liability.cash_flows(fit, book, level=level) for book in found.books]


def _residual_charts(fit: Fit) -> list[go.Figure]:
    cells = deviance_residuals(fit)
    if cells.empty:
        return []
    spreads = [diagnostics.residuals_by(fit, cells, by) for by in ("age", "year", "cohort")]
    return [diagnostics.residual_map(fit, cells), *spreads]


def _backtest_charts(fit: Fit, backtest: Backtest) -> list[go.Figure]:
    models = [*(model() for model in MODELS.values()), fit.model]
    own = {
        name: theme.model_colour(model) for model in models for name in (model.title, model.label)
    }
    return [
        backtest_charts.forecasts(backtest, cross_sections.usual_ages(fit)[0], colours=own),
        backtest_charts.scores(backtest, "crps", "horizon", colours=own),
    ]
