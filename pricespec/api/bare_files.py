"""Data files that come without a spec, as `inspect` and `init` take them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pricespec.errors import DataError, Problem, SpecError
from pricespec.spec.loader import Spec, SpecSource, load_spec


def is_data_file(source: SpecSource) -> bool:
    return isinstance(source, str | Path) and Path(source).suffix.lower() not in {".yaml", ".yml"}


@contextmanager
def stand_in_spec(command: str, data: Mapping[str, object], overrides: Iterable[str]) -> Iterator[Spec]:
    """A spec with this `data` section. The user never wrote it, so errors point to `--set` and not into its text."""
    spec = load_spec({"data": dict(data), "models": {"naive": "Naive"}}, overrides)

    def with_hint(message: str) -> str:
        stop = "" if message.endswith(("?", ".")) else "."
        return f"{message}{stop} `{command}` takes a setting as `--set data.KEY=VALUE`"

    def reworded(problem: Problem) -> Problem:
        is_in_stand_in = problem.place and problem.place.file == spec.source.name
        return Problem(with_hint(problem.message)) if is_in_stand_in else problem

    try:
        yield spec
    except SpecError as error:
        raise SpecError(*map(reworded, error.problems)) from None
    except DataError as error:
        raise DataError(with_hint(str(error)), error.key) from None
