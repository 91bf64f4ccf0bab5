"""What the commands that value a book share: the flag --by-sex, the notes and the review.

A book is a list of annuitants and their yearly amounts. A study holds every choice behind a result,
and is built from the flags. `price`, `capital`, `export` and `report` use these steps.
"""

import argparse
from dataclasses import replace

from hazard_core.actuarial.valuation import Valuation
from hazard_core.commands import running
from hazard_core.commands.console import progress_bar, say
from hazard_core.commands.flags.parsing import refuse
from hazard_core.study.scheme.review import Review
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.study import Result, Study
from hazard_core.watch import Watch

# The flags that mean nothing without a book.
OF_A_BOOK = ("by_sex", "book_hint", "spouse_share", "married", "age_gap", "beside")


def adapted(args: argparse.Namespace, study: Study) -> Study:
    """The study with a fit for each sex if --by-sex asks for that.

    It also refuses a book's flags for a single life, and a single life's for a book.
    """
    if study.valuation.has_book:
        refuse(args, ["spouse_age", "selected_at"], "--book")
    else:
        refuse(args, OF_A_BOOK, "a single life: it needs --book or --census")
    if not args.by_sex:
        return study
    refuse(args, ["group"], "--by-sex")
    valuing = replace(study.valuation, group=None)
    return replace(study, data=replace(study.data, by="sex"), valuation=valuing)


def describe(result: Result, valuation: Valuation, besides: Valuation | None = None) -> None:
    """Print a valuation's title, notes and warnings.

    Lines that were already printed are skipped: the fits' warnings, and those of `besides`.
    """
    said = {warning for fit in result.fits.values() for warning in fit.warnings}
    said |= {*besides.notes, *besides.warnings} if besides else set()
    say(f"{valuation.title}.")
    for lead, lines in ("", valuation.notes), ("Warning: ", valuation.warnings):
        for line in lines:
            if line not in said:
                say(f"{lead}{line}")


def reviewed(result: Result) -> Review:
    """Value the book under other models and assumptions, showing progress."""
    scheme = Scheme.of(result)
    describe(result, scheme.valuation)
    with running.naming_the_flag(result.study), progress_bar("Reviewing") as progress:
        return Review.of(scheme, Watch(progress))
