"""`hazard fit`: fit a model to deaths and exposure, and write its forecast as CSV.

The flags become a study, the object that holds every choice behind a result, which
`running.result_from` runs. --save keeps the whole fit, for other commands to open with --fit.
"""

import argparse

from hazard_core.commands.flags import study
from hazard_core.commands.flags.parsing import level


def register(parser: argparse.ArgumentParser) -> None:
    study.add_file_arguments(parser)
    study.add_fit_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="FILE", help="the forecast CSV; default: standard output")
    add("--level", type=level, help="the credible level; default 0.95")
    add("--save", metavar="FILE", help="also save the whole fit as a .hazard file")
    add("--by", metavar="DIMENSION", help="fit each sex, region or product around their one trend")


def run(args: argparse.Namespace) -> None:
    # These take a second to import, which `--help` need not wait for.
    from hazard_core.commands import running
    from hazard_core.commands.console import deliver, say
    from hazard_core.export.tables import forecast_csv
    from hazard_core.study.saved_fits import save

    result = running.result_from(args)
    running.save_study(args, result)
    if args.save:
        save(result.fitted, args.save)
        say(f"Wrote {args.save}.")
    if args.out or not args.save:
        deliver(forecast_csv(result.fitted, level=result.study.level), args.out)
