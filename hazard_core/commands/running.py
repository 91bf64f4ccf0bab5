"""Build a `Study` from a command's flags, run it, and print its notes and warnings.

A study holds every choice behind a result, in sections such as [data] and [valuation]. It starts
from the TOML file that --study names (`saved`), or else from the defaults, and each flag that was
given overrides one of its keys. A command's options are the section named after it, such as
[backtest]. Most commands call `result_from`; those that make their own fits call `study_from`.

A group is a part of the data with its own fit, such as a sex. A file's reader raises a `Question`
when it cannot tell how to read the file, and a hint, such as --sheet, answers it.
"""

import argparse
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from typing import Any, TypeVar, cast

import pandas as pd

from hazard_core.commands.console import check_outputs, progress_bar, say
from hazard_core.commands.flags import model as model_flags
from hazard_core.commands.flags import study as study_flags
from hazard_core.commands.flags import table as table_flags
from hazard_core.commands.flags import valuation as valuation_flags
from hazard_core.commands.flags.parsing import flag, given
from hazard_core.errors import InputError
from hazard_core.evaluation.convergence import REVIEW_PASSED, verdict
from hazard_core.export.factors import factor_table, usefulness_table
from hazard_core.export.tables import frame_csv
from hazard_core.files import writing
from hazard_core.models.base import Model
from hazard_core.models.catalogue import DEFAULT_MODEL, name_of
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.reading.questions import Question
from hazard_core.study.data import Data
from hazard_core.study.input_cache import InputCache
from hazard_core.study.opened_source import OpenedSource
from hazard_core.study.options import OptionsWithChain
from hazard_core.study.reference import Reference
from hazard_core.study.saved_fits import load_groups
from hazard_core.study.section import Section
from hazard_core.study.study import JobArguments, Result, Study
from hazard_core.study.valuation_section import ValuationSection
from hazard_core.table import CUMULATIVE_WARNING
from hazard_core.watch import Watch

Value = TypeVar("Value")
Options = TypeVar("Options", bound=Section)


def saved_study(args: argparse.Namespace) -> Study | None:
    """The study that --study names, if any."""
    if "saved_study" not in args:  # read once, as it may be a pipe
        args.saved_study = Study.load(args.study) if args.study else None
    return cast(Study | None, args.saved_study)


def options_from(args: argparse.Namespace, kind: type[Options], **more: Any) -> Options:
    """The command's options: the saved study's, overridden by the flags and then by `more`."""
    saved = saved_study(args)
    keys = _keys(saved.options.get(kind.heading) if saved else None)
    options = kind(**keys | given(args, (each.name for each in fields(kind))) | more)
    if isinstance(options, OptionsWithChain):
        return replace(options, chain=asdict(model_flags.chain_from(args, options.own_chain)))
    return options


def models_from(
    args: argparse.Namespace,
    saved: Study | None,
    usual: Sequence[str],
    rivals: Sequence[Model] = (),
) -> list[Model]:
    """The models that --model names.

    By default they are `usual`, with the study's own as the first.
    """
    named = [args.model] if isinstance(args.model, str) else args.model
    own = list(dict.fromkeys([name_of(saved.model), *usual[1:]])) if saved else usual
    return model_flags.models_from(args, named or own, [saved.model, *rivals] if saved else [])


def study_from(
    args: argparse.Namespace,
    saved: Study | None,
    model: Model | None = None,
    options: Section | None = None,
    data: Data | None = None,
) -> Study:
    """The `saved` study, or a blank one, overridden by the flags and the command's `options`."""
    model = model or models_from(args, saved, [DEFAULT_MODEL])[0]
    base = saved or Study(Data())
    valuing = ValuationSection(**valuation_flags.keys_from(args, _keys(base.valuation)))
    named = valuing.has_base_table
    data = data or Data(**table_flags.keys_from(args, _keys(base.data), optional=named))
    # The saved study's choice of group means nothing once the data are split another way.
    if data.by != base.data.by and not given(args, ["group"]):
        valuing = replace(valuing, group=None)
    reference = model_flags.reference_keys(args, _keys(base.reference))
    if reference and not model.can(Ability.REFERENCE) and base.reference:
        say(f"{model.title} takes no reference, so the study's is left out.")
    factors = base.factors if args.factors is None else args.factors
    if factors and not model.can(Ability.FACTORS):
        say(f"{model.title} takes no rating factors, so they are left out.")
    study = replace(
        base,
        factors=factors if model.can(Ability.FACTORS) else (),
        data=data,
        model=model,
        # If the command has sampler settings of its own, the flags have gone to those.
        chain=base.chain
        if isinstance(options, OptionsWithChain)
        else model_flags.chain_from(args, base.chain),
        reference=Reference(**reference) if reference and model.can(Ability.REFERENCE) else None,
        valuation=valuing,
        options={**base.options, **_by_heading(options)},
        **given(args, ("horizon", "level")),
    )
    protect_files(args, study)
    return study.complete()


