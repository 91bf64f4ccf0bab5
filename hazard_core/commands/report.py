"""`hazard report`: one HTML file to read offline or print, of a fit or of a whole book."""

import argparse
from functools import partial

import pandas as pd

from hazard_core.commands import book_steps, running
from hazard_core.commands.change import analysed
from hazard_core.commands.console import deliver, progress_bar
from hazard_core.commands.flags import valuation as valuation_flags
from hazard_core.commands.flags.parsing import add_options, refuse
from hazard_core.evaluation.backtest import backtest
from hazard_core.export.report import report
from hazard_core.export.scheme.documents import scheme_report
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.study.options import ReportOptions
from hazard_core.study.study import Result, Study


def register(parser: argparse.ArgumentParser) -> None:
    group = valuation_flags.add_arguments(parser, "the HTML file", csv=False)
    valuation_flags.add_interest_arguments(group)
    add_options(group, ReportOptions)
    about = "last year's study, for an analysis of the change since"
    group.add_argument("--earlier", metavar="FILE", help=about)
    valuation_flags.add_rival_arguments(group)
    valuation_flags.add_book_arguments(parser)


def run(args: argparse.Namespace) -> None:
    options = running.options_from(args, ReportOptions)
    result = running.result_from(args, options, partial(book_steps.adapted, args))
    change = analysed(Study.load(args.earlier), result.study) if args.earlier else None
    if result.study.valuation.has_book:
        refuse(args, ["backtest"], "the report of a book")
        content = scheme_report(book_steps.reviewed(result), change)
    else:
        content = _of_a_fit(result, options, change)
    running.save_study(args, result)
    deliver(content, args.out)


def _of_a_fit(result: Result, options: ReportOptions, change: pd.DataFrame | None) -> bytes:
    fit, tested = running.first_fit(result), None
    if options.backtest is not None:
        models = list(dict.fromkeys([fit.model, LeeCarter()]))
        with progress_bar("Backtesting") as progress:
            tested = backtest(fit.table, models, horizon=options.backtest, progress=progress)
    fits = fit if result.study.valuation.group else result.fitted
    return report(
        fits, backtest=tested, change=change, study=result.study, **running.document_choices(result)
    )
