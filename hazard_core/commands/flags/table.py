"""The flags that say which deaths and exposure to read, and the keys of [data] that they set.

[data] is a section of a study, the TOML file of every choice behind a result. A hint tells the
reader how to read a file. A `Plan` is the typed form of a file's hints, and its fields, called
decisions, declare the flags made here. A hint for counts has three flags: --sheet is for both
files, and --deaths-sheet and --population-sheet are for one. A member is one value of a column, as
in `--member region=North`.
"""

import argparse
from typing import Any

from hazard_core.commands.flags.parsing import flag, given, span
from hazard_core.errors import InputError
from hazard_core.reading.plan import DECISIONS, TABLES, TIMINGS, Plan, hint_names
from hazard_core.samples import SAMPLES
from hazard_core.table import AT_RISK_CONVENTIONS

PAIRS = {"column": "columns", "member": "members", "total": "totals", "age_label": "age_labels"}
"""The repeatable KEY=VALUE flags, each with the dictionary hint that it adds an entry to."""
_FLAGS = {table: name for name, table in PAIRS.items()}
HINTS = {_FLAGS.get(name, name): each for name, each in DECISIONS.items() if each["metavar"]}
"""The declarations of the hints that have the three flags, by the name of the plain flag."""
SOURCES = ("deaths", "records", "sample")
_PREFIXES = ("", "deaths_", "population_")
_RECORD_HINTS = [name for name, each in HINTS.items() if "lives" in each["readers"]]
# The hints of single values that only a file of individual lives takes, such as `start`.
_OF_LIVES = [
    n for n in hint_names("lives") if n not in (*hint_names("counts"), *TABLES, "open_roles")
]
_RECORD_OPTIONS = (*_OF_LIVES, "status", "frequency", "rejected")
# The flags whose values go unchanged into the key of the same name.
_PLAIN = (
    "population",
    "sex",
    "by",
    "at_risk",
    "population_at",
    "age_band",
    "year_band",
    "divide_by",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the table").add_argument
    add("--deaths", metavar="FILE", help="deaths by age and year, with or without the population")
    add("--population", metavar="FILE", help="population or exposure by age and year")
    add("--sample", choices=list(SAMPLES), help="a table that comes with Hazard Atlas")
    add("--sex", choices=("female", "male", "total"), help="default: total")
    add("--ages", type=span, metavar="FIRST-LAST", help="keep these ages, such as 60-89")
    add("--years", type=span, metavar="FIRST-LAST", help="keep these years; 1990- has no end")
    add("--age-band", type=int, metavar="WIDTH", help="add ages up into bands")
    add("--year-band", type=int, metavar="WIDTH", help="add years up into periods")
    add("--divide-by", type=float, metavar="K", help="divide all counts, which widens the bands")
    add("--at-risk", choices=AT_RISK_CONVENTIONS, help="default: initial, which gives q")
    add("--population-at", choices=TIMINGS, help="when it was counted; default: what the file says")
    add = parser.add_argument_group("individual lives").add_argument
    add("--records", metavar="FILE", help="one row a life: a census, or ages at exit")
    for name in _OF_LIVES:
        add(flag(name), metavar=name.split("_")[-1].upper(), help=DECISIONS[name]["about"])
    about = "what a frequency of payment means, such as M=monthly; may be repeated"
    add("--frequency", action="append", type=_meaning, metavar="LABEL=WORD", help=about)
    about = "what a status means, such as claim=died; may be repeated"
    add("--status", action="append", type=_meaning, metavar="STATUS=died|censored", help=about)
    add("--rejected", metavar="FILE", help="write the rows that cannot be right")
    hints = parser.add_argument_group(
        "hints that answer a question about a file",
        "Each applies to both files; --deaths-sheet, --population-sheet and so on apply to one.",
    )
    for prefix in _PREFIXES:
        for name, decision in HINTS.items():
            about = decision["about"] + ("; may be repeated" if name in PAIRS else "")
            hints.add_argument(
                flag(prefix + name),
                metavar=decision["metavar"],
                action="append" if name in PAIRS else "store",
                help=argparse.SUPPRESS if prefix else about,
            )


def keys_from(
    args: argparse.Namespace, saved: dict[str, Any], optional: bool = False
) -> dict[str, Any]:
    """The study's `saved` keys of [data], overridden by the flags.

    If the flags give another kind of source, the old source's hints are dropped. With `optional`,
    there may be no source at all.
    """
    sources = given(args, SOURCES)
    if sources and not sources.keys() & saved.keys():
        read_with = {*SOURCES, "population", "population_at", "members"}
        saved = {k: v for k, v in saved.items() if k not in read_with and not k.endswith("hints")}
    # Choosing one sex replaces a saved split into both.
    if args.sex and saved.get("by") == "sex":
        saved = {key: value for key, value in saved.items() if key != "by"}
    keys = saved | sources | given(args, _PLAIN)
    _check_one_source(args, keys, optional)
    for axis, (first, last) in given(args, ("ages", "years")).items():
        keys |= {f"first_{axis[:-1]}": first, f"last_{axis[:-1]}": last}
    for prefix in _PREFIXES:
        keys[f"{prefix}hints"] = overlaid(keys.get(f"{prefix}hints", {}), _hints(args, prefix))
    # --member goes into the hints, where a saved `members` key would override it. So drop that.
    told = keys["hints"].get("members", {}) if args.member else {}
    keys["members"] = {k: v for k, v in keys.get("members", {}).items() if k not in told}
    labels = {"statuses": dict(args.status or ()), "frequencies": dict(args.frequency or ())}
    keys["hints"] = overlaid(keys["hints"], Plan().edited(given(args, _OF_LIVES) | labels).plain())
    return keys


def overlaid(hints: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """The hints overridden by `more`.

    Hints that are tables, such as columns, merge entry by entry.
    """
    both = {k for k in more if isinstance(more[k], dict) and isinstance(hints.get(k), dict)}
    return hints | more | {name: hints[name] | more[name] for name in both}


def _check_one_source(args: argparse.Namespace, keys: dict[str, Any], optional: bool) -> None:
    """Refuse several sources, none unless `optional`, and flags that the source does not use."""
    if "population" in keys and "deaths" not in keys:
        raise InputError("--population needs --deaths.")
    sources = [name for name in SOURCES if name in keys]
    if len(sources) > 1 or not (sources or optional):
        raise InputError("Give one of --deaths (with --population), --records and --sample.")
    unused = [] if "records" in keys else list(_RECORD_OPTIONS)
    if "deaths" not in keys:
        unused += ["population_at", *(prefix + name for prefix in _PREFIXES[1:] for name in HINTS)]
        unused += [name for name in HINTS if "sample" in keys or name not in _RECORD_HINTS]
    for name in given(args, unused):
        raise InputError(f"{flag(name)} does not apply to {flag(sources[0])}.")
    if "records" in keys and args.at_risk == "cumulative":
        raise InputError("--at-risk cumulative applies to counts, not to --records.")


def _hints(args: argparse.Namespace, prefix: str) -> dict[str, Any]:
    """The hints from the flags with this prefix: "", "deaths_" or "population_"."""
    values = {name: getattr(args, prefix + name) for name in HINTS}
    hints = {
        PAIRS.get(name, name): _pairs(prefix, name, value) if name in PAIRS else value
        for name, value in values.items()
        if value is not None
    }
    return Plan().edited(hints).plain()


def _pairs(prefix: str, name: str, texts: list[str]) -> dict[str, Any]:
    """A dictionary from a flag's KEY=VALUE texts. A key that is repeated gets a list."""
    found: dict[str, list[str]] = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            form = HINTS[name]["metavar"]
            raise InputError(f'Write {flag(prefix + name)} as {form}, not "{text}".')
        found.setdefault(key, []).append(value)
    return {key: values[0] if len(values) == 1 else values for key, values in found.items()}


def _meaning(text: str) -> tuple[str, str]:
    """Split LABEL=MEANING at its last "=", since a file's label may hold one."""
    status, equals, meaning = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write {text}=MEANING, as claim=died")
    return status, meaning
