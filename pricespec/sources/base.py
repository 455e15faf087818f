"""What a source is: a list of feeds, and a way to ask for a span of one."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar

from numpy.typing import ArrayLike

from pricespec.errors import PricespecError
from pricespec.spec.fields import Day
from pricespec.spec.section import Section


class SourceError(PricespecError):
    """One request failed. The others go on."""


class UnavailableError(SourceError):
    """No request can succeed for now, so the rest are not made."""


@dataclass(frozen=True)
class Feed:
    """What one kind of request gives."""

    name: str
    columns: tuple[str, ...]
    """The columns that it may fill. If there are several, each enters the file with its first value."""
    essential: bool = True
    """Whether its failure is the fetch's, rather than a warning."""


@dataclass(frozen=True)
class Values:
    """Intervals of one column that do not overlap, in seconds since 1970. NaN is a missing value."""

    column: str
    starts: ArrayLike
    ends: ArrayLike
    values: ArrayLike


class Fetcher(Section):
    """A source. Its fields are the keys under `source`; credentials and addresses never belong among them."""

    market: str
    """What follows the source's name: `DE-LU` in `{entsoe: DE-LU}`."""
    since: Day | None = None
    """The first day to fetch. Defaults to two years ago."""

    days_at_once: ClassVar[int] = 28
    days_revised: ClassVar[int] = 7
    """For how long after a day its values may still change."""
    threads: ClassVar[int] = 1
    is_day_ahead: ClassVar[bool] = True
    """If so, prices that do not reach the present are a failure."""

    @abstractmethod
    def feeds(self) -> Sequence[Feed]:
        """The first column of the first is the price, which sets the file's resolution. No network here."""

    def timezone(self) -> str | None:
        """The clock of the market's delivery days, for a spec that gives none."""
        return None

    def prepare(self) -> None:
        """Runs before any request. Raise `PricespecError` if a credential or a library is missing."""

    @abstractmethod
    def get(self, feed: Feed, start: datetime, end: datetime) -> Iterable[Values]:
        """What is published between two midnights in UTC, which may be nothing. Raise `SourceError` on failure."""
