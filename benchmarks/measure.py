"""What the benchmarks share: finding the data, timing, and peak memory."""

import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path


def data_file(name: str) -> Path:
    if "PRICESPEC_DATA" not in os.environ:
        sys.exit(f"set PRICESPEC_DATA to the folder that holds {name}")
    return Path(os.environ["PRICESPEC_DATA"]) / name


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest of several runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_megabytes() -> float:
    """This process's peak resident memory."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
