"""What the benchmarks share: finding the data, timing, and peak memory."""

import contextlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil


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


def run_pricespec(*arguments: object, cache: str, poll: float = 0.25) -> tuple[Any, float, float]:
    """Run a command with `--json`. Returns its output, its seconds, and the peak megabytes of all its processes."""
    command = [sys.executable, "-m", "pricespec", *map(str, arguments), "--json", "--quiet"]
    with tempfile.TemporaryFile() as output:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(
            command, stdout=output, stderr=subprocess.DEVNULL, env=os.environ | {"PRICESPEC_CACHE": cache}
        )
        while process.is_running():
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(poll)
        took = time.perf_counter() - started
        output.seek(0)
        return json.load(output), took, peak / 1024**2
