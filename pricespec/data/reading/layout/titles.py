"""The delivery days that titles name."""

import re
from collections.abc import Iterable

from pricespec.data.reading.cells import dates_within
from pricespec.data.reading.table import words
from pricespec.data.reading.vocabulary import BOOKKEEPING


def delivery_days(lines: Iterable[str]) -> list[str]:
    """The dates in these lines, but for times of publication. Of a range, the start."""
    days = []
    for line in lines:
        end = 0
        for index, match in enumerate(dates_within(line[:400])):
            before, end = line[end : match.start()], match.end()
            is_range_end = index and re.fullmatch(r"(:00)?\s*(-|–|~|to|bis)\s*", before)
            label = words(before.rstrip(" ;").rpartition(";")[2]) if before.strip(" ;") else ""
            is_a_moment = match["time"] and int(match["time"].replace(":", ""))
            if not (is_range_end or is_a_moment or BOOKKEEPING.search(label)):
                days.append(match["date"].replace("_", "-").replace(" de ", " "))
    return list(dict.fromkeys(days))
