"""Bring a file up to date from its source."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, tzinfo
from pathlib import Path

from pricespec.errors import DataError, PricespecError, counted, listed
from pricespec.sources.base import Feed, Fetcher
from pricespec.sources.dispatch import Dispatcher, Reply, Request, requests_for
from pricespec.sources.files import locked
from pricespec.sources.outcome import Failure, Fetched, FetchedColumn
from pricespec.sources.request_log import FeedLog, RequestLog
from pricespec.sources.store import DAY, MINUTE, Intervals, Store
from pricespec.sources.stored_csv import StoredCsv

_HISTORY_DAYS = 730  # the default of `since`
_DAYS_AHEAD = 3  # from today's start in UTC to the end of the day after tomorrow
_WORK_PER_SAVE = 10  # saving takes at most about a tenth of the time
_MOST_NAMED = 6  # feeds in one message


def now() -> int:
    return int(time.time())


def update(
    fetcher: Fetcher, path: Path, clock: tzinfo, progress: Callable[[int, int], None], notify: Callable[[str], None]
) -> Fetched:
    """Fetch what the file lacks or may have had revised. Times are reported on `clock`."""
    fetcher.prepare()
    with locked(path.resolve(), notify):
        run = _Update(fetcher, path, clock)
        try:
            run.fetch(progress)
        except PricespecError:  # but not on Ctrl-C, which can come halfway through a merge
            run.save()
            raise
        run.save()
        return run.outcome()


class _Update:
    """One fetch of one file, under its lock."""

    def __init__(self, fetcher: Fetcher, path: Path, clock: tzinfo) -> None:
        self.fetcher = fetcher
        self.path = path
        self.clock = clock
        self.today = now() // DAY
        self.feeds = list(fetcher.feeds())
        self.price = self.feeds[0].columns[0]
        self.columns = [name for feed in self.feeds for name in feed.columns]
        self.file = StoredCsv(path.resolve())
        self.store: Store = self.file.read(self.price, self.columns)
        self.log = RequestLog.read(self.file.path) if self.store.size else RequestLog()
        self.dispatcher = Dispatcher(fetcher)

        self.answered: dict[Feed, set[int]] = defaultdict(set)
        self.errors: dict[Feed, str] = {}
        self.new = Counter[str]()
        self.revised = Counter[str]()
        self.spared = Counter[str]()

        self._step_before = self.store.step if self.store.size else 0
        self._saved_state = self._state()
        self._next_save = 0.0
        for feed in self.feeds:
            if len(feed.columns) == 1:  # so that a spec's names and patterns find it even if it is empty
                self.store.numbers(feed.columns[0])

    def fetch(self, progress: Callable[[int, int], None]) -> None:
        prices, *others = (self._plan(feed) for feed in self.feeds)
        rest = sorted((request for plan in others for request in plan), key=lambda request: -request.days.stop)
        total = len(prices) + len(rest)
        progress(0, total)
        for done, (request, reply) in enumerate(self._replies(prices, rest), 1):
            if isinstance(reply, list):
                self._merge(request, reply)
            else:
                self.errors.setdefault(request.feed, str(reply or self.dispatcher.outage))
            progress(done, total)
            if time.monotonic() >= self._next_save:
                self.save()

    def save(self) -> None:
        """The file goes first, so that the log never tells of a reply that was lost."""
        if not self.store.size:
            return
        started = time.monotonic()
        if self._state() != self._saved_state:
            self.store.put_first(self.columns)
            self.file.write(self.store)
            self._saved_state = self._state()
        for feed, days in self.answered.items():
            whole = self.store.whole_days(feed.columns)
            self.log.feeds[feed.name].record(days, whole, self.today, self.fetcher.days_revised)
        self.log.write(self.file.path)
        self._next_save = time.monotonic() + _WORK_PER_SAVE * (time.monotonic() - started)

    def outcome(self) -> Fetched:
        columns = [
            self._column(name, feed) for feed in self.feeds for name in feed.columns if name in self.store.columns
        ]
        minutes = self.store.step // MINUTE if self.store.size else None
        return Fetched(
            self.path, minutes, self.dispatcher.made, tuple(columns), tuple(self._failures()), tuple(self._warnings())
        )

    @property
    def _first_day(self) -> int:
        if self.fetcher.since is None:
            return self.today - _HISTORY_DAYS
        return (self.fetcher.since - date(1970, 1, 1)).days - 1  # a local day may start before the one in UTC

    def _plan(self, feed: Feed) -> list[Request]:
        if self._first_day >= self.today:
            raise DataError("`since` is in the future; give an earlier day", ("data", "source", "since"))
        days = range(self._first_day, self.today + _DAYS_AHEAD)
        wanted = self._log_of(feed).wanted(days, self.store.whole_days(feed.columns), self.today)
        return requests_for(feed, wanted, self.fetcher.days_at_once)

    def _log_of(self, feed: Feed) -> FeedLog:
        """The last price dates the file's last fetch, which matters if the log is lost or newer than the file."""
        span = self.store.span(self.price)
        last_day = span[1] // DAY if span else self.today + 1
        days_revised = self.fetcher.days_revised
        # Prices may have been a day ahead of that fetch.
        log = self.log.feeds.setdefault(feed.name, FeedLog(open_from=min(self.today, last_day - 1) - days_revised))
        if self.fetcher.is_day_ahead:  # no fetch was later than its last price
            log.reopen(last_day - days_revised)
        log.open_from = max(log.open_from, self._first_day)
        return log

    def _replies(self, prices: list[Request], rest: list[Request]) -> Iterator[tuple[Request, Reply | None]]:
        """The prices come first, as they decide the rows on which the rest is laid."""
        yield from self.dispatcher.send(prices)
        if self.store.size:
            yield from self.dispatcher.send(rest)

    def _merge(self, request: Request, reply: list[Intervals]) -> None:
        for intervals in reply:
            if intervals.column == self.price:
                self._fit_rows_to(intervals)
            merged = self.store.merge(intervals)
            self.new[intervals.column] += merged.new
            self.revised[intervals.column] += merged.revised
            self.spared[intervals.column] += merged.spared
        self.answered[request.feed].update(request.days)

    def _fit_rows_to(self, prices: Intervals) -> None:
        """What earlier fetches averaged over longer rows than these prices' is asked for again by the next."""
        self.store.refine(prices.step)
        if prices.step < self._step_before:
            for feed in self.feeds[1:]:
                self.log.feeds[feed.name].reopen(int(prices.starts[0]) // DAY)

    def _state(self) -> tuple[int, ...]:
        """It differs whenever the store has changed."""
        return self.new.total(), self.revised.total(), self.store.step, len(self.store.columns)

    def _column(self, name: str, feed: Feed) -> FetchedColumn:
        span = self.store.span(name)
        start, end = (self._local(span[0]), self._local(span[1])) if span else (None, None)
        return FetchedColumn(name, feed.essential, start, end, self.new[name], self.revised[name])

    def _local(self, seconds: int) -> datetime:
        return datetime.fromtimestamp(seconds, UTC).astimezone(self.clock)

    def _failures(self) -> Iterator[Failure]:
        by_cause: dict[str, list[Feed]] = defaultdict(list)
        for feed in self.feeds:
            if feed in self.errors:
                by_cause[self.errors[feed]].append(feed)
        for cause, feeds in by_cause.items():
            names = tuple(feed.name for feed in feeds)
            message = f"could not fetch {listed(names, _MOST_NAMED)}: {cause}"
            yield Failure(message, names, any(feed.essential for feed in feeds))
        prices = self.feeds[0]
        if prices in self.errors:
            return
        span = self.store.span(self.price)
        if not span:
            yield Failure(f"the source has no `{self.price}` for these days; check `source`", (prices.name,), True)
        elif self.fetcher.is_day_ahead and span[1] <= now():
            message = f"the source has no `{self.price}` after {self._local(span[1]):%Y-%m-%d %H:%M}; try again later"
            yield Failure(message, (prices.name,), True)

    def _warnings(self) -> Iterator[str]:
        asked = [feed for feed in self.feeds[1:] if feed in self.answered and feed not in self.errors]
        if empty := [feed.name for feed in asked if not any(map(self.store.span, feed.columns))]:
            yield f"the source has nothing for {listed(empty, _MOST_NAMED)}"
        for name, count in (+self.spared).items():
            yield f"the source now has a day or more of zeros for `{name}`; its {counted(count, 'stored value')} stayed"
