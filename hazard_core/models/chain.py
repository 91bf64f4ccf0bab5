"""The length, thinning and seed of a fit's chains, and running them on threads."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.watch import Watch, cores

DRAW_BYTES = 4
LEAST_KEPT = 4  # split R-hat needs two draws in each half


@dataclass(frozen=True, init=False)
class Chain:
    """Sampler settings. `iterations` includes the burn-in, which defaults to a third of them."""

    iterations: int
    burn_in: int
    thin: int
    chains: int
    seed: int

    def __init__(
        self,
        iterations: int = 3000,
        burn_in: int | None = None,
        thin: int = 2,
        chains: int = 4,
        seed: int = 1,
    ) -> None:
        most = limits.MAX_ITERATIONS
        iterations = limits.whole_number("Iterations", iterations, 1, most)
        burn_in = iterations // 3 if burn_in is None else burn_in
        settings = {
            "iterations": iterations,
            "burn_in": limits.whole_number("The burn-in", burn_in, 0, most),
            "thin": limits.whole_number("Thinning", thin, 1, most),
            "chains": limits.whole_number("The number of chains", chains, 1, limits.MAX_CHAINS),
            "seed": limits.whole_number("The seed", seed, 0, 2**64 - 1),
        }
        for name, value in settings.items():
            object.__setattr__(self, name, value)
        if self.kept < LEAST_KEPT:
            raise InputError(
                f"{iterations:,} iterations with a burn-in of {burn_in:,} and thinning {thin:,} "
                f"keep fewer than {LEAST_KEPT} draws. Iterations include the burn-in: raise them."
            )

    @property
    def kept(self) -> int:
        """Draws kept from each chain."""
        return max(self.iterations - self.burn_in, 0) // self.thin

    def but(self, **changes: Any) -> Chain:
        """A copy with these settings. New `iterations` reset the burn-in, unless it is given."""
        if "iterations" in changes:
            changes.setdefault("burn_in", None)
        return replace(self, **changes)

    def within_budget(self, cells: int) -> Chain:
        """This chain, thinned further if its draws of so many cells would pass the budget."""
        room = limits.DRAWS_BUDGET_BYTES // (DRAW_BYTES * cells * self.chains)
        if self.kept <= room:
            return self
        return replace(self, thin=math.ceil((self.iterations - self.burn_in) / room))

    def for_cells(self, cells: int) -> tuple[Chain, tuple[str, ...]]:
        """The chain that a fit of so many cells will run, and a note if it had to be thinned."""
        used = self.within_budget(cells)
        words = (
            f"To keep the draws within {limits.DRAWS_BUDGET_BYTES // 2**20} MB, they are thinned "
            f"to 1 in {used.thin:,}, which keeps {used.kept:,} a chain."
        )
        return used, () if used == self else (note("thinned", words, kept=used.kept),)

    def generator(self, index: int) -> np.random.Generator:
        """The random stream of one chain, which depends on the seed and the index alone."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))

    def run(self, advance: Callable[[int], Iterator[float]], watch: Watch) -> None:
        """Run the generator `advance(index)` to its end for every chain, on threads.

        The generator yields the share of its work that is done. Each yield records progress and
        checks for cancelling.
        """
        done = [0.0] * self.chains
        stop = threading.Event()

        def exhaust(index: int) -> None:
            for share in advance(index):
                done[index] = share
                watch.check()
                if stop.is_set():
                    return

        with ThreadPoolExecutor(min(self.chains, cores())) as pool:
            running = {pool.submit(exhaust, index) for index in range(self.chains)}
            try:
                while running:
                    ended, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                    for future in ended:
                        future.result()
                    watch.report(sum(done) / self.chains)
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)


DEFAULT_CHAIN = Chain()
