"""What lives as long as the server: the job pool and the workspaces."""

import asyncio
import gc
import itertools
import logging
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from streamlit import get_option, runtime

from pages.shared.bounds import Bounds
from pages.shared.jobs import Pool
from pages.shared.workspaces import Workspaces

ENTRY_SCRIPT = Path(__file__).resolve().with_name("entry.py")
TIDY_SECONDS = 5
TIDIES_A_SWEEP = 3

bounds = Bounds.from_environment()
pool = Pool(bounds.workers, bounds.queue)
workspaces = Workspaces(bounds, pool)
compiling = threading.Event()


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    announce()
    compiling.set()
    threading.Thread(target=_compile, daemon=True).start()
    tidying = asyncio.create_task(_keep_tidy())
    try:
        yield
    finally:
        tidying.cancel()
        workspaces.close()


def announce() -> None:
    """Print the address and open it. Streamlit opens no browser for an app with middleware."""
    url = f"http://{get_option('server.address') or 'localhost'}:{get_option('server.port')}"
    print(f"Hazard Atlas is at {url} (Ctrl+C stops it)", flush=True)
    if not get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def _compile() -> None:
    try:
        from hazard_core.models.warm_up import warm_up

        warm_up()
    except Exception:  # the first fit will meet the same fault, and report it
        logging.getLogger(__name__).exception("The samplers could not be compiled ahead of time")
    finally:
        compiling.clear()
    gc.collect()
    gc.freeze()  # later collections pass over the libraries, and take milliseconds


def take_over_sweeping(downloads: Any) -> Callable[[], None]:
    """Stop Streamlit sweeping out downloads by itself, and return its sweep.

    It deletes a file built on a click once any two page runs have ended, whoever's they are. One
    user's progress bar would then delete another's file before the browser had fetched it.
    """
    sweep: Callable[[], None] = downloads.remove_orphaned_files
    downloads.remove_orphaned_files = lambda: None
    return sweep


async def _keep_tidy() -> None:
    sweep_downloads = take_over_sweeping(runtime.get_instance().media_file_mgr)
    for turn in itertools.count():
        await asyncio.sleep(TIDY_SECONDS)
        try:
            if turn % TIDIES_A_SWEEP == 0:
                sweep_downloads()
            await asyncio.to_thread(workspaces.tidy)
        except Exception:  # one bad round must not end the bounds for good
            logging.getLogger(__name__).exception("Workspaces could not be tidied")
        if not compiling.is_set():
            gc.collect()  # a page that has been drawn holds its fit in a reference cycle
