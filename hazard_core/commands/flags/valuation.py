"""The flags of the commands that work on a fit, and the keys of [valuation] that they set.

[valuation] is a section of a study, the TOML file of every choice behind a result. Its keys are
declared in `ValuationSection`, each in a named group such as "interest", and flags are added a
group at a time. A book is a list of annuitants, and a base table ("standard") is a published table
of q. The key `census` says that the book is taken from a census: a file of each life's entry and
exit.

A hint is an option for the function that reads a file, its reader. `--book-hint sheet=Members` sets
a keyword of that function, and `--book-hint amount=Pension` says which column holds the amount.
"""

import argparse
from collections.abc import Sequence
from typing import Any

from hazard_core.commands.flags import study
from hazard_core.commands.flags.parsing import add_setting, given, level, number
from hazard_core.commands.flags.table import overlaid
from hazard_core.errors import InputError
from hazard_core.reading.plan import TABLES, Plan, hint_names
from hazard_core.study.valuation_section import USUAL_RIVALS, ValuationSection

# The files whose readers declare their hints in `Plan`, which supplies their keywords.
_PLANNED = ("book", "curve")
# The keywords of each file's reader. Any other key in a hint flag names a column.
_KEYWORDS: dict[str, Sequence[str]] = {
    **dict.fromkeys(_PLANNED, ()),
    "standard": ("series", "kind", "per", "sheet", "age_basis", "select_by", "decimal"),
    "scale": ("series", "per", "sheet", "decimal", "improvement"),
}


def add_arguments(parser: argparse.ArgumentParser, out: str, csv: bool = True) -> Any:
    """Add the fit's flags and the common ones, and return the group for the command's own.

    `out` describes the output in the help of --out. `csv` adds --decimal-comma.
    """
    parser.add_argument("--fit", metavar="FILE", help="a saved .hazard file, instead of fitting")
    study.add_file_arguments(parser)
    study.add_fit_arguments(parser)
    group = parser.add_argument_group("figures")
    add = group.add_argument
    add("--out", metavar="FILE", help=f"{out}; default: standard output")
    add("--level", type=level, help="the credible level; default 0.95")
    _add_declared(group, "figures")
    if csv:
        add("--decimal-comma", action="store_true", help="semicolons and 0,5, for Excel")
    return group


def add_interest_arguments(group: Any) -> None:
    add = group.add_argument
    _add_declared(group, "interest")
    about = "answers a question about the curve: unit, sheet, term or rate; repeatable"
    add("--curve-hint", action="append", metavar="KEY=VALUE", help=about)


def add_book_arguments(parser: argparse.ArgumentParser, named: bool = True) -> None:
    """Add the flags of the book or contract and, with `named`, of a base table to value it on."""
    group = parser.add_argument_group("book and contract")
    _add_declared(group, "book", "timing", "contract", "payment")
    about = "answers a question about the book: sheet, decimal, date_order, age, sex or amount"
    group.add_argument("--book-hint", action="append", metavar="KEY=VALUE", help=about)
    about = "fit the sexes as groups, and give each its rates"
    group.add_argument("--by-sex", action="store_true", help=about)
    _add_declared(parser.add_argument_group("spouses"), "second life", "spouses")
    if named:
        group = parser.add_argument_group("base table")
        _add_declared(group, "base table files", "base table", "select rates")
        for kind, noun in ("standard", "table"), ("scale", "scale"):
            about = f"answers a question about the {noun}, as series=Annuitant"
            group.add_argument(f"--{kind}-hint", action="append", metavar="KEY=VALUE", help=about)


def _add_declared(parser: Any, *groups: str) -> None:
    """A flag for each key of a valuation that is declared to be in one of these groups."""
    for group in groups:
        for setting in ValuationSection.declared().values():
            if setting.group == group:
                add_setting(parser, setting)


def add_rival_arguments(group: Any) -> None:
    """Add --beside, the other models under which a book's liability is also valued."""
    about = f"with --book: the models to set beside this one; default: {' '.join(USUAL_RIVALS)}"
    group.add_argument("--beside", nargs="*", metavar="MODEL", help=about)


def keys_from(args: argparse.Namespace, saved: dict[str, Any]) -> dict[str, Any]:
    """The study's `saved` keys of [valuation], overridden by the flags."""
    declared = [each for each in ValuationSection.declared().values() if each.group]
    keys_of = {each.flag.removeprefix("--").replace("-", "_"): each.name for each in declared}
    flags = {keys_of[name]: value for name, value in given(args, keys_of).items()}
    if getattr(args, "beside", None) is not None:
        flags["models"] = args.beside
    if "interest" in flags and "yield_curve" in flags:
        raise InputError("Give --interest or --yield-curve, not both.")
    # The saved keys that each flag makes obsolete.
    replaced: dict[str, tuple[str, ...]] = {
        "interest": ("yield_curve", "curve_hints"),
        "yield_curve": ("interest",),
    }
    # A saved `census` with no book file means the census that was fitted, which --book replaces.
    if "book" not in saved:
        replaced["book"] = ("census",)
    # Under cohort rates --year sets the valuation date, so it replaces a saved one.
    if getattr(args, "year", None) is not None and not (saved.get("period") or "period" in flags):
        saved = {key: value for key, value in saved.items() if key != "date"}
    dropped = [key for name in flags for key in replaced.get(name, ())]
    keys = {key: value for key, value in saved.items() if key not in dropped} | flags
    if getattr(args, "curve_hint", None) and "yield_curve" not in keys:
        raise InputError("--curve-hint needs --yield-curve.")
    # Sort each file's KEY=VALUE pairs into the reader's keywords and the names of columns.
    for part, keywords in _KEYWORDS.items():
        reader = "lives" if part == "book" and keys.get("census") else part
        if part in _PLANNED:
            # `TABLES` are the hints that are dictionaries. Dotted keys set those, below.
            keywords = [name for name in hint_names(reader) if name not in TABLES]
        pairs = getattr(args, f"{part}_hint", None) or ()
        if any("=" not in pair for pair in pairs):
            raise InputError(f"--{part}-hint takes KEY=VALUE, as sheet=Sheet1.")
        columns = dict(pair.split("=", 1) for pair in pairs)
        hints: dict[str, Any] = {key: columns.pop(key) for key in keywords if key in columns}
        if "per" in hints:
            hints["per"] = _per(part, hints["per"])
        # A dotted key, such as members.region=North, sets one entry of a hint that is a dictionary.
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
    """Parse the hint `per`, the unit of a file's rates: 100 for percentages."""
    try:
        return number(text)
    except ValueError:
        raise InputError(f'--{part}-hint per takes a number, such as 100, not "{text}".') from None
