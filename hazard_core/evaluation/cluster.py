"""A Dask cluster, on which only workers with this very version of the package do any work."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any, Self

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.version import __version__

CONNECT_SECONDS = 10
OTHER_VERSION = "hazard-atlas: another version"


class Cluster:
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

    def __enter__(self) -> Self:
        """Refuse at once for the workers that are there. Each task checks for those that join."""
        try:
            with self._connected():
                answers = self._client.run(_guard(), on_error="return")
            for answer in answers.values():
                _refuse_other_version(answer)
        except BaseException:
            self._client.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def threads(self) -> int:
        with self._connected():
            return max(sum(self._client.nthreads().values()), 1)

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        import cloudpickle

        with self._connected():
            return self._pool.submit(_guard(), cloudpickle.dumps((work, arguments)))  # type: ignore[no-any-return]

    def check(self, finished: Future[Any]) -> None:
        """Raise what is the cluster's fault, so that it does not pass for one task's failure."""
        if finished.cancelled() or isinstance(finished.exception(), CancelledError):
            raise self._lost()
        _refuse_other_version(finished.exception())

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from None
            raise

    def _lost(self) -> InputError:
        text = f"The Dask scheduler at {self._address} went away before the work was done."
        return InputError(refusal("scheduler-lost", text, scheduler=self._address))


def _guard() -> Callable[..., Any]:
    """What a worker runs. A nested function travels whole, and so needs nothing of the package.

    The task stays sealed until the version is known: another one may not even unpickle it.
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
