"""The mapping: where a file's cells stand and what they mean, as data that a user can overrule."""

from hazard_core.reading.mapping.meanings import Meaning
from hazard_core.reading.mapping.model import FileMapping
from hazard_core.reading.mapping.parts import END, IGNORE, Block, Line, Role

__all__ = ["END", "IGNORE", "Block", "FileMapping", "Line", "Meaning", "Role"]
