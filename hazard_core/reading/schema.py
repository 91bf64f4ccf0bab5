"""Converts plain data, as TOML or a command line gives it, to checked dataclasses and back."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cache
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import msgspec

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.questions import listed

T = TypeVar("T")


def converted(given: object, kind: type[T], key: str, code: str) -> T:
    """A dataclass from a dictionary whose values may be text, as a command line gives them.

    A refusal has this `code`, and names the entry at fault as `key.entry`.
    """
    if not isinstance(given, Mapping):
        raise bad_value(code, key, "a table", given)
    types = _field_types(kind)  # type: ignore[arg-type]
    if strange := [name for name in given if name not in types]:
        finding = f"{key} has no key {listed(strange)}. It has {listed(types, 40)}."
        raise InputError(refusal(code, finding, key=f"{key}.{strange[0]}"))
    values = {}
    for name, value in given.items():
        try:
            values[name] = msgspec.convert(value, types[name], strict=False, str_keys=True)
        except msgspec.ValidationError as error:
            place = f"{key}.{name}" if key else name
            raise bad_value(code, place, _wanted(types[name], error), value) from None
    return kind(**values)


def bad_value(code: str, key: str, wanted: str, given: object) -> InputError:
    """The refusal of a value, which says what the key must be."""
    return InputError(refusal(code, f"{key} must be {wanted}, not {given!r:.60}.", key=key))


def plain(value: Any) -> Any:
    """The value as data that TOML and JSON can hold."""
    if hasattr(value, "plain"):
        return value.plain()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | range):
        return [plain(each) for each in value]
    return value.item() if hasattr(value, "item") else value  # NumPy's numbers


def set_fields(record: Any, but: Iterable[str] = ()) -> dict[str, Any]:
    """The fields of a dataclass that differ from their defaults, as plain data."""
    assert is_dataclass(record)
    values = ((each, getattr(record, each.name)) for each in fields(record) if each.name not in but)
    return {each.name: plain(value) for each, value in values if value != _default(each)}


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


def _wanted(kind: Any, error: msgspec.ValidationError) -> str:
    """What a field accepts, in words for the user, from its type and msgspec's message."""
    choices = [c for each in get_args(kind) if get_origin(each) is Literal for c in get_args(each)]
    if choices:
        return f"one of {listed(choices)}"
    # "Expected `int | null`, got `str`" becomes "int", and then "a whole number".
    said = re.sub(r"^Expected |, got .*| - at .*|`| \| null", "", str(error))
    nouns = {"int": "a whole number", "float": "a number", "str": "text", "bool": "true or false"}
    nouns |= {"array": "a list", "object": "a table"}
    return re.sub(r"\w+", lambda word: nouns.get(word[0], word[0]), said).replace("|", "or")


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()
