"""Reads JSON-stat: a dataset (version 2), a bundle (version 1) or a collection of datasets.

A dataset is a data cube: `id` and `size` list its dimensions, such as sex, each with its members,
such as "Male". `value` has a figure (number) for each combination of members, with the last
dimension changing fastest. `status` has their flags, such as p for provisional. `place` names the
file in messages.
"""

from __future__ import annotations

import json
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import note, refusal
from hazard_core.reading.formats import common
from hazard_core.reading.formats.common import Dimension, FormatTable
from hazard_core.reading.formats.flags import EUROSTAT, flag_notes
from hazard_core.reading.size_limits import MAX_CELLS

MAX_DEPTH = 32
MAX_CONTAINERS = 1_000_000
MAX_DATASETS = 100
_FORM = "JSON-stat"
# A JSON string with its escapes, even one that is never closed.
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


class _BrokenError(Exception):
    """What is wrong with a dataset."""


def is_json(text: str) -> bool:
    return re.match(r'\s*\[?\s*\{\s*"', text[:1000]) is not None


def read_json_stat(place: str, text: str) -> list[FormatTable]:
    """A table for each dataset in the file."""
    datasets = _datasets(_parsed(place, text))
    if not datasets:
        finding = f"{place} is JSON, but holds no JSON-stat dataset."
        raise InputError(refusal("not-json-stat", finding, "Download JSON-stat, CSV or xlsx."))
    if len(datasets) > MAX_DATASETS:
        raise common.too_large(place, f"holds over {MAX_DATASETS} datasets")
    try:
        shapes = [_shape(dataset) for dataset in datasets.values()]
        cells = sum(common.cube_size(place, each.values()) * (len(each) + 3) for each in shapes)
        if cells > MAX_CELLS:
            raise common.too_large(place, f"has over {MAX_CELLS:,} cells")
        return [
            replace(_table(dataset, shape), name=name if len(datasets) > 1 else "")
            for (name, dataset), shape in zip(datasets.items(), shapes, strict=True)
        ]
    except _BrokenError as fault:
        raise common.damaged(place, _FORM, str(fault)) from None


def _parsed(place: str, text: str) -> Any:
    """The parsed JSON, once its size and depth are known to be within the limits."""
    common.check_length(place, _FORM, text)
    if text.count("[") + text.count("{") > MAX_CONTAINERS:
        raise common.too_large(place, f"has over {MAX_CONTAINERS:,} lists and objects")
    # The depth is the running count of opening less closing brackets, outside strings.
    brackets = re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text))
    steps = np.where(np.isin(np.frombuffer(brackets.encode(), np.uint8), list(b"[{")), 1, -1)
    if steps.cumsum().max(initial=0) > MAX_DEPTH:
        raise common.too_large(place, f"is nested over {MAX_DEPTH} deep")
    try:
        return json.loads(text, strict=False)
    except ValueError as error:
        raise common.damaged(place, "JSON", str(error)[:100]) from None


def _datasets(root: Any) -> dict[str, dict[str, Any]]:
    """The datasets by name, whether the file is one dataset, a list, a collection or a bundle."""

    def is_dataset(node: Any) -> bool:
        return isinstance(node, dict) and "dimension" in node and "value" in node

    if is_dataset(root):
        return {"": root}
    items = root if isinstance(root, list) else _object(root, "link").get("item")
    if isinstance(items, list):
        numbered = enumerate(filter(is_dataset, items), 1)
        return {f"{at}: {_text(item.get('label'))[:60]}": item for at, item in numbered}
    return {_text(name): node for name, node in root.items() if is_dataset(node)}


def _object(node: Any, *path: str) -> dict[str, Any]:
    """The JSON object at this path, or an empty one where it is absent or of another type."""
    for key in path:
        node = node.get(key) if isinstance(node, dict) else None
    return node if isinstance(node, dict) else {}


def _text(value: Any) -> str:
    text = str(value) if isinstance(value, str | int | float) else ""
    return common.one_line(text.encode(errors="replace").decode())  # JSON allows lone surrogates


def _outline(dataset: dict[str, Any]) -> dict[str, Any]:
    """The object that has `id`, `size` and `role`. Version 1 keeps them among the dimensions."""
    return dataset if "size" in dataset else _object(dataset, "dimension")


def _shape(dataset: dict[str, Any]) -> dict[str, int]:
    """The number of members of each dimension."""
    ids, sizes = (_outline(dataset).get(key) for key in ("id", "size"))
    if not (isinstance(ids, list) and isinstance(sizes, list) and 0 < len(ids) == len(sizes)):
        raise _BrokenError('"id" and "size" do not list the same dimensions')
    if not all(isinstance(name, str) for name in ids) or len(set(ids)) < len(ids):
        raise _BrokenError('"id" does not name each dimension once')
    if not all(re.fullmatch("[1-9][0-9]{0,17}", str(size)) for size in sizes):
        raise _BrokenError('"size" is not a list of whole numbers above 0')
    return {name: int(size) for name, size in zip(ids, sizes, strict=True)}


