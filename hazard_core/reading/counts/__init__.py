"""A grid to labelled counts, and two of those to a table."""
