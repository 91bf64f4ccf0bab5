"""Makes the clock tick 64 times a second, as it does for Python 3.11 on Windows.

.ci/wine installs it as sitecustomize. Dask waits for two equal readings of the clock, and so never
starts on Wine's finer one.
"""

import time
from functools import partial

TICKS_A_SECOND = 64


def _last_tick(read):
    return int(read() * TICKS_A_SECOND) / TICKS_A_SECOND


time.time = partial(_last_tick, time.time)
