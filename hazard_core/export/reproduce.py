"""The Python and the command line that make a fit again, from the files that it was read from."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from hazard_core.models.catalogue import MODELS
from hazard_core.models.groups import BOTH_SEXES
from hazard_core.models.result import Fit
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable, Step

SAVED = 'hc.load("fit.hazard")'
NO_COMMAND = "# The command line has no flags for all of this fit's settings. Use the Python."
# A model's setting, and the flag that gives it.
MODEL_FLAGS = {
    **{name: f"-{name}" for name in "abcpq"},
    "reference": "--reference",
    "year_weights": "--weight",
    "long_term_rate": "--long-term-rate",
    "window": "--window",
    "start": "--jump-off",
    "parameter_uncertainty": "--parameter-uncertainty",
}
PAIR_FLAGS = {"columns": "column", "members": "member", "statuses": "status"}
SHAPING = ("select", "regroup", "divided_by")  # in the order in which the command line does them


class _NoFlagError(Exception):
    pass


def python_for(fit: Fit) -> str:
    """Whatever did not come from a file, such as an array of c, is taken from the saved fit."""
    settings = {name: _python(value, f"model.{name}") for name, value in _settings(fit).items()}
    lines = [
        f"table = {_python(fit.table, 'table')}",
        f"model = hc.{type(fit.model).__name__}({_keywords(settings)})",
        f"chain = hc.{fit.chain!r}",
        f"fit = hc.fit(table, model, chain, horizon={fit.horizon})",
        'fit.summary().to_csv("forecast.csv", index=False)',
    ]
    if any(SAVED in line for line in lines):
        lines.insert(
            0, "# Save this fit as fit.hazard first: some of its inputs are only in there."
        )
    return "\n".join(["import hazard_core as hc", "", *lines])


def command_for(fit: Fit) -> str:
    """A `hazard fit` command, quoted for a POSIX shell."""
    name = next(name for name, kind in MODELS.items() if kind is type(fit.model))
    chain = [_flag(setting, value) for setting, value in vars(fit.chain).items()]
    steps, settings, sex = fit.table.steps, _settings(fit), fit.table.sex
    by_sex = "pool" in settings and settings["pool"].steps == (BOTH_SEXES,)
    if by_sex:
        del settings["pool"]
        if "own_reference" in settings:
            settings["reference"] = settings.pop("own_reference")
        steps = (replace(steps[0], arguments={**steps[0].arguments, "sex": "total"}), *steps[1:])
    try:
        table, model = list(_table_flags(steps)), list(_model_flags(settings, sex))
    except _NoFlagError:
        return NO_COMMAND
    parts = [
        ["hazard fit", *table, *["--by sex"] * by_sex],
        [_flag("model", name), *model, _flag("horizon", fit.horizon)],
        [*chain, "--out forecast.csv"],
    ]
    return " \\\n  ".join(" ".join(part) for part in parts)


def _settings(fit: Fit) -> dict[str, Any]:
    model: Any = fit.model
    values = {field.name: getattr(model, field.name) for field in fields(model)}
    return {name: value for name, value in values.items() if value is not None}


def _keywords(arguments: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in arguments.items())


def _python(value: Any, saved_as: str) -> str:
    if not isinstance(value, MortalityTable | StandardTable | np.ndarray):
        return repr(value)
    steps = getattr(value, "steps", ())
    if not steps or steps[0].call in (*SHAPING, BOTH_SEXES.call):
        return f"{SAVED}.{saved_as}"
    calls = [
        f"{step.call}({_keywords({k: repr(v) for k, v in step.arguments.items()})})"
        for step in steps
    ]
    if steps[0].call == "simulate":
        calls.insert(1, "table")
    return ".".join(["hc", *calls])


def _flag(name: str, value: Any) -> str:
    flag = name if name.startswith("-") else f"--{name.replace('_', '-')}"
    return f"{flag}{'=' if str(value).startswith('-') else ' '}{shlex.quote(str(value))}"


def _table_flags(steps: Sequence[Step]) -> Iterator[str]:
    calls = [step.call for step in steps]
    if not calls or calls[1:] != [call for call in SHAPING if call in calls[1:]]:
        raise _NoFlagError
    source = dict(steps[0].arguments)
    if calls[0] == "sample":
        yield _flag("sample", source.pop("name"))
    elif calls[0] == "read_records":
        yield _flag("records", source.pop("source"))
    elif calls[0] != "read_table":
        raise _NoFlagError
    yield from _reading_flags(source, "")
    for step in steps[1:]:
        for name, value in step.arguments.items():
            if step.call == "select":
                yield _flag(name, "{:g}-{:g}".format(*value))
            elif np.ndim(value):
                raise _NoFlagError
            else:
                yield _flag(
                    {"ages": "age-band", "years": "year-band", "k": "divide-by"}[name], value
                )


def _reading_flags(arguments: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for name, value in arguments.items():
        if name.endswith("_hints"):
            yield from _reading_flags(value, f"{name.removesuffix('hints')}")
        elif isinstance(value, Mapping):
            for key, choices in value.items():
                for choice in choices if isinstance(choices, list | tuple) else [choices]:
                    yield _flag(prefix + PAIR_FLAGS[name], f"{key}={choice}")
        elif isinstance(value, list | tuple):
            raise _NoFlagError
        else:
            yield _flag(prefix + name, value)


def _model_flags(settings: Mapping[str, Any], sex: str) -> Iterator[str]:
    for name, value in settings.items():
        if name not in MODEL_FLAGS or isinstance(value, np.ndarray):
            raise _NoFlagError
        flag = MODEL_FLAGS[name]
        if name == "reference":
            yield from _reference_flags(value.steps, sex)
        elif isinstance(value, Mapping):
            yield from (_flag(flag, f"{key}={weight}") for key, weight in value.items())
        elif isinstance(value, bool):
            yield from [flag] * value
        else:
            yield _flag(flag, value)


def _reference_flags(steps: Sequence[Step], sex: str) -> Iterator[str]:
    """The command line reads a reference whole, for the table's own sex, and with few hints."""
    flags = {"name": "reference-sample", "source": "reference", "deaths": "reference",
             "population": "reference-population", "series": "reference-series",
             "per": "reference-per"}  # fmt: skip
    if len(steps) != 1 or steps[0].call not in ("sample", "read_table", "read_standard"):
        raise _NoFlagError
    for name, value in steps[0].arguments.items():
        if name in flags:
            yield _flag(flags[name], value)
        elif (name, value) not in (("sex", sex), ("at_risk", "initial")):
            raise _NoFlagError
