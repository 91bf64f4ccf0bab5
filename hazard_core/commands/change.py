"""`hazard change`: from last year's figure to this year's, one step at a time.

It takes two studies, the TOML files of every choice behind a result, and shows how much of the
change in value and life expectancy comes from time, new data, each setting and so on.
`hazard_core.study.change` does the analysis.
"""

import argparse

import pandas as pd

from hazard_core.commands import running
from hazard_core.commands.console import deliver, progress_bar, say
from hazard_core.errors import InputError
from hazard_core.export.change import in_words
from hazard_core.export.tables import frame_csv
from hazard_core.notices import Severity
from hazard_core.study.change import analyse_change
from hazard_core.study.study import Study


def register(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("earlier", metavar="EARLIER", help="last year's study, or its zip")
    about = "this year's study; default: the earlier one, on its files as they are now"
    add("later", metavar="LATER", nargs="?", help=about)
    add("--out", metavar="FILE", help="a row a step; default: standard output")
    add("--decimal-comma", action="store_true", help="semicolons and 0,5, for Excel")


def run(args: argparse.Namespace) -> None:
    earlier = Study.load(args.earlier)
    later = Study.load(args.later) if args.later else earlier
    running.protect_files(args, earlier, later)
    frame = analysed(earlier, later)
    # Notes that can affect the answer also go with the CSV.
    grave = [each for each in frame.attrs["notes"] if each.severity >= Severity.CHECK]
    deliver(frame_csv(frame, decimal_comma=args.decimal_comma, warnings=grave), args.out)


def analysed(earlier: Study, later: Study) -> pd.DataFrame:
    """Run the analysis of change, print it, and return it."""
    if not (later.data.has_source or later.needs_no_fit):
        raise InputError("An analysis of change needs a study that names its files.")
    with running.naming_the_flag(later), progress_bar("Analysing the change") as progress:
        frame = analyse_change(earlier, later, progress=progress)
    running.say_table(in_words(frame))
    for each in frame.attrs["notes"]:
        say(each)
    return frame
