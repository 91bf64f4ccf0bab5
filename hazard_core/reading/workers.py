"""Runs a native parser in a process of its own, so that a damaged file cannot end this one."""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

_TIMEOUT_SECONDS = 300


def run_worker(script: Path, content: bytes, *limits: int) -> Any:
    """What the script pickles when it is given `content` as its input and `limits` as arguments.

    A script that fails, or takes too long, raises `subprocess.SubprocessError`.
    """
    worker = subprocess.run(
        [sys.executable, "-P", str(script), *map(str, limits)],
        input=content,
        capture_output=True,
        timeout=_TIMEOUT_SECONDS,
        check=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    return pickle.loads(worker.stdout)
