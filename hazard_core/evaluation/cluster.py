"""A connection to a Dask cluster, which turns the cluster's faults into plain messages."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from hazard_core.errors import InputError
from hazard_core.notices import refusal, warning
from hazard_core.version import __version__

CONNECT_SECONDS = 10
OTHER_VERSION = "hazard-atlas: another version"
WORKERS_KILLED = refusal(
    "workers-killed",
    "One fit ended every Dask worker that tried it, most likely by taking too much memory.",
    "Give the workers more, or choose fewer ages, years or iterations.",
)


class Cluster:
    """A Dask client that gives work only to workers with this version of the package."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask: install it with `pip install ".[dask]"`.'
            ) from None
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
        self._address, self._pool = address, self._client.get_executor(pure=False)
        self._is_waiting = False

    def __enter__(self) -> Self:
        """Check the version of the present workers. Each task checks the worker that runs it."""
        with ExitStack() as closing:
            closing.enter_context(_without_client_log())
            closing.callback(self._client.close)
            with self._connected():
                answers = self._client.run(_guard(), on_error="return")
            for answer in answers.values():
                _refuse_other_version(answer)
            self._closing = closing.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def threads(self) -> int:
        """How many fits can run at once. With no workers it is 1, and a warning is logged.

        The work waits, since a cluster may start its workers only once it has tasks for them.
        """
        with self._connected():
            threads = int(sum(self._client.nthreads().values()))
        if not threads and not self._is_waiting:
            finding = f"The Dask scheduler at {self._address} has no workers, so the work waits."
            advice = f"Start one with `dask worker {self._address}`, or stop with Ctrl+C."
            logging.getLogger(__name__).warning(warning("no-workers", finding, advice))
        self._is_waiting = not threads
        return max(threads, 1)

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start `work(*arguments)` on a worker."""
        import cloudpickle

        with self._connected():
            return self._pool.submit(_guard(), cloudpickle.dumps((work, arguments)))  # type: ignore[no-any-return]

    def checked(self, finished: Future[Any]) -> Future[Any]:
        """The finished task. A lost scheduler or a worker's wrong version is raised instead."""
        from distributed import KilledWorker

        if finished.cancelled() or isinstance(finished.exception(), CancelledError):
            raise self._lost()
        _refuse_other_version(finished.exception())
        if isinstance(finished.exception(), KilledWorker):
            finished = Future()
            finished.set_exception(InputError(WORKERS_KILLED))
        return finished

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Turn the loss of the scheduler into an `InputError`."""
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from None
            raise

    def _lost(self) -> InputError:
        text = f"The Dask scheduler at {self._address} went away before the work was done."
        advice = "Start it again, and repeat the work."
        return InputError(refusal("scheduler-lost", text, advice, scheduler=self._address))


@contextmanager
def _without_client_log() -> Iterator[None]:
    """Dask's client logs a traceback for a lost scheduler, which is raised here in plain words."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("distributed.client")
    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)


def _guard() -> Callable[..., Any]:
    """The function that a worker runs: it checks the package's version, and then runs the task.

    It is nested so that it is pickled by value and needs nothing of the package. The task comes as
    bytes, since another version may not even be able to unpickle it.
    """
    wanted = __version__

    def hazard_atlas(sealed=None):  # type: ignore[no-untyped-def]
        import importlib
        import pickle

        try:
            found = importlib.import_module("hazard_core").__version__
        except (ImportError, AttributeError):
            found = None
        if found != wanted:
            raise RuntimeError(OTHER_VERSION, found)
        if sealed is None:
            return None
        work, arguments = pickle.loads(sealed)
        return work(*arguments)

    return hazard_atlas


def _refuse_other_version(answer: object) -> None:
    """Raise `InputError` if a worker's result is the version error that `_guard` raises."""
    if isinstance(answer, RuntimeError) and answer.args[:1] == (OTHER_VERSION,):
        found = answer.args[1]
        has = f"has Hazard Atlas {found}" if found else "cannot import Hazard Atlas"
        raise InputError(
            refusal(
                "worker-version",
                f"A Dask worker {has}, and this is version {__version__}. Install "
                f"{__version__} for every worker and start them again.",
                worker_version=found,
                own_version=__version__,
            )
        )
