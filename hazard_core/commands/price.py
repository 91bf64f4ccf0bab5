"""`hazard price`: the value of one contract, or of a book of annuitants."""

import argparse
from collections.abc import Mapping
from typing import Any

import pandas as pd

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import value_book
from hazard_core.actuarial.contracts import KINDS, Contract
from hazard_core.actuarial.valuation import Valuation
from hazard_core.commands import actuarial_source as source
from hazard_core.commands import fitting
from hazard_core.commands.console import deliver, say
from hazard_core.export.tables import frame_csv
from hazard_core.models.result import Fit


def register(commands: Any) -> None:
    parser = commands.add_parser("price", help="value an annuity, an assurance or a book")
    group = source.add_arguments(parser, "the CSV")
    source.add_interest_arguments(group)
    add = group.add_argument
    add("--year", type=fitting.number, help="value on 1 January of it; default: the first forecast")
    add("--period", action="store_true", help="hold one year's rates; default: the last observed")
    add(
        "--show",
        choices=("summary", "paths", "cash-flows"),
        default="summary",
        help="default: summary",
    )
    add = parser.add_argument_group("contract").add_argument
    add("--contract", choices=KINDS, default=KINDS[0], help=f"default {KINDS[0]}")
    add("--term", type=fitting.number, metavar="YEARS", help="default: for life")
    add("--deferred", type=fitting.number, default=0, metavar="YEARS", help="before it starts")
    add("--immediate", action="store_true", help="an annuity in arrears, not in advance")
    add("--monthly", action="store_true", help="paid monthly, or at the end of the month of death")
    add("--indexation", type=source.rate, default=0.0, metavar="R", help="growth a year, as 2%%")
    add("--book", metavar="FILE", help="age, sex and yearly amount of each life, instead of --age")
    about = "answers a question about the book: sheet, decimal, date_order, age, sex or amount"
    add("--book-hint", action="append", metavar="KEY=VALUE", help=about)
    add("--by-sex", action="store_true", help="fit the sexes as groups, and give each its rates")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    _refuse_mixtures(args)
    settings = ("term", "deferred", "immediate", "monthly", "indexation")
    contract = Contract(args.contract, **{name: getattr(args, name) for name in settings})
    interest = source.interest_from(args)
    book = source.book_from(args) if args.book else None
    when = {"year": args.year, "cohort": not args.period}

    def value(fits: Mapping[str, Fit]) -> Valuation:
        bases = {sex: Basis(fit, close_from=args.close_from) for sex, fit in fits.items()}
        if book is not None:
            rates = bases if args.by_sex else bases[""]
            return value_book(book, rates, interest, contract=contract, level=args.level, **when)
        age = bases[""].surface.usual_age if args.age is None else args.age
        return bases[""].price(contract, age, interest, **when)

    fits = fitting.fit_groups_from(args, "sex") if args.by_sex else {"": fitting.fit_from(args)}
    valuation = source.far_enough(args, fits, value)
    say(f"{valuation.title}.")
    source.say_all(valuation.notes)
    said = {warning for fit in fits.values() for warning in fit.warnings}
    source.say_all(f"Warning: {warning}" for warning in valuation.warnings if warning not in said)
    frame = valuation.by_path() if args.show == "paths" else valuation.cash_flows
    if args.show == "summary":
        frame = pd.DataFrame([{"figure": valuation.title, **valuation.summary(args.level)}])
    warnings = valuation.warnings
    deliver(frame_csv(frame, decimal_comma=args.decimal_comma, warnings=warnings), args.out)


def _refuse_mixtures(args: argparse.Namespace) -> None:
    if args.book:
        source.refuse_flags(args, ["age"], "--book")
    else:
        source.refuse_flags(args, ["by_sex", "book_hint"], "a single life: it needs --book")
        if args.show == "cash-flows":
            source.refuse_flags(args, ["show"], "a single life: cash flows need --book")
