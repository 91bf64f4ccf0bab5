"""The analysis of change: from one study's figures to another's, one step at a time.

A study holds every choice behind a result, and a saved one also holds the result's key figures.
Starting from last year's study, each step applies one of this year's choices and runs it again: the
valuation date, revised data, new data, the reference (the population or standard table that the fit
follows), each changed setting, the book of annuitants, and interest. The study after each step is a
position, which `change_positions` computes.

A position that cannot be run, as when one of last year's files is gone, has its step merged with
the next. A part is a section of the study file, such as "data", or `TOP` for the keys outside them.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import Notice, about, check, note, refusal
from hazard_core.study.change_positions import VALUE, Position, PositionCalculator, recorded_figures
from hazard_core.study.data import SOURCE_KEYS
from hazard_core.study.editing import TOP, declared, edited, part_of
from hazard_core.study.files import File
from hazard_core.study.key_figures import rounded
from hazard_core.study.study import Result, Study
from hazard_core.watch import Progress, Watch

# The names of the steps, as the result shows them.
OPENING, VERSION = "Opening position", "The product's version"
TIME, REVISED, NEW = "The passing of time", "Revised data", "New data"
REFERENCE, MEMBERSHIP, INTEREST = "The reference", "Membership", "Interest"
# The keys of [valuation] that the steps for time, membership and interest change.
_OF_TIME = ("date", "year")
_OF_THE_BOOK = ("book", "book_hints", "census")
_OF_INTEREST = ("interest", "yield_curve", "curve_hints")
# By part, the keys that get no step of their own: a fixed step covers them, or they change no
# figure.
_IN_OTHER_STEPS = {
    "data": {*SOURCE_KEYS, "last_year", "name"},
    "valuation": {*_OF_TIME, *_OF_THE_BOOK, *_OF_INTEREST, "models"},
}
Given = Study | Result | str | os.PathLike[str]


@dataclass(frozen=True)
class ChangeStep:
    """One step of the analysis: its name, and the edit that it makes to the study.

    `lacks` names the earlier study's files that the step replaces and that can no longer be found.
    """

    name: str
    apply: Callable[[Position], Position]
    lacks: tuple[str, ...] = ()


def analyse_change(
    earlier: Given,
    later: Given,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> pd.DataFrame:
    """Explain the change from one study's figures to another's, with one row for each step.

    Each argument is a study, its result or its path. The first row is the opening position. The
    columns are `step`, `value` (of the book or the contract), `change`, `expectancy` (cohort life
    expectancy at 65 in the year of the valuation) and `expectancy_change`. Sexes and groups add
    columns such as `value_female`. `attrs["notes"]` says which steps had to be merged.
    """
    earlier, later = _study(earlier), _study(later).with_files(lambda _, file: file.with_digest())
    watch, positions = Watch(progress, cancel), PositionCalculator(cancel)
    closing = positions.figures(Position.of(later))  # first, as a fault in it stops everything
    steps = steps_between(earlier, later, positions)
    notes: list[str] = [*_left_out(later, positions)]
    position, recorded = Position.of(_at_hand(earlier)), recorded_figures(earlier)
    rows, merged = ({OPENING: recorded} if recorded else {}), list[ChangeStep]()
    # The first step edits nothing and reruns the earlier study. Any difference from its saved
    # figures is put down to the program's version.
    steps = [ChangeStep(VERSION if recorded else OPENING, lambda same: same), *steps]
    for done, step in enumerate(steps):
        watch.report(done / len(steps))
        position, merged = step.apply(position), [*merged, step]
        try:
            figures = closing if step is steps[-1] else positions.figures(position)
        except InputError as error:
            # A study that was saved with a result has its last year, at which new files can be cut.
            if not (rows or earlier.earlier):
                raise InputError(_no_opening(steps, error)) from None
            # This position cannot be run, so its step stays in `merged` and joins the next.
            reason = str(error)
            continue
        if recorded and not done:
            rows[OPENING] = _unrounded(recorded, figures)
        if merged[1:]:
            notes.append(_merging(merged, reason))
        rows[_joined(merged)], merged = figures, []
    notes += [about("Now", each) for each in positions.warnings(Position.of(later))]
    watch.report(1)
    return _frame(rows, notes)


def steps_between(earlier: Study, later: Study, positions: PositionCalculator) -> list[ChangeStep]:
    """The steps that turn the earlier study into the later one.

    Steps that replace a missing file come first, so that as few steps as possible are merged.
    """
    old, new = _at_hand(earlier), later
    last_year = positions.last_year(old) or recorded_last_year(earlier)
    source = {key: getattr(new.data, key) for key in SOURCE_KEYS}
    # Revised data are the new files cut at the old last year. The later years are the next step.
    if last_year is not None and new.data.has_source and positions.last_year(new) != last_year:
        source["last_year"] = min(last_year, new.data.last_year or last_year)

    def lacking(*places: str) -> tuple[str, ...]:
        """The names of the earlier study's missing files under keys that start with `places`."""
        named = [file for place, file in old.files.items() if place.startswith(places)]
        return tuple(file.name for file in named if file.origin is None)

    def with_members(position: Position) -> Position:
        """The position with the later study's book in place of the earlier one's."""
        return replace(_setting("valuation", _keys(new, _OF_THE_BOOK), position), members=None)

    steps = [
        ChangeStep(TIME, partial(_setting, "valuation", positions.valuation_day(new))),
        ChangeStep(REVISED, partial(_setting, "data", source), lacking("data.")),
        ChangeStep(NEW, partial(_setting, "data", {"last_year": new.data.last_year})),
        *_reference_steps(old, new, lacking("reference.")),
        *_setting_steps(old, new),
    ]
    if old.valuation.has_book or new.valuation.has_book:
        own_census = ["data."] if old.valuation.census and not old.valuation.book else []
        steps.append(ChangeStep(MEMBERSHIP, with_members, lacking("valuation.book", *own_census)))
    if old.valuation.wanted or new.valuation.wanted:
        interest = partial(_setting, "valuation", _keys(new, _OF_INTEREST))
        steps.append(ChangeStep(INTEREST, interest, lacking("valuation.yield_curve")))
    return sorted(steps, key=lambda step: not step.lacks)


