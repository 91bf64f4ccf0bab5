"""The flags of the commands that work on a fit, and the keys of [valuation] that they set."""

import argparse
from collections.abc import Sequence
from typing import Any

from hazard_core.actuarial.contracts import KINDS, LIVES
from hazard_core.commands.flags import study
from hazard_core.commands.flags.parsing import given, level, number, rate
from hazard_core.commands.flags.table import overlaid
from hazard_core.errors import InputError
from hazard_core.reading.plan import TABLES, Plan, hint_names

_PLAIN = (
    "age", "close_from", "interest", "yield_curve", "book", "contract", "term", "deferred",
    "immediate", "monthly", "indexation", "period", "group", "date", "lives", "spouse_age",
    "spouse_share", "married", "age_gap", "standard", "female_standard", "male_standard",
    "base_year", "multiplier", "selected_at", "census", "guarantee",
)  # fmt: skip
# --scale is what a file's figures are multiplied by.
_SCALES = {f"{sex}improvement_scale": f"{sex}scale" for sex in ("", "female_", "male_")}
_PLANNED = ("book", "curve")
# Hints other than a reader's own keywords name its columns.
_KEYWORDS: dict[str, Sequence[str]] = {
    **dict.fromkeys(_PLANNED, ()),
    "standard": ("series", "kind", "per", "sheet", "age_basis", "select_by", "decimal"),
    "scale": ("series", "per", "sheet", "decimal", "improvement"),
}


def add_arguments(parser: argparse.ArgumentParser, out: str, csv: bool = True) -> Any:
    """Add the fit's flags and the common ones, and return the group for the command's own."""
    parser.add_argument("--fit", metavar="FILE", help="a saved .hazard file, instead of fitting")
    study.add_file_arguments(parser)
    study.add_fit_arguments(parser)
    group = parser.add_argument_group("figures")
    add = group.add_argument
    add("--out", metavar="FILE", help=f"{out}; default: standard output")
    add("--level", type=level, help="the credible level; default 0.95")
    add("--close-from", type=number, metavar="AGE", help="where the Kannisto curve starts")
    add("--age", type=number, help="default 65; for a life table, the first that it can have")
    add("--group", metavar="NAME", help="which group of a saved fit or a study; default: the first")
    if csv:
        add("--decimal-comma", action="store_true", help="semicolons and 0,5, for Excel")
    return group


def add_interest_arguments(group: Any) -> None:
    add = group.add_argument
    add("--interest", type=rate, metavar="R", help="a year, as 0.03 or 3%%; default 3%%")
    add("--yield-curve", metavar="FILE", help="terms and spot rates, instead of --interest")
    about = "answers a question about the curve: unit, sheet, term or rate; repeatable"
    add("--curve-hint", action="append", metavar="KEY=VALUE", help=about)


def add_book_arguments(parser: argparse.ArgumentParser, named: bool = True) -> None:
    """What is valued and when, and the named basis beside it."""
    add = parser.add_argument_group("book and contract").add_argument
    add("--book", metavar="FILE", help="age, sex and yearly amount of each life, instead of --age")
    about = "value the lives of --records, or of --book as a census, in payment on the date"
    add("--census", action="store_true", help=about)
    about = "answers a question about the book: sheet, decimal, date_order, age, sex or amount"
    add("--book-hint", action="append", metavar="KEY=VALUE", help=about)
    add("--by-sex", action="store_true", help="fit the sexes as groups, and give each its rates")
    add("--date", metavar="YYYY-MM-DD", help="the valuation date; default: the forecast's start")
    add("--period", action="store_true", help="hold one year's rates; default: the last observed")
    add("--contract", choices=KINDS, help=f"default {KINDS[0]}")
    add("--term", type=number, metavar="YEARS", help="default: for life")
    add("--deferred", type=number, metavar="YEARS", help="before it starts")
    add("--guarantee", type=number, metavar="YEARS", help="for which an annuity is certain")
    add("--immediate", action="store_true", help="an annuity in arrears, not in advance")
    add("--monthly", action="store_true", help="paid monthly, or at the end of the month of death")
    add("--indexation", type=rate, metavar="R", help="growth a year, as 2%%")
    add = parser.add_argument_group("spouses").add_argument
    add("--lives", choices=LIVES, help="whose lives the contract depends on; default single")
    add("--spouse-age", type=number, metavar="AGE", help="the second life's, with --age")
    add("--spouse-share", type=rate, metavar="R", help="of the pension, where the book has none")
    add("--married", type=rate, metavar="R", help="the share with a spouse, where it names none")
    add("--age-gap", type=number, metavar="YEARS", help="by which husbands are older; default 3")
    if named:
        add_named_arguments(parser)


