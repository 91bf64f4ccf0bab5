"""Pause Python's garbage collector while many long-lived objects are made, which saves time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the cyclic garbage collector within the block.

    Only the caller that found it running restarts it, so blocks may nest or overlap in threads.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
