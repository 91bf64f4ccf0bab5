"""Parquet: typed columns under their names, as a database exports a census or a book."""

from __future__ import annotations

import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import check
from hazard_core.reading.formats import common
from hazard_core.reading.formats.common import FormatTable
from hazard_core.reading.questions import listed
from hazard_core.reading.size_limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_extent
from hazard_core.reading.workers import run_worker

MAX_FOOTER_BYTES = 16 * 2**20
_FORM = "Parquet"
_WORKER = Path(__file__).with_name("parquet_worker.py")


def is_parquet(content: bytes) -> bool:
    # A text file could also start with the letters of the signature.
    is_text = content[4:200].isascii() and content[4:8].decode().isprintable()
    return content.startswith((b"PAR1", b"PARE")) and not is_text


def read_parquet(place: str, content: bytes) -> FormatTable:
    """The file's columns of text, numbers and dates, as a table under their names."""
    if content.endswith(b"PARE"):
        raise InputError(f"{place} is encrypted Parquet. Export it without encryption.")
    if not content.endswith(b"PAR1"):
        raise common.damaged(place, _FORM, "it is cut short")
    # The footer's length is in the four bytes before the closing signature.
    if int.from_bytes(content[-8:-4], "little") > MAX_FOOTER_BYTES:
        raise common.too_large(place, f"has over {MAX_FOOTER_BYTES >> 20} MB of metadata")
    found = _from_worker(place, content)
    check_extent(place, *found["extent"])
    if found["bytes"] > limits.MAX_UNPACKED_BYTES:
        raise common.too_large(place, f"unpacks to over {limits.MAX_UNPACKED_BYTES >> 20} MB")
    if "batches" not in found:
        raise InputError(f"{place} needs columns of text, numbers or dates, each named once.")
    # pandas saves an unnamed index as "__index_level_0__".
    rows = [["" if name.startswith("__index_level_") else name.strip() for name in found["names"]]]
    # A batch has, for each column, its distinct cells and each row's index among them.
    for batch in found["batches"]:
        rows += common.as_rows([np.array(cells, dtype=object)[at] for cells, at in batch])
    finding = f"Columns of lists, records or bytes were left out: {listed(found['left_out'])}."
    return FormatTable(rows, (check("nested-columns", finding),) if found["left_out"] else ())


def _from_worker(place: str, content: bytes) -> dict[str, Any]:
    most = MAX_ROWS, MAX_COLUMNS, MAX_CELLS, limits.MAX_UNPACKED_BYTES
    try:
        return dict(run_worker(_WORKER, content, *most))
    except subprocess.SubprocessError as error:
        said = (getattr(error, "stderr", b"") or b"").decode(errors="replace").strip()
        reason = common.one_line(said.rpartition("\n")[2].partition(": ")[2])[:100].rstrip(".")
        raise common.damaged(place, _FORM, reason or "it cannot be opened") from None
