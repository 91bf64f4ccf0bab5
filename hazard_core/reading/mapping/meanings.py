"""What a label means, and patterns that give many labels their meanings at once.

A label is a text in a user's file that describes figures (numbers), such as "Males 65-69". Its
`Meaning` is written `age 65-69; sex male`. A pattern is a label with `{}` in place of numbers, and
its meaning refers to those as {1}, {2}: `Males {}-{}` means `age {1}-{2}; sex male`. The mapping of
a file keeps a dictionary of labels and patterns for each column and header row.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

from hazard_core.errors import InputError
from hazard_core.reading.questions import listed

TOTAL, UNKNOWN, LEAVE_OUT = "total", "unknown", "leave out"
ANY_NUMBER = "{}"
NUMBERS = re.compile(r"\d+")
CHOICES = {
    "sex": ("female", "male", TOTAL, UNKNOWN),
    "measure": ("deaths", "population", "rate", "other"),
    "timing": ("start", "mid", "end", "exposure", "initial"),
    "scale_of": ("deaths", "population"),
}
# A number, or a reference such as {1} to one of the label's numbers.
_N = r"(?:[0-9]{1,4}|\{[1-9]\})"
# By field: the regular expression that its text must match, and examples for the error message.
_FORMS = {
    "age": (rf"{_N}(\+|[-<]{_N})?|<{_N}|older|total|unknown", "65, 1-4, 5<10, <1, 85+ or total"),
    "year": (rf"{_N}([-<]{_N})?", "2020 or 2020-2024"),
    # A lone "-" or "+" is from a year such as 1990- or 1990+: the population before or after a
    # change of borders. "?" is for deaths whose month is unknown.
    "part": (r"[mqw]\d\d?|\d\d-\d\d|[-+?]", "m3, q1, w26 or 12-31"),
}
_MOST_NUMBERS = 9  # references run from {1} to {9}


@dataclass(frozen=True)
class Meaning:
    """What a label, a column or a block of rows says of its figures. An empty field says nothing.

    As text it is `age 65-69; sex male`. Under a pattern, {1} is the label's first number. `measure`
    is what is counted. `timing` is when in the year a population is counted, or which exposure it
    is. `scale` multiplies the figures, as 1000 does for thousands, and `leave_out` drops them.
    """

    age: str = ""
    """Such as 65, 1-4, 5<10 (5 to 9), <1 or 85+; or "older" (than the rest), "total", "unknown"."""
    year: str = ""
    part: str = ""
    """A part of the year: a month (m3), a quarter (q1), a week (w26) or a day (12-31)."""
    sex: str = ""
    measure: str = ""
    timing: str = ""
    scale: float = 0
    scale_of: str = ""
    """The one measure that `scale` is for, if it is not for both."""
    leave_out: bool = False
    value: str = ""
    """Anything else that it stands for, such as the region "North", "total" or a life's status."""

    def __post_init__(self) -> None:
        for name in (*_FORMS, *CHOICES, "value"):
            if not isinstance(given := getattr(self, name), str):
                object.__setattr__(self, name, given := str(given))
            if given and name in CHOICES and given not in CHOICES[name]:
                raise InputError(f'The {name} "{given[:60]}" is none of {listed(CHOICES[name])}.')
            if given and name in _FORMS and not re.fullmatch(_FORMS[name][0], given):
                raise InputError(f'The {name} "{given[:60]}" is not like {_FORMS[name][1]}.')
        for name in ("age", "year"):  # write 5<10 as 5-9, so that equal bands compare equal
            if band := re.fullmatch(r"(\d*)([-<])(\d+)", getattr(self, name)):
                first, last = int(band[1] or 0), int(band[3]) - (band[2] == "<")
                if last < first:
                    raise InputError(f'The {name} "{band[0]}" ends before it starts.')
                object.__setattr__(self, name, f"{first}-{last}" if last > first else str(first))
        if self.scale and not 1e-6 <= self.scale <= 1e9:
            raise InputError(f"The scale {self.scale:g} is not from 0.000001 to 1,000,000,000.")

    def __bool__(self) -> bool:
        return bool(self.given())

    def given(self) -> dict[str, Any]:
        """The fields that are not empty, by name."""
        return {name: value for name in self.__match_args__ if (value := getattr(self, name))}

    def __str__(self) -> str:
        said = self.given() | ({"scale": f"{self.scale:.12g}"} if self.scale else {})
        return "; ".join(LEAVE_OUT if v is True else f"{name} {v}" for name, v in said.items())

    def plain(self) -> str:
        """The meaning as the text that a saved mapping holds."""
        return str(self)

    @classmethod
    def parse(cls, text: str | Meaning) -> Meaning:
        """A meaning from its text, such as "age 0-4; sex male"."""
        if isinstance(text, Meaning):
            return text
        if not isinstance(text, str):
            raise InputError(f'Give a meaning as text like "age 0-4; sex male", not {text!r:.60}.')
        said: dict[str, Any] = {}
        if value := re.search(r"(?:^|;) *value (.*)", text, re.DOTALL):  # last, so it may hold a ;
            text, said["value"] = text[: value.start()], value[1]
        names = [each.name for each in fields(cls) if each.name != "leave_out"]
        for part in filter(None, map(str.strip, text.split(";"))):
            name, _, given = part.partition(" ")
            if part == LEAVE_OUT:
                said["leave_out"] = True
            elif name not in names or not given:
                raise InputError(
                    f'"{part[:60]}" is neither "{LEAVE_OUT}" nor one of {listed(names, 20)} '
                    "with what it is."
                )
            else:
                said[name] = _scale(given) if name == "scale" else given.strip()
        return cls(**said)

    def over(self, other: Meaning) -> Meaning:
        """This meaning, filled in from `other` wherever it says nothing."""
        return replace(other, **self.given())

    def filled(self, numbers: list[str]) -> Meaning | None:
        """The meaning with a label's numbers in place of {1} and {2}; None if they do not fit."""
        if "{" not in self.age + self.year:
            return self
        return _filled(self, tuple(numbers))


