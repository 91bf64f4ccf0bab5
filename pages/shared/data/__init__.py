"""The parts of the Data page, where a user chooses, uploads and checks a mortality table.

From the top they are `sources`, `selection`, `reconciliation` (for a census) and `overview`.
`raw_cells` explains a file that cannot be read.
"""
