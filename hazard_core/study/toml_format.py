"""A study as TOML, and back. Nothing in the text is executed, and no file is opened here.

A study is every choice behind a result; docs/reference/studies.md lists its keys. The functions
here work on `parts`, the fields of a `Study` by name, because `study.py` imports this module. The
field `earlier`, the key figures of the run that was saved, is `result.figures` in the file.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import tomli_w

from hazard_core.errors import InputError
from hazard_core.models.catalogue import DEFAULT_MODEL, name_of
from hazard_core.notices import refusal
from hazard_core.study.data import Data
from hazard_core.study.improvement_section import ImprovementSection
from hazard_core.study.key_figures import KeyFigure
from hazard_core.study.model_section import chain_of, model_of
from hazard_core.study.options import OPTIONS
from hazard_core.study.reference import Reference
from hazard_core.study.section import Keys, bad_value, known_keys
from hazard_core.study.valuation_section import ValuationSection

FORMAT, FORMAT_VERSION = "hazard-atlas study", 2
MOST_BYTES = 4 * 2**20
KEYS = (
    "format", "format_version", "horizon", "level", "factors", "data", "reference", "model",
    "chain", "valuation", "improvement", "result", "end",
)  # fmt: skip
OPENING = """\
# A Hazard Atlas study: every choice behind a result. Paths are relative to this file.
# Repeat it with `hazard fit --study FILE`, or open it on the dashboard's Start page.
"""


def written(parts: Mapping[str, Any]) -> str:
    """The TOML text of a study, from its fields."""
    model, reference, improvement = parts["model"], parts["reference"], parts["improvement"]
    figures = [figure.plain() for figure in parts["earlier"]]
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "horizon": parts["horizon"],
        "level": parts["level"],
        "factors": parts["factors"] or None,
        "data": parts["data"].plain(),
        "reference": reference and reference.plain(),
        # Defaults are written too, so that the study stays the same if a later release's differ.
        "model": {"name": name_of(model), **model.settings},
        "chain": asdict(parts["chain"]),
        "valuation": parts["valuation"].plain() or None,
        "improvement": improvement and improvement.plain(),
        **{heading: each.plain() or None for heading, each in parts["options"].items()},
        "result": {"figures": figures} if figures else None,
        "end": {},  # a text that is cut short would otherwise pass for one with fewer choices
    }
    try:
        return OPENING + tomli_w.dumps(_plain(document))
    except TypeError as error:
        raise InputError(f"A hint of this study cannot be written to a file: {error}.") from None


def parts_of(content: bytes | str) -> Keys:
    """The fields of the study that this text holds."""
    document = _document(content)
    if document.get("format") != FORMAT:
        raise InputError(refusal("not-a-study", f'It is no study: it lacks format = "{FORMAT}".'))
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise bad_value("format_version", "a whole number from 1", version)
    if version > FORMAT_VERSION:
        finding = f"It is in format {version}, and this Hazard Atlas reads up to {FORMAT_VERSION}."
        raise InputError(refusal("newer-format", finding, "Upgrade to open it."))
    # Format 1 had no [end] line.
    if version > 1 and "end" not in document:
        finding = "It is cut short: its last line, [end], is missing."
        raise InputError(
            refusal("study-cut-short", finding, "Copy it again from where it was saved.")
        )
    known_keys("", document, [*KEYS, *OPTIONS])
    figures = known_keys("result", document.get("result", {}), ["figures"]).get("figures", [])
    if not isinstance(figures, list):
        raise bad_value("result.figures", "a list of figures", figures)
    model = document.get("model", {})
    name = model.get("name", DEFAULT_MODEL) if isinstance(model, Mapping) else DEFAULT_MODEL
    return {
        **{key: document[key] for key in ("horizon", "level", "factors") if key in document},
        "data": Data.parse(document.get("data", {})),
        "reference": Reference.parse(document["reference"]) if "reference" in document else None,
        "model": model_of("model", name, model),
        "chain": chain_of("chain", document.get("chain", {})),
        "valuation": ValuationSection.parse(document.get("valuation", {})),
        "improvement": ImprovementSection.parse(document["improvement"])
        if "improvement" in document
        else None,
        "options": {k: kind.parse(document[k]) for k, kind in OPTIONS.items() if k in document},
        "earlier": tuple(map(KeyFigure.parse, figures)),
    }


def _document(content: bytes | str) -> Keys:
    """Decode and parse the TOML text, raising `InputError` if it is too large or malformed."""
    if len(content) > MOST_BYTES:
        raise InputError(f"It is over {MOST_BYTES >> 20} MB, larger than any study.")
    try:
        # Windows editors add a byte-order mark, and PowerShell writes UTF-16.
        if isinstance(content, bytes):
            wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
            content = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(content)
    except UnicodeError:
        raise InputError("It is not UTF-8 text. Save it again in that encoding.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(refusal("not-toml", f"It is not valid TOML: {error}.")) from None


def _plain(value: Any) -> Any:
    """The value as data that TOML can hold: keys as text, arrays as lists, and no None entries."""
    if isinstance(value, Mapping):
        return {_plain(str(key)): _plain(each) for key, each in value.items() if each is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    # A file's name may hold bytes that are not valid UTF-8.
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return [_plain(each) for each in value] if isinstance(value, list | tuple | range) else value
