"""The census on the Data page as the Valuation page's book."""

from contextlib import suppress
from dataclasses import replace

from hazard_core.errors import InputError
from hazard_core.members.records import Membership
from hazard_core.samples import CENSUS_FILE, CENSUS_HINTS
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.study.valuing import Valuing
from pages.shared.server.workspace import Workspace
from pages.shared.valuation.uploads import BOOK

SAMPLE_CENSUS = "simulated-census.csv"
_COPIED = "life.census"


def on_the_data_page(work: Workspace) -> Membership | None:
    """The lives that are chosen there, if they have amounts and dates."""
    # Work stored by an earlier version holds a copy of the census as its book.
    copied, held = work.settings.pop(_COPIED, None), work.uploads.get(BOOK)
    if held is not None and held.file.sha256 == copied:
        del work.uploads[BOOK]
    with suppress(InputError):
        lives = work.lives() if work.table is not None else None
        if lives is not None and lives.amount is not None and lives.has_dates:
            return work.data.membership(lives)
    return None


def as_the_book(work: Workspace, terms: Valuing, chosen: Membership, fitted: Data) -> Valuing:
    """The keys by which a study of the `fitted` data values the `chosen` lives."""
    data = work.data
    if _lives(data) == _lives(fitted):
        return replace(terms, census=True)
    members = dict(chosen.members)
    if chosen.sex != "total":
        sex = chosen.records.labels.sexes(chosen.title)
        written = chosen.records.labels.columns[sex.name]
        members[sex.name] = written.part(sex.rows_at(chosen.sex)).levels
    upload = data.records and work.holding(data.records)
    file = upload.file if upload else File.holding(SAMPLE_CENSUS, CENSUS_FILE.read_bytes())
    hints = {**(data.hints if upload else CENSUS_HINTS), "members": members}
    return replace(terms, census=True, book=file, book_hints=hints)


def _lives(data: Data) -> tuple[object, ...]:
    """All that decides who is in the book."""
    return data.sample, data.records, data.hints, data.members, data.sex or "total"
