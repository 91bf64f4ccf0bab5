"""Write the reference pages that follow from the code: `python -m docs.generate`."""

import argparse
import inspect
from collections import defaultdict
from pathlib import Path

import hazard_core as hc
from hazard_core import cli

FOLDER = Path(__file__).with_name("reference")
_MADE = "`python -m docs.generate` makes this page from the code."


def flags() -> str:
    """Flags that the same commands share stand together."""
    (commands,) = (
        a for a in cli.build_parser()._actions if isinstance(a, argparse._SubParsersAction)
    )
    takers = defaultdict(list)
    for name, parser in commands.choices.items():
        for action in parser._actions:
            if action.help != argparse.SUPPRESS and action.dest != "help":
                takers[_row(action)].append(name)
    rows = defaultdict(list)
    for row, names in takers.items():
        rows[tuple(names)].append(row)
    parts = [f"# Every flag\n\n{_MADE}\n"]
    for group in sorted(rows, key=lambda group: -len(group)):
        parts += [f"## {', '.join(group)}\n", "| Flag | Meaning |\n|---|---|", *rows[group], ""]
    return "\n".join(parts)


def _row(action: argparse.Action) -> str:
    value = action.metavar or ("" if action.nargs == 0 or action.choices else action.dest.upper())
    usage = f"{', '.join(action.option_strings)} {value}".strip()
    choices = f"One of {', '.join(map(str, action.choices))}. " if action.choices else ""
    about = (action.help or "").replace("%%", "%").replace("|", "\\|")
    return f"| `{usage}` | {choices}{about[:1].upper()}{about[1:]} |"


def names() -> str:
    parts = [
        f"# Every public name\n\n{_MADE} [The library](library.md) says where each is explained.\n"
    ]
    for name in sorted(hc.__all__, key=str.lower):
        thing = getattr(hc, name)
        parts.append(f"## {name}\n\n`{name}{_arguments(thing)}`\n\n{_about(thing)}\n")
    return "\n".join(parts)


def _about(thing: object) -> str:
    """A dataclass with no docstring is given its signature for one."""
    text = inspect.cleandoc(thing.__doc__ or "")
    return "" if text.startswith(f"{getattr(thing, '__name__', '')}(") else text


def _arguments(thing: object) -> str:
    if isinstance(thing, type) and issubclass(thing, Exception):
        return ""
    words = []
    for each in inspect.signature(thing).parameters.values():  # type: ignore[arg-type]
        if each.kind is each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        plain = isinstance(each.default, str | int | float | tuple | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=…"
        words.append("**" * (each.kind is each.VAR_KEYWORD) + each.name + default)
    return f"({', '.join(words)})"


PAGES = {"flags.md": flags, "names.md": names}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (FOLDER / page).write_text(make(), encoding="utf-8")