def result_from(
    args: argparse.Namespace,
    options: Section | None = None,
    adapt: Callable[[Study], Study] = lambda study: study,
) -> Result:
    """Run the study, or open the saved fit that --fit names, and print what was fitted.

    `adapt` makes the command's own changes to the study first.
    """
    told: set[str] = set()

    def tell(line: str) -> None:
        told.add(line)
        say(line)

    if getattr(args, "fit", None):
        result = _opened(args, options, adapt)
    else:
        study = adapt(study_from(args, saved_study(args), options=options))
        with naming_the_flag(study), progress_bar("Fitting") as progress:
            inputs = None if study.needs_no_fit else inputs_of(args, study)
            result = study.run(progress=progress, tell=tell, inputs=inputs)
    # A command without the flag --group, such as `fit`, writes every group's results.
    describe(result, every_group="group" not in args, said=told)
    if result.study.earlier and any(each.code == "file-changed" for each in result.study.news()):
        say("`hazard change` explains, step by step, what has changed since the study was saved.")
    return result


def with_enough_horizon(result: Result, work: Callable[[Result], Value]) -> Value:
    """Return `work(result)`. If that needs a longer forecast, refit and describe the new fit."""

    def described(each: Result) -> Value:
        if each is not result:
            describe(each)
        return work(each)

    with progress_bar("Fitting") as progress:
        return result.with_enough_horizon(described, Watch(progress), say)


@contextmanager
def job(args: argparse.Namespace, study: Study, title: str) -> Iterator[JobArguments]:
    """Yield the keyword arguments for a job such as `study.backtest`, under a progress bar."""
    with naming_the_flag(study), progress_bar(title) as progress:
        yield {"progress": progress, "tell": say, "inputs": inputs_of(args, study)}


def inputs_of(args: argparse.Namespace, study: Study) -> InputCache:
    """A cache of the study's inputs, with its data already read."""
    inputs = InputCache()
    inputs.opened(study.data, open_data(args, study))
    return inputs


def open_data(args: argparse.Namespace, study: Study) -> OpenedSource:
    """Read the study's data, and write any unusable rows of individual lives to --rejected."""
    opened = study.data.open()
    if study.data.at_risk == "cumulative":
        say(CUMULATIVE_WARNING)
    if args.rejected and opened.records:
        with writing(args.rejected) as stream:
            stream.write(frame_csv(opened.records.rejected))
    return opened


def save_study(args: argparse.Namespace, saving: Result | Study) -> None:
    """Write the study to --save-study, if given. A `Result` also saves its key figures."""
    if args.save_study:
        saving.save(args.save_study)
        say(f"Wrote {args.save_study}.")


def describe(result: Result, every_group: bool = False, said: Collection[str] = ()) -> None:
    """Print each fit's settings, notes, convergence and warnings, less the lines already `said`."""
    chosen = result.study.valuation.group if result.study.valuation.group in result.fits else None
    for name, fit in result.fits.items():
        if not every_group and chosen not in (None, name):
            continue
        if name:
            say(f"Group {name}")
        _describe_fit(fit, said)


def first_fit(result: Result) -> Fit:
    """The fit for a command that shows only one. If that is one of several groups, it says so."""
    if result.study.valuation.group is None and len(result.fits) > 1:
        say(f"There are {len(result.fits)} groups. This is the first: {next(iter(result.fits))}.")
    return result.chosen_fit


def document_choices(result: Result) -> dict[str, Any]:
    """The keyword arguments that make a workbook agree with the study, such as its interest."""
    with naming_the_flag(result.study):
        return result.document_choices


@contextmanager
def naming_the_flag(study: Study) -> Iterator[None]:
    """Turn a reader's `Question` into an `InputError` that ends with the flag that answers it."""
    try:
        yield
    except Question as question:
        raise InputError(f"{question} {_answer(question, study)}".strip()) from None


