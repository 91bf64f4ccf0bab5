"""A book of lives with spouses, at 100,000 and at a million, on 4,000 paths."""

import time

import numpy as np
import pandas as pd

import hazard_core as hc
from benchmarks.memory import peak_megabytes
from benchmarks.records import in_new_process
from benchmarks.studies import machine


def simulated_book(lives: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    age = rng.uniform(55, 95, lives)
    columns = {
        "age": age,
        "sex": rng.choice(["female", "male"], lives),
        "amount": rng.lognormal(8.8, 0.9, lives),
        "guarantee": rng.choice([0, 0, 5], lives),
        "indexation": rng.choice([0, 0.025], lives),
        "spouse_age": (age + rng.normal(0, 4, lives)).clip(50, 105),
        "spouse_share": rng.choice([0, 0.5, 2 / 3], lives),
    }
    return pd.DataFrame(columns)


def valued(lives: int) -> tuple[float, float, int]:
    """Seconds, the process's peak megabytes with its fits, and the paths."""
    tables = {s: hc.sample("denmark", sex=s).select(ages=(50, 95)) for s in ("female", "male")}
    bases = {sex: hc.Basis(fit) for sex, fit in hc.fit_groups(tables, horizon=72).items()}
    book = simulated_book(lives)
    hc.value_book(book.head(10), bases, 0.03)
    started = time.perf_counter()
    paths = hc.value_book(book, bases, 0.03).paths
    return time.perf_counter() - started, peak_megabytes(), len(paths)


if __name__ == "__main__":
    print(machine())
    small, large = (in_new_process(valued, lives) for lives in (100_000, 1_000_000))
    print(f"On {large[2]:,} paths: {small[0]:.1f} s and {large[0]:.1f} s.")
    print(
        f"Ten times the lives take {large[0] / small[0]:.1f} times as long, in {large[1]:.0f} MB."
    )
