"""Guesses a mapping: where a file's labels and figures stand, and what the labels mean.

A figure is a number in the file, and a label is text that says what it is, such as "Males". A block
is a run of rows with figures, with the headers and titles above it.

`sheets.guess_mapping` is the entry point. `blocks` cuts each sheet into blocks, `columns` tells a
block's labels from its figures, `roles` finds its ages, years and sexes, and `block_context` adds
what the titles say.
"""
