"""`hazard report`: one HTML file to read offline or print, of a fit or of a whole book.

A book is a list of annuitants, whose liability the report then reviews. --earlier names last year's
study, the file of every choice behind a result, and adds an analysis of the change since then.
"""

import argparse
from functools import partial

from hazard_core.commands import book_steps, running
from hazard_core.commands.change import analysed
from hazard_core.commands.console import deliver, progress_bar
from hazard_core.commands.flags import valuation as valuation_flags
from hazard_core.commands.flags.parsing import add_options, refuse
from hazard_core.export.report import report_of
from hazard_core.study.options import ReportOptions
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.study import Study
from hazard_core.watch import Watch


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
    if earlier := args.earlier and Study.load(args.earlier):
        running.protect_files(args, earlier)
    result = running.result_from(args, options, partial(book_steps.adapted, args))
    change = analysed(earlier, result.study) if earlier else None
    if result.study.valuation.has_book:
        refuse(args, ["backtest"], "the report of a book")
        book_steps.describe(result, Scheme.of(result).valuation)
    with running.naming_the_flag(result.study), progress_bar("Reporting") as progress:
        content = report_of(result, change, Watch(progress))
    running.save_study(args, result)
    deliver(content, args.out)
