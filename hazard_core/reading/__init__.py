"""Reads users' files: counts by age and year, lists of lives, standard tables and yield curves.

A file of counts passes through `cells` (bytes to a grid), `guess` (the grid to a `Plan`), `apply`
(the plan to one row for each figure) and `counts` (those rows to a table). `tables` has the public
functions. A "figure" is a number that a file gives, and a "label" is text that says what it is.
"""
