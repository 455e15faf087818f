"""Lengths of time as a spec writes them."""

import re
from dataclasses import dataclass

MINUTES_IN = {"w": 10080, "d": 1440, "h": 60, "min": 1}
MONTHS_IN = {"y": 12, "mo": 1}

_SPELLINGS = {
    "": "",
    "min": "minutes?|mins?",
    "h": "hours?|hrs?|h",
    "d": "days?|d",
    "w": "weeks?|wks?|w",
    "mo": "months?|mo",
    "y": "years?|yrs?|y",
}
_FREQUENCIES = {"hourly": "1h", "daily": "1d", "weekly": "1w", "monthly": "1mo", "quarterly": "3mo", "yearly": "1y"}


@dataclass(frozen=True)
class Duration:
    """`15min`, `6h`, `7d`, `12w`, `3mo`, `2y`; with no unit, a count of the data's periods."""

    count: int
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> "Duration":
        """Units may be in capitals or in full: `30D`, `30 days`."""
        plain = text.strip().lower()
        if match := re.fullmatch(r"([0-9]{1,9})\s*([a-z]*)", _FREQUENCIES.get(plain, plain)):
            for unit, spellings in _SPELLINGS.items():
                if re.fullmatch(spellings, match[2]):
                    return cls(int(match[1]), unit)
            if match[2] == "m":
                raise ValueError(f"`{text}` could be minutes or months; write {match[1]}min or {match[1]}mo")
        if re.fullmatch(r"[0-9]*[.,][0-9]+\s*[a-z]+", plain):
            raise ValueError(f"`{text}` is not a whole number; use a smaller unit, as in 36h for a day and a half")
        raise ValueError(f"`{text}` is not a duration; write one like 15min, 6h, 7d, 12w or 3mo, or a count of periods")

    def __str__(self) -> str:
        return f"{self.count}{self.unit}"