def recorded_last_year(study: Study) -> int | None:
    """The last year of data according to the figures that the study was saved with."""
    years = (each.value for each in study.earlier if each.measure == "last year")
    return next((int(year) for year in years if year is not None), None)


def _reference_steps(old: Study, new: Study, lacks: tuple[str, ...]) -> Iterator[ChangeStep]:
    """The step that changes the reference, if either study has one."""
    if old.reference is not None or new.reference is not None:
        yield ChangeStep(REFERENCE, partial(_setting, TOP, {"reference": new.reference}), lacks)


def _setting_steps(old: Study, new: Study) -> Iterator[ChangeStep]:
    """A step for each setting that differs, under its label and with both values."""
    same_model = type(old.model) is type(new.model)
    if not same_model:
        name = f"Model: {old.model.label} to {new.model.label}"
        yield ChangeStep(name, partial(_setting, TOP, {"model": new.model}))
    for part in ("data", "model", TOP, "valuation") if same_model else ("data", TOP, "valuation"):
        for key, (name, lacks) in _differences(old, new, part).items():
            change = {key: _settings(new, part)[key]}
            yield ChangeStep(name, partial(_setting, part, change), lacks)
    # A chain's settings constrain one another, so they change together.
    if names := [name for name, _ in _differences(old, new, "chain").values()]:
        yield ChangeStep("; ".join(names), partial(_setting, TOP, {"chain": new.chain}))


def _differences(old: Study, new: Study, part: str) -> dict[str, tuple[str, tuple[str, ...]]]:
    """The keys of one part that differ: each with its change in words, and any missing old file."""
    found: dict[str, tuple[str, tuple[str, ...]]] = {}
    before, after = _settings(old, part), _settings(new, part)
    for key in [key for key in after if key not in _IN_OTHER_STEPS.get(part, ())]:
        was, now, setting = before[key], after[key], declared(new, part).get(key)
        if _differ(was, now):
            label = setting.label if setting else key.replace("_", " ").capitalize()
            share = setting is not None and setting.kind == "share"
            lacks = (was.name,) if isinstance(was, File) and was.origin is None else ()
            found[key] = f"{label}: {_in_words(was, share)} to {_in_words(now, share)}", lacks
    return found


def _settings(study: Study, part: str) -> dict[str, Any]:
    """The values of one part of the study, by key."""
    if part == TOP:
        return {"factors": tuple(study.factors), "horizon": study.horizon}
    if part == "model":
        return study.model.settings
    return asdict(study.chain) if part == "chain" else vars(part_of(study, part))


def _differ(one: Any, other: Any) -> bool:
    """Whether a key's earlier and later values differ. A missing earlier file always does."""
    if isinstance(one, File) and isinstance(other, File):
        return one.origin is None or one.sha256 != other.sha256
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return not np.array_equal(one, other)
    return bool(one != other)


