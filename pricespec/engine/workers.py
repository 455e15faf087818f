"""Where tasks run."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pricespec.engine.outcome import Outcomes
from pricespec.engine.tasks import Task, run_task


@dataclass(frozen=True)
class Workers:
    """Local processes, through joblib. `jobs=None` means one for each core."""

    jobs: int | None = None

    @property
    def count(self) -> int:
        import joblib

        return self.jobs or int(joblib.cpu_count())

    def run(self, tasks: Iterable[Task]) -> Iterator[Outcomes]:
        """Yield each task's outcomes as it finishes."""
        if self.count == 1:
            yield from map(run_task, tasks)
            return
        import joblib

        with joblib.parallel_config("loky", inner_max_num_threads=1):
            parallel = joblib.Parallel(self.count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
            yield from parallel(joblib.delayed(run_task)(task) for task in tasks)
