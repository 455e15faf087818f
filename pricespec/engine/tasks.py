"""A unit of work that carries everything it needs, so that any worker can run it."""

import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from pricespec.data.market import Market
from pricespec.engine.evaluator import Evaluator
from pricespec.engine.outcome import Outcomes
from pricespec.engine.refits import Fitter, PackedFits
from pricespec.engine.views import Viewer
from pricespec.graph.nodes import Node
from pricespec.startup import OWN_PROCESS

TASKS_PER_WORKER = 4
"""By judgement: with this many tasks each, workers finish at about the same time."""

# Thread limits and warning filters belong to the whole process, and a Dask worker can have several threads.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Task:
    market: Market
    """Without the prices as read, which would have every worker import pandas."""
    work: dict[Node, list[int]]
    """The origins to compute for each node, inputs first."""
    inputs: Outcomes
    """The outcomes that the work depends on."""
    in_sample: frozenset[Node]
    """The nodes whose fitted values are wanted too."""
    stored_fits: PackedFits
    fits_to_store: dict[Node, int]
    """The date of each full fit to hand back."""


class TaskResult(NamedTuple):
    outcomes: Outcomes
    fits: PackedFits


def run_task(task: Task) -> TaskResult:
    result = TaskResult({}, {})
    if not any(task.work.values()):
        return result
    known = {node: dict(outcomes) for node, outcomes in task.inputs.items()}
    viewer = Viewer(task.market, known)
    fitter = Fitter(viewer, dict(task.stored_fits))
    evaluator = Evaluator(viewer, fitter, task.in_sample)
    with one_blas_thread(task.work):
        for node, origins in task.work.items():
            outcomes = {origin: evaluator.evaluate(node, origin) for origin in origins}
            result.outcomes[node] = outcomes
            known.setdefault(node, {}).update(outcomes)
            # A fit that drew a warning is not stored, since a run that loaded it would not repeat the warning.
            if node in task.fits_to_store and not any(outcome.warnings for outcome in outcomes.values()):
                date = task.fits_to_store[node]
                if packed := fitter.packed(node, date):
                    result.fits[node, date] = packed
    return result


@contextmanager
def one_blas_thread(nodes: Iterable[Node]) -> Iterator[None]:
    """Limit BLAS, so that workers do not oversubscribe the cores and sums round alike for any `--jobs`."""
    if not (OWN_PROCESS.is_set() or all(node.model.instant for node in nodes)):
        import scipy.linalg  # noqa: F401  (SciPy brings its own BLAS, which in a host must be loaded to be limited)

    with _ONE_AT_A_TIME, _thread_pools(len(sys.modules)).limit(limits=1):
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """The loaded libraries' thread pools. The search is slow, so it is repeated only after an import."""
    from threadpoolctl import ThreadpoolController

    with ThreadPoolExecutor(1) as aside:  # on the main thread, its ctypes callback would swallow a Ctrl-C
        return aside.submit(ThreadpoolController).result()
