"""`hazard export`: write a fit's forecast in the form that another tool takes.

The formats are CSV of the rates (long or wide), CSV of simulated paths, an Excel workbook, XTbML
(the Society of Actuaries' XML format for tables), and the fit's improvement scale as CSV or XTbML.
With a book, which is a list of annuitants, the workbook is a review of its liability.
"""

import argparse
from functools import partial
from pathlib import Path

from hazard_core.actuarial.basis import Basis
from hazard_core.commands import book_steps, running
from hazard_core.commands.console import deliver
from hazard_core.commands.flags import valuation as valuation_flags
from hazard_core.commands.flags.parsing import add_options, refuse
from hazard_core.export.paths import paths_csv
from hazard_core.export.scales import scale_csv, scale_xtbml
from hazard_core.export.scheme.documents import scheme_workbook
from hazard_core.export.tables import forecast_csv
from hazard_core.export.workbook import workbook
from hazard_core.export.xtbml import xtbml
from hazard_core.study.options import ExportOptions
from hazard_core.study.study import Result

# Each format, and the flags that it takes beside --level.
FORMATS = {
    "long": {"decimal_comma"},
    "wide": {"decimal_comma", "quantile"},
    "paths": {"decimal_comma", "paths", "close_from"},
    "workbook": {"age", "interest", "yield_curve", "close_from", "book", "census"},
    "xtbml": {"quantile", "year", "close_from"},
    "scale": {"close_from"},
    "scale-xtbml": {"close_from"},
}
BY_ENDING = {".xlsx": "workbook", ".xml": "xtbml"}


def register(parser: argparse.ArgumentParser) -> None:
    group = valuation_flags.add_arguments(parser, "the file")
    valuation_flags.add_interest_arguments(group)
    add_options(group, ExportOptions)
    valuation_flags.add_rival_arguments(group)
    valuation_flags.add_book_arguments(parser)


def run(args: argparse.Namespace) -> None:
    args.format = args.format or BY_ENDING.get(Path(args.out or "").suffix.lower())
    options = running.options_from(args, ExportOptions)
    form = options.format
    # Refuse the flags that belong only to other formats.
    refuse(args, sorted(set().union(*FORMATS.values()) - FORMATS[form]), f"--format {form}")
    result = running.result_from(args, options, partial(book_steps.adapted, args))
    if form == "workbook" and result.study.valuation.has_book:
        content = scheme_workbook(book_steps.reviewed(result))
    else:
        content = _of_a_fit(result, options)
    running.save_study(args, result)
    deliver(content, args.out)


def _of_a_fit(result: Result, options: ExportOptions) -> bytes:
    """The content of the export of one fit, in the chosen format."""
    fit, form, comma = running.first_fit(result), options.format, options.decimal_comma
    close_from = result.study.valuation.close_from
    if form == "workbook":
        return workbook(fit, **running.document_choices(result))
    if form == "xtbml":
        return xtbml(fit, quantile=options.quantile, year=options.year, close_from=close_from)
    if form == "paths":
        return paths_csv(fit, count=options.paths, close_from=close_from, decimal_comma=comma)
    if form in ("scale", "scale-xtbml"):
        write = scale_csv if form == "scale" else scale_xtbml
        return write(Basis(fit, close_from=close_from))
    wide = options.quantile if form == "wide" else None
    return forecast_csv(fit, level=result.study.level, wide_quantile=wide, decimal_comma=comma)
