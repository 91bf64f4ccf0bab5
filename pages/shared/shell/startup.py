"""Start the dashboard's server: the hooks that `app.py` gives to Streamlit.

Importing the numerical library is slow, so this module puts it off. The server answers first, and
the browser loads while a thread imports the frame: the module that draws every page.
"""

import asyncio
import gc
import logging
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from streamlit import get_option

from hazard_core.garbage import uncollected
from pages.shared.server import internals
from pages.shared.server.bounds import Bounds

ENTRY_SCRIPT = Path(__file__).resolve().with_name("entry.py")
Bounds.from_environment()  # a bad limit, as in HAZARD_WORKERS=0, fails before anything is served


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    """Announce the server, and run its loading and housekeeping until it stops."""
    internals.never_ask_for_outside_address()
    announce()
    internals.skip_launch_check()
    serving = asyncio.create_task(_serve())
    try:
        yield
    finally:
        serving.cancel()
        with suppress(asyncio.CancelledError):
            await serving


def announce() -> None:
    """Print the address and open it. Streamlit opens no browser for an app with middleware."""
    url = f"http://{get_option('server.address') or 'localhost'}:{get_option('server.port')}"
    print(f"Hazard Atlas is at {url} (Ctrl+C stops it)", flush=True)
    if not get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def frame() -> ModuleType:
    """Import the frame, and with it the library.

    A page that arrives meanwhile waits on this import.
    """
    return import_module("pages.shared.shell.frame")


def apologise(error: Exception) -> bool:
    """Show a plain message for an uncaught error, in place of its traceback."""
    return bool(frame().apologise(error))


async def _serve() -> None:
    """Import the library on a thread, then run the server's housekeeping until cancelled."""
    try:
        await asyncio.to_thread(_load)
    except Exception:
        logging.getLogger(__name__).exception("The dashboard could not be loaded")
    else:
        from pages.shared.server import services

        await services.run()


def _load() -> None:
    """Import the frame and the library with garbage collection paused, which is faster."""
    with uncollected():
        frame()
        gc.freeze()  # later collections pass over the libraries, and take milliseconds
