"""Bring a file up to date from its source."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, tzinfo
from pathlib import Path

from pricespec.errors import DataError, PricespecError, counted, listed
from pricespec.sources.asking import Asker, Request, requests_for
from pricespec.sources.base import Feed, Fetcher
from pricespec.sources.files import locked
from pricespec.sources.ledger import Account, Ledger
from pricespec.sources.outcome import Failure, Fetched, FetchedColumn
from pricespec.sources.store import DAY, MINUTE, Piece, Store
from pricespec.sources.stored_csv import StoredCsv

_HISTORY_DAYS = 730
_DAYS_AHEAD = 3  # from today's start in UTC to the end of the day after tomorrow
_WORK_PER_SAVE = 10  # saving takes at most about a tenth of the time
_MOST_NAMED = 6


def now() -> int:
    return int(time.time())


def update(
    fetcher: Fetcher, path: Path, clock: tzinfo, progress: Callable[[int, int], None], notify: Callable[[str], None]
) -> Fetched:
    """Times are reported on `clock`."""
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
    def __init__(self, fetcher: Fetcher, path: Path, clock: tzinfo) -> None:
        self.fetcher, self.path, self.clock, self.today = fetcher, path, clock, now() // DAY
        self.feeds = list(fetcher.feeds())
        self.price = self.feeds[0].columns[0]
        self.fetched = [name for feed in self.feeds for name in feed.columns]
        self.file = StoredCsv(path.resolve())
        self.store: Store = self.file.read(self.price, self.fetched)
        self.ledger = Ledger.of(self.file.path) if self.store.size else Ledger()
        self.asker = Asker(fetcher)
        self.answered: dict[Feed, set[int]] = defaultdict(set)
        self.errors: dict[Feed, str] = {}
        self.new, self.revised, self.spared = Counter[str](), Counter[str](), Counter[str]()
        self._saved, self._next_save = self._state(), 0.0
        for feed in self.feeds:
            if len(feed.columns) == 1:  # so that a spec's names and patterns find it even if it is empty
                self.store.numbers(feed.columns[0])

    def fetch(self, progress: Callable[[int, int], None]) -> None:
        prices, *others = (self._plan(feed) for feed in self.feeds)
        rest = sorted((request for plan in others for request in plan), key=lambda request: -request.days.stop)
        progress(0, total := len(prices) + len(rest))
        for done, _ in enumerate(self._steps(prices, rest), 1):
            progress(done, total)
            if time.monotonic() >= self._next_save:
                self.save()

    def save(self) -> None:
        """The file goes first, so that the ledger never tells of a reply that was lost."""
        if not self.store.size:
            return
        started = time.monotonic()
        if self._state() != self._saved:
            self.store.put_first(self.fetched)
            self.file.write(self.store)
            self._saved = self._state()
        for feed, days in self.answered.items():
            account, settled = self.ledger.accounts[feed.name], self.today - self.fetcher.days_revised
            account.note(days, self.store.whole_days(feed.columns), self.today)
            while account.open_from < settled and account.open_from in days:
                account.open_from += 1
        self.ledger.write(self.file.path)
        self._next_save = time.monotonic() + _WORK_PER_SAVE * (time.monotonic() - started)

    def outcome(self) -> Fetched:
        columns = [
            self._column(name, feed) for feed in self.feeds for name in feed.columns if name in self.store.columns
        ]
        minutes = self.store.step // MINUTE if self.store.size else None
        return Fetched(
            self.path, minutes, self.asker.made, tuple(columns), tuple(self._failures()), tuple(self._warnings())
        )

    @property
    def _first_day(self) -> int:
        since = self.fetcher.since
        return (
            (since - date(1970, 1, 1)).days - 1 if since else self.today - _HISTORY_DAYS
        )  # a local day starts earlier

    def _plan(self, feed: Feed) -> list[Request]:
        if self._first_day >= self.today:
            raise DataError("`since` is in the future; give an earlier day", ("data", "source", "since"))
        # Without a ledger, the last price dates the last fetch.
        last_fetch = min(self.today, span[1] // DAY - 1) if (span := self.store.span(self.price)) else self.today
        account = self.ledger.accounts.setdefault(feed.name, Account(open_from=last_fetch - self.fetcher.days_revised))
        account.open_from = max(account.open_from, self._first_day)
        days = range(self._first_day, self.today + _DAYS_AHEAD)
        wanted = account.wanted(days, self.store.whole_days(feed.columns), self.today)
        return requests_for(feed, wanted, self.fetcher.days_at_once)

    def _steps(self, prices: list[Request], rest: list[Request]) -> Iterator[None]:
        """The prices come first, as they decide the rows on which the rest is laid."""
        for requests in (prices, rest):
            for request, reply in self.asker.ask(requests):
                if isinstance(reply, list):
                    self._take(request, reply)
                else:
                    self.errors.setdefault(request.feed, str(reply or self.asker.outage))
                yield
            if not self.store.size:
                return

    def _take(self, request: Request, pieces: list[Piece]) -> None:
        for piece in pieces:
            if piece.column == self.price:
                self.store.refine(piece.step)
            merged = self.store.merge(piece)
            self.new[piece.column] += merged.new
            self.revised[piece.column] += merged.revised
            self.spared[piece.column] += merged.spared
        self.answered[request.feed].update(request.days)

    def _state(self) -> tuple[int, ...]:
        return self.new.total(), self.revised.total(), self.store.step, len(self.store.columns)

    def _column(self, name: str, feed: Feed) -> FetchedColumn:
        span = self.store.span(name)
        start, end = (self._local(span[0]), self._local(span[1])) if span else (None, None)
        return FetchedColumn(name, feed.essential, start, end, self.new[name], self.revised[name])

    def _local(self, seconds: int) -> datetime:
        return datetime.fromtimestamp(seconds, UTC).astimezone(self.clock)

    def _failures(self) -> Iterator[Failure]:
        by_cause: dict[str, list[Feed]] = defaultdict(list)
        for feed in filter(self.errors.__contains__, self.feeds):
            by_cause[self.errors[feed]].append(feed)
        for cause, feeds in by_cause.items():
            names = tuple(feed.name for feed in feeds)
            message = f"could not fetch {listed(names, _MOST_NAMED)}: {cause}"
            yield Failure(message, names, any(feed.essential for feed in feeds))
        if (prices := self.feeds[0]) in self.errors:
            return
        if not (span := self.store.span(self.price)):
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
