"""The flags that together describe a study, and those that load and save one.

A study is every choice behind a result, such as the data, the model and the sampler's settings (the
chain). It can be kept as a TOML file and run again.
"""

import argparse

from hazard_core.commands.flags import model, table
from hazard_core.commands.flags.parsing import number
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --study and --save-study."""
    add = parser.add_argument_group("study file").add_argument
    add("--study", metavar="FILE", help="take every choice from this file; other flags override it")
    add("--save-study", metavar="FILE", help="write every choice to this TOML file")


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a table, a model, a chain and a horizon."""
    table.add_arguments(parser)
    add = model.add_arguments(parser).add_argument
    add("--model", choices=MODELS, help=f"default {DEFAULT_MODEL}")
    add("--horizon", type=number, help="years to forecast, or bands of years; default 10")
    model.add_chain_arguments(parser)
