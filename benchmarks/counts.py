"""Time and memory of reading a long CSV file into a table, at two sizes.

    python -m benchmarks.counts [FOLDER]

FOLDER is another checkout of the project, which is then measured in the same run. Each reading
is in a new process, in CPU seconds. The deaths and exposures are simulated.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROWS = (200_000, 2_000_000)
AGES, YEARS, SEXES = range(100), range(1970, 2020), ("female", "male")
READ = """
import json, resource, sys, time
from hazard_core import read_table
started = time.process_time()
table = read_table(sys.argv[1], sex=sys.argv[2])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(json.dumps([time.process_time() - started, peak, table.deaths.sum()]))
"""


def write(path: Path, rows: int) -> pd.Series:
    """As many regions as make up these rows. Returns the deaths of each sex and of both."""
    regions = [f"Region {n}" for n in range(rows // (len(AGES) * len(YEARS) * len(SEXES)))]
    index = pd.MultiIndex.from_product(
        [regions, YEARS, SEXES, AGES], names=["region", "year", "sex", "age"]
    )
    rng, frame = np.random.default_rng(20), index.to_frame(index=False)
    frame["exposure"] = rng.integers(5000, 50_000, len(frame))
    frame["deaths"] = rng.poisson(frame["exposure"] * 5e-5 * 1.09 ** frame["age"])
    frame.to_csv(path, index=False)
    sums = frame.groupby("sex")["deaths"].sum()
    return pd.concat([sums, pd.Series({"total": sums.sum()})])


def measure(checkout: str, path: Path, sex: str) -> list[float]:
    command = [sys.executable, "-c", READ, str(path), sex]
    environment = {**os.environ, "PYTHONPATH": checkout}
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return list(json.loads(done.stdout))


def main() -> None:
    checkouts = [str(Path(__file__).parents[1]), *map(os.path.abspath, sys.argv[1:])]
    print("| Rows | Sex | Checkout | Seconds | Peak MB |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for rows in ROWS:
            right = write(path := Path(folder, "counts.csv"), rows)
            for sex in ("female", "total"):
                for checkout in checkouts:
                    seconds, peak, deaths = measure(checkout, path, sex)
                    if deaths != right[sex]:
                        raise SystemExit(f"{deaths} deaths were read, not {right[sex]}.")
                    name = os.path.basename(checkout)
                    print(f"| {rows:,} | {sex} | {name} | {seconds:.1f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
