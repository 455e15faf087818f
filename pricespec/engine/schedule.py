"""Share jobs among workers: whole series when there are many, and otherwise blocks of origins, level by level."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from itertools import groupby

from pricespec.engine.cache import Cache
from pricespec.engine.job import Job
from pricespec.engine.tasks import TASKS_PER_WORKER, Task, run_task
from pricespec.engine.workers import Workers, dask_workers, local_workers
from pricespec.graph.nodes import Node

Progress = Callable[[int, int], None]
"""Called with the fits done so far and their expected total."""

# Both are rough guesses. They decide where and in what order work runs, and never a result.
_WORTH_A_WORKER = 12  # fewer ordinary fits than this finish before a worker process has started
_UPDATE_DAYS_PER_FIT = 10  # a model that is fully fitted only every 30 days costs about 3 ordinary fits more


@dataclass(frozen=True)
class Resources:
    """What a run may use. None of it changes a forecast."""

    jobs: int | None = None
    """How many local workers. None means one for each core."""
    cache: bool = True
    scheduler: str | None = None
    """The address of a Dask scheduler."""
    progress: Progress | None = None


@dataclass
class Scheduler:
    workers: Workers
    cache: Cache | None
    progress: Progress | None
    computed: int = 0
    reused: int = 0
    _planned: int = 0
    _expected: int = 0

    def run(self, jobs: Iterable[Job], count: int) -> Iterator[Job]:
        """Yield a finished copy of each of the `count` jobs, in any order. Only those under way are held in memory."""
        planned = (self._plan(replace(job), count / number) for number, job in enumerate(jobs, 1))
        if count == 1 or count < TASKS_PER_WORKER * self.workers.count:
            yield from map(self._run_by_level, planned)
            return
        for job, result in self.workers.run((job, job.task(job.missing, self.cache)) for job in planned):
            self._count(job.accept(result, self.cache))
            yield job

    def _plan(self, job: Job, scale: float) -> Job:
        """`scale` extrapolates from the jobs planned so far to all of them, for the progress bar."""
        job.plan(self.cache)
        self.reused += job.reused
        self._planned += job.count_missing()
        self._expected = round(self._planned * scale)
        self._count(0)
        return job

    def _run_by_level(self, job: Job) -> Job:
        """A level is the nodes of one depth in the graph, which do not depend on each other."""
        for _, group in groupby(job.missing, key=lambda node: node.depth):
            level = list(group)
            instant = {node: job.missing[node] for node in level if node.model.instant}
            job.accept(run_task(job.task(instant, cache=None)), cache=None)
            slow = sorted((node for node in level if not node.model.instant), key=_cost, reverse=True)
            effort = sum(_effort(job, node) for node in slow)
            workers = self.workers if self.workers.is_remote or effort >= _WORTH_A_WORKER else Workers()
            tasks: Iterator[tuple[None, Task]] = (
                (None, job.task({node: block}, self.cache))
                for node in slow
                for block in job.blocks(node, workers.count)
            )
            for _, result in workers.run(tasks):
                self._count(job.accept(result, self.cache))
        return job

    def _count(self, fits: int) -> None:
        self.computed += fits
        if self.progress:
            self.progress(self.computed, self._expected)


def _effort(job: Job, node: Node) -> float:
    """The cost of a node's missing forecasts, in ordinary fits. One from a stored fit counts as at most one."""
    stored = job.count_with_stored_fit(node)
    return stored * min(_cost(node), 1) + (len(job.missing[node]) - stored) * _cost(node)


def _cost(node: Node) -> float:
    """The cost of one forecast, in ordinary fits. A long wait between full fits is a sign that they are costly."""
    return node.model.effort + getattr(node.model, "update_days", 0) // _UPDATE_DAYS_PER_FIT


@contextmanager
def scheduler(resources: Resources) -> Iterator[Scheduler]:
    with (
        closing(Cache()) if resources.cache else nullcontext() as cache,
        dask_workers(resources.scheduler) if resources.scheduler else local_workers(resources.jobs) as workers,
    ):
        yield Scheduler(workers, cache, resources.progress)
