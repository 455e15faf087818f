"""The keywords that `evaluate`, `forecast` and `track` share."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypedDict, TypeVar

from pricespec.engine.schedule import Progress, Resources

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")


class RunOptions(TypedDict, total=False):
    """Described in the docstring of `evaluate`."""

    models: Sequence[str]
    overrides: Iterable[str]
    jobs: int | None
    cache: bool
    scheduler: str | None
    progress: Progress | None


_DEFAULTS: dict[str, Any] = dict(
    RunOptions(models=(), overrides=(), jobs=None, cache=True, scheduler=None, progress=None)
)


def resources_of(options: RunOptions) -> Resources:
    return Resources(options["jobs"], options["cache"], options["scheduler"], options["progress"])


def with_run_options(call: Callable[_Parameters, _Returned]) -> Callable[_Parameters, _Returned]:
    """Make `**options` act as if written out: `help` shows each keyword, each has its default, and no other passes."""
    written = inspect.signature(call)
    named = [parameter for parameter in written.parameters.values() if parameter.kind is not parameter.VAR_KEYWORD]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS[name], annotation=annotation)
        for name, annotation in RunOptions.__annotations__.items()
    ]
    signature = written.replace(parameters=named + shared)

    @wraps(call)
    def with_defaults(*arguments: Any, **keywords: Any) -> _Returned:
        for name in keywords:
            if name not in signature.parameters:
                raise TypeError(f"{call.__name__}() got an unexpected keyword argument {name!r}")
        return call(*arguments, **_DEFAULTS | keywords)

    with_defaults.__signature__ = signature  # type: ignore[attr-defined]
    return with_defaults
