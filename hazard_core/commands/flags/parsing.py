"""Helpers for declaring flags and reading their values.

A `Setting` declares one choice of a model or a study, with its help text and its kind, and a flag
is made from it. Such flags have no default, so that `given` can tell which ones the user typed.
Only those override the study file, which holds every choice of an earlier run.
"""

import argparse
import re
from collections.abc import Collection, Iterable
from typing import Any

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.models.settings import Setting


def number(text: str) -> float:
    """Parse a number. It is an int where the text is one, so that errors repeat it as typed."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def rate(text: str) -> float:
    """A share, from 0.03 or 3%."""
    return float(text.removesuffix("%")) / 100 if text.endswith("%") else float(text)


def level(text: str) -> float:
    """A credible level, refused now rather than after the fit."""
    try:
        return limits.credible_level(float(text))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None


def span(text: str) -> tuple[int, int | None]:
    """Parse a range: "60-89" is (60, 89), "60" is (60, 60), and "60-" or "60+" is (60, None)."""
    match = re.fullmatch(r"(\d{1,12})(?:[-–:](\d{1,12})\+?|(\+|-))?", text.strip())
    if match is None:
        raise argparse.ArgumentTypeError(f'write a range such as 60-89, not "{text}"')
    return int(match[1]), None if match[3] else int(match[2] or match[1])


# The arguments of `add_argument` for each kind of setting. Any other kind is a list of choices.
_FORMS: dict[str, dict[str, Any]] = {
    "number": {"type": number, "metavar": "N"},
    "whole": {"type": number, "metavar": "N"},
    "share": {"type": rate, "metavar": "R"},
    "switch": {"action": "store_true"},
    "weights": {"action": "append", "metavar": "YEAR=W"},
    "text": {"metavar": "TEXT"},
    "file": {"metavar": "FILE"},
}


def add_setting(group: Any, setting: Setting, **overrides: Any) -> None:
    """Add the flag of a declared setting to an argument group.

    Unless it is given, its value is None, or False for a switch.
    """
    about = f"{setting.help} As 0.03 or 3%." if setting.kind == "share" else setting.help
    if setting.default:
        about += f" Default: {setting.default}."
    form = _FORMS.get(setting.kind) or {"choices": setting.choices}
    group.add_argument(setting.flag, **{"help": about.replace("%", "%%"), **form, **overrides})


def add_options(group: Any, options: Any, without: Collection[str] = ()) -> None:
    """Add a flag for each declared key of a command's section of the study."""
    for name, setting in options.declared().items():
        if name not in without:
            add_setting(group, setting, dest=name)


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The values of those of these flags that the command has and the user gave."""
    values = {name: getattr(args, name, None) for name in names}
    return {name: v for name, v in values.items() if v is not None and v is not False}


def flag(name: str) -> str:
    """The flag for an attribute's name: "age_band" gives "--age-band"."""
    return f"--{name.replace('_', '-')}"


def refuse(args: argparse.Namespace, names: Iterable[str], beside: str) -> None:
    """Raise `InputError` if any of these flags was given: it "does not go with" `beside`."""
    for name in given(args, names):
        raise InputError(f"{flag(name)} does not go with {beside}.")
