"""What an expression's meaning depends on besides its text."""

from dataclasses import dataclass

from pricespec.errors import PricespecError
from pricespec.graph.algebra import WeightedSum
from pricespec.graph.catalogue import Catalogue
from pricespec.graph.nodes import Scope
from pricespec.models.parameters import Once


class AlreadyReportedError(PricespecError):
    """An expression cannot be built, and the reason is among the builder's problems."""


@dataclass(frozen=True)
class Context:
    scope: Scope
    catalogue: Catalogue
    inherited: dict[str, int | Once]
    """The backtest's `window` and `refit`."""
    entries: tuple[str, ...]
    """The entries under `models` that led here, outermost first."""
    left: WeightedSum | None = None
    """The terms that `residuals` and `errors` refer to."""
    depth: int = 0
