"""The Improvement page's controls, which follow from the scale's declared settings."""

from contextlib import suppress
from typing import Any

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.improvement.methods import OWN, usual_settings
from hazard_core.improvement.settings import DECLARED, FITTING, Schedule
from hazard_core.models.groups import SEXES
from hazard_core.models.result import Fit
from hazard_core.models.settings import Setting
from hazard_core.study.improving import METHOD_TITLES, PUBLISHED, Improving
from pages.shared.server.workspace import Workspace
from pages.shared.widgets import answers
from pages.shared.widgets.controls import kept, kept_file, number_box
from pages.shared.widgets.pickers import share_for_percent

PREFIX = "improvement."
METHOD, APART, RATIONALE, HINTS = (
    PREFIX + key for key in ("method", "apart", "rationale", "hints")
)
BOXES = {"published": "Published scale"} | {
    f"{s}_published": f"Published scale, {s}" for s in SEXES
}
CONTROLS_ACROSS = 4


def chosen_method(work: Workspace) -> str:
    method = work.settings.get(METHOD)
    return method if method in METHOD_TITLES else OWN


def improving_from(work: Workspace) -> Improving:
    method = chosen_method(work)
    settings = {name: _value(work, method, DECLARED[name]) for name in _settings_of(method)}
    boxes = [box for box in _boxes(work) if PREFIX + box in work.uploads]
    files: dict[str, Any] = {box: work.uploads[PREFIX + box].file for box in boxes}
    hints, rationale = published_hints(work), work.settings.get(RATIONALE, "")
    return Improving(
        method=method, settings=settings, published_hints=hints, rationale=rationale, **files
    )


def improving_set(work: Workspace) -> Improving | None:
    """For a study: None while the page is at its defaults, or holds a setting that is refused."""
    with suppress(InputError):
        if (improving := improving_from(work)) != Improving():
            return improving
    return None


def adopt(work: Workspace, improving: Improving | None) -> None:
    """Set the controls to a study's, whose files hold their bytes."""
    improving = improving or Improving()
    work.forget(PREFIX)
    for box in BOXES:
        work.put(PREFIX + box, improving.files.get(box))
    apart = bool(improving.female_published or improving.male_published)
    work.settings.update({METHOD: improving.method, APART: apart, RATIONALE: improving.rationale})
    for name, value in improving.settings.items():
        put_setting(work, name, value)
    set_published_hints(work, improving.published_hints)


def put_setting(work: Workspace, name: str, value: Any) -> None:
    declared = DECLARED[name]
    shown = declared.in_words(value) if isinstance(declared, Schedule) else value
    work.settings[_key(chosen_method(work), name)] = shown


def published_hints(work: Workspace) -> dict[str, Any]:
    return answers.hints_of(work, HINTS, *(PREFIX + box for box in BOXES))


def set_published_hints(work: Workspace, hints: dict[str, Any]) -> None:
    answers.set_hints(work, HINTS, hints, *(PREFIX + box for box in BOXES))


def pick_method() -> str:
    about = (
        "The model's own follows the fit, without its shocks. RPEC is the method of Scale MP, and "
        "APCI the structure that the CMI publishes."
    )
    options: dict[str, Any] = {"options": list(METHOD_TITLES), "format_func": METHOD_TITLES.get}
    return str(
        kept(st.segmented_control, "Method", METHOD, OWN, required=True, help=about, **options)
    )


def pick_settings(work: Workspace, fit: Fit | None) -> None:
    """A box for each setting. An empty one shows the default that it stands for."""
    method = chosen_method(work)
    usual = vars(usual_settings("rpec" if method == PUBLISHED else method, fit))
    for number, name in enumerate(_settings_of(method)):
        if number % CONTROLS_ACROSS == 0:
            columns = st.columns(CONTROLS_ACROSS)
        with columns[number % CONTROLS_ACROSS]:
            _control(_key(method, name), DECLARED[name], usual[name])


def pick_published(work: Workspace) -> None:
    about = "The Society of Actuaries publishes each sex's scale apart."
    kept(st.toggle, "A file for each sex", APART, False, help=about)
    boxes = _boxes(work)
    for column, box in zip(st.columns(len(boxes)), boxes, strict=True):
        with column:
            kept_file(
                BOXES[box], PREFIX + box, help="Rates by age and year, as XTbML, CSV or Excel."
            )


def _control(key: str, declared: Setting, usual: Any) -> None:
    unit = "% a year" if declared.kind == "share" else declared.unit
    label = f"{declared.label}, {unit}" if unit else declared.label
    if isinstance(declared, Schedule):
        blank = "None" if usual is None else declared.in_words(usual)
        about = declared.help if usual is None else f"{declared.help} Left empty, it is {blank}."
        typed = kept(st.text_input, label, key, "", placeholder=blank, help=about, max_chars=400)
        if declared.kind == "share":
            with suppress(ValueError):
                share_for_percent(float(typed))
    else:
        bounds = {"min_value": int(declared.least), "max_value": int(declared.most), "step": 1}
        blank = "Automatic" if usual is None else str(usual)
        number_box(label, key, None, value=None, placeholder=blank, help=declared.help, **bounds)


def _value(work: Workspace, method: str, declared: Setting) -> Any:
    held = work.settings.get(_key(method, declared.name))
    if isinstance(declared, Schedule):
        return declared.from_text(held, percent=True) if held and held.strip() else None
    return held


def _key(method: str, name: str) -> str:
    """The methods share their settings, but for the smoothing, which each names in its own way."""
    return f"{PREFIX}{method}.{name}" if name == "smoothing" else PREFIX + name


def _settings_of(method: str) -> list[str]:
    return [name for name in DECLARED if method != PUBLISHED or name not in FITTING]


def _boxes(work: Workspace) -> list[str]:
    return [box for box in BOXES if (box != "published") == bool(work.settings.get(APART))]
