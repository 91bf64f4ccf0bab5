"""The flags that choose a model and a chain, and the fit that they describe."""

import argparse
from dataclasses import fields
from typing import Any

from hazard_core import limits
from hazard_core.commands.console import progress_bar, say
from hazard_core.commands.source import add_table_arguments, groups_from, table_from
from hazard_core.errors import InputError
from hazard_core.evaluation.convergence import verdict
from hazard_core.export.reproduce import MODEL_FLAGS
from hazard_core.export.saved import load_groups
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import DEFAULT_CHAIN, fit
from hazard_core.models.groups import SEXES, fit_groups
from hazard_core.models.result import Fit
from hazard_core.reading.questions import Question
from hazard_core.reading.reference import read_reference
from hazard_core.samples import SAMPLES, sample

DEFAULT_MODEL = next(iter(MODELS))
DEFAULT_HORIZON = 10
REFERENCE_FLAGS = ("reference", "reference_population", "reference_sample")
CHAIN_SETTINGS = [field.name for field in fields(Chain)]


def number(text: str) -> float:
    """An int where the text is one, so that errors repeat it as it was typed."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def add_model_arguments(parser: argparse.ArgumentParser, orders: bool = True) -> Any:
    """Add every model's settings, but not --model. Without `orders`, -c, -p and -q are left out."""
    group = parser.add_argument_group("model (what is not given is chosen for you)")
    add = group.add_argument
    add("-a", type=number, help="the first shape of the beta marginal")
    add("-b", type=number, help="its second shape")
    if orders:
        add("-c", type=number, help="the strength of dependence; 0 is the independent prior")
        add("-p", type=number, help="how many younger ages a cell leans on")
        add("-q", type=number, help="how many earlier years a cell leans on")
    add("--reference", metavar="FILE", help="a standard table, or a larger population's deaths")
    add("--reference-population", metavar="FILE", help="that population's own file")
    add("--reference-series", metavar="WORDS", help="which of a standard file's tables to take")
    add("--reference-per", type=number, metavar="N", help="1000 where its rates are per mille")
    add("--reference-sample", choices=SAMPLES, help="a sample as the reference")
    add(
        "--weight", action="append", metavar="YEAR=W", help="a year's weight, as 2020=0; repeatable"
    )
    add("--long-term-rate", type=float, metavar="R", help="yearly improvement to end at, as 0.015")
    add("--window", type=number, metavar="YEARS", help="how many last years set the trend")
    add("--jump-off", choices=("fitted", "actual"), help="the rates that Lee-Carter starts from")
    add("--parameter-uncertainty", action="store_const", const=True, help="add it to Lee-Carter")
    return group


def add_chain_arguments(parser: argparse.ArgumentParser, default: Chain = DEFAULT_CHAIN) -> None:
    add = parser.add_argument_group("chain").add_argument
    add("--iterations", type=number, help=f"burn-in included; default {default.iterations}")
    add("--burn-in", type=number, help=f"default {default.burn_in}, or a third of --iterations")
    add("--thin", type=number, help=f"keep one sweep in so many; default {default.thin}")
    add("--chains", type=number, help=f"default {default.chains}")
    add("--seed", type=number, help=f"default {default.seed}")


def add_scheduler_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def add_fit_arguments(parser: argparse.ArgumentParser, saved: bool = True) -> None:
    """A table, a model, a chain and a horizon; with `saved`, --fit may stand in for them all."""
    if saved:
        parser.add_argument(
            "--fit", metavar="FILE", help="a saved .hazard file, instead of fitting"
        )
    add_table_arguments(parser)
    model = add_model_arguments(parser)
    model.add_argument("--model", choices=MODELS, help=f"default {DEFAULT_MODEL}")
    model.add_argument("--horizon", type=number, help=f"periods ahead; default {DEFAULT_HORIZON}")
    add_chain_arguments(parser)


def models_from(args: argparse.Namespace, names: list[str], sex: str) -> list[Model]:
    """Each named model with the settings that it takes. A setting that none takes is refused."""
    given = {name: getattr(args, name, None) for name in MODEL_FLAGS} | {
        "reference": _reference(args, sex),
        "year_weights": _weights(args.weight),
        "start": args.jump_off,
    }
    given = {name: value for name, value in given.items() if value is not None}
    takes = {name: {field.name for field in fields(MODELS[name])} for name in names}  # type: ignore[arg-type]
    for setting in given:
        if not any(setting in settings for settings in takes.values()):
            raise InputError(
                f"{MODEL_FLAGS[setting]} is no setting of --model {' or '.join(names)}."
            )
    return [MODELS[name](**{k: given[k] for k in takes[name] & set(given)}) for name in names]


