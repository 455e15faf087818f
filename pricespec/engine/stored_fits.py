"""Which of a node's full fits the cache can supply, and which one is worth storing for the next run."""

from dataclasses import dataclass

from pricespec.data.market import Market
from pricespec.engine.cache import Cache
from pricespec.engine.fingerprints import cache_keys
from pricespec.engine.refits import PackedFits, fit_dates
from pricespec.graph.nodes import Node


@dataclass(frozen=True)
class StoredFits:
    """A fit sees what the forecast at its date sees, so it has that forecast's key, in a table of its own."""

    node: Node
    dates: dict[int, int]
    """The date of the full fit of each origin to compute."""
    keys: dict[int, bytes]
    """The cache key of each date."""
    cached_dates: frozenset[int]
    next_date: int | None
    """The date of the fit that the origin after the run's last will use, if this run uses it too."""

    @classmethod
    def of(cls, market: Market, node: Node, missing: list[int], last: int, cache: Cache) -> "StoredFits":
        """`missing` are the origins to compute, and `last` is the run's last origin."""

        def date_of(origin: int) -> int:
            return fit_dates(node, origin, market.first).full

        spacing = node.scope.root.frame.delivery_spacing
        dates = {origin: date_of(origin) for origin in missing}
        next_date = date_of(last + spacing) if date_of(last + spacing) in dates.values() else None
        if next_date is None and all(date == origin for origin, date in dates.items()):
            return cls(node, dates, {}, frozenset(), None)
        wanted = set(dates.values())
        if next_date is not None and next_date - spacing > market.first:
            wanted.add(date_of(next_date - spacing))  # the previous fit, for `save` to replace
        keys = cache_keys(market, node, wanted)
        cached_keys = cache.fits_among(list(keys.values()))
        return cls(node, dates, keys, frozenset(date for date, key in keys.items() if key in cached_keys), next_date)

    def load(self, origins: list[int], cache: Cache) -> PackedFits:
        dates = self.cached_dates.intersection(self.dates[origin] for origin in origins)
        fits = {date: cache.get_fit(self.keys[date]) for date in dates}
        return {(self.node, date): packed for date, packed in fits.items() if packed}

    def save(self, packed: bytes, cache: Cache) -> None:
        """Store the fit of `next_date`, in place of those before it."""
        assert self.next_date is not None
        superseded = [self.keys[date] for date in self.cached_dates if date < self.next_date]
        cache.put_fit(self.keys[self.next_date], packed, superseded)
