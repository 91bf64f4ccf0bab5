"""Reads Parquet from standard input, in a process of its own: damaged bytes can abort pyarrow.

The arguments are the most rows, columns, cells and unpacked bytes. It writes a pickle of what
`columns` returns, and imports nothing of the package.
"""

import datetime
import math
import pickle
import sys
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow.parquet import ParquetFile

_BATCH_ROWS = 2**16
# For files with DELTA encodings, which store each value as a change from the one before.
_BATCH_ROWS_OF_CHANGES = 2**10
_EXACT_DIGITS = 15


def columns(content: bytes, rows: int, width: int, cells: int, size: int) -> dict[str, Any]:
    """The file's `extent` and `bytes`; within the limits also `names`, `left_out` and `batches`."""
    file = ParquetFile(pa.BufferReader(content))
    about = file.metadata
    groups = list(map(about.row_group, range(about.num_row_groups)))
    extent = about.num_rows + 1, about.num_columns
    found: dict[str, Any] = {"extent": extent, "bytes": sum(g.total_byte_size for g in groups)}
    if extent[0] > rows or extent[1] > width or math.prod(extent) > cells or found["bytes"] > size:
        return found
    names = [field.name for field in file.schema_arrow if _is_plain(field.type)]
    found |= {"names": names, "left_out": sorted(set(file.schema_arrow.names) - set(names))}
    if not names or len(set(names)) < len(names):
        return found
    # Read text as a dictionary of distinct values, since one long value repeated in every row would
    # fill the memory. Columns with a DELTA encoding cannot be read so, and their size is checked
    # batch by batch.
    chunks = (group.column(at) for group in groups for at in range(group.num_columns))
    changes = {chunk.path_in_schema for chunk in chunks if "DELTA" in str(chunk.encodings)}
    file = ParquetFile(
        pa.BufferReader(content),
        metadata=about,
        read_dictionary=[name for name in names if name not in changes],
        coerce_int96_timestamp_unit="ms",
        page_checksum_verification=True,
    )
    batches, read, unpacked = [], 0, 0
    batch_rows = _BATCH_ROWS_OF_CHANGES if changes else _BATCH_ROWS
    for batch in file.iter_batches(batch_rows, columns=names, use_threads=False):
        batch.validate(full=True)
        read += len(batch)
        unpacked += sum(batch.column(name).nbytes for name in names if name in changes)
        if unpacked > size:
            return found | {"bytes": unpacked}
        if read > about.num_rows:
            break
        batches.append([_cells(batch.column(name)) for name in names])
    if read != about.num_rows:
        raise ValueError("The rows are not as many as the file states.")
    return found | {"batches": batches}


def _is_plain(kind: Any) -> bool:
    """Whether an Arrow type is text, a number or a date, and not a list, a record or raw bytes."""
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    is_bytes = pa.types.is_fixed_size_binary(kind) or hasattr(kind, "storage_type")
    return not pa.types.is_nested(kind) and (pa.types.is_decimal(kind) or not is_bytes)


def _cells(column: Any) -> Any:
    """The distinct cells, and each row's place among them."""
    if pa.types.is_null(column.type):
        return [""], np.zeros(len(column), dtype=np.int32)
    if pa.types.is_timestamp(column.type):
        if column.type.tz:  # older Arrows know no zone such as +01:00
            column = pa.array(column.to_pandas().dt.tz_localize(None))
        column = column.cast(pa.date32(), safe=False)
    elif pa.types.is_float32(column.type) or pa.types.is_decimal(column.type):
        column = column.cast(pa.string()).cast(pa.float64())  # 0.1, and not 0.100000001
    column = column.dictionary_encode()
    # A null gets the index after the dictionary's last, and so becomes the "" that is added below.
    places = column.indices.cast(pa.int64()).fill_null(len(column.dictionary)).to_numpy()
    used, places = np.unique(places, return_inverse=True)
    values = column.dictionary.take(used[used < len(column.dictionary)]).to_pylist()
    return [*map(_cell, values), ""], places.astype(np.int32)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    if type(value) is int and abs(value) < 10**_EXACT_DIGITS:  # a longer one is an identifier
        return float(value)
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return value if isinstance(value, datetime.date) else "" if value is None else str(value)


if __name__ == "__main__":
    pickle.dump(columns(sys.stdin.buffer.read(), *map(int, sys.argv[1:])), sys.stdout.buffer)