def _table(dataset: dict[str, Any], shape: dict[str, int]) -> FormatTable:
    size = math.prod(shape.values())
    read = [_dimension(dataset, name, length) for name, length in shape.items()]
    dimensions = [dimension for dimension, _ in read]
    status = dataset.get("status")
    # A single status applies to every figure.
    if not isinstance(status, dict | list) or (isinstance(status, list) and len(status) < 2):
        flags = [_text(status[0] if isinstance(status, list) and status else status)] * size
    else:
        flags = [_text(flag) if flag else "" for flag in _in_order(status, "status", size)]
    values = list(map(_value, _in_order(dataset["value"], "value", size), flags))
    places = common.positions(list(shape.values()))
    # Multiply each figure by its members' unit multipliers. `at` is each figure's member.
    for (_, factors), at in zip(read, places, strict=True):
        if set(factors) != {1}:
            pairs = zip(values, np.array(factors)[at].tolist(), strict=True)
            values = [v * factor if isinstance(v, float) else v for v, factor in pairs]
    labels = _object(dataset, "extension", "status", "label")
    meanings = {flag: _text(label) for flag, label in labels.items()}
    if dataset.get("source") == "ESTAT":
        meanings = EUROSTAT
    members = {
        each.name: np.array(each.members, dtype=object)[at]
        for each, at in zip(dimensions, places, strict=True)
    }
    notes = (
        note("exact-format", "The file is JSON-stat, and is read by its own dimensions."),
        *flag_notes(flags, members, meanings),
    )
    times = {
        _text(time)
        for name in shape
        for time in _object(dataset, "dimension", name, "extension", "refperiod").values()
    }
    title = common.with_reference_time(_text(dataset.get("label")), times)
    return common.cube([title], dimensions, values, notes, flags)


def _dimension(dataset: dict[str, Any], name: str, size: int) -> tuple[Dimension, list[float]]:
    """One dimension, and the multiplier of each of its members' figures."""
    node = _object(dataset, "dimension", name)
    names = _object(node, "category", "label")
    index = _object(node, "category").get("index", list(names))
    # The index is a list of codes, or an object of each code's position.
    if isinstance(index, dict):
        by_place = {str(place): code for code, place in index.items()}
        index = [by_place.get(str(place)) for place in range(len(index))]
    if not isinstance(index, list) or len(index) != size or None in index:
        raise _BrokenError(f'the dimension "{_text(name)[:60]}" does not list {size:,} members')
    codes = [_text(code) for code in index]
    labels = [_text(names.get(str(code))) or _text(code) for code in index]
    units = [_unit(_object(node, "category", "unit", str(code))) for code in index]
    standard = common.standard_labels(name, codes)
    times = _object(_outline(dataset), "role").get("time")
    is_time = name in (times if isinstance(times, list) else [times])
    title = name if standard else _text(node.get("label")) or _text(name)
    extension = _object(node, "extension")
    # PxWeb servers state a dimension's total as its "elimination". `total` is the member that is
    # the total, or else "*" if the members can be added up to give it.
    total = dict(zip(codes, labels, strict=True)).get(_text(extension.get("eliminationValueCode")))
    total = total or ("*" if extension.get("elimination") is True else "")
    unit_names = [unit for unit, _ in units]
    dimension = Dimension(title, standard or labels, codes, is_time, unit_names, total)
    return dimension, [factor for _, factor in units]


def _unit(unit: dict[str, Any]) -> tuple[str, float]:
    power = _text(unit.get("multiplier"))
    words = [_text(unit.get("label")) or _text(unit.get("base")), _text(unit.get("symbol"))]
    if re.fullmatch("-?[0-9]", power):
        return common.with_multiplier(" ".join(filter(None, words)), int(power))
    return " ".join(filter(None, [*words, power])), 1


def _in_order(given: Any, key: str, size: int) -> list[Any]:
    """One entry for each figure, from a list of all or an object of some by their places."""
    if isinstance(given, list) and len(given) == size:
        return given
    if not isinstance(given, dict):
        count = len(given) if isinstance(given, list) else 0
        raise _BrokenError(f'its dimensions span {size:,} figures, and "{key}" has {count:,}')
    entries = [None] * size
    for place, entry in given.items():
        if not (place.isdecimal() and len(place) < 10 and int(place) < size):
            raise _BrokenError(f'"{key}" has a place "{_text(place)[:20]}" outside its dimensions')
        entries[int(place)] = entry
    return entries


def _value(given: Any, flag: str) -> float | str:
    if type(given) in (int, float) and abs(given) < 1e300:
        return float(given)
    if isinstance(given, list | dict | bool):
        raise _BrokenError('"value" holds something that is no figure')
    # Only NaN differs from itself.
    if given is None or given != given:
        return 0.0 if flag == "-" else common.NO_FIGURE  # the flag "-" means exactly zero
    number = common.figure(text := _text(given))
    return (text or common.NO_FIGURE) if number is None else number
