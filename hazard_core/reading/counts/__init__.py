"""Adds labelled figures up by age and year as a plan says, and joins two such sets into a table."""