def _answer(question: Question, study: Study) -> str:
    """A sentence that names the flag which answers this question."""
    if question.part in ("book", "curve", "standard", "scale", "published"):
        return f"Answer with --{question.part}-hint {question.key or question.hint}=VALUE."
    if question.part == "reference-scale":
        return f"Answer with reference.scale_hints.{question.hint} in a study file."
    if question.part == "reference":
        flags = {"series": "--reference-series", "per": "--reference-per", "sex": "--sex"}
        return f"Answer with {flags[question.hint]}." if question.hint in flags else ""
    # The question is about the data. A repeatable flag is singular where its hint is plural.
    names = {"statuses": "status", **{hint: name for name, hint in table_flags.PAIRS.items()}}
    name = names.get(question.hint, question.hint)
    if name in table_flags.HINTS and question.file and study.data.population:
        # There are two files, so name the flag for that one alone, such as --deaths-sheet.
        name = f"{question.file}_{name}"
    value = str(question.choices[0]) if len(question.choices) == 1 else "..."
    value = value if question.key is None else f"{question.key}={value}"
    return f'Use {flag(name)} "{value}"' if " " in value else f"Use {flag(name)} {value}"


def _opened(
    args: argparse.Namespace, options: Section | None, adapt: Callable[[Study], Study]
) -> Result:
    """The result on the saved fit that --fit names."""
    # A scratch parser lists the flags that shape a fit. None of them may be given with --fit.
    plain = argparse.ArgumentParser()
    study_flags.add_fit_arguments(plain)
    for name in given(args, [*vars(plain.parse_args([])), "study"]):
        named = name if name.startswith("-") else flag(name)
        raise InputError(f"{named} cannot change a saved fit. Drop it, or drop --fit.")
    fits: Mapping[str, Fit] = load_groups(args.fit)
    first = next(iter(fits.values()))
    if len(fits) == 1 and getattr(args, "by_sex", None):
        raise InputError(f"--by-sex needs a fit of each sex, and {args.fit} holds only one.")
    fits = fits if len(fits) > 1 else {"": first}
    try:
        study = Study.of(fits)
    except InputError:
        if args.save_study:
            raise
        # The fit cannot be traced back to files, which matters only if the study is to be saved.
        study = Study(Data(), horizon=first.horizon)
    valuing = ValuationSection(**valuation_flags.keys_from(args, {}))
    if len(fits) > 1 and not given(args, ("by_sex", "group")):
        say(f"{args.fit} holds {len(fits)} groups. This is the first: {next(iter(fits))}.")
        valuing = replace(valuing, group=next(iter(fits)))
    study = replace(study, valuation=valuing, options=_by_heading(options))
    study = adapt(replace(study, **given(args, ["level"]))).complete()
    with naming_the_flag(study):
        return study.on(fits)


def _describe_fit(fit: Fit, said: Collection[str]) -> None:
    judged = verdict(fit)
    chosen = ", ".join(f"{name} = {value}" for name, value in fit.posterior.chosen.items())
    say(f"{fit.label}: ages {fit.table.age_bands.span}, years {fit.year_bands.span}.")
    if chosen:
        say(f"Chosen from the data: {chosen}.")
    for line in fit.notes:
        if line not in said:
            say(line)
    for frame in factor_table([fit]), usefulness_table([fit]):
        if frame is not None:
            say_table(frame)
    if judged.sound:
        say(REVIEW_PASSED)
    say(f"{judged.headline} {judged.advice}".strip())
    for warning in fit.warnings:
        say(f"Warning: {warning}")


def _keys(section: Section | None) -> dict[str, Any]:
    """The keys of a section that differ from their defaults; empty if there is no section."""
    return {} if section is None else section.changed()


def _by_heading(options: Section | None) -> dict[str, Section]:
    return {} if options is None else {options.heading: options}


def say_table(frame: pd.DataFrame) -> None:
    """Print a frame of text, with the first column aligned left and the others right."""
    rows = [list(frame.columns), *frame.to_numpy().tolist()]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for row in rows:
        say("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]))


def protect_files(args: argparse.Namespace, *studies: Study) -> None:
    """Refuse an output that would replace a file that one of these studies reads."""
    check_outputs(args, [str(file.origin) for each in studies for file in each.files.values()])
