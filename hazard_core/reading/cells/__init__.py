"""Turns a file's bytes into grids of cells, and parses the numbers and dates in them."""
