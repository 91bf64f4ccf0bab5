"""The editor of a table of counts."""

from hazard_core.reading.counts.editing import TableEditor

__all__ = ["TableEditor"]
