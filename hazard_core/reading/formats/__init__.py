"""Exact readers for files that state their own dimensions. See docs/reference/formats.md."""
