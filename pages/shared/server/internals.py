"""The dashboard's every use of Streamlit's private API, gathered so that upgrades are safe.

If a release of Streamlit removes one, the log says so and only the feature that it serves is lost.
"""

import logging
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")
DOWNLOADS_PATH = "/media/"  # in the address of every download


def _or_else(fallback: Any, loss: str) -> Callable[[Callable[..., Value]], Callable[..., Value]]:
    """Guard a use of Streamlit's internals: if it fails, log the `loss` and return `fallback`."""

    def guard(use: Callable[..., Value]) -> Callable[..., Value]:
        @wraps(use)
        def guarded(*given: Any) -> Value:
            try:
                return use(*given)
            except (AttributeError, ImportError, RuntimeError, TypeError):
                _warn(loss)
                return fallback  # type: ignore[no-any-return]

        return guarded

    return guard


@cache
def _warn(loss: str) -> None:
    """Log a lost feature. The cache makes that happen only once for each."""
    logging.getLogger(__name__).warning("With this version of Streamlit, %s.", loss)


def _context() -> Any:
    return import_module("streamlit.runtime.scriptrunner").get_script_run_ctx()


def _runtime() -> Any:
    return import_module("streamlit.runtime").get_instance()


@_or_else(False, "app.py cannot be run as a page")
def is_running() -> bool:
    """Whether this process already runs pages, as a server or under a test."""
    return bool(import_module("streamlit.runtime").exists())


@_or_else(None, "a request from another origin may make it ask an outside site for its address")
def never_ask_for_outside_address() -> None:
    """Stop Streamlit from asking an outside site for this machine's public address.

    It does so to compare a request's Origin with that address, and no setting turns it off. With no
    address it refuses the Origin, as it does when offline.
    """
    addresses: Any = import_module("streamlit.net_util")
    del addresses.get_external_ip  # which fails if it has been renamed
    addresses.get_external_ip = lambda: None


@_or_else(Exception, "a page with nothing to show may log an error")
def page_end() -> type[BaseException]:
    """Return the exception class that ends a page's run without Streamlit logging an error."""
    return import_module("streamlit.runtime.scriptrunner").StopException  # type: ignore[no-any-return]


@_or_else("one", "a user's tabs share their choices")
def session_id() -> str:
    """Return the id of the Streamlit session (one browser tab's connection) being drawn."""
    return str(_context().session_id)


@_or_else(False, "a user's tabs share their choices")
def is_open(session: str) -> bool:
    """Whether a browser is still connected to this session."""
    return _runtime().is_active_session(session) is True


@_or_else(None, "an upload stays in memory twice until its tab closes")
def forget_upload(file: Any) -> None:
    """Free Streamlit's own copy of an uploaded file, once its bytes have been taken."""
    context = _context()
    context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)


@_or_else(lambda: None, "a download may fail while other users are at work")
def take_over_sweeping(downloads: Any = None) -> Callable[[], None]:
    """Stop Streamlit sweeping out downloads by itself, and return its sweep.

    It deletes a file built on a click once any two page runs have ended, whoever's they are. One
    user's progress bar would then delete another's file before the browser had fetched it.
    """
    downloads = downloads or _runtime().media_file_mgr
    sweep: Callable[[], None] = downloads.remove_orphaned_files
    downloads.remove_orphaned_files = lambda: None
    return sweep


@_or_else(None, "the first page is slower to appear")
def skip_launch_check() -> None:
    """Skip Streamlit's check of how it was launched, which inspects every imported module."""
    vars(import_module("streamlit.delta_generator"))["_use_warning_has_been_displayed"] = True


@cache
@_or_else((), "the first chart is slower to appear")
def chart_scripts() -> tuple[str, ...]:
    """Return the paths of Streamlit's Plotly scripts, so that a page can load them early."""
    static = Path(import_module("streamlit").__path__[0], "static")
    return tuple(
        each.relative_to(static).as_posix() for each in static.glob("*/js/PlotlyChart.*js")
    )
