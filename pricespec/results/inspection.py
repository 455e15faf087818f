"""The result of inspecting the data."""

from typing import Any

from pricespec.analysis.diagnostics import Correlogram, ResidualTests
from pricespec.analysis.inspection import ColumnSummary, PriceTests


class ModelResiduals(ResidualTests, Correlogram):
    """The tests of one model's residuals."""

    model: str
    window: str
    kind: str
    """Whether they are in-sample residuals or forecast errors."""


class Inspection(PriceTests):
    """How the data was read, and the tests of the first series."""

    target: ColumnSummary
    columns: list[ColumnSummary]
    """The first series' other columns."""
    time: list[str]
    """The columns that the times were read from."""
    files: list[dict[str, Any]]
    """How each file was read, in the keys of a spec."""
    resolution: str
    timezone: str | None
    series: list[ColumnSummary]
    residuals: list[ModelResiduals]
    warnings: list[str]
