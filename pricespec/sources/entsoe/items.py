"""The data items that are fetched, and the columns that they fill."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Item:
    """One of the platform's data items, such as the day-ahead load forecast."""

    name: str
    document_type: str
    query: str
    """The method of entsoe-py's raw client."""
    endings: Mapping[str, str]
    """For what a series measures, how its column's name ends."""

    def columns(self, zone: str) -> dict[str, str]:
        return {subject: f"{zone.replace('-', '_')}_{ending}" for subject, ending in self.endings.items()}


PRICES = Item("prices", "A44", "query_day_ahead_prices", {"price": "price"})
ITEMS = (
    PRICES,
    Item("load", "A65", "query_load_forecast", {"load": "load_forecast"}),
    Item(
        "wind and solar",
        "A69",
        "query_wind_and_solar_forecast",
        {"Solar": "solar_forecast", "Wind Onshore": "wind_onshore_forecast", "Wind Offshore": "wind_offshore_forecast"},
    ),
)
