"""Simulated files of lives, in every form that is read."""

import io

import numpy as np
import pandas as pd

from hazard_core import load_records


def records_of(frame, **hints):
    file = io.BytesIO((frame if isinstance(frame, str) else frame.to_csv(index=False)).encode())
    file.name = "lives.csv"
    return load_records(file, **hints)


def dated(rows=400, seed=0):
    rng = np.random.default_rng(seed)
    birth = np.datetime64("1930-01-01") + rng.integers(0, 9000, rows)
    birth[:10] = np.datetime64("1940-02-29")
    entry = np.datetime64("2005-01-01") + rng.integers(0, 3000, rows)
    entry[5:15] = np.datetime64("2008-02-29")
    leaving = entry + rng.integers(1, 3000, rows)
    leaving[15:20] = np.datetime64("2014-01-01")
    return pd.DataFrame(
        {
            "sex": rng.choice(["F", "M"], rows),
            "date of birth": birth,
            "entry date": entry,
            "exit date": leaving,
            "status": rng.choice(["dead", "lapsed"], rows),
            "pension": rng.lognormal(9, 0.9, rows).round(2),
            "region": rng.choice(["North", "South", ""], rows),
        }
    )


def aged(rows=400, seed=0, born=False):
    rng = np.random.default_rng(seed)
    entry = rng.uniform(60, 80, rows).round(2)
    leaving = (entry + rng.uniform(0.01, 9, rows)).round(2)
    leaving[:10] = np.ceil(leaving[:10])
    frame = pd.DataFrame(
        {"entry age": entry, "exit age": leaving, "died": rng.integers(0, 2, rows)}
    )
    return frame.assign(birth=rng.uniform(1920, 1930, rows).round(2)) if born else frame


def yearly(rows=400, seed=0):
    rng = np.random.default_rng(seed)
    columns = {"year": (2010, 2015), "age": (60, 80), "died": (0, 2)}
    frame = pd.DataFrame({name: rng.integers(*ends, rows) for name, ends in columns.items()})
    return frame.assign(exposure=rng.uniform(0.05, 1, rows).round(3))


def in_periods(rows=400, seed=0):
    rng = np.random.default_rng(seed)
    columns = {"period": (1, 4), "age": (1, 12), "died": (0, 2)}
    return pd.DataFrame({name: rng.integers(*ends, rows) for name, ends in columns.items()})
