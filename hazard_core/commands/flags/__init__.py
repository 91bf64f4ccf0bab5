"""The flags that commands share, and their conversion into the keys of a study.

A study holds every choice behind a result. `study`, `table`, `model` and `parsing` avoid slow
imports, so that `hazard fit --help` answers at once.
"""
