"""`hazard life-table`: a life table, life expectancy by year, or improvement rates, as CSV.

The figures come from a new fit or from a saved one (--fit). The flags are laid over the study that
--study names, if any, which is a file of every choice behind a result.
"""

import argparse
from functools import partial

import pandas as pd

from hazard_core.actuarial.basis import Basis
from hazard_core.commands import running
from hazard_core.commands.console import deliver, say
from hazard_core.commands.flags import valuation as valuation_flags
from hazard_core.commands.flags.parsing import add_options, given, refuse
from hazard_core.export.key_figures import period_and_cohort
from hazard_core.export.tables import frame_csv
from hazard_core.study.options import LifeTableOptions
from hazard_core.study.study import Result

# For each value of --show, the flags that do not apply to it and are refused.
UNUSED = {
    "table": ("span",),
    "expectancy": ("year", "born", "abridged", "span"),
    "improvement": ("year", "born", "abridged", "age"),
}


def register(parser: argparse.ArgumentParser) -> None:
    add_options(valuation_flags.add_arguments(parser, "the CSV"), LifeTableOptions)


def run(args: argparse.Namespace) -> None:
    # A table is of a period or of a cohort, so either flag replaces the study's choice of both.
    when = {"year": args.year, "born": args.born} if given(args, ("year", "born")) else {}
    options = running.options_from(args, LifeTableOptions, **when)
    refuse(args, UNUSED[options.show], f"--show {options.show}")
    # --age is now in `options`. Clear it, or it would also set the age of a life that the study
    # values.
    args.age = None
    result = running.result_from(args, options)
    frame = running.with_enough_horizon(result, partial(_frame, options))
    running.save_study(args, result)
    warnings = frame.attrs["warnings"]
    deliver(frame_csv(frame, decimal_comma=options.decimal_comma, warnings=warnings), args.out)


def _frame(options: LifeTableOptions, result: Result) -> pd.DataFrame:
    """The figures that --show asks for, from the result's fit."""
    basis = Basis(running.first_fit(result), close_from=result.study.valuation.close_from)
    level = result.study.level
    if options.show == "improvement":
        return basis.improvement(span=options.span, level=level)
    if options.show == "expectancy":
        age = basis.closed.usual_age if options.age is None else options.age
        frame = period_and_cohort(basis, age, level)
    else:
        frame = basis.life_table(
            year=options.year,
            born=options.born,
            first_age=options.age,
            abridged=options.abridged,
            level=level,
        )
    say(f"{frame.attrs['title']}.")
    for note in basis.notes:
        say(note)
    return frame
