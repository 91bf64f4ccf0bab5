"""`hazard experience`: actual over expected deaths (A/E), by lives and by amounts, with no fit.

The actual deaths come from a census, a file with a row for each life. The expected deaths come from
the reference, a standard table or a population. The result is a CSV or an Excel workbook.
"""

import argparse

from hazard_core.commands import running
from hazard_core.commands.console import deliver, say
from hazard_core.commands.flags import model as model_flags
from hazard_core.commands.flags import study as study_flags
from hazard_core.commands.flags import table as table_flags
from hazard_core.commands.flags.parsing import add_options, level
from hazard_core.export.experience_study import about, experience_workbook, gap_sentence
from hazard_core.export.tables import frame_csv
from hazard_core.study.options import ExperienceOptions


def register(parser: argparse.ArgumentParser) -> None:
    study_flags.add_file_arguments(parser)
    table_flags.add_arguments(parser)
    model_flags.add_reference_arguments(parser)
    group = parser.add_argument_group("figures")
    add_options(group, ExperienceOptions)
    add = group.add_argument
    words = "columns, or age, age_band, year, duration and amount_band"
    add("--by", nargs="+", metavar="NAME", dest="split", help=words)
    add("--level", type=level, help="of the intervals; default 0.95")
    add("--out", metavar="FILE", help="a CSV, or a workbook for .xlsx; default: standard output")
    add("--decimal-comma", action="store_true", help="semicolons and 0,5, for Excel")
    # This command has no model flags, but `running.study_from` reads these two.
    parser.set_defaults(model=None, factors=None)


def run(args: argparse.Namespace) -> None:
    options = running.options_from(args, ExperienceOptions)
    study = running.study_from(args, running.saved_study(args), options=options)
    with running.naming_the_flag(study):
        found = study.experience(tell=say, inputs=running.inputs_of(args, study))
    overall = found.table()
    warnings = (*found.records.cautions, *overall.attrs["warnings"])
    for line in (
        *found.records.notes,
        *(f"{label}: {text}." for label, text in about(found)),
        *overall.attrs["notes"],
        gap_sentence(overall),
        *(f"Warning: {warning}" for warning in warnings),
    ):
        say(line)
    if (args.out or "").lower().endswith(".xlsx"):
        content = experience_workbook(found, options.split)
    else:
        table = found.table(options.split) if options.split else overall
        content = frame_csv(table, decimal_comma=options.decimal_comma, warnings=warnings)
    running.save_study(args, study)
    deliver(content, args.out)
