"""The ways in: a table, one file's counts, or a table for each group."""

from hazard_core.reading.counts.tables import (
    TableFiles,
    open_tables,
    read_counts,
    read_groups,
    read_table,
)

__all__ = ["TableFiles", "open_tables", "read_counts", "read_groups", "read_table"]
