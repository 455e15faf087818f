"""What a fetched file cannot show: which of its holes were asked about, and which days may yet be revised.

The file alone says what has been fetched, so a log that is lost or behind costs only requests.
Days are counted from 1970, in UTC.
"""

from collections.abc import Collection
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from pricespec.sources.files import beside, write_whole

_MOST_DAYS_BETWEEN_ASKING = 30  # chosen by judgement


class FeedLog(BaseModel):
    """What has been asked of one feed."""

    open_from: int
    """The first day that has not been asked for since it could last change."""
    lacking: dict[int, int] = Field(default_factory=dict)
    """The days that the source did not have whole, each with the day on which it was last asked."""

    def wanted(self, days: range, whole: set[int], today: int) -> list[int]:
        """Which of these days to ask for, given those that the file has whole."""
        return [day for day in days if day >= self.open_from or (day not in whole and self._is_due(day, today))]

    def reopen(self, day: int) -> None:
        """Have everything from this day on asked for again."""
        self.open_from = min(self.open_from, day)

    def record(self, answered: Collection[int], whole: set[int], today: int, days_revised: int) -> None:
        """Note the days that the source has answered about today."""
        last_asked = self.lacking | dict.fromkeys(answered, today)
        self.lacking = {day: when for day, when in last_asked.items() if day not in whole}
        while self.open_from < today - days_revised and self.open_from in answered:
            self.open_from += 1

    def _is_due(self, day: int, today: int) -> bool:
        """Holes are sometimes filled late, so each is asked about again whenever its age has doubled."""
        last_asked = self.lacking.get(day)
        return last_asked is None or today - last_asked >= min(last_asked - day, _MOST_DAYS_BETWEEN_ASKING)


class RequestLog(BaseModel):
    """It lies in a hidden file beside the fetched one, whose `path` its methods take."""

    feeds: dict[str, FeedLog] = Field(default_factory=dict, alias="accounts")

    @classmethod
    def read(cls, path: Path) -> "RequestLog":
        try:
            return cls.model_validate_json(beside(path, "asked").read_bytes())
        except (OSError, ValidationError):
            return cls()

    def write(self, path: Path) -> None:
        write_whole(beside(path, "asked"), self.model_dump_json(by_alias=True).encode())
