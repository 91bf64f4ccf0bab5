"""The mapping, which says where a file's labels and figures stand and what each label means.

A figure is a number in the file, such as a count of deaths, and a label is text that says what it
is, such as "Males". A `FileMapping` has a `Line` for each column and header row, with a `Role` such
as "age" and a `Meaning` for each label, and a `Block` for each range of rows with figures.

It is plain data, so a user can correct it in the editor and a study file can save it.
`reading.guess.layout` guesses a mapping, and `reading.apply` reads a file by one.
"""

from hazard_core.reading.mapping.elements import END, IGNORE, Block, Line, Role
from hazard_core.reading.mapping.file_mapping import FileMapping
from hazard_core.reading.mapping.meanings import Meaning

__all__ = ["END", "IGNORE", "Block", "FileMapping", "Line", "Meaning", "Role"]
