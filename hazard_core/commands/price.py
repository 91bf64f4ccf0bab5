"""`hazard price`: the value of one contract, or of a book of annuitants, as CSV.

A book is a file with a row for each annuitant. The value is on a fitted model, on a published base
table (--standard), or on both; with both, the command also says what percentage of the table gives
the fitted value. The flags become a study, which holds every choice behind the result.
"""

import argparse
from dataclasses import replace
from functools import partial

import pandas as pd

from hazard_core.actuarial.contracts import KINDS
from hazard_core.commands import book_steps, running
from hazard_core.commands.console import deliver, say
from hazard_core.commands.flags import valuation as valuation_flags
from hazard_core.commands.flags.parsing import add_options, given, number, refuse
from hazard_core.errors import InputError
from hazard_core.export.tables import frame_csv
from hazard_core.study.key_figures import USUAL_AGE
from hazard_core.study.options import PriceOptions
from hazard_core.study.scheme.base_table import multipliers_for_expectancy, on_base_table
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.study import Study


def register(parser: argparse.ArgumentParser) -> None:
    group = valuation_flags.add_arguments(parser, "the CSV")
    valuation_flags.add_interest_arguments(group)
    add = group.add_argument
    add("--year", type=number, help="value on 1 January of it; default: the first forecast")
    add_options(group, PriceOptions)
    about = "also say what percentage of the base table gives this life expectancy at --age"
    add("--expectancy", type=number, metavar="YEARS", help=about)
    valuation_flags.add_book_arguments(parser)


def run(args: argparse.Namespace) -> None:
    options = running.options_from(args, PriceOptions)
    result = running.result_from(args, options, partial(_priced, args, options.show))
    valuation, level = result.valuation, result.study.level
    assert valuation is not None
    valued = [valuation]
    book_steps.describe(result, valuation)
    if result.fits and result.study.valuation.has_base_table:
        with running.naming_the_flag(result.study):
            named = on_base_table(Scheme.of(result))
        valued.append(named.valuation)
        book_steps.describe(result, named.valuation, besides=valuation)
        say(named.sentence)
    if args.expectancy is not None:
        terms = result.study.valuation
        if not terms.has_base_table:
            raise InputError("--expectancy needs a base table, such as --standard.")
        sex = result.fit.table.sex if result.fits else "total"
        age = USUAL_AGE if terms.age is None else int(terms.age)
        for line in multipliers_for_expectancy(
            terms, terms.sexes(result.book, sex), args.expectancy, age, valuation.date
        ):
            say(line)
    frames = {
        "summary": lambda: pd.DataFrame([{"figure": v.title, **v.summary(level)} for v in valued]),
        "paths": valuation.by_path,
        "cash-flows": lambda: valuation.cash_flows,
        "lives": lambda: Scheme.of(result).by_life(),
    }
    frame = frames[options.show]()
    running.save_study(args, result)
    content = frame_csv(frame, decimal_comma=options.decimal_comma, warnings=valuation.warnings)
    deliver(content, args.out)


def _priced(args: argparse.Namespace, show: str, study: Study) -> Study:
    """The study with --year applied, and with an annuity as its contract if it names none."""
    valuing = study.valuation
    if valuing.has_book:
        refuse(args, ["age"], "--book")
    elif show in ("cash-flows", "lives"):
        raise InputError(f"--show {show}: those figures need --book.")
    valuing = replace(valuing, contract=valuing.contract or KINDS[0], **given(args, ["year"]))
    return book_steps.adapted(args, replace(study, valuation=valuing))
