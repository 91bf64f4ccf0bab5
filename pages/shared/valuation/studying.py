"""The study of the fit on show, with what the pages last valued on its data."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hazard_core.errors import InputError
from hazard_core.models.result import Fit
from hazard_core.samples import CENSUS_FILE
from hazard_core.study.data import Data, Opened
from hazard_core.study.figures import Figure
from hazard_core.study.files import File
from hazard_core.study.study import Result, Study
from hazard_core.study.valuing import Valuing
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Workspace
from pages.shared.valuation import book, census, choices, named, uploads
from pages.shared.widgets import answers
from pages.shared.widgets.improving import improving_set

VALUED, EARLIER = "life.valued", "study.earlier"


def fits_on_show(work: Workspace) -> dict[str, Fit]:
    """By group, as a study's result has them."""
    fit, outline = work.fit, work.outline
    return work.group_fits() or ({outline.group: fit} if fit and outline else {})


def note_valued(work: Workspace, data: Data, valuing: Valuing) -> None:
    """One client's book must not go into the study, or the saved fit, of another's data."""
    latest = {"book" if valuing.has_book else "price": valuing.plain()}
    work.settings[VALUED] = {**_told(work, VALUED, data), **latest, "for": _subject(data)}


def note_earlier(work: Workspace, study: Study, name: str) -> None:
    figures = [figure.plain() for figure in study.earlier]
    work.settings[EARLIER] = {"for": _subject(study.data), "name": name, "figures": figures}


def earlier(work: Workspace, data: Data) -> tuple[str, tuple[Figure, ...]]:
    """The name of the study that was opened on these data, and the figures that it came with."""
    told = _told(work, EARLIER, data)
    return told.get("name", ""), tuple(map(Figure.parse, told.get("figures", ())))


def study_on_show(work: Workspace) -> Study:
    """A book comes before a single price, as a study values one thing."""
    fit, outline = work.fit, work.outline
    if fit is None or outline is None:
        raise InputError("There is no fit on show.")
    seen, valued = choices.seen_choices(fit), _told(work, VALUED, outline.study.data)
    terms = Valuing(age=seen["age"], interest=choices.chosen_rate(work))
    for kind in filter(valued.__contains__, ("price", "book")):
        with suppress(InputError):  # its file has been removed since
            terms = Valuing.parse(valued[kind]).with_files(lambda _, file: at_hand(work, file))
    group = outline.group if terms.group or not terms.has_book else None
    terms = replace(terms, close_from=seen["close_from"], group=group or None)
    return replace(
        outline.study, level=seen["level"], valuation=terms, improvement=improving_set(work)
    )


def result_of(study: Study, fits: Mapping[str, Fit]) -> Result:
    """The valuation is left out, of the study too, if these fits cannot give it."""
    terms = study.valuation
    with suppress(InputError):
        own = terms.census and terms.book is None
        return study.on(fits, Opened(records=workspace().lives(study.data)) if own else None)
    unvalued = replace(terms, contract=None, book=None, book_hints={}, census=False)
    return Result(replace(study, valuation=unvalued), dict(fits))


def at_hand(work: Workspace, file: File) -> File:
    """With its bytes, from the uploads."""
    if file.path == census.SAMPLE_CENSUS and work.holding(file) is None:
        return replace(file, origin=CENSUS_FILE.read_bytes())
    if (upload := work.holding(file)) is None:
        raise InputError(f"{file.name} is no longer among your uploads.")
    return replace(file, origin=upload.content)


def adopt(work: Workspace, study: Study) -> None:
    """Set the pages to a study's valuation, whose files hold their bytes."""
    terms = study.valuation
    work.forget("life.")
    for key, file, hints in (
        (uploads.BOOK, terms.book, terms.book_hints),
        (uploads.CURVE, terms.yield_curve, terms.curve_hints),
    ):
        if file is not None:
            work.put(key, file)
            answers.set_hints(work, key, hints)
    if terms.census and terms.book is None:
        work.put(uploads.BOOK, None)
    work.settings |= {"level": study.level, book.IS_CENSUS: terms.census}
    named.adopt(work, terms)
    choices.adopt(work, terms, study.horizon)
    if terms.wanted:
        note_valued(work, study.data, terms)


def _told(work: Workspace, key: str, data: Data) -> dict[str, Any]:
    told = work.settings.get(key) or {}
    return dict(told) if told.get("for") == _subject(data) else {}


def _subject(data: Data) -> list[str]:
    return [data.sample or "", *(file.sha256 or file.path for file in data.files.values())]
