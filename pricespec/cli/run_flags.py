"""The flags of every command that runs models: `eval`, `forecast`, `track` and `diff`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

from pricespec.cli.options import DataFile, Jobs, Json, Models, NoCache, Overrides, Quiet, SchedulerAddress

if TYPE_CHECKING:
    from pricespec.engine.schedule import Progress


@dataclass(frozen=True, kw_only=True)
class RunFlags:
    model: Models = None
    data: DataFile = None
    overrides: Overrides = None
    jobs: Jobs = None
    no_cache: NoCache = False
    scheduler: SchedulerAddress = None
    as_json: Json = False
    quiet: Quiet = False

    def options(self, progress: "Progress") -> dict[str, Any]:
        """The flags as the Python calls take them."""
        return {
            "models": self.model or (),
            "overrides": self.overrides or (),
            "jobs": self.jobs,
            "cache": not self.no_cache,
            "scheduler": self.scheduler,
            "progress": progress,
        }


def with_run_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads flags from a signature. Show it the fields of `RunFlags` in place of the first parameter."""
    _, *specific = inspect.signature(command).parameters.values()
    shared = inspect.signature(RunFlags).parameters
    parameters = [*specific, *shared.values()]

    @wraps(command)
    def with_flags(**values: Any) -> None:
        flags = RunFlags(**{name: values.pop(name) for name in shared})
        command(flags, **values)

    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
