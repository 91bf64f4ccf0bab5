"""Fail unless two forecast CSVs of independent draws agree within their Monte Carlo error."""

import csv
import math
import sys

DRAWS = 4000
MOST_ERRORS = 4.5  # which one cell in 150,000 passes by chance
# The standard error of each column for normal draws, in units of sd / sqrt(draws).
ERRORS = {"mean": 1.0, "lower": 2.67, "median": 1.25, "upper": 2.67}


def cells(path: str) -> dict[tuple[str, str], dict[str, str]]:
    with open(path, encoding="utf-8", newline="") as stream:
        return {(row["age"], row["year"]): row for row in csv.DictReader(stream)}


def errors_apart(one: dict[str, str], other: dict[str, str], column: str) -> float:
    error = ERRORS[column] * math.hypot(float(one["sd"]), float(other["sd"])) / math.sqrt(DRAWS)
    return abs(float(one[column]) - float(other[column])) / error


def main() -> None:
    ones, others = map(cells, sys.argv[1:])
    if not ones or ones.keys() != others.keys():
        sys.exit("The two forecasts are not of the same ages and years.")
    apart = [errors_apart(ones[cell], others[cell], column) for cell in ones for column in ERRORS]
    print(f"{len(ones):,} cells differ by at most {max(apart):.2g} Monte Carlo errors.")
    if not all(each <= MOST_ERRORS for each in apart):
        sys.exit("The two forecasts disagree.")


if __name__ == "__main__":
    main()
