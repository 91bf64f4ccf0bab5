"""What a user may tell the table reader about one file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.reading.extent import MAX_ROWS
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.questions import listed

TIMINGS = ("start", "mid", "end")
DATE_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
COLUMN_ROLES = ("age", "year", "sex", "deaths", "population")


@dataclass(frozen=True)
class Hints:
    """Every hint is optional; docs/reference/input.md explains each. Numbers count from 1."""

    sheet: str | None = None
    header: int | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    members: Mapping[str, Any] = field(default_factory=dict)
    holds: str | None = None
    decimal: str | None = None
    scale: float | None = None
    years: tuple[int, int] | None = None
    encoding: str | None = None
    separator: str | None = None
    mapping: FileMapping | None = None

    @classmethod
    def of(cls, *layers: Mapping[str, Any] | None) -> Hints:
        """Checked hints from mappings, of which the later ones prevail."""
        merged: dict[str, Any] = {}
        known = [hint.name for hint in fields(cls)]
        for layer in layers:
            if not isinstance(layer, Mapping | None):
                raise InputError(f"Give hints as a dictionary, not {layer!r}.")
            for name, value in (layer or {}).items():
                if name not in known:
                    raise InputError(f'There is no hint "{name}". There are {listed(known, 20)}.')
                if value is not None:
                    merged[name] = _checked(name, value, merged.get(name, {}))
        return cls(**merged)


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | set | range) else [value]


def _checked(name: str, value: Any, earlier: Any) -> Any:
    if name in ("columns", "members"):
        if not isinstance(value, Mapping):
            raise InputError(f"Give {name} as a dictionary, not {value!r}.")
        if name == "columns":
            value = {"population" if k == "exposure" else k: v for k, v in value.items()}
            if strange := [role for role in value if role not in COLUMN_ROLES]:
                raise InputError(f"columns takes {listed(COLUMN_ROLES)}, not {listed(strange)}.")
        return {**earlier, **{str(k): v for k, v in value.items() if v is not None}}
    if name == "mapping":
        return FileMapping.parse(value)
    if name == "header":
        return limits.whole_number("header", value, 0, MAX_ROWS)
    if name == "scale":
        return limits.number("scale", value, 1e-6, 10**9)
    if name == "years":
        if len(as_list(value)) != 2:
            raise InputError(f"Give the years as a pair, (first, last), not {value!r}.")
        return tuple(limits.whole_number("A year", year, 0, limits.MAX_YEAR) for year in value)
    if name == "decimal" and value not in (".", ","):
        raise InputError(f'decimal must be "." or ",", not {value!r}.')
    return str(value)
