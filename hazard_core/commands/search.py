"""`hazard search`: score a grid of the beta process prior's c, p and q by the L-measure.

c is the strength of the smoothing, and p and q are how many ages and years a rate borrows from. The
L-measure is the posterior variance plus a multiple of the squared bias; lower is better. The CSV
has a row for each combination, and Ctrl+C still writes the rows that were finished.
"""

import argparse
from typing import Any

import pandas as pd

from hazard_core.commands import running
from hazard_core.commands.console import deliver, say
from hazard_core.commands.flags import model as model_flags
from hazard_core.commands.flags import study as study_flags
from hazard_core.commands.flags import table as table_flags
from hazard_core.commands.flags.parsing import add_options
from hazard_core.evaluation.search import SEARCH_CHAIN, Row, oversized_order_message, whole_numbers
from hazard_core.export.tables import frame_csv
from hazard_core.models.catalogue import able_to
from hazard_core.models.settings import Ability
from hazard_core.study.options import SearchOptions


def register(parser: argparse.ArgumentParser) -> None:
    study_flags.add_file_arguments(parser)
    table_flags.add_arguments(parser)
    group = model_flags.add_arguments(parser, without=("c", "p", "q"))
    add = group.add_argument
    add("--model", choices=able_to(Ability.DEPENDENCE), help="default beta")
    for name, example in ("c", "2,5,10"), ("p", "1-10"), ("q", "1-5,10"):
        add(f"-{name}", dest=f"{name}_grid", nargs="+", metavar="LIST", help=f"such as {example}")
    add_options(group, SearchOptions, without=("c", "p", "q"))
    model_flags.add_chain_arguments(parser, SEARCH_CHAIN)
    model_flags.add_scheduler_argument(parser)
    parser.add_argument("--out", metavar="FILE", help="one row a model; default: standard output")


def run(args: argparse.Namespace) -> None:
    typed = {name: getattr(args, f"{name}_grid") for name in "cpq"}
    grid: dict[str, Any] = {k: whole_numbers(",".join(v), k) for k, v in typed.items() if v}
    saved, options = running.saved_study(args), running.options_from(args, SearchOptions, **grid)
    model = running.models_from(args, saved, ["beta"])[0]
    study = running.study_from(args, saved, model, options)
    rows: list[Row] = []
    try:
        with running.job(args, study, "Searching") as how:
            if (inputs := how["inputs"]) and (
                needless := oversized_order_message(inputs.table(study.data), grid)
            ):
                say(f"Warning: {needless}")
            found = study.search(scheduler=args.scheduler, on_row=rows.append, **how)
    except KeyboardInterrupt:
        if rows:
            say(f"Keeping the {len(rows)} models that were finished.")
            deliver(frame_csv(pd.DataFrame(rows)), args.out)
        raise
    for measure, title in ("l_in", "in sample"), ("l_out", "out of sample"):
        for best in found.dropna(subset=measure).nsmallest(1, measure).to_dict("records"):
            error = best[f"{measure}_error"]
            say(
                f"Best {title}: c = {best['c']}, p = {best['p']}, q = {best['q']}, with an "
                f"L-measure of {best[measure]:.4g} (Monte Carlo error {error:.1g})."
            )
    running.save_study(args, study)
    deliver(frame_csv(found), args.out)
