"""Guesses a mapping: where the labels and figures stand, and what the labels mean.

`sheets` is the way in. It has `blocks` cut each sheet, `columns` and `roles` work out each block,
and `block_context` add what the titles say.
"""
