"""Bytes to a grid: containers, encodings, numbers and dates."""
