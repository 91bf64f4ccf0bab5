"""The flags of the model, its reference and its chain.

Each model declares its settings, and a flag is made from each declaration. The reference is a
larger population or a standard table whose trend a fit borrows. The chain is the settings of the
MCMC sampler. `saved` values come from the study file that --study names, and flags override them.
"""

import argparse
import csv
from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from typing import Any

from hazard_core.commands.flags.parsing import add_setting, given, number
from hazard_core.errors import InputError
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS, name_of
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.settings import Ability, Setting
from hazard_core.samples import SAMPLES

_REFERENCE_SOURCES = ("reference", "reference_sample", "female_reference", "male_reference")
# The key of a study's [reference] section that each of these flags sets.
_REFERENCE_KEYS = {
    "female_reference": "female_file",
    "male_reference": "male_file",
    "reference_scale": "scale",
    "female_reference_scale": "female_scale",
    "male_reference_scale": "male_scale",
    "reference_base_year": "base_year",
}


def declared() -> dict[str, Setting]:
    """Every model's settings by their flags.

    Models may share a flag, as they do -a and -b. The first model's declaration is then the one
    kept.
    """
    return {
        each.flag: each for kind in reversed(MODELS.values()) for each in kind.declared().values()
    }


def _help(setting: Setting) -> str:
    """The setting's help.

    If models that share its flag mean different things, each meaning is given.
    """
    meanings = {
        each.help: name
        for name, kind in MODELS.items()
        for each in kind.declared().values()
        if each.flag == setting.flag
    }
    if len(meanings) > 1:
        return " ".join(f"For --model {name}: {about}" for about, name in meanings.items())
    return setting.help


def add_arguments(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> Any:
    """Add every model's settings but those named, and return their group. --model is left out."""
    group = parser.add_argument_group("model (what is not given is chosen for you)")
    # One-letter flags come first. Each value is stored under the flag itself, such as "-c".
    for flag, setting in sorted(declared().items(), key=lambda item: item[0].startswith("--")):
        if setting.name not in without:
            add_setting(group, replace(setting, help=_help(setting), default=None), dest=flag)
    group.add_argument(
        "--factors",
        metavar="COLUMNS",
        type=_names,
        action="extend",
        help='rating factors: columns of the census, or duration, as sex,pension; "" for none',
    )
    add_reference_arguments(parser)
    return group


def add_reference_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reference").add_argument
    add("--reference", metavar="FILE", help="a standard table, or a larger population's deaths")
    add("--reference-population", metavar="FILE", help="that population's own file")
    add("--reference-series", metavar="WORDS", help="which of a standard file's tables to take")
    add("--reference-per", type=number, metavar="N", help="1000 where its rates are per mille")
    add("--reference-sample", choices=SAMPLES, help="a sample as the reference")
    for sex in "female", "male":
        add(f"--{sex}-reference", metavar="FILE", help=f"a file for {sex} lives alone")
    add("--reference-scale", metavar="FILE", help="an improvement scale for a standard table")
    for sex in "female", "male":
        add(f"--{sex}-reference-scale", metavar="FILE", help=f"the same, for {sex} lives alone")
    add("--reference-base-year", type=number, metavar="YEAR", help="if the table does not state it")


def add_chain_arguments(parser: argparse.ArgumentParser, default: Chain = DEFAULT_CHAIN) -> None:
    add = parser.add_argument_group("chain").add_argument
    add("--iterations", type=number, help=f"burn-in included; default {default.iterations}")
    add("--burn-in", type=number, help=f"default {default.burn_in}, or a third of --iterations")
    add("--thin", type=number, help=f"keep one sweep in so many; default {default.thin}")
    add("--chains", type=number, help=f"default {default.chains}")
    add("--seed", type=number, help=f"default {default.seed}")


def add_scheduler_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def models_from(
    args: argparse.Namespace, names: Sequence[str], saved: Sequence[Model]
) -> list[Model]:
    """Each named model with the settings that it takes. A setting that none takes is refused.

    Each `saved` model lends its settings to one of its own kind.
    """
    values, kinds = given(args, declared()), [MODELS[name] for name in names]
    taken = {each.flag for kind in kinds for each in kind.declared().values()}
    refused = [flag for flag in values if flag not in taken]
    if given(args, _REFERENCE_SOURCES) and not any(kind.can(Ability.REFERENCE) for kind in kinds):
        refused.append("--reference")
    if args.factors and not any(kind.can(Ability.FACTORS) for kind in kinds):
        refused.append("--factors")
    if refused:
        raise InputError(f"{refused[0]} is no setting of --model {' or '.join(names)}.")
    models = []
    for own, kind in zip(names, kinds, strict=True):
        settings = next((model.settings for model in saved if name_of(model) == own), {})
        for name, each in kind.declared().items():
            if each.flag in values and each.kind == "weights":
                settings[name] = (settings.get(name) or {}) | _weights(each, values[each.flag])
            elif each.flag in values:
                settings[name] = values[each.flag]
        models.append(kind(**settings))
    return models


def reference_keys(args: argparse.Namespace, saved: dict[str, Any]) -> dict[str, Any]:
    """The `saved` keys of a study's [reference], with the flags over them."""
    if args.reference and args.reference_sample:
        raise InputError("Give --reference or --reference-sample, not both.")
    if args.reference_sample:
        return {"sample": args.reference_sample}
    keys = dict(saved)
    if args.reference:
        # The saved keys, such as hints for reading, are kept only for the same kind of source.
        key = "deaths" if args.reference_population or "deaths" in saved else "file"
        keys = (keys if key in saved else {}) | {key: args.reference}
    if args.reference_population:
        if "deaths" not in keys:
            raise InputError(
                "--reference-population needs that population's deaths as --reference."
            )
        keys["population"] = args.reference_population
    if args.female_reference or args.male_reference:
        keys = {} if keys.keys() & {"sample", "deaths", "records"} else keys
    keys |= {_REFERENCE_KEYS[name]: each for name, each in given(args, _REFERENCE_KEYS).items()}
    hints = given(args, ("reference_series", "reference_per")) if keys else {}
    named = {name.removeprefix("reference_"): hint for name, hint in hints.items()}
    return keys | {"hints": keys.get("hints", {}) | named} if named else keys


def chain_from(args: argparse.Namespace, default: Chain = DEFAULT_CHAIN) -> Chain:
    """The `default` sampler settings, overridden by the flags."""
    return default.but(**given(args, asdict(default)))


def _names(text: str) -> list[str]:
    """Split a list of names at its commas. A name that holds one is quoted, as in a CSV file."""
    names = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [name.strip() for name in names if name.strip()]


def _weights(setting: Setting, pairs: list[str]) -> dict[int, float]:
    """Calendar-year weights from texts such as "2020=0"."""
    weights = {}
    for pair in pairs:
        year, _, weight = pair.partition("=")
        try:
            weights[int(year)] = float(weight)
        except ValueError:
            raise InputError(
                f"{setting.flag} takes a year and a weight, as 2020=0, not {pair}."
            ) from None
    return weights
