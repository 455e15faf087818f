"""What loading gives. Apart from the readers, so that `check --no-data` need not import them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from pricespec.data.disk_list import DiskList
from pricespec.data.formulas import Formulas
from pricespec.data.market import Market
from pricespec.spec.reading import Description
from pricespec.spec.schema import Data

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Loaded:
    """The markets of a spec, and what was learnt in reading them."""

    markets: Sequence[Market]
    """Those of a large table are on disk, and each is read when it is asked for."""
    notes: tuple[str, ...]
    """Everything that was assumed, dropped or found odd."""
    as_read: dict[str, pd.Series]
    """The first series' columns before any filling, the target first."""
    time_columns: list[str]
    rejected: dict[str, str]
    """The series that could not be read, with the reason."""
    files: tuple[Description, ...] = ()
    """How the main file was read, and then each joined one."""
    is_simulated: bool = False
    settings: Data | None = None
    """The `data` section, with columns in place of patterns."""
    formulas: Formulas = field(default_factory=dict)
    """The derived columns' expressions. Loading works out only a derived target."""

    @property
    def outlines(self) -> Sequence[Market]:
        return outlines(self.markets)

    @property
    def count(self) -> int:
        """How many series there are, readable or not."""
        return len(self.markets) + len(self.rejected)

    def about(self, series: str, notes: list[str]) -> list[str]:
        """Notes on one series, saying which if there are several."""
        return [f"{series}: {note}" for note in notes] if self.count > 1 else notes


class StoredMarkets(DiskList[Market]):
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
