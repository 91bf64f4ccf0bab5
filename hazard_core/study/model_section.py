"""The [model] and [chain] sections of a study file, read into a `Model` and a `Chain`.

A study is a TOML file of every choice behind a result. [model] has the model's `name` and its
settings, and [chain] has the settings of the MCMC sampler. A `place` is where the keys stand in the
file, such as "model" or "backtest.chain", and is used to name a bad key in an error.
"""

from collections.abc import Mapping
from dataclasses import asdict

from hazard_core.limits import MAX_CHAINS, MAX_ITERATIONS
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.settings import Setting
from hazard_core.study.section import bad_value, known_keys, naming_the_key


def _count(label: str, about: str, least: int, most: int, blank: str = "") -> Setting:
    return Setting(label, about, "whole", least, most, blank=blank)


# The label, help and bounds of each key of [chain]. A sweep is one iteration of the sampler.
CHAIN_SETTINGS = {
    "iterations": _count("Iterations", "Sweeps a chain, burn-in included.", 1, MAX_ITERATIONS),
    "burn_in": _count("Burn-in", "Early sweeps to discard.", 0, MAX_ITERATIONS, "A third"),
    "thin": _count("Thinning", "Keep one sweep in this many.", 1, MAX_ITERATIONS, "Automatic"),
    "chains": _count("Chains", "Runs from different starts, which should agree.", 1, MAX_CHAINS),
    "seed": _count("Seed", "The same seed and settings give the same draws.", 0, 2**63 - 1),
}


def model_of(place: str, name: object, given: object) -> Model:
    """The model of this name with the `given` settings. An error names its key under `place`."""
    if not isinstance(name, str) or name not in MODELS:
        raise bad_value(f"{place}.name", f"one of {', '.join(MODELS)}", name)
    declared = MODELS[name].declared()
    settings = known_keys(place, given, ["name", *declared])
    settings.pop("name", None)
    for key, value in settings.items():
        if declared[key].kind == "switch" and not isinstance(value, bool):
            raise bad_value(f"{place}.{key}", "true or false", value)
        if declared[key].kind == "weights" and isinstance(value, Mapping):
            settings[key] = {_year(year): weight for year, weight in value.items()}
        with naming_the_key(f"{place}.{key}"):
            declared[key].checked(settings[key])
    with naming_the_key(place):
        return MODELS[name](**settings)


def chain_of(place: str, given: object, usual: Chain = DEFAULT_CHAIN) -> Chain:
    """The `usual` chain with the `given` settings. An error names its key under `place`."""
    settings = known_keys(place, given, asdict(usual))
    with naming_the_key(place):
        return usual.but(**settings)


def _year(key: object) -> object:
    """A year from a key of a TOML table, where keys are always text."""
    return int(key) if isinstance(key, str) and key.isdecimal() and len(key) < 9 else key
