"""A spec with its data loaded and its graph built: everything that is settled before any fitting."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pricespec.data.loaded import Loaded
from pricespec.data.market import Market
from pricespec.engine.origins import scored_period
from pricespec.graph.graph import Graph
from pricespec.models.frame import Frame
from pricespec.scoring.expectations import Expectation
from pricespec.spec.loader import Spec
from pricespec.spec.schema import Settings


@dataclass(frozen=True)
class Study:
    spec: Spec
    settings: Settings
    """The spec's settings, with a data set's defaults filled in."""
    data: Loaded
    graphs: Mapping[str, Graph]
    """For each series. Those with the same roles share one, and all have the same entries and the same task."""
    metrics: tuple[str, ...]
    """Those that the spec lists, implies or names under `expect`. The first ranks the models."""
    expectations: list[Expectation]
    warnings: tuple[str, ...]
    seconds: float
    """How long loading and building took."""

    @property
    def graph(self) -> Graph:
        """The graph of the first series."""
        return next(iter(self.graphs.values()))

    @property
    def frame(self) -> Frame:
        return self.graph.frame

    @property
    def markets(self) -> Sequence[Market]:
        return self.data.markets

    def market(self, series: str) -> Market:
        """Found by its outline, since each of many markets is read from disk."""
        return self.markets[[outline.name for outline in self.data.outlines].index(series)]

    def scored_period(self) -> range:
        return scored_period(self.spec, self.data.outlines, self.frame)
