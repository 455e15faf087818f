"""A unit of work that carries everything it needs, so that any worker can run it."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pricespec.data.market import Market
from pricespec.engine.evaluator import Evaluator
from pricespec.engine.outcome import Outcomes
from pricespec.engine.views import Viewer
from pricespec.graph.nodes import Node

# Thread limits and warning filters belong to the whole process, and a Dask worker can have several threads.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Task:
    market: Market
    """Without the prices as read, which would have every worker import pandas."""
    work: dict[Node, list[int]]
    """The origins to compute for each node, inputs first."""
    given: Outcomes
    in_sample: frozenset[Node]


def run_task(task: Task) -> Outcomes:
    """One BLAS thread a task: workers do not oversubscribe the cores, and sums round alike for any `--jobs`."""
    if not any(task.work.values()):
        return {}
    if not all(node.model.instant for node in task.work):
        import scipy.linalg  # noqa: F401  (SciPy brings its own BLAS, which must be loaded to be limited)

    known = {node: dict(outcomes) for node, outcomes in task.given.items()}
    evaluator = Evaluator(Viewer(task.market, known), task.in_sample)
    computed: Outcomes = {}
    with _ONE_AT_A_TIME, _thread_pools(len(sys.modules)).limit(limits=1):
        for node, origins in task.work.items():
            computed[node] = {origin: evaluator.evaluate(node, origin) for origin in origins}
            known.setdefault(node, {}).update(computed[node])
    return computed


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Searched for again only after an import, since the search is slow."""
    from threadpoolctl import ThreadpoolController

    with ThreadPoolExecutor(1) as aside:  # on the main thread, its ctypes callback would swallow a Ctrl-C
        return aside.submit(ThreadpoolController).result()
