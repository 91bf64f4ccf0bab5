"""What an export says of the data and the settings that made it.

A study is a TOML file of every choice behind a result, from which the result can be made again. A
digest is a SHA-256 hash that identifies a table or a file.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hazard_core.errors import InputError
from hazard_core.models.result import Fit
from hazard_core.standard import StandardTable
from hazard_core.study.study import Study
from hazard_core.table import MortalityTable

Facts = list[tuple[str, str]]
"""Pairs of a label and its value in words."""
_AT_RISK = {
    "initial": "initial: exposure plus half the deaths, so hazards are one-year q",
    "cumulative": "cumulative: everyone at the age and above, so hazards are not q",
}


def labelled(label: str, texts: Iterable[str]) -> Facts:
    """Facts that all have the same label, such as "Note"."""
    return [(label, text) for text in texts]


def about_data(table: MortalityTable) -> Facts:
    """A table's name, extent, totals and digest."""
    ages, years = table.age_bands, table.year_bands
    return [
        ("Data", table.name or "Unnamed table"),
        ("Sex", "both, or not stated" if table.sex == "total" else table.sex),
        ("Ages", ages.span + ("" if ages.single else f", in {len(ages)} bands")),
        ("Years", years.span + ("" if years.single else f", in {len(years)} bands")),
        ("Deaths", f"{table.deaths.sum():,.0f}"),
        ("Exposure", f"{table.exposure.sum():,.0f} person-years"),
        ("At risk", _AT_RISK[table.convention]),
        ("Data digest (SHA-256)", table.digest),
    ]


def about_fit(fit: Fit) -> Facts:
    """A fit's model, settings, horizon, simulation and version."""
    chain, (chains, kept) = fit.chain, fit.draws.shape[:2]
    forecast = f"{fit.horizon}, to {fit.year_bands.edges[-1] - 1}" if fit.horizon else "0"
    sweeps = f"{chain.iterations:,}, burn-in {chain.burn_in:,}, thinning {chain.thin:,}"
    if fit.posterior.independent:
        sweeps += "; these only set the number of paths"
    return [
        ("Model", fit.model.title),
        *_model_settings(fit),
        ("Horizon", forecast),
        ("Method", fit.posterior.method),
        ("Iterations", sweeps),
        ("Paths", f"{chains * kept:,}: {kept:,} from each of {chains} chains"),
        ("Seed", str(chain.seed)),
        ("Version", f"Hazard Atlas {fit.version}"),
    ]


class StudyText(NamedTuple):
    """The TOML of the study that repeats an export, or else the reason why there is none."""

    toml: str
    why_none: str = ""


def study_text(study: Callable[[], Study]) -> StudyText:
    """The text of the study that `study` returns, unless that raises an `InputError`."""
    try:
        # A report is handed on, so it gives each file's name and digest but not its folders.
        named = study().with_files(lambda _, file: replace(file.with_digest(), path=file.name))
        return StudyText(replace(named, earlier=()).with_distinct_paths().to_toml())
    except InputError as reason:
        return StudyText("", str(reason))


def _model_settings(fit: Fit) -> Facts:
    """The model's reference tables and settings, including those chosen from the data."""
    model = fit.model
    tables = {
        "reference": model.reference,
        "pool": model.pool,
        "own_reference": model.own_reference,
    }
    given = {name: value for name, value in (tables | model.settings).items() if value is not None}
    settings = {name: _setting(value) for name, value in given.items()}
    for name, declared in model.declared().items():
        if declared.kind == "share" and name in given:
            settings[name] = f"{100 * model.settings[name]:.4g}%. {declared.help}"
    for name, value in fit.posterior.chosen.items():
        settings[name] = f"{_setting(value)} (chosen from the data)"
    return [
        (name if len(name) == 1 else name.replace("_", " ").capitalize(), value)
        for name, value in settings.items()
    ]


def _setting(value: object) -> str:
    """The value of a model's setting in words."""
    if isinstance(value, MortalityTable):
        return f"{value.title} (digest {value.digest[:12]})"
    if isinstance(value, StandardTable):
        return value.title
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_setting(each)}" for key, each in value.items()) or "none"
    if isinstance(value, np.ndarray):
        return f"by cell, from {value.min():g} to {value.max():g}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
