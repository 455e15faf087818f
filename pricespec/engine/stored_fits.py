"""Which of a node's full fits the cache can supply, and which one is worth leaving there."""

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
    held: frozenset[int]
    """The dates that the cache has."""
    lasting: int | None
    """The date of the fit that the origin after the run's last will use, if this run uses it too."""

    @classmethod
    def of(cls, market: Market, node: Node, missing: list[int], last: int, cache: Cache) -> "StoredFits":
        def date_of(origin: int) -> int:
            return fit_dates(node, origin, market.first).full

        spacing, dates = node.scope.root.frame.delivery_spacing, {origin: date_of(origin) for origin in missing}
        lasting = date_of(last + spacing) if date_of(last + spacing) in dates.values() else None
        if lasting is None and all(date == origin for origin, date in dates.items()):
            return cls(node, dates, {}, frozenset(), None)
        before = [] if lasting is None or lasting - spacing <= market.first else [date_of(lasting - spacing)]
        keys = cache_keys(market, node, {*dates.values(), *before})
        held = cache.fits_among(list(keys.values()))
        return cls(node, dates, keys, frozenset(date for date, key in keys.items() if key in held), lasting)

    def count_served(self, origins: list[int]) -> int:
        return sum(self.dates[origin] in self.held for origin in origins)

    def load(self, origins: list[int], cache: Cache) -> PackedFits:
        dates = self.held.intersection(self.dates[origin] for origin in origins)
        return {(self.node, date): packed for date in dates if (packed := cache.get_fit(self.keys[date]))}

    def save(self, packed: bytes, cache: Cache) -> None:
        """The lasting fit takes the place of those before it."""
        assert self.lasting is not None
        cache.put_fit(self.keys[self.lasting], packed, [self.keys[date] for date in self.held if date < self.lasting])
