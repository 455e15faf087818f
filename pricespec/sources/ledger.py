"""What the file cannot say for itself: which of its holes were asked about, and which days may yet be revised.

The file alone says what has been fetched, so a ledger that is lost or behind costs only requests.
Days are counted from 1970, in UTC.
"""

from collections.abc import Iterable
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from pricespec.sources.files import beside, write_whole

MOST_DAYS_BETWEEN_ASKING = 30


class Account(BaseModel):
    """Of one feed."""

    open_from: int
    """The first day that has not been asked for since it could last change."""
    lacking: dict[int, int] = Field(default_factory=dict)
    """The days that the source did not have whole, each with the day on which it said so."""

    def wanted(self, days: range, whole: set[int], today: int) -> list[int]:
        return [day for day in days if day >= self.open_from or (day not in whole and self._is_due(day, today))]

    def note(self, asked: Iterable[int], whole: set[int], today: int) -> None:
        known = self.lacking | dict.fromkeys(asked, today)
        self.lacking = {day: when for day, when in known.items() if day not in whole}

    def _is_due(self, day: int, today: int) -> bool:
        """Holes are sometimes filled late, so each is asked about again, ever more rarely."""
        when = self.lacking.get(day)
        return when is None or today - when >= min(when - day, MOST_DAYS_BETWEEN_ASKING)


class Ledger(BaseModel):
    accounts: dict[str, Account] = Field(default_factory=dict)

    @classmethod
    def of(cls, path: Path) -> "Ledger":
        try:
            return cls.model_validate_json(beside(path, "asked").read_bytes())
        except (OSError, ValidationError):
            return cls()

    def write(self, path: Path) -> None:
        write_whole(beside(path, "asked"), self.model_dump_json().encode())
