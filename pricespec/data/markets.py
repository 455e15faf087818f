"""Many markets, kept on disk."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Self

from pricespec.data.market import Market
from pricespec.data.shelf import Shelf


class StoredMarkets(Shelf[Market]):
    """Markets on disk. `outlines` keeps each in memory too, without its values."""

    def __init__(self, markets: Iterable[Market] = ()) -> None:
        self.outlines: list[Market] = []
        super().__init__(markets)

    def append(self, item: Market) -> None:
        super().append(item)
        self.outlines.append(replace(item, columns={}, prices=None, formula_inputs={}))

    def take(self, indices: Iterable[int]) -> Self:
        indices = list(indices)
        chosen = super().take(indices)
        chosen.outlines = [self.outlines[index] for index in indices]
        return chosen


def outlines(markets: Sequence[Market]) -> Sequence[Market]:
    """For planning: the markets' names, spans, roles and notes, perhaps without their values."""
    return markets.outlines if isinstance(markets, StoredMarkets) else markets


def changed(markets: Sequence[Market], change: Callable[[Market], Market]) -> Sequence[Market]:
    """Apply a change to each market. Markets that were on disk stay on disk."""
    return (StoredMarkets if isinstance(markets, StoredMarkets) else list)(map(change, markets))
