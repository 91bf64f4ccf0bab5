"""Running independent pieces of numerical work on all cores."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from hazard_core.watch import cores

Item = TypeVar("Item")
Value = TypeVar("Value")


def map_on_threads(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`work` of each item, in order. It gains only where the work releases the GIL."""
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(work, items))