def add_named_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("named basis").add_argument
    for kind, name, about in (
        ("standard", "standard", "a published table of q"),
        ("scale", "improvement-scale", "the yearly fall in its q"),
    ):
        add(f"--{name}", metavar="FILE", help=about)
        for sex in "female", "male":
            add(f"--{sex}-{name}", metavar="FILE", help=f"the same, for {sex} lives alone")
        about = "answers a question about it, as series=Annuitant"
        add(f"--{kind}-hint", action="append", metavar="KEY=VALUE", help=about)
    add("--base-year", type=number, metavar="YEAR", help="of the table, if its file does not say")
    add("--multiplier", type=rate, metavar="R", help="of the table's q, as 95%%")
    add("--selected-at", type=number, metavar="AGE", help="use the select rates of this age")


def add_rival_arguments(group: Any) -> None:
    about = "with --book: the models to set beside this one; default: the profession's"
    group.add_argument("--beside", nargs="*", metavar="MODEL", help=about)


def keys_from(args: argparse.Namespace, saved: dict[str, Any]) -> dict[str, Any]:
    """The `saved` keys, with the flags over them."""
    flags = given(args, _PLAIN) | {_SCALES[name]: f for name, f in given(args, _SCALES).items()}
    if vars(args).get("beside") is not None:
        flags["models"] = args.beside
    if "interest" in flags and "yield_curve" in flags:
        raise InputError("Give --interest or --yield-curve, not both.")
    replaced: dict[str, tuple[str, ...]] = {
        "interest": ("yield_curve", "curve_hints"),
        "yield_curve": ("interest",),
    }
    if "book" not in saved:
        replaced["book"] = ("census",)
    if vars(args).get("year") is not None and not (saved.get("period") or "period" in flags):
        saved = {key: value for key, value in saved.items() if key != "date"}
    dropped = [key for name in flags for key in replaced.get(name, ())]
    keys = {key: value for key, value in saved.items() if key not in dropped} | flags
    if vars(args).get("curve_hint") and "yield_curve" not in keys:
        raise InputError("--curve-hint needs --yield-curve.")
    for part, keywords in _KEYWORDS.items():
        reader = "lives" if part == "book" and keys.get("census") else part
        if part in _PLANNED:
            keywords = [name for name in hint_names(reader) if name not in TABLES]
        pairs = vars(args).get(f"{part}_hint") or ()
        if any("=" not in pair for pair in pairs):
            raise InputError(f"--{part}-hint takes KEY=VALUE, as sheet=Sheet1.")
        columns = dict(pair.split("=", 1) for pair in pairs)
        hints: dict[str, Any] = {key: columns.pop(key) for key in keywords if key in columns}
        if "per" in hints:
            hints["per"] = _per(part, hints["per"])
        for key in [
            key for key in columns if key.startswith(("statuses.", "frequencies.", "members."))
        ]:
            hints.setdefault(key.split(".")[0], {})[key.split(".", 1)[1]] = columns.pop(key)
        if part in _PLANNED:
            hints = Plan.of(reader, hints).plain()
        hints |= {"columns": columns} if columns else {}
        keys[f"{part}_hints"] = overlaid(keys.get(f"{part}_hints", {}), hints)
    return keys


def _per(part: str, text: str) -> float:
    try:
        return number(text)
    except ValueError:
        raise InputError(f'--{part}-hint per takes a number, such as 100, not "{text}".') from None
