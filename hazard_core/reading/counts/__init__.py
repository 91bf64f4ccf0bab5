"""Labelled figures to counts by age and year, and two of those to a table, as a plan says."""
