"""Encode tables, models and settings as JSON data and arrays, and take digests of them.

Saved fits are written in this encoding, which needs no pickle. A digest is a SHA-256 of the same
encoding, used to tell whether two sets of inputs are the same. For example, `Bands((0, 1))` is
encoded as `{"type": "Bands", "fields": {"edges": [0, 1], "open_end": false}}`.
"""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def encode(value: Any, keep: Callable[[NDArray[Any]], str]) -> Any:
    """`value` as JSON data. `keep` takes each array and returns the name that stands for it."""
    if isinstance(value, np.ndarray):
        return {"array": keep(value)}
    if isinstance(value, np.generic):
        return value.item()
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.init]
        fields = {name: encode(getattr(value, name), keep) for name in names}
        return {"type": type(value).__name__, "fields": fields}
    if isinstance(value, Mapping):
        # A list of pairs, since the keys of a JSON object can only be text.
        return {"items": [[encode(k, keep), encode(v, keep)] for k, v in value.items()]}
    if isinstance(value, tuple | list | range):
        return [encode(item, keep) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"{type(value).__name__} cannot be stored")


def decode(
    data: Any,
    fetch: Callable[[str], NDArray[Any]],
    types: Mapping[str, type],
    texts: Mapping[str, str],
) -> Any:
    """Rebuild a value from the JSON data that `encode` made. Lists come back as tuples.

    `fetch` returns an array from its name. Only the classes in `types` can be built, so a file
    cannot name arbitrary code. A string that is a key of `texts` is replaced by its value, which
    lets a saved message regain its code and severity.
    """

    def inner(each: Any) -> Any:
        return decode(each, fetch, types, texts)

    if isinstance(data, list):
        return tuple(map(inner, data))
    if not isinstance(data, dict):
        return texts.get(data, data) if isinstance(data, str) else data
    if "array" in data:
        return fetch(data["array"])
    if "items" in data:
        return {inner(key): inner(value) for key, value in data["items"]}
    return types[data["type"]](**{name: inner(item) for name, item in data["fields"].items()})


def digest(*values: Any) -> str:
    """A SHA-256 of every byte of `values`, the same on every machine."""
    return hashlib.sha256(json.dumps(encode(values, _array_digest)).encode()).hexdigest()


def _array_digest(array: NDArray[Any]) -> str:
    """An array's type, shape and hash, in little-endian order so that all machines agree."""
    plain = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<"))
    return f"{plain.dtype.str}{plain.shape}{hashlib.sha256(plain.data).hexdigest()}"
