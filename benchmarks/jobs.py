"""Two workers beside one on a long run, and the most that this machine's second core can give."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import run_pricespec

SPEC = Path(__file__).parents[1] / "specs/benchmark/NP.yaml"


def seconds_with(jobs: int) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return run_pricespec("eval", SPEC, "--model", "best", "--jobs", jobs, cache=cache)[1]


one, two = seconds_with(1), seconds_with(2)
with ThreadPoolExecutor(2) as pool:
    side_by_side = max(pool.map(seconds_with, (1, 1)))
print(f"--jobs 1: {one:.0f} s; --jobs 2: {two:.0f} s, {one / two:.2f} times as fast")
print(f"two separate runs side by side: {2 * one / side_by_side:.2f} times the throughput of one")
