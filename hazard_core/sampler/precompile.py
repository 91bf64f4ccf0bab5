"""Compile the kernels that summarise a fit. After installing, run.py does so on a spare core.

They are the slowest to compile of all that the first chart needs, and the last to be needed.
"""

import numpy as np

from hazard_core.sampler import summaries


def main() -> None:
    draws = np.random.default_rng(1).random((1, summaries.LEAST_BINNED_DRAWS, 1), dtype=np.float32)
    summaries.summarise_independent(draws, [0.5])
    summaries.mixing(draws)


if __name__ == "__main__":
    main()
