"""Compile the kernels that summarise a fit. After installing, run.py does so on a spare core.

Of the numba functions that the first chart needs, these compile slowest and are needed last.
"""

import numpy as np

from hazard_core.sampler import summaries


def main() -> None:
    draws = np.random.default_rng(1).random((1, summaries.LEAST_BINNED_DRAWS, 1), dtype=np.float32)
    summaries.summarise_independent(draws, [0.5])
    summaries.mixing(draws)


if __name__ == "__main__":
    main()
