"""Lengths of time as a spec writes them."""

import re
from dataclasses import dataclass

MINUTES_IN = {"w": 10080, "d": 1440, "h": 60, "min": 1}
MONTHS_IN = {"y": 12, "mo": 1}


@dataclass(frozen=True)
class Duration:
    """`15min`, `6h`, `7d`, `12w`, `3mo`, `2y`; with no unit, a count of the data's periods."""

    count: int
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> "Duration":
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(min|mo|h|d|w|y|)\s*", text)
        if not match:
            raise ValueError(
                f"`{text}` is not a duration; write one like 15min, 6h, 7d, 12w or 3mo, or a count of periods"
            )
        return cls(int(match[1]), match[2])

    def __str__(self) -> str:
        return f"{self.count}{self.unit}"
