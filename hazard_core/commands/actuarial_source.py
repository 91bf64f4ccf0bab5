"""The flags that the life-table, price, export and report commands share."""

import argparse
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import pandas as pd

from hazard_core import limits
from hazard_core.actuarial.book_file import read_book
from hazard_core.actuarial.curve_file import read_curve
from hazard_core.actuarial.interest import Interest, yearly_rate
from hazard_core.actuarial.surface import HorizonTooShort
from hazard_core.commands import fitting
from hazard_core.commands.console import progress_bar, say
from hazard_core.errors import InputError
from hazard_core.export.findings import USUAL_INTEREST
from hazard_core.models.fitting import fit
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.reading.questions import Question

Result = TypeVar("Result")


def rate(text: str) -> float:
    """A share, from 0.03 or 3%."""
    return float(text.removesuffix("%")) / 100 if text.endswith("%") else float(text)


def level(text: str) -> float:
    """A credible level, refused now rather than after the fit."""
    try:
        band_probabilities(float(text))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None
    return float(text)


def add_arguments(parser: argparse.ArgumentParser, out: str, csv: bool = True) -> Any:
    """Add the fit's flags and the common ones, and return the group for the command's own."""
    fitting.add_fit_arguments(parser)
    group = parser.add_argument_group("figures")
    add = group.add_argument
    add("--out", metavar="FILE", help=f"{out}; default: standard output")
    add("--level", type=level, default=0.95, help="the credible level; default 0.95")
    add("--close-from", type=fitting.number, metavar="AGE", help="where the Kannisto curve starts")
    add(
        "--age",
        type=fitting.number,
        help="default 65; for a life table, the first that it can have",
    )
    if csv:
        add("--decimal-comma", action="store_true", help="semicolons and 0,5, for Excel")
    return group


def add_interest_arguments(group: Any) -> None:
    add = group.add_argument
    add("--interest", type=rate, metavar="R", help="a year, as 0.03 or 3%%; default 3%%")
    add("--yield-curve", metavar="FILE", help="terms and spot rates, instead of --interest")
    about = "answers a question about the curve: unit, sheet, term or rate; repeatable"
    add("--curve-hint", action="append", metavar="KEY=VALUE", help=about)


def interest_from(args: argparse.Namespace) -> Interest:
    if args.yield_curve is None:
        if args.curve_hint:
            raise InputError("--curve-hint needs --yield-curve.")
        return yearly_rate("--interest", USUAL_INTEREST if args.interest is None else args.interest)
    if args.interest is not None:
        raise InputError("Give --interest or --yield-curve, not both.")
    return _read(read_curve, args.yield_curve, args.curve_hint, "--curve-hint", ("unit", "sheet"))


def book_from(args: argparse.Namespace) -> pd.DataFrame:
    return _read(
        read_book, args.book, args.book_hint, "--book-hint", ("decimal", "sheet", "date_order")
    )


def far_enough(
    args: argparse.Namespace, fits: Mapping[str, Fit], work: Callable[[Mapping[str, Fit]], Result]
) -> Result:
    """`work(fits)`, on a longer forecast if it needs one and the user has not set the horizon."""
    try:
        return work(fits)
    except HorizonTooShort as short:
        if args.fit or args.horizon is not None or short.horizon > limits.MAX_HORIZON:
            raise
        horizon = short.horizon
    say(f"These figures need a horizon of {horizon}, so the fit is made again with that.")
    longer = {}
    for name, made in fits.items():
        with progress_bar("Fitting") as progress:
            longer[name] = fit(
                made.table, made.model, made.chain, horizon=horizon, progress=progress
            )
        fitting.describe(longer[name])
    return work(longer)


def say_all(lines: Iterable[str]) -> None:
    for line in lines:
        say(line)


def refuse_flags(args: argparse.Namespace, names: Iterable[str], beside: str) -> None:
    """A flag that would have no effect is an error, since its user expects one."""
    for name in names:
        if (value := getattr(args, name)) is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} does not go with {beside}.")


def _read(
    read: Callable[..., Result], path: str, pairs: list[str] | None, flag: str, own: tuple[str, ...]
) -> Result:
    """Hints other than the reader's `own` keywords name its columns."""
    if any("=" not in pair for pair in pairs or ()):
        raise InputError(f"{flag} takes KEY=VALUE, as sheet=Sheet1.")
    columns = dict(pair.split("=", 1) for pair in pairs or ())
    hints = {key: columns.pop(key) for key in own if key in columns}
    try:
        return read(path, columns=columns, **hints)
    except Question as asked:
        raise InputError(f"{asked} Answer with {flag} {asked.key or asked.hint}=VALUE.") from None
