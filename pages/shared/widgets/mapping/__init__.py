"""The editor of a file's mapping: one widget for counts, lives, books, curves and standards."""
