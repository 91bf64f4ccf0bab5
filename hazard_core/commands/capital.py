"""`hazard capital`: how far a book's liability could move in a year.

A book is a list of annuitants and their yearly amounts. Each simulated path draws one more year of
deaths, and the liability is estimated again. The capital is the 99.5th percentile of the change.
`hazard_core.actuarial.capital` does the calculation.
"""

import argparse
from dataclasses import replace
from functools import partial

import pandas as pd

from hazard_core.commands import book_steps, running
from hazard_core.commands.console import deliver, say
from hazard_core.commands.flags import valuation as valuation_flags
from hazard_core.commands.flags.parsing import given, number
from hazard_core.errors import InputError
from hazard_core.export.scheme import summaries
from hazard_core.export.tables import frame_csv
from hazard_core.study.scheme.review import scheme_capital
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.study import Study


def register(parser: argparse.ArgumentParser) -> None:
    group = valuation_flags.add_arguments(parser, "the CSV")
    valuation_flags.add_interest_arguments(group)
    add = group.add_argument
    add("--year", type=number, help="value on 1 January of it; default: the first forecast")
    add("--show", choices=("summary", "paths"), default="summary", help="default: summary")
    valuation_flags.add_book_arguments(parser, named=False)


def run(args: argparse.Namespace) -> None:
    result = running.result_from(args, adapt=partial(_with_a_book, args))
    scheme = Scheme.of(result)
    book_steps.describe(result, scheme.valuation)
    found = scheme_capital(scheme)
    for line in *summaries.own_notes(scheme, found), summaries.capital_sentence(found):
        say(line)
    frame = pd.DataFrame([{"figure": scheme.valuation.title, **found.summary()}])
    if args.show == "paths":
        frame = pd.DataFrame({"path": range(1, len(found.one_year) + 1), "value": found.one_year})
    running.save_study(args, result)
    deliver(frame_csv(frame, decimal_comma=args.decimal_comma, warnings=found.warnings), args.out)


def _with_a_book(args: argparse.Namespace, study: Study) -> Study:
    """The study (the run's choices) with --year and --by-sex applied. It must have a book."""
    if not study.valuation.has_book:
        raise InputError("Capital is that of a book. Give one with --book or --census.")
    valuing = replace(study.valuation, **given(args, ["year"]))
    return book_steps.adapted(args, replace(study, valuation=valuing))
