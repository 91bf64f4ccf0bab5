"""Exact readers for files that state their own dimensions. See docs/reference/formats.md."""

"""What such files are called. They are known by their content, whatever their names."""
