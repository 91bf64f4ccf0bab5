"""A model's settings and abilities, declared once for flags, controls, labels and study files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.errors import InputError

Kind = Literal["number", "whole", "share", "switch", "choice", "weights", "text", "file"]


class Ability(Enum):
    """What a model can do. Other code asks for these, and never for a model's class."""

    DEPENDENCE = auto()
    """It has a beta process's a, b, c, p and q, so its priors can be compared and searched."""
    CHOOSES_PRIOR = auto()
    """Its method `resolved` chooses a, b, c, p and q from the data."""
    CLOSED_MOMENTS = auto()
    """`batch_moments` gives means and variances without drawing hazards."""
    REFERENCE = auto()
    """It takes a `reference`: a larger population or a standard table to follow."""
    GROUPS = auto()
    """It takes a `pool` and an `own_reference`, so groups can be fitted around one trend."""
    FACTORS = auto()
    """Its rates can be fitted jointly with the rating factors of individual lives."""
    CENTRAL_ONLY = auto()
    """Its forecast is one central path, so it has an error but no CRPS or coverage."""
    POINT_ESTIMATES = auto()
    """It is a `PoissonModel`: its paths lie about one estimate, and are no posterior."""


@dataclass(frozen=True)
class Setting:
    """The declaration of one setting: its label, help text, kind and bounds.

    A setting of the kind `share` is typed in percent on a page, and `weights` maps years to numbers
    within the bounds. `noun` names the setting in an error, `phrase` words its value in a fit's
    label, and `blank` says what leaving it unset means. `brief` is the caption under its control.
    With `by_cell` it may also be an array of ages by years.

    In `phrase`, {} stands for the value: "{}-year window" gives "40-year window".
    """

    label: str
    help: str
    kind: Kind = "number"
    least: float = -np.inf
    most: float = np.inf
    choices: tuple[str, ...] = ()
    flag: str = ""
    noun: str = ""
    phrase: str = ""
    blank: str = "Automatic"
    step: float | None = None
    unit: str = ""
    by_cell: bool = False
    titles: Mapping[Any, str] = field(default_factory=dict, hash=False)
    """What a page calls each choice."""
    group: str = ""
    """In a study, the settings of a group stand together on a page and in a command's help."""
    brief: str = ""
    name: str = ""
    default: Any = None

    def checked(self, value: Any) -> Any:
        """`value` in its plain form, if it is of this kind and within these bounds."""
        noun = self.noun or self.name
        if value is None and self.default is None:
            return None
        if self.kind == "switch":
            return bool(value)
        if self.kind == "choice":
            if not isinstance(value, str) or value not in self.choices:
                choices = " or ".join(f'"{choice}"' for choice in self.choices)
                raise InputError(f"{noun} must be {choices}, not {value!r}.")
            return value
        if self.kind == "weights":
            return self._checked_weights(value)
        if self.by_cell and (isinstance(value, list | tuple) or np.ndim(value)):
            return self._checked_cells(value)
        check: Any = limits.whole_number if self.kind == "whole" else limits.number
        plain = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
        return check(noun, plain, self.least, self.most)

    def title_of(self, choice: Any) -> str:
        """The name of a choice on a page."""
        return self.titles.get(choice) or str(choice).replace("-", " ").capitalize()

    def in_words(self, value: Any) -> str:
        """A value as a fit's label gives it."""
        if self.kind == "weights":
            treated = "weighed less" if any(value.values()) else "set aside"
            return f"{', '.join(map(str, value))} {treated}"
        if np.ndim(value):
            return f"{self.name} by cell"
        text = f"{value:.10g}" if self.kind in ("number", "whole") else str(value)
        text = f"{100 * value:.4g}%" if self.kind == "share" else text
        usual = self.label.lower() if self.kind == "switch" else f"{self.name} = {{}}"
        return (self.phrase or usual).format(text)

    def _checked_weights(self, weights: object) -> dict[int, float] | None:
        if not isinstance(weights, Mapping):
            raise InputError(f"{self.name} must map years to weights, as a dictionary does.")
        checked = {
            limits.whole_number(f"A year in {self.name}", year, 0, limits.MAX_YEAR): limits.number(
                f"The weight of {year}", weight, self.least, self.most
            )
            for year, weight in weights.items()
        }
        return dict(sorted(checked.items())) or None

    def _checked_cells(self, value: Any) -> NDArray[np.int64]:
        try:
            cells = np.array(value, dtype=float)
        except (TypeError, ValueError):
            cells = np.empty(0)
        if cells.ndim != 2:
            raise InputError(
                f"{self.name} must be one whole number, or a rectangle of them, ages by years."
            )
        sound = (cells >= self.least) & (cells <= self.most) & (cells % 1 == 0)
        for row, column in np.argwhere(~sound):
            noun = f"{self.name} in row {row + 1}, column {column + 1}"
            limits.whole_number(noun, cells[row, column].item(), int(self.least), int(self.most))
        whole = cells.astype(np.int64)
        whole.setflags(write=False)
        return whole


def setting(default: Any, declared: Setting) -> Any:
    """A dataclass field that is a declared setting, of a model or of a section of a study."""
    return field(default=default, metadata={"setting": declared})


def settings_of(kind: type) -> dict[str, Setting]:
    """A dataclass's settings by name, each with its default and its flag."""
    found = {}
    for each in fields(kind):
        if (declared := each.metadata.get("setting")) is not None:
            flag = declared.flag or f"--{each.name.replace('_', '-')}"
            found[each.name] = replace(declared, name=each.name, default=each.default, flag=flag)
    return found


def shape_setting(name: str, brief: str, about: str) -> Setting:
    """The declaration of a or b. Each beta process gives its own help text for them."""
    bounds = limits.MIN_SHAPE, limits.MAX_SHAPE
    return Setting(name, about, "number", *bounds, flag=f"-{name}", brief=brief)


def _order(name: str, brief: str, about: str) -> Setting:
    return Setting(name, about, "whole", 0, limits.MAX_ORDER, flag=f"-{name}", brief=brief)


# The settings of every model that has `Ability.DEPENDENCE`.
PRIOR = {
    "a": shape_setting(
        "a",
        "Deaths imagined in a cell",
        "Deaths that the prior imagines in every cell; its mean is a / (a + b).",
    ),
    "b": shape_setting(
        "b",
        "Survivors imagined in a cell",
        "Survivors that the prior imagines in every cell; small a and b say little.",
    ),
    "c": Setting(
        "c",
        "Strength of the smoothing, like extra lives shared with each neighbour; 0 is none.",
        "whole",
        0,
        limits.MAX_C,
        flag="-c",
        by_cell=True,
        brief="Strength of the smoothing",
    ),
    "p": _order(
        "p", "Ages that a cell borrows from", "How many younger ages each cell borrows from."
    ),
    "q": _order(
        "q", "Years that a cell borrows from", "How many earlier years each cell borrows from."
    ),
}
