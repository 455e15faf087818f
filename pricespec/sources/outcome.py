"""What a fetch did."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path


@dataclass(frozen=True)
class FetchedColumn:
    """The span that a column now has, and how many of its values the fetch added or changed."""

    name: str
    essential: bool
    start: datetime | None
    end: datetime | None
    """The end of its last interval."""
    new: int
    revised: int


@dataclass(frozen=True)
class Failure:
    """The feeds that failed for one cause."""

    message: str
    feeds: tuple[str, ...]
    essential: bool


@dataclass(frozen=True)
class Fetched:
    """The result of `pricespec.fetch`."""

    path: Path
    minutes: int | None
    """The length of a row; None if there is no file yet."""
    requests: int
    columns: tuple[FetchedColumn, ...]
    failures: tuple[Failure, ...]
    warnings: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether the market's own series are current. A neighbour's failure does not count."""
        return not any(failure.essential for failure in self.failures)
