"""The controls of a named basis, and the answers to what its files leave open."""

from typing import Any

import streamlit as st

from hazard_core.models.groups import SEXES
from hazard_core.reading.questions import Question
from hazard_core.study.files import File
from hazard_core.study.named import Named
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Workspace
from pages.shared.widgets import answers
from pages.shared.widgets.controls import kept, kept_file, number_box
from pages.shared.widgets.pickers import from_percent, in_percent, row
from pages.shared.widgets.text import escape

PREFIX = "life.named"
PARTS = {
    "standard": ("Standard table", "q by age, as XTbML, CSV or Excel."),
    "scale": ("Improvement scale", "The yearly fall in q, by age or by age and year. Optional."),
}
BOXES = [f"{sex}{part}" for part in PARTS for sex in ("", "female_", "male_")]


def pick_named() -> dict[str, Any]:
    """As keys of a study's valuation; none until there is a table."""
    work, about = workspace(), "The Society of Actuaries publishes each sex's table apart."
    apart = kept(st.toggle, "A file for each sex", f"{PREFIX}.apart", False, help=about)
    keys: dict[str, Any] = {}
    for sex in SEXES if apart else [""]:
        for column, (part, (label, about)) in zip(st.columns(2), PARTS.items(), strict=True):
            name = f"{sex}_{part}".lstrip("_")
            with column:
                if kept_file(f"{label}, {sex}".rstrip(", "), f"{PREFIX}.{name}", help=about):
                    keys[name] = work.uploads[f"{PREFIX}.{name}"].file
    with row():
        percent = number_box(
            "Share of the table (%)",
            f"{PREFIX}.multiplier",
            100.0,
            min_value=1.0,
            max_value=1000.0,
            format="%g",
            width=190,
            help="Every q of the table is multiplied by this.",
        )
        year = number_box(
            "Base year",
            f"{PREFIX}.base_year",
            None,
            min_value=1800,
            max_value=2200,
            width=140,
            help="The year of the table's rates, if its file does not state it.",
        )
        if any(_hints(work, part) for part in PARTS):
            about = "Read these files afresh, and be asked again."
            if st.button("Change my answers", type="tertiary", help=about):
                for part in PARTS:
                    _set_hints(work, part, {})
    if not any(name.endswith("standard") for name in keys):
        return {}
    hints = {f"{part}_hints": _hints(work, part) for part in PARTS}
    return keys | hints | {"multiplier": from_percent(percent), "base_year": year}


def ask(question: Question) -> None:
    def take(choice: Any) -> None:
        work = workspace()
        _set_hints(work, question.part, question.answered(_hints(work, question.part), choice))

    if question.hint == "sex":
        st.info(escape(question), icon=":material/help:")
        st.caption("Turn on “A file for each sex”, and give both.")
    else:
        answers.ask(question, f"{PREFIX}.answer", take)


def has_scale(work: Workspace) -> bool:
    return any(box in work.uploads for box in _boxes("scale"))


def use_scale(work: Workspace, file: File) -> None:
    """Take a file of either sex's or both sexes' scales as the named basis's."""
    for box in _boxes("scale"):
        work.put(box, file)


def adopt(work: Workspace, terms: Named) -> None:
    for name in BOXES:
        work.put(f"{PREFIX}.{name}", None)
    apart = any("_" in name for name in terms.files if name in BOXES)
    for name in BOXES:
        if ("_" in name) == apart:
            work.put(
                f"{PREFIX}.{name}", terms.files.get(name, terms.files.get(name.split("_")[-1]))
            )
    values = {
        "apart": apart,
        "multiplier": in_percent(terms.multiplier),
        "base_year": terms.base_year,
    }
    work.settings.update({f"{PREFIX}.{name}": value for name, value in values.items()})
    for part in PARTS:
        _set_hints(work, part, vars(terms)[f"{part}_hints"])


def _hints(work: Workspace, part: str) -> dict[str, Any]:
    return answers.hints_of(work, f"{PREFIX}.{part}", *_boxes(part))


def _set_hints(work: Workspace, part: str, hints: dict[str, Any]) -> None:
    answers.set_hints(work, f"{PREFIX}.{part}", hints, *_boxes(part))


def _boxes(part: str) -> list[str]:
    return [f"{PREFIX}.{name}" for name in BOXES if name.endswith(part)]
