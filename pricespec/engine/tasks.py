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
from pricespec.engine.refits import PackedFits
from pricespec.engine.views import Viewer
from pricespec.graph.nodes import Node
from pricespec.startup import OWN_PROCESS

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
    stored: PackedFits
    to_store: dict[Node, int]
    """The date of each full fit to hand back."""


class Done(NamedTuple):
    outcomes: Outcomes
    fits: PackedFits


def run_task(task: Task) -> Done:
    done = Done({}, {})
    if not any(task.work.values()):
        return done
    known = {node: dict(outcomes) for node, outcomes in task.given.items()}
    evaluator = Evaluator(Viewer(task.market, known), task.in_sample)
    fitter = evaluator.fitter
    fitter.stored |= task.stored
    with one_blas_thread(task.work):
        for node, origins in task.work.items():
            outcomes = done.outcomes[node] = {origin: evaluator.evaluate(node, origin) for origin in origins}
            known.setdefault(node, {}).update(outcomes)
            # A library's warning would not be heard again from a stored fit.
            if node in task.to_store and not any(outcome.warnings for outcome in outcomes.values()):
                date = task.to_store[node]
                done.fits.update({(node, date): packed} if (packed := fitter.packed(node, date)) else {})
    return done


@contextmanager
def one_blas_thread(nodes: Iterable[Node]) -> Iterator[None]:
    """So that workers do not oversubscribe the cores, and sums round alike for any `--jobs`."""
    if not (OWN_PROCESS.is_set() or all(node.model.instant for node in nodes)):
        import scipy.linalg  # noqa: F401  (SciPy brings its own BLAS, which in a host must be loaded to be limited)

    with _ONE_AT_A_TIME, _thread_pools(len(sys.modules)).limit(limits=1):
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Searched for again only after an import, since the search is slow."""
    from threadpoolctl import ThreadpoolController

    with ThreadPoolExecutor(1) as aside:  # on the main thread, its ctypes callback would swallow a Ctrl-C
        return aside.submit(ThreadpoolController).result()
