"""Build the study that describes what is on screen, for valuing, saving and reporting.

A `Study` is every choice behind a result. The draft is the one that this browser tab's controls
edit, and it may have changed since the fit on show was made. So the data and the model come from
the fit's own study, and the valuation, level, improvement scale and options from the draft.

A book is a list of annuitants to value. It may come from a census, a file with a row for each life.
"""

from hazard_core.actuarial.closed_rates import closure_ages
from hazard_core.study.census_book import census_as_a_file
from hazard_core.study.data import Data
from hazard_core.study.study import Study
from hazard_core.table import SEXES
from pages.shared.server.state import workspace
from pages.shared.server.workspace import BLANK, QUOTE

VALUED_FOR = "valuation.for"
"""The `view` key that records the data of the fit on which the book was last valued."""


def study_on_show(*, valuing_the_book: bool = False) -> Study:
    """Return the study of the fit on show, with the draft's valuation.

    With no fit, it has no data. A book and a base table are included only if they were last valued
    on these data; the Valuation page passes `valuing_the_book` to record that they now are.
    """
    work = workspace()
    draft, entry = work.study, work.fit_entry if work.fit else None
    fitted, terms = work.holding(entry.study) if entry else BLANK, draft.valuation
    of_other_data = work.view.get(VALUED_FOR) != fitted.data.fingerprint
    if valuing_the_book:
        work.view[VALUED_FOR] = fitted.data.fingerprint
    elif (terms.has_book or terms.has_base_table) and of_other_data:
        # One client's files must not go into the study, or the saved fit, of another's data.
        terms = terms.with_contract_of(work.part(QUOTE)).without_base_table()
    # The book is the draft's census, but the fit is of other lives: name it as a file of its own.
    if terms.census and terms.book is None and _lives(draft.data) != _lives(fitted.data):
        lives = work.lives
        terms = census_as_a_file(draft.data, terms, lives) if lives else terms.but(census=False)
    if not terms.has_base_table:
        terms = terms.without_base_table()
    if entry is not None:
        sexes = tuple(sorted(each.table.sex for each in work.group_fits().values()))
        # A book takes both sexes' fits if there are both. Anything else takes the group on show.
        group = None if terms.has_book and sexes == SEXES else entry.group or None
        usable = terms.close_from in closure_ages(entry.request.table)
        terms = terms.but(group=group, close_from=terms.close_from if usable else None)
    shared = {key: getattr(draft, key) for key in ("level", "improvement", "options")}
    return fitted.but(valuation=terms, **shared)


def quoted() -> Study:
    """The study of the fit on show, valuing the one contract that Life tables prices."""
    work, study = workspace(), study_on_show()
    terms = study.valuation.with_contract_of(work.part(QUOTE)).without_base_table()
    return study.but(valuation=terms.but(group=(work.fit_entry and work.fit_entry.group) or None))


def _lives(data: Data) -> tuple[object, ...]:
    """The keys that decide who is in a census's book."""
    return data.sample, data.records, data.hints, data.members, data.sex or "total"
