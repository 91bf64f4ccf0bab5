"""The base class of a study file's sections, such as [data], and the checks of their keys.

A study is a TOML file of every choice behind a result. A section is one of its tables, held as a
frozen dataclass, and a key is one field. A place names both, as in `data.first_age`, and errors
quote it. A key that is declared with a `Setting` also has a label, help and bounds, from which its
flag and its dashboard control are made.

Hints are keyword arguments that tell a file's reader how to read it, such as `sheet = "Deaths"`.
They are kept in the keys whose names end in "hints".
"""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, ClassVar, Self, get_args, get_origin, get_type_hints

from hazard_core.errors import InputError
from hazard_core.models.settings import Setting, setting, settings_of
from hazard_core.notices import refusal
from hazard_core.study.files import File

Keys = dict[str, Any]
# For each annotation of a key: the types that it accepts, and its description in an error.
_KINDS: dict[Any, tuple[Any, str]] = {
    str: (str, "text"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    bool: (bool, "true or false"),
    dict[str, Any]: (Mapping, "a table"),
    list[int]: (list | tuple, "a list of whole numbers"),
    list[str]: (list | tuple, "a list of names"),
    File: (File | str | os.PathLike, "a file's path"),
}
_TEXT_HINTS = (
    "sheet", "holds", "decimal", "encoding", "separator", "date_order", "series", "kind", "unit",
    "age_basis", "select_by", "improvement",
)  # fmt: skip
_DIGEST = re.compile(r"(?:[0-9a-f]{64})?")


@dataclass(frozen=True)
class Section:
    """One TOML table of a study. Each dataclass field is a key, checked against its annotation."""

    heading: ClassVar[str]
    hints_of_files: ClassVar[Mapping[str, str]] = {}
    """The key that holds each file's hints. `female_scale` and `male_scale` go by `scale`."""

    def __post_init__(self) -> None:
        for key, kinds in self.key_types().items():
            object.__setattr__(
                self, key, _checked(f"{self.heading}.{key}", getattr(self, key), kinds)
            )
        for key, declared in self.declared().items():
            if declared.choices:
                self.check_choice(key, declared.choices)

    @classmethod
    def of(cls, given: object) -> Self:
        """Build the section from a mapping in Python, whose paths are files on this disk."""
        if isinstance(given, cls):
            return given
        section = cls(**known_keys(cls.heading, given, cls.key_types()))
        section.check_complete()
        return section

    @classmethod
    @cache
    def declared(cls) -> dict[str, Setting]:
        """The `Setting` of each key that has one: its label, help and bounds."""
        return settings_of(cls)

    @classmethod
    @cache
    def key_types(cls) -> dict[str, tuple[Any, ...]]:
        """The types that each key takes."""
        hints = get_type_hints(cls)
        kinds = {each.name: hints[each.name] for each in fields(cls)}
        return {key: get_args(k) if isinstance(k, UnionType) else (k,) for key, k in kinds.items()}

    @classmethod
    def parse(cls, given: object) -> Self:
        """Build the section from a table of a study's TOML text.

        Its files are only names so far. They cannot be read until the caller says where they are.
        """
        table = known_keys(cls.heading, given, cls.key_types())
        files = {key for key in table if File in cls.key_types()[key]}
        table |= {key: _file(f"{cls.heading}.{key}", table[key]) for key in files}
        table |= {k: _hints(f"{cls.heading}.{k}", table[k]) for k in table if k.endswith("hints")}
        section = cls(**table)
        for key, declared in cls.declared().items():  # now, so that the error names the key
            least, most = declared.least, declared.most
            if (
                isinstance(value := getattr(section, key), int | float)
                and not least <= value <= most
            ):
                raise bad_value(f"{cls.heading}.{key}", f"from {least:,} to {most:,}", value)
        return section

    def check_complete(self) -> None:
        """Refuse a key that needs another which is missing. Subclasses override this.

        The constructor does not call it, since a study that is being edited may be incomplete.
        """

    def but(self, **changes: Any) -> Self:
        """A copy with these keys changed."""
        return replace(self, **changes)

    def for_another_file(self, key: str, file: File | None) -> Keys:
        """The changes that put this file under `key` and drop the previous file's hints."""
        return {key: file} | self.with_hints(key, {})

    def hints_for(self, key: str) -> Keys:
        """A copy of the hints for the file under `key`."""
        return dict(getattr(self, self.hints_of_files[_without_sex(key)]))

    def with_hints(self, key: str, hints: Keys) -> Keys:
        """The changes that give the file under `key` these hints."""
        return {self.hints_of_files[_without_sex(key)]: hints}

    def plain(self) -> Keys:
        """The keys that differ from their defaults, as data that TOML can hold."""
        table: Keys = {}
        for each in fields(self):
            key, value = each.name, getattr(self, each.name)
            default = each.default if each.default_factory is MISSING else each.default_factory()
            if isinstance(value, File):
                table[key] = {"path": value.path, "sha256": value.sha256 or None}
            elif value != default:
                table[key] = _unset(value, None, False) if key.endswith("hints") else value
        return table

    def changed(self) -> Keys:
        """The keys that differ from their defaults, as arguments for the constructor."""
        return {key: getattr(self, key) for key in self.plain()}

    @property
    def files(self) -> dict[str, File]:
        """The section's input files, by key."""
        return {key: value for key, value in vars(self).items() if isinstance(value, File)}

    def file_for(self, key: str, sex: str) -> File | None:
        """The file for this sex, such as `female_scale`, or else the one for everybody, `scale`."""
        return self.files.get(f"{sex}_{key}") or self.files.get(key)

    def with_files(self, change: Callable[[str, File], File]) -> Self:
        """A copy with each file replaced by `change(place, file)`."""
        changed: Keys = {k: change(f"{self.heading}.{k}", file) for k, file in self.files.items()}
        return replace(self, **changed)

    def check_choice(self, key: str, choices: Collection[str]) -> None:
        """Raise `InputError` if the key is set to something that is not among `choices`."""
        if (value := getattr(self, key)) is not None and value not in choices:
            raise bad_value(f"{self.heading}.{key}", f"one of {', '.join(choices)}", value)


def file_setting(label: str, about: str, group: str = "", flag: str = "") -> Any:
    """Declare a dataclass field for a key that names an optional input file."""
    return setting(None, Setting(label, about, "file", group=group, flag=flag))


def choice_setting(
    label: str, about: str, choices: Collection[str], default: str | None, **more: Any
) -> Any:
    """Declare a dataclass field for a key that takes one of `choices`."""
    return setting(default, Setting(label, about, "choice", choices=tuple(choices), **more))


def _without_sex(key: str) -> str:
    return key.removeprefix("female_").removeprefix("male_")


def known_keys(place: str, given: object, known: Collection[str]) -> Keys:
    """`given` as a dict. A key that is not `known` is refused, with the nearest as a suggestion."""
    if not isinstance(given, Mapping):
        raise bad_value(place, "a table", given)
    for key in given:
        if key not in known:
            name = f"{place}.{key}".lstrip(".")
            near = difflib.get_close_matches(str(key), list(known), 1)
            advice = f'Did you mean "{near[0]}"?' if near else f"There are {', '.join(known)}."
            raise InputError(
                refusal("unknown-key", f'There is no key "{name:.80}".', advice, key=name)
            )
    return dict(given)


def bad_value(place: str, wanted: str, value: object) -> InputError:
    """The error, for the caller to raise, that the key at `place` must be `wanted`."""
    return InputError(
        refusal("bad-value", f"{place} must be {wanted}, not {value!r:.60}.", key=place)
    )


@contextmanager
def naming_the_key(place: str) -> Iterator[None]:
    """Put the key's name in front of any `InputError` raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(refusal("bad-value", f"{place}: {error}", key=place)) from None


def _checked(place: str, value: Any, kinds: tuple[Any, ...]) -> Any:
    """The value converted to the first of these types that it fits."""
    if value is None and NoneType in kinds:
        return None
    allowed = [kind for kind in kinds if kind is not NoneType]
    if int in kinds and isinstance(value, float) and value.is_integer():
        value = int(value)
    for kind in allowed:
        # Python counts a bool as an int, but `true` must not pass for 1.
        if not isinstance(value, _KINDS[kind][0]) or (isinstance(value, bool) and kind is not bool):
            continue
        if kind is File:
            return value if isinstance(value, File) else File.on_disk(value)
        if get_origin(kind) is list:
            return [_checked(place, each, get_args(kind)) for each in value]
        with suppress(OverflowError):
            return kind(value)
    raise bad_value(place, " or ".join(_KINDS[kind][1] for kind in allowed), value)


def _hints(place: str, given: Any) -> Any:
    """Hints from TOML, in the form that a reader takes.

    Only the type of those that must be text is checked here. The readers check the values.
    """
    for name, value in given.items() if isinstance(given, Mapping) else ():
        if name in _TEXT_HINTS:
            _checked(f"{place}.{name}", value, (str,))
    return _unset(given, False, None)


def _unset(hints: Any, old: bool | None, new: bool | None) -> Any:
    """The hints with `old` replaced by `new` among the values of the `columns` hint.

    That hint says which column holds what, and None means that no column does. TOML has no null, so
    a study file writes false.
    """
    if not (isinstance(hints, Mapping) and isinstance(columns := hints.get("columns"), Mapping)):
        return hints
    return {**hints, "columns": {k: new if v is old else v for k, v in columns.items()}}


def _file(place: str, given: object) -> File:
    """A `File` from its TOML form: a path, or a table of `path` and `sha256`."""
    table = (
        {"path": given} if isinstance(given, str) else known_keys(place, given, ("path", "sha256"))
    )
    path, digest = table.get("path"), table.get("sha256", "")
    if not isinstance(path, str) or not path or "\0" in path:
        raise bad_value(f"{place}.path", "a file's path", path)
    if not isinstance(digest, str) or not _DIGEST.fullmatch(digest):
        raise bad_value(f"{place}.sha256", "64 hexadecimal digits", digest)
    return File(path, digest)
