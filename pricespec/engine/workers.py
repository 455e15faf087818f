"""Where tasks run: in this process, in local worker processes, or on a Dask cluster."""

import atexit
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from pricespec.engine.fingerprints import code_version
from pricespec.engine.tasks import Task, TaskResult, run_task
from pricespec.errors import PricespecError
from pricespec.startup import ONE_BLAS_THREAD, take_over_process

Tag = TypeVar("Tag")

_ONE_THREAD = ONE_BLAS_THREAD | {"OMP_NUM_THREADS": "1"}
# These were chosen by judgement.
_IDLE_SECONDS = 30  # before an unused worker process ends
_TASKS_IN_FLIGHT = 2  # for each worker: one running, and the next waiting
_PARENT_CHECK_SECONDS = 0.5
_DASK_CONNECT_SECONDS = 10
_DASK_FIRST_WORKER_SECONDS = 60

_POOLS: dict[int, Any] = {}
_POOLS_LOCK = threading.Lock()
atexit.register(_POOLS.clear)  # a pool that outlives its library's modules prints an error as it goes


@dataclass(frozen=True)
class Workers:
    requested: int | None = 1
    """How many workers. None means one for each core."""
    submit: Callable[[Task, int], Future[TaskResult]] | None = None
    """Starts a task, given the number of workers. With None, tasks run in this process."""
    is_remote: bool = False

    @cached_property
    def count(self) -> int:
        """Looked up only when needed, since a short command has no other use for joblib."""
        if self.requested:
            return self.requested
        from joblib.externals import loky

        return loky.cpu_count()

    def run(self, tasks: Iterable[tuple[Tag, Task]]) -> Iterator[tuple[Tag, TaskResult]]:
        """Yield each task's result with its tag, as it finishes. Tasks are drawn only as workers come free."""
        pending = iter(tasks)
        if self.submit is None or (self.count == 1 and not self.is_remote):
            yield from ((tag, run_task(task)) for tag, task in pending)
            return
        running: dict[Future[TaskResult], Tag] = {}
        while True:
            for tag, task in islice(pending, _TASKS_IN_FLIGHT * self.count - len(running)):
                running[self.submit(task, self.count)] = tag
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()


@contextmanager
def local_workers(jobs: int | None) -> Iterator[Workers]:
    """joblib's process pool, which starts its processes afresh rather than by fork. None means one for each core."""
    workers = Workers(jobs, lambda task, count: _pool(count).submit(run_task, task))
    try:
        yield workers
    except BrokenExecutor:
        _discard_pool(workers.count)
        raise PricespecError(
            "a worker process died, perhaps for lack of memory; run again with fewer `--jobs`"
        ) from None
    except KeyboardInterrupt:
        _discard_pool(workers.count)
        raise


def _pool(count: int) -> Any:
    """A pool of our own, kept for the next call. joblib's reusable one belongs to the caller's `joblib.Parallel`."""
    from joblib.externals import loky

    with _POOLS_LOCK:
        if count not in _POOLS:
            _POOLS[count] = loky.ProcessPoolExecutor(
                count, timeout=_IDLE_SECONDS, env=_ONE_THREAD, initializer=_start_worker, initargs=(os.getpid(),)
            )
        return _POOLS[count]


def _discard_pool(count: int) -> None:
    with _POOLS_LOCK:
        if pool := _POOLS.pop(count, None):
            pool.shutdown(kill_workers=True)


def _start_worker(parent: int) -> None:
    """End this worker once its parent is killed. It would otherwise wait for ever to hand in its result."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_CHECK_SECONDS)
        os._exit(1)

    take_over_process()
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """Dask runs a task again if its worker dies."""
    try:
        import distributed
    except ImportError:
        raise PricespecError("`--scheduler` needs Dask; install pricespec with its `dask` extra") from None
    try:
        with distributed.Client(address, timeout=_DASK_CONNECT_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_DASK_FIRST_WORKER_SECONDS)
            if set(client.run(code_version, on_error="return").values()) != {code_version()}:
                raise PricespecError(
                    "the workers have another version of pricespec or its libraries, and would give other results; "
                    "install the same versions everywhere"
                )
            executor = client.get_executor(pure=False)
            yield Workers(
                sum(client.nthreads().values()), lambda task, _: executor.submit(run_task, task), is_remote=True
            )
    except (OSError, ValueError, distributed.KilledWorker, distributed.CancelledError) as error:
        raise PricespecError(
            f"the Dask cluster at {address} failed: {error}; check the address and its workers"
        ) from None