def model_from(args: argparse.Namespace, sex: str | None = None) -> Model:
    return models_from(args, [args.model or DEFAULT_MODEL], sex or args.sex or "total")[0]


def chain_from(args: argparse.Namespace, default: Chain = DEFAULT_CHAIN) -> Chain:
    given = {
        name: getattr(args, name) for name in CHAIN_SETTINGS if getattr(args, name) is not None
    }
    if "iterations" in given:
        given.setdefault("burn_in", None)
    return Chain(**vars(default) | given)


def horizon_from(args: argparse.Namespace) -> int:
    horizon = DEFAULT_HORIZON if args.horizon is None else args.horizon
    return limits.whole_number("The horizon", horizon, 0, limits.MAX_HORIZON)


def fit_from(args: argparse.Namespace) -> Fit:
    """Open or make the fit, and say what a reader must know of it."""
    if getattr(args, "fit", None):
        _refuse_beside_saved(args)
        (name, result), *others = load_groups(args.fit).items()
        if others:
            say(f"{args.fit} holds {len(others) + 1} groups. This is the first: {name}.")
    else:
        chain, horizon, model = chain_from(args), horizon_from(args), model_from(args)
        table = table_from(args)
        with progress_bar("Fitting") as progress:
            result = fit(table, model, chain, horizon=horizon, progress=progress)
    describe(result)
    return result


def fit_groups_from(args: argparse.Namespace, by: str) -> dict[str, Fit]:
    """Open or make the fits of a dimension's members, and say what a reader must know."""
    if getattr(args, "fit", None):
        _refuse_beside_saved(args)
        fits = load_groups(args.fit)
    else:
        chain, horizon = chain_from(args), horizon_from(args)
        tables = groups_from(args, by)
        references = _references_by_sex(args) if tuple(tables) == SEXES else None
        bare = argparse.Namespace(**vars(args) | dict.fromkeys(REFERENCE_FLAGS))
        model: Any = model_from(bare if references else args)
        with progress_bar("Fitting") as progress:
            fits = fit_groups(
                tables, model, chain, horizon=horizon, references=references, progress=progress
            )
    for name, result in fits.items():
        say(f"Group {name}")
        describe(result)
    return fits


def describe(result: Fit) -> None:
    judged = verdict(result)
    chosen = ", ".join(f"{name} = {value}" for name, value in result.posterior.chosen.items())
    say(
        f"{result.model.label}: ages {result.table.age_bands.span}, years {result.year_bands.span}."
    )
    for line in (f"Chosen from the data: {chosen}.",) * bool(chosen) + result.notes:
        say(line)
    say(f"{judged.headline} {judged.advice}".strip())
    for warning in result.warnings:
        say(f"Warning: {warning}")


def _refuse_beside_saved(args: argparse.Namespace) -> None:
    plain = argparse.ArgumentParser()
    add_fit_arguments(plain, saved=False)
    for name, default in vars(plain.parse_args([])).items():
        if getattr(args, name, default) != default:
            flag = MODEL_FLAGS.get(name, f"--{name.replace('_', '-')}")
            raise InputError(f"{flag} cannot change a saved fit. Drop it, or drop --fit.")


def _reference(args: argparse.Namespace, sex: str) -> Any:
    if args.reference and args.reference_sample:
        raise InputError("Give --reference or --reference-sample, not both.")
    if args.reference_population and not args.reference:
        raise InputError("--reference-population needs that population's deaths as --reference.")
    if args.reference_sample:
        return sample(args.reference_sample, sex=sex)
    if not args.reference:
        return None
    hints = {"series": args.reference_series, "per": args.reference_per}
    hints = {name: value for name, value in hints.items() if value is not None}
    try:
        reference = read_reference(args.reference, args.reference_population, sex=sex, **hints)
    except Question as question:
        flag = {"series": "--reference-series", "per": "--reference-per", "sex": "--sex"}
        advice = f" Answer with {flag[question.hint]}." if question.hint in flag else ""
        raise InputError(f"{question}{advice}") from None
    for note in reference.notes:
        say(f"Reference: {note}")
    return reference


def _references_by_sex(args: argparse.Namespace) -> dict[str, Any] | None:
    """Each sex's own reference, unless there is none or it does not give the sexes apart."""
    try:
        references = {sex: _reference(args, sex) for sex in SEXES}
    except InputError:
        return None
    return references if all(references.values()) else None


def _weights(pairs: list[str] | None) -> dict[int, float] | None:
    weights = {}
    for pair in pairs or ():
        year, _, weight = pair.partition("=")
        try:
            weights[int(year)] = float(weight)
        except ValueError:
            raise InputError(
                f"--weight takes a year and a weight, as 2020=0, not {pair}."
            ) from None
    return weights or None
