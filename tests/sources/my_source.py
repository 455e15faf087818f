import numpy as np

from pricespec.extend import Feed, Fetcher, Values


class Tariff(Fetcher):
    """A simulated market whose price is the same in every hour."""

    level: float = 50

    def feeds(self):
        return [Feed("prices", (f"{self.market}_price",))]

    def get(self, feed, start, end):
        starts = np.arange(start.timestamp(), end.timestamp(), 3600)
        return [Values(feed.columns[0], starts, starts + 3600, np.full(len(starts), self.level))]
