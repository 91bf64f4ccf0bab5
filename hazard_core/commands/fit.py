"""`hazard fit`: tables in, the forecast CSV out."""

import argparse
from collections.abc import Mapping
from typing import Any

from hazard_core.commands import fitting
from hazard_core.commands.console import deliver, say
from hazard_core.export.saved import save
from hazard_core.export.tables import forecast_csv, groups_csv
from hazard_core.models.result import Fit, band_probabilities


def register(commands: Any) -> None:
    parser = commands.add_parser("fit", help="fit a model and write its forecast")
    fitting.add_fit_arguments(parser, saved=False)
    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="FILE", help="the forecast CSV; default: standard output")
    add("--level", type=float, default=0.95, help="the credible level; default 0.95")
    add("--save", metavar="FILE", help="also save the whole fit as a .hazard file")
    add("--by", metavar="DIMENSION", help="fit each sex, region or product around their one trend")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    band_probabilities(args.level)  # refuse a bad level before the work, not after it
    if args.by:
        _run_groups(args)
        return
    result = fitting.fit_from(args)
    _write(args, result, forecast_csv(result, level=args.level))


def _run_groups(args: argparse.Namespace) -> None:
    fits = fitting.fit_groups_from(args, args.by)
    _write(args, fits, groups_csv(fits, level=args.level))


def _write(args: argparse.Namespace, fitted: Fit | Mapping[str, Fit], forecast: bytes) -> None:
    if args.save:
        save(fitted, args.save)
        say(f"Wrote {args.save}.")
    if args.out or not args.save:
        deliver(forecast, args.out)
