"""Make requests, a few at a time, and know when to give up."""

import queue
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from pricespec.errors import PricespecError
from pricespec.sources.base import Feed, Fetcher, SourceError, UnavailableError
from pricespec.sources.store import DAY, Intervals

PATIENCE_SECONDS = 180.0
"""Failures with no answer among them for this long mean that the source is down. Chosen by judgement."""
_MOST_FAILURES = 2  # of one feed, before its other requests are dropped; chosen by judgement


@dataclass(frozen=True)
class Request:
    """A span of days of one feed."""

    feed: Feed
    days: range
    """Counted from 1970, in UTC."""


Reply = list[Intervals] | PricespecError


def requests_for(feed: Feed, days: list[int], most: int) -> list[Request]:
    """The fewest requests of at most `most` days that cover these days, the newest first."""
    spans: list[range] = []
    for day in reversed(days):
        if spans and spans[-1].stop - day <= most:
            spans[-1] = range(day, spans[-1].stop)
        else:
            spans.append(range(day, day + 1))
    return [Request(feed, span) for span in spans]


class Dispatcher:
    """Sends a fetcher's requests on threads, and stops when a feed or the whole source keeps failing."""

    def __init__(self, fetcher: Fetcher) -> None:
        self.made = 0
        self.outage: UnavailableError | None = None
        self._fetcher = fetcher
        self._failures = Counter[Feed]()
        self._last_answer = time.monotonic()

    def send(self, requests: Iterable[Request]) -> Iterator[tuple[Request, Reply | None]]:
        """Every request with its reply, as they arrive; None for one that was not worth making."""
        replies = queue.SimpleQueue[tuple[Request, Reply]]()

        def make(request: Request) -> None:
            replies.put((request, self._reply(request)))

        under_way = 0
        for request in requests:
            if under_way == self._fetcher.threads:
                yield self._tally(*replies.get())
                under_way -= 1
            if self.outage or self._failures[request.feed] >= _MOST_FAILURES:
                yield request, None
                continue
            # A daemon, so that Ctrl-C does not wait for a slow reply.
            threading.Thread(target=make, args=(request,), daemon=True).start()
            self.made += 1
            under_way += 1
        for _ in range(under_way):
            yield self._tally(*replies.get())

    def _tally(self, request: Request, reply: Reply) -> tuple[Request, Reply]:
        """Count a failure towards giving up. Any other error, such as a refused token, ends the fetch."""
        if isinstance(reply, list):
            self._last_answer = time.monotonic()
        elif not isinstance(reply, SourceError):
            raise reply
        elif isinstance(reply, UnavailableError):
            self.outage = reply
        elif time.monotonic() - self._last_answer > PATIENCE_SECONDS:
            self.outage = UnavailableError(str(reply))
        else:
            self._failures[request.feed] += 1
        return request, reply

    def _reply(self, request: Request) -> Reply:
        start, end = request.days.start * DAY, request.days.stop * DAY
        try:
            given = self._fetcher.get(request.feed, *(datetime.fromtimestamp(time, UTC) for time in (start, end)))
            columns = [Intervals.checked(values, start, end) for values in given]
        except PricespecError as error:
            return error
        except BaseException as error:  # a plugin can raise anything, and its reply is being waited for
            return SourceError(f"{type(error).__name__}: {error}")
        if stray := [intervals.column for intervals in columns if intervals.column not in request.feed.columns]:
            return SourceError(f"the source gave `{stray[0]}`, which is not among the feed's columns")
        return [intervals for intervals in columns if intervals.values.size]
