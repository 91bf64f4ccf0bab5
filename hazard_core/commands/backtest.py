"""`hazard backtest`: hold out the last years, and score how well each model forecasts them.

The flags become a study, the object that holds every choice behind a result. A study has one model,
so the other models and their settings go into its backtest options as rivals. The verdict is
printed, and the scores are written as CSV.
"""

import argparse
from dataclasses import replace

from hazard_core.commands import running
from hazard_core.commands.console import deliver, say
from hazard_core.commands.flags import model as model_flags
from hazard_core.commands.flags import study as study_flags
from hazard_core.commands.flags import table as table_flags
from hazard_core.commands.flags.parsing import add_options
from hazard_core.evaluation.backtest import BACKTEST_CHAIN
from hazard_core.export.tables import frame_csv
from hazard_core.improvement.forecasts import CENTRAL_FORECASTS
from hazard_core.models.catalogue import MODELS, name_of
from hazard_core.models.settings import Ability
from hazard_core.study.options import BacktestOptions

USUAL_MODELS = ["anchored", "lee-carter"]


def register(parser: argparse.ArgumentParser) -> None:
    study_flags.add_file_arguments(parser)
    table_flags.add_arguments(parser)
    add = model_flags.add_arguments(parser).add_argument
    add(
        "--model",
        choices=[*MODELS, *CENTRAL_FORECASTS],
        nargs="+",
        action="extend",
        help="default: anchored lee-carter",
    )
    add_options(parser.add_argument_group("backtest"), BacktestOptions, without=["models"])
    parser.add_argument("--out", metavar="FILE", help="the scores; default: standard output")
    model_flags.add_chain_arguments(parser, BACKTEST_CHAIN)
    model_flags.add_scheduler_argument(parser)


def run(args: argparse.Namespace) -> None:
    saved, options = running.saved_study(args), running.options_from(args, BacktestOptions)
    named = args.model or options.models or []
    # The improvement methods RPEC and APCI can be scored too, but take no model flags.
    central = [name for name in named if name in CENTRAL_FORECASTS]
    args.model = [name for name in named if name not in central]
    models = running.models_from(args, saved, USUAL_MODELS, options.rival_models)
    own = name_of(saved.model) if saved else None
    # Choose the study's own model. Only it is given the reference rates, so prefer one that can use
    # them, and then the one that the saved study had.
    first = max(models, key=lambda model: (model.can(Ability.REFERENCE), name_of(model) == own))
    rivals = {name_of(each): each.changed for each in models if each != first and each.changed}
    # If only improvement methods were named, the default models are not scored.
    models = [] if central and not args.model else models
    options = replace(options, models=[*map(name_of, models), *central], rivals=rivals)
    study = running.study_from(args, saved, first, options)
    with running.job(args, study, "Backtesting") as how:
        result = study.backtest(scheduler=args.scheduler, **how)
    say(result.verdict)
    for warning in result.warnings:
        say(f"Warning: {warning}")
    scores = result.cells if options.scores == "cell" else result.scores(options.scores)
    running.save_study(args, study)
    deliver(frame_csv(scores, warnings=result.warnings), args.out)
