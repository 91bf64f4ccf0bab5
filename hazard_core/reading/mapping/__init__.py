"""The mapping, which says where a file's labels and figures stand and what each label means.

It is plain data, so a user can correct it in the editor and a study can keep it.
"""

from hazard_core.reading.mapping.elements import END, IGNORE, Block, Line, Role
from hazard_core.reading.mapping.file_mapping import FileMapping
from hazard_core.reading.mapping.meanings import Meaning

__all__ = ["END", "IGNORE", "Block", "FileMapping", "Line", "Meaning", "Role"]
