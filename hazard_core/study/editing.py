"""Read or change one part of a study by name, as the dashboard's controls do.

A study holds every choice behind a result, and is saved as a TOML file. A part is one table of that
file, named by its heading, such as "data" or "valuation". A key is one entry of a part, and a place
is both together, such as `data.deaths`. Hints tell a reader how to read a file, such as its sheet.
Studies are immutable, so every change returns a new one:

    study = edited(study, "valuation", interest=0.025)
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hazard_core import limits
from hazard_core.models.settings import Setting
from hazard_core.reading.questions import Question
from hazard_core.study.files import File
from hazard_core.study.improvement_section import ImprovementSection
from hazard_core.study.model_section import CHAIN_SETTINGS
from hazard_core.study.options import OPTIONS
from hazard_core.study.reference import Reference
from hazard_core.study.section import Section
from hazard_core.study.study import Study

TOP = "study"
"""The part that holds the keys under no heading."""
_TOP_SETTINGS = {
    "horizon": Setting(
        "Years to forecast",
        "How far past the data to project; 0 graduates the observed years only.",
        "whole",
        0,
        limits.MAX_HORIZON,
    ),
    "level": Setting(
        "Credible level", "The probability that the true rate lies inside the outermost band."
    ),
    "factors": Setting(
        "Rating factors",
        "Columns by which mortality may differ. A book values each life at its own.",
    ),
}
# The place of the file that a reader's question is about, by `Question.part`. Questions about the
# data or the reference can concern several files, so `answered` works those out.
_ASKED_ABOUT = {
    "reference-scale": "reference.scale",
    "book": "valuation.book",
    "curve": "valuation.yield_curve",
    "standard": "valuation.standard",
    "scale": "valuation.scale",
    "published": "improvement.published",
}
# The parts that a study holds as None while all their keys are at their defaults.
_OPTIONAL: dict[str, type[Section]] = {"reference": Reference, "improvement": ImprovementSection}


def part_of(study: Study, part: str) -> Any:
    """The part with this heading, at its defaults if the study leaves it out."""
    if part in OPTIONS:
        return study.option(OPTIONS[part])
    if part in _OPTIONAL:
        return getattr(study, part) or _OPTIONAL[part]()
    return study if part == TOP else getattr(study, part)


def declared(study: Study, part: str) -> Mapping[str, Setting]:
    """The label, help and bounds of the part's keys."""
    fixed = {TOP: _TOP_SETTINGS, "chain": CHAIN_SETTINGS}
    settings: Mapping[str, Setting] = fixed.get(part) or part_of(study, part).declared()
    return settings


def edited(study: Study, part: str, **changes: Any) -> Study:
    """The study with these keys of one part changed. A bad value raises `InputError`."""
    if part == TOP:
        return replace(study, **changes)
    changed = part_of(study, part).but(**changes)
    if part in OPTIONS:
        # These are one command's options, such as [backtest]. They are kept only if not all
        # default.
        options = {**study.options, part: changed}
        return replace(study, options={k: each for k, each in options.items() if each.plain()})
    is_blank = part in _OPTIONAL and changed == _OPTIONAL[part]()
    return edited(study, TOP, **{part: None if is_blank else changed})


def with_file(study: Study, place: str, file: File | None) -> Study:
    """The study with another file, or none, at this place.

    The old file's hints are dropped, since the new one may be laid out differently.
    """
    part, key = place.split(".")
    section = part_of(study, part)
    if file is not None and getattr(section, key) == file:
        return edited(study, part, **{key: file})
    return edited(study, part, **section.for_another_file(key, file))


def without_file(study: Study, digest: str) -> Study:
    """The study with the file of this digest removed from every place that has it."""
    for place, file in study.files.items():
        if file.sha256 == digest:
            study = with_file(study, place, None)
    return study


def with_hints(study: Study, place: str, hints: dict[str, Any]) -> Study:
    """The study with these hints, and no others, for the file at this place."""
    part, key = place.split(".")
    return edited(study, part, **part_of(study, part).with_hints(key, hints))


def answered(study: Study, question: Question, choice: Any) -> Study:
    """The study with `choice` recorded as the answer to a question that a file's reader raised.

    The answer usually goes into the hints of that file.
    """
    place = _ASKED_ABOUT.get(question.part)
    if place is None:
        part = "reference" if question.part == "reference" else "data"
        section = part_of(study, part)
        # These two answers have keys of their own in the section, and so are not stored as hints.
        of_counts = question.hint == "population_at" and section.kind == "counts"
        if of_counts or (question.hint == "sex" and part == "reference"):
            return edited(study, part, **{question.hint: choice})
        key = question.file if question.file in section.files else next(iter(section.files))
        place = f"{part}.{key}"
    part, key = place.split(".")
    return with_hints(study, place, question.answered(part_of(study, part).hints_for(key), choice))
