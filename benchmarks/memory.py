"""The most memory that a process has held."""

import os
import re
import sys
from pathlib import Path

import psutil


def peak_megabytes(pid: int | None = None) -> float:
    """Of this process, or another. macOS tells only what another holds now."""
    process = psutil.Process(pid)
    if sys.platform == "win32":
        return float(process.memory_info().peak_wset / 2**20)
    if sys.platform == "linux":  # its getrusage would count the parent's peak too
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 2**10
    import resource

    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return float(own if process.pid == os.getpid() else process.memory_info().rss) / 2**20
