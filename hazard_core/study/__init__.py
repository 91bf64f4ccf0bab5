"""Studies: every choice behind a result, and the code that runs them.

A study says what to read, how to shape it, what to fit and what to value. It is saved as a TOML
file, and the library, the commands and the dashboard all run it. Start at `study.py`. Each table of
the file, such as [data], is called a section and has a class of its own. The package also holds the
format of saved fits and the analysis of change between two studies.
"""
