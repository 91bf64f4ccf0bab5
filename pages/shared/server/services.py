"""The objects that all the dashboard's sessions share, and the server's housekeeping loop.

`pool` runs background jobs, `users` holds everyone's work, and `bounds` has the limits on both. To
tidy is to write changed work to disk, stop abandoned jobs and free memory. `shell/startup.py`
starts `run`.
"""

import asyncio
import gc
import itertools
import logging
import threading
import time

from pages.shared.server import internals
from pages.shared.server.bounds import Bounds
from pages.shared.server.jobs import JobPool
from pages.shared.server.store import Store
from pages.shared.server.users import Users

TIDY_SECONDS, HEAD_START_SECONDS = 5, 8
TIDIES_A_SWEEP = 3  # unused download files are deleted every 15 seconds
TIDIES_AN_EXPIRY = 720  # long-unvisited work is looked for once an hour

bounds = Bounds.from_environment()
pool = JobPool(bounds.workers, bounds.queue)
users = Users(bounds, pool, Store.from_environment(), internals.is_open)
compiling = threading.Event()
"""Set while numba compiles the samplers, so that pages can explain the wait."""


async def run() -> None:
    """Compile the samplers and tidy users' work until cancelled, then write that work to disk."""
    threading.Thread(target=_compile, daemon=True).start()
    try:
        await _keep_tidy()
    finally:
        users.close()


def _compile() -> None:
    """Compile the numba samplers ahead of the first fit."""
    try:
        from hazard_core.models.warm_up import warm_up

        warm_up(_give_way, compiling.set)
    except Exception:  # the first fit will meet the same fault, and report it
        logging.getLogger(__name__).exception("The samplers could not be compiled ahead of time")
    finally:
        compiling.clear()
    gc.collect()
    gc.freeze()  # later collections then skip the compiler's long-lived objects


def _give_way() -> None:
    """Wait before compiling, since the first page and the first fit need the processor more."""
    time.sleep(HEAD_START_SECONDS)


async def _keep_tidy() -> None:
    """Tidy every `TIDY_SECONDS`, until cancelled."""
    sweep_downloads = internals.take_over_sweeping()
    for turn in itertools.count():
        await asyncio.sleep(TIDY_SECONDS)
        try:
            if turn % TIDIES_A_SWEEP == 0:
                sweep_downloads()
            await asyncio.to_thread(users.tidy)
            if turn % TIDIES_AN_EXPIRY == 0:
                await asyncio.to_thread(users.expire)
        except Exception:  # one failed round must not stop the limits being enforced
            logging.getLogger(__name__).exception("Workspaces could not be tidied")
        if not compiling.is_set():
            gc.collect()  # a page that has been drawn holds its fit in a reference cycle
