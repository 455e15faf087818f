"""`source: {entsoe: ZONE}`: day-ahead prices, and the day-ahead forecasts of load, wind and sun."""

from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import AfterValidator, PlainValidator, PrivateAttr

from pricespec.errors import PricespecError
from pricespec.sources.base import Feed, Fetcher, Values
from pricespec.sources.entsoe.items import ITEMS, Item
from pricespec.sources.entsoe.zones import AUCTION_CLOCK, local_clock, neighbours_of, zone_named
from pricespec.spec.fields import as_list

if TYPE_CHECKING:
    from pricespec.sources.entsoe.platform import Platform

_ANSWERS = {"true": True, "yes": True, "false": False, "no": False}


def _neighbours(value: Any) -> bool | tuple[str, ...]:
    if value == "NO":  # Norway, or a refusal?
        raise ValueError("write `false`, or name Norway's zones, as in [NO1, NO2]")
    if str(value).lower() in _ANSWERS:
        return _ANSWERS[str(value).lower()]
    if value is None:
        raise ValueError("`neighbours` is `true`, `false` or a list of zones")
    return tuple(zone_named(str(name)) for name in as_list(value))


class Entsoe(Fetcher):
    """A bidding zone on ENTSO-E's Transparency Platform."""

    market: Annotated[str, AfterValidator(zone_named)]
    neighbours: Annotated[bool | tuple[str, ...], PlainValidator(_neighbours)] = False
    """Whether to fetch the zones that it is connected to as well; or a list of zones."""

    # The platform documents a year, but refuses more than a month of some items. This is never more than a month.
    days_at_once: ClassVar[int] = 28
    threads: ClassVar[int] = 4

    _platform: "Platform" = PrivateAttr()

    def feeds(self) -> list[Feed]:
        return list(self._feeds())

    def timezone(self) -> str:
        return local_clock(self.market) or AUCTION_CLOCK

    def prepare(self) -> None:
        try:
            from pricespec.sources.entsoe.platform import Platform
        except ModuleNotFoundError as error:
            raise PricespecError(
                f"fetching from ENTSO-E needs the package entsoe-py (`{error.name}` is missing); "
                'install pricespec with its extra, as in `pip install ".[entsoe]"`'
            ) from None
        self._platform = Platform()

    def get(self, feed: Feed, start: datetime, end: datetime) -> Iterable[Values]:
        return self._platform.values(*self._feeds()[feed], start, end)

    def _feeds(self) -> dict[Feed, tuple[str, Item]]:
        others = neighbours_of(self.market) if self.neighbours is True else self.neighbours or ()
        return {
            Feed(f"{zone} {item.name}", tuple(item.columns(zone).values()), zone == self.market): (zone, item)
            for zone in (self.market, *others)
            for item in ITEMS
        }
