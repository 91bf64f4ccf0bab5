"""The Data page's name for the review of a table."""

from hazard_core.models.review.data import data_warnings as unrecorded_warnings

__all__ = ["unrecorded_warnings"]
