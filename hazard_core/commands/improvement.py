"""`hazard improvement`: an improvement scale for each sex, with the actuary's long-term rate.

The flags are laid over the study that --study names, if any. A study is a TOML file of every choice
behind a result, and its [improvement] section (`improving` here) holds the method and its settings.
The scale is made from a fitted model, straight from deaths and exposure, or from a published scale.
It is written as CSV, an Excel workbook or XTbML, the Society of Actuaries' XML format for tables.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from hazard_core.commands import running
from hazard_core.commands.console import check_outputs, deliver, progress_bar, say
from hazard_core.commands.flags import study as study_flags
from hazard_core.commands.flags import valuation as valuation_flags
from hazard_core.commands.flags.parsing import add_options, given, level, number, refuse
from hazard_core.errors import InputError
from hazard_core.export.scales import scale_csv, scale_workbook, scale_xtbml
from hazard_core.export.text import slug
from hazard_core.improvement.assumption import Assumption, figures_in_words
from hazard_core.improvement.methods import FROM_COUNTS
from hazard_core.improvement.sensitivity import sensitivities_in_words
from hazard_core.improvement.settings import SCALE_SETTINGS, Schedule
from hazard_core.interest import describe
from hazard_core.study.data import Data
from hazard_core.study.improvement_section import PUBLISHED, ImprovementSection, Sources
from hazard_core.study.study import Study
from hazard_core.table import SEXES
from hazard_core.watch import Watch

FORMATS = {".csv": "csv", ".xlsx": "workbook", ".xml": "xtbml"}


def register(parser: argparse.ArgumentParser) -> None:
    # The scale's flags take the place of the model's that have the same names.
    parser.conflict_handler = "resolve"
    parser.add_argument("--fit", metavar="FILE", help="a saved .hazard file, instead of fitting")
    study_flags.add_file_arguments(parser)
    study_flags.add_fit_arguments(parser)
    group = parser.add_argument_group("the scale (what is not given takes the method's default)")
    add = group.add_argument
    add_options(group, ImprovementSection)
    for name, declared in SCALE_SETTINGS.items():
        # A schedule can differ by age or year, so its flag may be repeated.
        form = {"action": "append"} if isinstance(declared, Schedule) else {"type": number}
        about = declared.help.replace("%", "%%")
        add(declared.flag, dest=f"scale.{name}", metavar="N", help=about, **form)  # type: ignore[arg-type]
    about = "answers a question about that file, as per=100; repeatable"
    add("--published-hint", action="append", metavar="KEY=VALUE", help=about)
    add("--sensitivities", action="store_true", help="also try other ages, windows and weights")
    add("--out", metavar="FILE", help="the scales; default: standard output")
    add("--format", choices=FORMATS.values(), help="default: by the ending of --out, else csv")
    add("--level", type=level, help="the credible level; default 0.95")
    add("--decimal-comma", action="store_true", help="semicolons and 0,5, for Excel")
    valuation_flags.add_interest_arguments(group)


def run(args: argparse.Namespace) -> None:
    form = args.format or FORMATS.get(Path(args.out or "").suffix.lower(), "csv")
    if form != "csv":
        refuse(args, ["decimal_comma"], f"--format {form}")
    saved = running.saved_study(args)
    improving = _improving(args, saved.improvement if saved else None)
    check_outputs(args, [str(file.origin) for file in improving.files.values()])
    study, sources = _sources(args, saved, improving)
    with running.naming_the_flag(study):
        interest, assumption = study.valuation.read_interest(), improving.assumption(sources)
    for line in (*(f"{label}: {value}." for label, value in assumption.facts), *assumption.notes):
        say(line)
    if not (figures := assumption.figures(interest, study.level)).empty:
        say(f"For a life aged {figures.age[0]} in {figures.year[0]}, at {describe(interest)}:")
        running.say_table(figures_in_words(figures))
    if args.sensitivities:
        with progress_bar("Trying other ages and years") as progress:
            tried = improving.sensitivities(sources, interest, Watch(progress))
        running.say_table(sensitivities_in_words(tried))
    for each in assumption.warnings:
        say(f"Warning: {each}")
    running.save_study(args, study)
    if form == "xtbml":
        _deliver_each(assumption, args)
    elif form == "workbook":
        deliver(scale_workbook(assumption, interest=interest), args.out)
    else:
        deliver(scale_csv(assumption, decimal_comma=args.decimal_comma), args.out)


def _improving(args: argparse.Namespace, saved: ImprovementSection | None) -> ImprovementSection:
    """The [improvement] section: the `saved` one, if any, overridden by the flags."""
    keys = (saved.changed() if saved else {}) | given(args, ImprovementSection.declared())
    for name, declared in SCALE_SETTINGS.items():
        if (typed := getattr(args, f"scale.{name}")) is not None:
            keys[name] = (
                declared.from_text(",".join(typed)) if isinstance(declared, Schedule) else typed
            )
    for pair in args.published_hint or ():
        key, _, value = pair.partition("=")
        hint = {key: number(value) if key == "per" and value.isdecimal() else value}
        keys["published_hints"] = keys.get("published_hints", {}) | hint
    return ImprovementSection.of(keys)


def _sources(
    args: argparse.Namespace, saved: Study | None, improving: ImprovementSection
) -> tuple[Study, Sources]:
    """The study, and what the scales are made from, by group.

    That is its fits, or its tables if the method needs no fit, or nothing for a published scale
    that is given without data.
    """

    def adapted(study: Study) -> Study:
        study = replace(study, improvement=improving)
        return study if saved or args.fit else replace(study, data=_sexes_apart(args, study))

    has_data = given(args, ("fit", *Data.sources)) or (saved and saved.data.has_source)
    if improving.method == PUBLISHED and not has_data:
        study = running.study_from(args, saved, data=Data())
        return replace(study, improvement=improving), {}
    if improving.method not in FROM_COUNTS or args.fit:
        result = running.result_from(args, adapt=adapted)
        return result.study, result.fits
    study = adapted(running.study_from(args, saved))
    with running.naming_the_flag(study):
        tables = study.data.tables(running.open_data(args, study))
    for each in dict.fromkeys(note for table in tables.values() for note in table.notes):
        say(each)
    return study, tables


def _sexes_apart(args: argparse.Namespace, study: Study) -> Data:
    """Unless the flags choose a sex or groups, each sex that the data have gets its own scale."""
    data = study.data
    if data.sex or data.by or study.factors:
        return data
    with running.naming_the_flag(study):
        return replace(data, by="sex") if set(SEXES) <= set(data.open().sexes) else data


def _deliver_each(assumption: Assumption, args: argparse.Namespace) -> None:
    """Write the scales as XTbML.

    A file holds one scale, so several go to files named after their groups, as out-female.xml.
    """
    if len(assumption.scales) == 1:
        deliver(scale_xtbml(assumption), args.out)
        return
    if args.out in (None, "-"):
        raise InputError("An XTbML file holds one scale. Give --out for a file each, or --sex.")
    out = Path(args.out)
    for name, scale in assumption.scales.items():
        deliver(scale_xtbml(scale), str(out.with_stem(f"{out.stem}-{slug(name, 60)}")))