@lru_cache(maxsize=2**14)
def _filled(meaning: Meaning, numbers: tuple[str, ...]) -> Meaning | None:
    """The cached work of `Meaning.filled`."""
    # The empty first entry makes {1} the first number. Leading zeros are dropped.
    plain = ["", *(str(int(number[-9:])) for number in numbers)]
    try:
        return replace(meaning, age=meaning.age.format(*plain), year=meaning.year.format(*plain))
    except (IndexError, InputError):
        return None


def meaning_of(text: str, labels: Mapping[str, Meaning]) -> Meaning | None:
    """A label's meaning, by its own entry in `labels` or else by the closest pattern."""
    key = entry_for(text, labels)
    return None if key is None else labels[key].filled(numbers_in(text, key))


def entry_for(text: str, labels: Mapping[str, Meaning]) -> str | None:
    """The key of `labels` that applies to a text: the text itself, or the closest pattern."""
    if text in labels:
        return text
    if not NUMBERS.search(text):
        return None
    fitting = [key for key in labels if ANY_NUMBER in key and _compiled(key).fullmatch(text)]
    # The closest pattern is the one with the fewest placeholders.
    return min(fitting, key=lambda key: key.count(ANY_NUMBER), default=None)


def numbers_in(text: str, pattern: str) -> list[str]:
    """The numbers that a label has where its pattern has `{}`."""
    match = _compiled(pattern).fullmatch(text) if pattern != text else None
    return list(match.groups()) if match else []


def shape_of(text: str) -> str:
    """A label's pattern, with `{}` for every number: "Age 65-69" gives "Age {}-{}"."""
    return NUMBERS.sub(ANY_NUMBER, text)


@lru_cache(maxsize=2**14)
def generalised(text: str, meaning: Meaning) -> tuple[str, Meaning]:
    """A label and its meaning as a pattern: `Males 2018` becomes `Males {}`, with the year {1}."""
    found = list(NUMBERS.finditer(text))
    if not found or len(found) > _MOST_NUMBERS or ANY_NUMBER in text:
        return text, meaning
    numbers = [int(match[0][:9]) for match in found]
    taken: list[int] = []
    forms = {}
    for name in ("year", "age"):
        form = _in_own_numbers(getattr(meaning, name), numbers, taken)
        forms[name] = form or getattr(meaning, name)
    pattern = text
    # Replace the numbers that the meaning uses, from the right so that positions stay valid.
    for rank, at in reversed(list(enumerate(sorted(taken), 1))):
        pattern = pattern[: found[at].start()] + ANY_NUMBER + pattern[found[at].end() :]
        forms = {name: form.replace(f"[{at}]", f"{{{rank}}}") for name, form in forms.items()}
    return pattern, replace(meaning, age=forms["age"], year=forms["year"])


def condensed(meanings: Mapping[str, Meaning]) -> dict[str, Meaning]:
    """Shortens a dictionary of labels' meanings to patterns, and the exceptions to those."""
    general = {text: generalised(text, meaning) for text, meaning in meanings.items()}
    patterns: dict[str, Meaning] = {}
    for (pattern, meaning), _ in Counter(general.values()).most_common():
        if ANY_NUMBER in pattern and pattern not in patterns and pattern not in meanings:
            patterns[pattern] = meaning
    exceptions = {
        text: meaning for text, meaning in meanings.items() if meaning_of(text, patterns) != meaning
    }
    return patterns | exceptions


def _in_own_numbers(said: str, numbers: list[int], taken: list[int]) -> str:
    """Rewrites the age or year `said` with [i] in place of `numbers[i]`, a label's numbers.

    "65-69" with the numbers [2020, 65, 69] gives "[1]-[2]". The result is "" if the label lacks a
    number that is needed. Positions in `taken` are not used, and those used are added to it.
    """
    forms = [said]
    if band := re.fullmatch(r"(\d+)(?:-(\d+))?", said):
        end = int(band[2] or band[1]) + 1
        # Also try the form with an exclusive end: second for a band, but first for a single age.
        # Otherwise the label "1 to under 2" would match as age 1 alone, and its pattern would keep
        # the 2 as fixed text.
        forms.insert(bool(band[2]), f"{band[1]}<{end}")
    for form in forms:
        free = [at for at in range(len(numbers)) if at not in taken]
        places = []
        for wanted in map(int, NUMBERS.findall(form)):
            at = next((at for at in free if numbers[at] == wanted), None)
            if at is None:
                break
            free.remove(at)
            places.append(at)
        else:
            taken += places
            return NUMBERS.sub("[{}]", form).format(*places)
    return ""


@lru_cache(maxsize=4096)
def _compiled(pattern: str) -> re.Pattern[str]:
    """A pattern as a regular expression, in which each `{}` captures one whole number."""
    return re.compile(r"(?<!\d)(\d+)(?!\d)".join(map(re.escape, pattern.split(ANY_NUMBER))))


def _scale(text: str) -> float:
    """Parses a multiplier, which must be a number above 0."""
    try:
        scale = float(text)
    except ValueError:
        scale = math.nan
    if not scale > 0:
        raise InputError(f'The scale "{text[:60]}" is not a number above 0.')
    return scale
