"""`hazard compare`: which of a model's two priors predicts held-out data better, if either.

Under the dependent prior a rate borrows evidence from neighbouring ages and years. Under the
independent prior it does not. The verdict is printed, and the scores are written as CSV.
"""

import argparse

from hazard_core.commands import running
from hazard_core.commands.console import deliver, say
from hazard_core.commands.flags import model as model_flags
from hazard_core.commands.flags import study as study_flags
from hazard_core.commands.flags import table as table_flags
from hazard_core.evaluation.prior_comparison import FIRST_CHAIN
from hazard_core.export.tables import frame_csv
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS
from hazard_core.study.options import CompareOptions


def register(parser: argparse.ArgumentParser) -> None:
    study_flags.add_file_arguments(parser)
    table_flags.add_arguments(parser)
    model = model_flags.add_arguments(parser)
    model.add_argument("--model", choices=MODELS, help=f"default {DEFAULT_MODEL}")
    parser.add_argument("--out", metavar="FILE", help="the scores; default: standard output")
    model_flags.add_chain_arguments(parser, FIRST_CHAIN)


def run(args: argparse.Namespace) -> None:
    options = running.options_from(args, CompareOptions)
    study = running.study_from(args, running.saved_study(args), options=options)
    with running.job(args, study, "Comparing") as how:
        result = study.compare(**how)
    say(f"{result.headline} {result.figures} {result.steps}".strip())
    for warning in result.warnings:
        say(f"Warning: {warning}")
    running.save_study(args, study)
    deliver(frame_csv(result.scores), args.out)
