"""Compile every kernel, or load it from the disk cache, before the first fit needs it.

A kernel is a function that numba compiles. Each is prepared by fitting a tiny simulated table.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from numba.core import event

from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.sampler.summaries import LEAST_BINNED_DRAWS
from hazard_core.simulation import simulate
from hazard_core.table import MortalityTable


@dataclass
class _Compiler(event.Listener):
    """Notices whether numba compiles anything, as opposed to loading it from the cache."""

    tell: Callable[[], None]
    has_run: bool = False

    def on_start(self, _: object) -> None:
        self.has_run = True
        self.tell()

    def on_end(self, _: object) -> None:
        pass


def warm_up(
    pause: Callable[[], None] = lambda: None, on_compiling: Callable[[], None] = lambda: None
) -> None:
    """Prepare the default model's kernels, and then those of the other models.

    `on_compiling` is called if the default's have to be compiled. If they came from the cache,
    `pause` is called before the others are loaded.
    """
    with event.install_listener("numba:compile", compiler := _Compiler(on_compiling)):
        _prepare_default()
    if compiler.has_run:
        _compile_elsewhere()
    else:
        pause()
    _prepare_others()


def _prepare_default() -> None:
    fit(_table(), MODELS[DEFAULT_MODEL](), Chain(LEAST_BINNED_DRAWS, 0, 1, 1), horizon=1).summary()


def _prepare_others() -> None:
    exact_anchored = AnchoredBetaProcess(a=1, b=1, c=1)  # small shapes take a kernel of their own
    for model in *(kind() for kind in MODELS.values()), exact_anchored:
        fit(_table(), model, Chain(16, 0, 1, chains=1), horizon=1).summary()


def _table() -> MortalityTable:
    return simulate().table.select(ages=(5, 10), years=(1, 8))


def _compile_elsewhere() -> None:
    """Fill the cache from another process: here the compiler would hold up every page and fit."""
    paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    with (
        suppress(OSError),  # whatever it leaves undone is done here after all
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        ) as process,
    ):
        process.wait()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # nothing is sent: this returns when the other end is gone
    os._exit(0)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _prepare_others()
    os._exit(0)
