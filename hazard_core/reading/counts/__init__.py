"""Summing a file's deaths or population by age and year, and joining the two into a table."""
