"""Recognises a statistical format by a file's text, and reads the file in it."""

from hazard_core.reading.formats import eurostat, json_stat, pc_axis, sdmx_csv
from hazard_core.reading.formats.common import FormatTable

_READERS = (
    (pc_axis.is_pc_axis, pc_axis.read_pc_axis),
    (json_stat.is_json, json_stat.read_json_stat),
    (sdmx_csv.is_sdmx_csv, sdmx_csv.read_sdmx_csv),
    (eurostat.is_eurostat, eurostat.read_eurostat),
)


def format_tables(place: str, text: str) -> list[FormatTable]:
    """The tables of a text in a known format, or [] if it is in none. `place` names the file."""
    return next((read(place, text) for knows, read in _READERS if knows(text)), [])
