"""Reads SDMX-CSV, versions 1 and 2, in which statistical offices give one row for each number.

A component is one column of the format, such as SEX. Its cells are codes ("F"), or codes with names
("F: Female"), or codes with a column of names beside them. OBS_VALUE has the figures (numbers), and
UNIT_MULT the power of ten that they are in. A flag qualifies a figure, as "provisional" does.
`place` names the file in messages.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.notices import note, refusal
from hazard_core.reading.formats import common
from hazard_core.reading.formats.common import FormatTable
from hazard_core.reading.formats.delimited_rows import whole_rows
from hazard_core.reading.formats.flags import EUROSTAT, SDMX, flag_notes

Texts = NDArray[np.object_]

_FORM = "SDMX-CSV"
# "DATAFLOW," (version 1) or "STRUCTURE,STRUCTURE_ID" (version 2). The group is the separator.
_OPENS = re.compile(r'"?(?:DATAFLOW|STRUCTURE(?:\[.\])?(?="?\W"?STRUCTURE_ID))"?([,;\t|])')
_STRUCTURE = {"STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "DATAFLOW"}
_BOOKKEEPING = {"STRUCTURE", "ACTION", "VALID_FROM", "VALID_TO", "SERIES_KEY", "OBS_KEY"}
_BOOKKEEPING |= {"LAST UPDATE", "UNIT_MULT", "DECIMALS", "CONF_STATUS"}
_FLAGS = {"OBS_FLAG": EUROSTAT, "OBS_STATUS": SDMX}


@dataclass
class _Component:
    """A column, and the column of its names if it has one beside it."""

    header: str
    cells: Texts
    names_header: str = ""
    names: Texts | None = None

    @property
    def codes(self) -> Texts:
        return _each(self.cells, lambda text: text.partition(":")[0].strip())


def is_sdmx_csv(text: str) -> bool:
    header = text[:20_000].partition("\n")[0]
    return _OPENS.match(header) is not None and "OBS_VALUE" in header


def read_sdmx_csv(place: str, text: str) -> list[FormatTable]:
    """The file as one table, without its bookkeeping columns; none if it was edited by hand."""
    # The matched separator, or else a comma.
    separator = (_OPENS.match(text) or ",,")[1]
    if (rows := whole_rows(place, _FORM, text, separator)) is None:
        return []
    parts = _components(place, rows)
    if "OBS_VALUE" not in parts:
        return []
    _refuse_changes(place, parts)
    values = _values(parts["OBS_VALUE"].cells, separator)
    columns: list[tuple[str, Any]] = []
    # The labels of each dimension, by which a note says where the flagged figures are.
    keys: dict[str, Texts] = {}
    for name, part in parts.items():
        if name == "OBS_VALUE":
            columns += _with_multiplier(place, part.header, values, parts.get("UNIT_MULT"))
        elif name not in _BOOKKEEPING and part.cells.any():
            columns += _shown(name, part)
            if name not in _STRUCTURE and name not in _FLAGS:
                keys[part.header.partition(":")[0]] = columns[-1][1]
    notes = [note("exact-format", "The file is SDMX-CSV, and is read by its own dimensions.")]
    flags = [
        each
        for name, meanings in _FLAGS.items()
        if name in parts
        for each in flag_notes(parts[name].codes.tolist(), keys, meanings)
    ]
    headers, cells = zip(*columns, strict=True)
    return [FormatTable([list(headers), *common.as_rows(cells)], (*notes, *flags))]


def _each(cells: Texts, change: Any) -> Texts:
    """Applies `change` to every cell, calling it once for each different text."""
    codes, distinct = pd.factorize(cells)
    return np.array([change(cell) for cell in distinct], dtype=object)[codes]


def _components(place: str, rows: list[list[str]]) -> dict[str, _Component]:
    """The file's components by their ids, such as "SEX".

    A file downloaded with the option labels=name is `paired`: a column of names follows each column
    of codes.
    """
    headers = [header.strip() for header in rows[0]]
    cells = [_each(column, str.strip) for column in np.array(rows[1:], dtype=object).T]
    # The id is what comes before any ":" or "[", as in "SEX: Sex".
    ids = [re.split(r"[:\[]", header)[0].strip() for header in headers]
    unpaired = _STRUCTURE | {"ACTION", "VALID_FROM", "VALID_TO", "SERIES_KEY", "OBS_KEY"}
    # STRUCTURE_NAME alone does not show a paired file, since some have no other names. The header
    # after OBS_VALUE must also be a name, and not an id in capitals.
    after = headers[ids.index("OBS_VALUE") + 1 :][:1] if "OBS_VALUE" in ids else []
    paired = "STRUCTURE_NAME" in ids and any(not header.isupper() for header in after)
    parts: dict[str, _Component] = {}
    at = 0
    while at < len(ids):
        if (name := ids[at].upper()) in parts:
            raise common.damaged(place, _FORM, f'it has the column "{ids[at][:60]}" twice')
        parts[name] = _Component(headers[at], cells[at])
        at += 1
        # A header with a space, such as Eurostat's "LAST UPDATE", is no SDMX id and has no names.
        if paired and name not in unpaired and at < len(ids) and " " not in name:
            parts[name].names_header, parts[name].names = headers[at], cells[at]
            at += 1
    return parts


def _refuse_changes(place: str, parts: dict[str, _Component]) -> None:
    """Refuses a file that lists the changes to a database, which is not a table."""
    # Rows that are deleted (action D), or that were valid only until some time.
    past = np.zeros(len(parts["OBS_VALUE"].cells), dtype=bool)
    if "ACTION" in parts:
        past |= parts["ACTION"].codes == "D"
    if "VALID_TO" in parts and len(set(parts["VALID_TO"].cells)) > 1:
        past |= parts["VALID_TO"].cells != ""
    if past.any():
        finding = f"{place}, row {past.argmax() + 2}, deletes or replaces an earlier figure."
        raise InputError(refusal("list-of-changes", finding, "Download it without its history."))


def _values(cells: Texts, separator: str) -> Texts:
    """The cells of OBS_VALUE as numbers. A comma is a decimal mark unless it is the separator."""
    marks = {mark for cell in pd.unique(cells) for mark in ".," if mark in cell}
    if "," in marks and (separator == "," or "." in marks):
        return cells  # a spreadsheet added thousands separators, which a later stage parses

    def value(text: str) -> float | str:
        number = common.figure(text.replace(",", "."))
        missing = text in ("", "NaN", "#N/A")
        return common.NO_FIGURE if missing else text if number is None else number

    return _each(cells, value)


def _with_multiplier(
    place: str, header: str, values: Texts, multiplier: _Component | None
) -> list[tuple[str, Any]]:
    """The column of figures, multiplied by 10 to the power UNIT_MULT, as (header, cells) pairs.

    Thousands are the exception. They are left as printed and labelled "thousands" in a column
    "Multiplier" before the figures. A later stage applies that label, so a title that also says
    "thousands" cannot multiply them twice.
    """
    if multiplier is None or set(powers := multiplier.codes) <= {"", "0"}:
        return [(header, values)]
    # By power: (label, factor). That is ("(thousands)", 1) for 3, and otherwise ("", 10 ** power).
    scales = {}
    for power in set(powers):
        if not re.fullmatch("(-?1?[0-9])?", power):
            raise common.damaged(place, _FORM, f'UNIT_MULT is "{power[:20]}", not a power of ten')
        scales[power] = common.with_multiplier("", int(power or 0))
    scaled = []
    for number, (value, power) in enumerate(zip(values, powers, strict=True), 2):
        # A number that was left as text cannot be multiplied, and would be read in the wrong unit.
        if isinstance(value, str) and scales[power][1] != 1 and re.search(r"\d", value):
            raise common.damaged(place, _FORM, f'row {number:,} has "{value[:20]}" for a figure')
        scaled.append(value * scales[power][1] if isinstance(value, float) else value)
    units = _each(powers, lambda power: scales[power][0].strip("()"))
    return [*([("Multiplier", units)] if units.any() else []), (header, scaled)]


def _shown(name: str, part: _Component) -> list[tuple[str, Texts]]:
    """The columns to show for a component. An age or a sex gets only one, of plain labels."""
    if name in ("AGE", "SEX"):
        at, codes = pd.factorize(part.codes)
        if labels := common.standard_labels(name, codes.tolist()):
            return [(part.header, np.array(labels, dtype=object)[at])]
    if name in ("AGE", "SEX") and part.names is not None:
        return [(part.header, np.where(part.names == "", part.cells, part.names))]
    if name in ("AGE", "SEX") and ":" in part.header:
        return [(part.header, _each(part.cells, lambda text: text.split(":", 1)[-1].strip()))]
    if name == "TIME_PERIOD":
        return [(part.header, part.codes)]
    if part.names is None or not part.names.any() or name in _FLAGS:
        return [(part.header, part.cells)]
    return [(part.header, part.cells), (part.names_header, part.names)]
