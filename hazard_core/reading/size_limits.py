"""How many cells a file may hold, checked before they are built."""

from hazard_core.errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 30_000_000


def check_extent(name: str, rows: int, columns: int) -> None:
    """Refuses a sheet of this size if it is past the limits."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} reaches row {rows:,} and column {columns:,}. The limits are {MAX_ROWS:,} "
            f"rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Delete any stray cell far "
            "from the table, or export less."
        )
