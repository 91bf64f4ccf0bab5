"""Guessing how to read a list of people: which column is which, and how its cells are written."""
