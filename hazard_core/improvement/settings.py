"""The settings of an improvement scale, each with its label, help text and bounds.

The library's arguments, the command line's flags, the dashboard's controls and the keys of a study
file are all made from these declarations. A setting of the kind "share" is a fraction that users
see as a percentage, and one of the kind "weights" is always a mapping by year.
"""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.models.anchored.assumptions import TAPER_AGES
from hazard_core.models.settings import Setting, setting
from hazard_core.notices import refusal
from hazard_core.table import Floats

ByAge = float | dict[int, float]
"""One number for every age, or numbers at some ages that are joined by straight lines."""
MOST_YEARS = 75
"""The longest history that a scale holds. Scale MP-2020 has 69 years."""
FITTING = "year_weights", "window", "smoothing"
"""The settings for smoothing past data. They do not apply to a published scale."""


@dataclass(frozen=True)
class Schedule(Setting):
    """A setting that is one number, or a number for each of some ages, years or names."""

    by: Literal["age", "year", "name"] = "age"
    example: str = ""

    def checked(self, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return super().checked(value)
        keyed = {self._key(key): each for key, each in value.items()}
        if self.kind == "weights":
            return super().checked(keyed)
        if not keyed or None in keyed.values():
            raise InputError(f"{self.noun} needs a number for each {self.by}, as {self.example}.")
        return {key: Setting.checked(self, keyed[key]) for key in sorted(keyed)}

    def from_text(self, text: str, *, percent: bool = False) -> Any:
        """Parse text such as `1.5%` or `62=1.35%, 80=1.1%`. With `percent`, % may be left out."""

        def number(word: str) -> float:
            unit = 100 if self.kind == "share" and (percent or "%" in word) else 1
            name = self.label if unit == 100 else self.noun or self.label
            figure = word.strip().removesuffix("%") if unit == 100 else word
            bounds = self.least * unit, self.most * unit
            return round(limits.typed_number(name, figure, *bounds, whole=False) / unit, 14)

        # Split at a comma or semicolon only before a key, since a comma may be a decimal mark:
        # "62=1,35%, 80:1%" gives the pairs ["62", "1,35%"] and [" 80", "1%"].
        pairs = [re.split("[=:]", part) for part in re.split("[,;](?=[^,;=:]+[=:])", text)]
        if all(len(pair) == 2 for pair in pairs):
            value: Any = {key.strip(): number(word) for key, word in pairs}
        elif len(pairs) == len(pairs[0]) == 1 and self.kind != "weights":
            value = number(text)
        else:
            alone = "" if self.kind == "weights" else "one number, or "
            raise InputError(
                f'{self.label} takes {alone}pairs such as {self.example}, not "{text:.60}".'
            )
        if isinstance(value, dict) and len(value) < len(pairs):
            raise InputError(f'{self.label} is given twice for one {self.by} in "{text:.60}".')
        return self.checked(value)

    def in_words(self, value: Any) -> str:
        """The text that `from_text` reads."""
        if isinstance(value, Mapping):
            return ", ".join(f"{key}={self.in_words(each)}" for key, each in value.items())
        return f"{100 * value:.10g}%" if self.kind == "share" else f"{value:.10g}"

    def _key(self, key: object) -> Any:
        if self.by == "name":
            return str(key)
        # A key from text or TOML, such as "65", is a string of digits.
        whole = int(key) if isinstance(key, str) and re.fullmatch(r"[0-9]{1,9}", key) else key
        most = limits.LAST_AGE if self.by == "age" else limits.MAX_YEAR
        return limits.whole_number(f"Each {self.by} in {self.name}", whole, 0, most)


TAPER = f"holds to age {TAPER_AGES[0]} and falls to 0 at {TAPER_AGES[1]}"
_ONE_NUMBER = f"One number {TAPER}."
LONG_TERM_RATE = Schedule(
    "Long-term rate",
    f"The improvement rate that the scale converges to. {_ONE_NUMBER} Rates at several ages, as "
    "62=1.35%, 80=1.1%, 115=0, are joined by straight lines.",
    "share",
    -0.1,
    0.1,
    noun="The long-term rate (0.015 for 1.5% a year)",
    example="62=1.35%, 80=1.1%",
)
CONVERGENCE = Schedule(
    "Age-period convergence",
    "The years that each age's improvement takes to reach the long-term rate: one number, or "
    "some by age, as 50=10, 60=20.",
    least=1,
    most=100,
    noun="The age-period convergence period",
    example="50=10, 60=20",
    unit="years",
)
COHORT_CONVERGENCE = Schedule(
    "Cohort convergence",
    "The years that each cohort's own improvement lasts: one number, or some by its age at the "
    "jump-off, as 60=40, 95=5.",
    least=1,
    most=100,
    noun="The cohort convergence period",
    example="60=40, 95=5",
    unit="years",
)
INITIAL_ADDITION = Schedule(
    "Initial addition",
    "Extra improvement at the jump-off, for lives that improve faster than these data. It runs "
    f"off as the scale converges, and leaves the history alone. {_ONE_NUMBER}",
    "share",
    -0.05,
    0.05,
    noun="The initial addition (0.005 for 0.5% a year)",
    example="65=0.5%, 95=0",
)
JUMP_OFF = Setting(
    "Jump-off year",
    "The last year of the scale's history. Convergence starts from its rates.",
    "whole",
    0,
    limits.MAX_YEAR,
    noun="The jump-off year",
)
YEAR_WEIGHTS = Schedule(
    "Calendar-year weights",
    "How much each year's deaths count, as 2020=0, 2022=0.25: 0 leaves a year out, and 1 counts "
    "it in full.",
    "weights",
    0,
    1,
    flag="--weight",
    by="year",
    example="2020=0, 2022=0.25",
)
WINDOW = Setting(
    "Years fitted",
    "How many of the latest years the past improvements are estimated from.",
    "whole",
    1,
    MOST_YEARS,
    noun="The number of years fitted",
)
SMOOTHING = Schedule(
    "Smoothing",
    "How heavily past rates are smoothed, by name. One number sets the smoothing over years. "
    "APCI's are powers of ten.",
    least=0,
    most=10**9,
    noun="The smoothing",
    by="name",
    example="age=400, year=100",
)


@dataclass(frozen=True, kw_only=True)
class ScaleSettings:
    """The settings of `improvement_scale`. Those left as None take the method's defaults."""

    long_term_rate: ByAge | None = setting(None, LONG_TERM_RATE)
    convergence: ByAge | None = setting(None, CONVERGENCE)
    cohort_convergence: ByAge | None = setting(None, COHORT_CONVERGENCE)
    initial_addition: ByAge | None = setting(None, INITIAL_ADDITION)
    jump_off: int | None = setting(None, JUMP_OFF)
    year_weights: dict[int, float] | None = setting(None, YEAR_WEIGHTS)
    window: int | None = setting(None, WINDOW)
    smoothing: float | dict[str, float] | None = setting(None, SMOOTHING)

    def __post_init__(self) -> None:
        for name, declared in SCALE_SETTINGS.items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Settings from keyword arguments. An unknown name is refused, with the nearest known."""
        for name in given.keys() - SCALE_SETTINGS.keys():
            near = difflib.get_close_matches(str(name), SCALE_SETTINGS, 1)
            advice = (
                f'Did you mean "{near[0]}"?' if near else f"There are {', '.join(SCALE_SETTINGS)}."
            )
            raise InputError(refusal("unknown-key", f'A scale has no setting "{name}".', advice))
        return cls(**given)

    @property
    def given(self) -> dict[str, Any]:
        """The settings that are not None."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def over(self, defaults: Self) -> Self:
        """These settings, with `defaults` in place of those that are not given."""
        return replace(defaults, **self.given)

    def refuse(self, names: Sequence[str], why: str) -> None:
        """Raise an error if any of `names` is given, saying `why` it would have no effect."""
        for name in names:
            if name in self.given:
                finding = f"{SCALE_SETTINGS[name].label} ({name}) would have no effect: {why}"
                raise InputError(refusal("setting-unused", finding, key=name))

    def smoothing_over(self, usual: dict[str, float], of_years: str) -> dict[str, float]:
        """The `usual` smoothing parameters by name, updated with the user's.

        If the user gave a single number, it replaces the parameter named `of_years`.
        """
        given = {} if self.smoothing is None else self.smoothing
        named = given if isinstance(given, dict) else {of_years: given}
        for name in named.keys() - usual.keys():
            raise InputError(f'There is no smoothing "{name:.40}". There are {", ".join(usual)}.')
        return usual | named


SCALE_SETTINGS: dict[str, Setting] = {
    each.name: replace(
        each.metadata["setting"],
        name=each.name,
        flag=each.metadata["setting"].flag or f"--{each.name.replace('_', '-')}",
    )
    for each in fields(ScaleSettings)
}


def at_ages(value: ByAge, ages: NDArray[Any]) -> Floats:
    """One number at every age, or numbers by age joined by straight lines and level beyond."""
    points = value if isinstance(value, dict) else {0: value}
    return np.asarray(np.interp(ages, list(points), list(points.values())))


def tapered(rate: ByAge) -> dict[int, float]:
    """An improvement rate by age. One number holds to age 85, and falls to zero at 110."""
    return rate if isinstance(rate, dict) else dict(zip(TAPER_AGES, (rate, 0.0), strict=True))
