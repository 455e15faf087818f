"""Bring a spec's file up to date from its source."""

from collections.abc import Callable, Iterable
from zoneinfo import ZoneInfo

from pricespec.errors import DataError, SpecError
from pricespec.sources.outcome import Fetched
from pricespec.sources.registry import fetcher_of, stored_path
from pricespec.sources.update import update
from pricespec.spec.loader import SpecSource, load_spec


def fetch(
    spec: SpecSource,
    *,
    overrides: Iterable[str] = (),
    progress: Callable[[int, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> Fetched:
    """Ask `data.source` for what the file at `data.path` lacks, or may have had revised.

    A request that fails is listed in the result, and raises nothing. `progress` is told how many requests are
    done, and of how many; `notify` is told when another fetch must be waited for.
    """
    loaded = load_spec(spec, overrides)
    if loaded.document.problems:
        raise SpecError(*loaded.document.problems)
    fetcher = fetcher_of(loaded)
    clock = ZoneInfo(loaded.settings.data.timezone or fetcher.timezone() or "UTC")
    try:
        return update(fetcher, stored_path(loaded), clock, progress or _ignore, notify or _ignore)
    except DataError as error:
        raise SpecError(loaded.problem(str(error), error.key or ("data", "path"))) from None


def _ignore(*_: object) -> None:
    pass