def _in_words(value: Any, share: bool) -> str:
    """A key's value as short text for a step's name. A `share` is shown as a percentage."""
    if value is None or (isinstance(value, dict | tuple | list) and not value):
        return "unset"
    if isinstance(value, File):
        return value.name
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{100 * value:.4g}%" if share else f"{value:.10g}"
    if isinstance(value, np.ndarray):
        return "by cell"
    return f"{', '.join(map(str, value)) if isinstance(value, tuple | list) else value!s:.40}"


def _setting(part: str, changes: dict[str, Any], position: Position) -> Position:
    """The position with these keys of one part set. The position comes last, for `partial`."""
    return position.edited(part, changes)


def _keys(study: Study, names: tuple[str, ...]) -> dict[str, Any]:
    """The values of these keys of the study's [valuation] section."""
    return {name: getattr(study.valuation, name) for name in names}


def _left_out(later: Study, positions: PositionCalculator) -> list[Notice]:
    """A warning to check if the later study's `last_year` excludes years that its files have."""
    if later.data.last_year is None:
        return []
    reached = positions.last_year(edited(later, "data", last_year=None)) or 0
    if reached <= later.data.last_year:
        return []
    finding = (
        f"The files reach {reached}, but the study ends at {later.data.last_year}, so the newer "
        "years are left out."
    )
    return [
        check("study-ends", finding, "Remove data.last_year to take them in.", key="data.last_year")
    ]


def _frame(rows: dict[str, dict[str, float]], notes: list[str]) -> pd.DataFrame:
    """The result: a row for each step, with each figure and its change from the row before."""
    levels = pd.DataFrame(rows.values(), dtype=float)
    levels = levels.reindex(columns=list(dict.fromkeys([VALUE, *levels])))
    columns: dict[str, Any] = {"step": list(rows)}
    for name, level in levels.items():
        columns |= {str(name): level, "change" if name == VALUE else f"{name}_change": level.diff()}
    frame = pd.DataFrame(columns)
    frame.attrs["notes"] = (*notes, _METHOD)
    return frame


def _study(given: Given) -> Study:
    """The study that an argument stands for: itself, a result's study or a file's."""
    if isinstance(given, Result):
        return given.study.with_files(lambda _, file: file.with_digest())
    if not isinstance(given, Study | str | os.PathLike):
        raise InputError(f"analyse_change needs two studies, not {given!r:.60}.")
    return given if isinstance(given, Study) else Study.load(given)


def _at_hand(study: Study) -> Study:
    """The study with each moved or overwritten file marked as unavailable."""
    return study.with_files(lambda _, file: file.if_unchanged())


def _unrounded(recorded: dict[str, float], again: dict[str, float]) -> dict[str, float]:
    """The rerun's figures if they round to the saved ones, and otherwise the saved figures."""
    differing = {k: v for k, v in recorded.items() if k not in again or rounded(again[k]) != v}
    return recorded if differing else again


def _joined(steps: list[ChangeStep]) -> str:
    """The steps' names as one phrase, such as "Revised data, new data"."""
    first, *others = (step.name for step in steps)
    return ", ".join([first, *(name[0].lower() + name[1:] for name in others)])


def _no_opening(steps: list[ChangeStep], error: InputError) -> Notice:
    """The error for an earlier study that has no saved figures and cannot be run again."""
    finding = "The earlier study was saved without a result, and cannot be run again"
    if not (lacking := dict.fromkeys(name for step in steps for name in step.lacks)):
        return refusal("no-opening", f"{finding}: {error}")
    advice = "Give the study with the files that it was saved with, as in a zip of them."
    return refusal("no-opening", f"{finding} without {', '.join(lacking)}.", advice)


def _merging(steps: list[ChangeStep], reason: str) -> Notice:
    """The message that says which steps were merged into one, and why."""
    if lacking := dict.fromkeys(name for step in steps for name in step.lacks):
        reason = f"The earlier study's files are not at hand: {', '.join(lacking)}."
    return check("steps-merged", f"These are one step: {_joined(steps)}. {reason}")


_METHOD = note(
    "steps-share-seed",
    "Each step is a whole run with one more thing changed, on the same seed. A step that changes "
    "the table or the horizon also holds a little simulation noise. Life expectancy is at 65, or "
    "at the table's first age if that is older, in the year of the valuation.",
)
