"""A million lives from a census to its liability: `python -m benchmarks.membership [OTHER]`.

The work is to read the census, make its table, take its book and value that on a standard table.
`OTHER` is the folder of another version's source, which is measured in the same run. A version
whose records give no book reads the file again as one. Each run is a new process, whose peak
memory includes Python and the libraries. It needs Linux or macOS.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.schemes import FIRST_YEAR, STANDARD, simulated_scheme

LIVES, REPEATS = 1_000_000, 3
ROOT = Path(__file__).resolve().parents[1]
WORK = """
import json, resource, sys, time
import hazard_core as hc

def liability(path):
    records = hc.load_records(path, start=first, end=last)
    deaths = records.table().deaths.sum()
    day = f"{last + 1}-01-01"
    book = records.book(day) if hasattr(records, "book") else hc.read_book(path)
    return deaths, hc.value_book(book, basis, 0.03, date=day).paths[0]

census, few, table, first, last = *sys.argv[1:4], *map(int, sys.argv[4:])
basis = hc.Basis.from_standard(hc.read_standard(table))
liability(few)  # loads the libraries
started = time.process_time()
figures = liability(census)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak *= 1 if sys.platform == "darwin" else 1024
print(json.dumps([time.process_time() - started, peak, *figures]))
"""


def measure(source: Path, arguments: list[str]) -> list[float]:
    """CPU seconds, peak bytes, deaths and the liability."""
    done = subprocess.run(
        [sys.executable, "-c", WORK, *arguments],
        cwd=source,
        env={**os.environ, "PYTHONPATH": str(source)},
        check=True,
        capture_output=True,
    )
    return list(json.loads(done.stdout))


def write_files(folder: str) -> None:
    Path(folder, "census.csv").write_bytes(simulated_scheme(LIVES, seed=1).csv)
    Path(folder, "few.csv").write_bytes(simulated_scheme(500, seed=1).csv)
    rates = zip(STANDARD.age_bands.lower, STANDARD.q[:, 0], strict=True)
    Path(folder, "table.csv").write_text("age,qx\n" + "".join(f"{x},{q}\n" for x, q in rates))


def main(others: list[str]) -> int:
    sources = {"This version": ROOT} | {Path(each).name: Path(each).resolve() for each in others}
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts at its parent's, so the parent must stay small.
        writing = f"from benchmarks.membership import write_files; write_files({folder!r})"
        subprocess.run([sys.executable, "-c", writing], cwd=ROOT, check=True)
        files = [str(Path(folder, f"{name}.csv")) for name in ("census", "few", "table")]
        arguments = [*files, str(FIRST_YEAR), str(FIRST_YEAR + 7)]
        runs = [[measure(each, arguments) for each in sources.values()] for _ in range(REPEATS)]
    ours, *theirs = medians = np.median(runs, axis=0)
    print("| Source | CPU time | Peak memory | Deaths | Liability |\n|---|---|---|---|---|")
    for name, (seconds, peak, deaths, value) in zip(sources, medians, strict=True):
        print(f"| {name} | {seconds:.1f} s | {peak / 1e6:.0f} MB | {deaths:,.0f} | {value:,.0f} |")
    for other in theirs:
        print(f"Time: {ours[0] / other[0]:.2f} of the other's. Memory: {ours[1] / other[1]:.2f}.")
    return 0 if all((ours[:2] <= other[:2]).all() for other in theirs) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
