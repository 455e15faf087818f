"""A market document to stretches of values: one for each thing that a `Period` measures."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from pricespec import limits
from pricespec.data.reading.formats.entsoe import codes
from pricespec.data.reading.formats.entsoe.intervals import Resolution, edges, parse_instant, parse_resolution
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats, Ints

Traits = tuple[tuple[str, str], ...]
_Points = dict[int, tuple[float, int]]
"""By position, the value and the number of its point in the document."""

_ACKNOWLEDGEMENT = "Acknowledgement_MarketDocument"
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_CONTRACT = "contract_MarketAgreement.type"
_REPEATING_CURVE = "A03"
_CURVES = ("A01", "A02", _REPEATING_CURVE)
_YES = "A01"
# What may change from one day of a series to the next.
_INCIDENTAL = re.compile(
    r"^(mRID|curveType|version|revisionNumber|cancelledTS|auction\.(mRID|type))$|DateAndOrTime|nominalP"
)
_POINT_TRAITS = ("imbalance_Price.category", "flowDirection.direction")
# Commas group thousands only before a decimal point.
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+|[0-9]{1,3}(,[0-9]{3})+\.[0-9]+)([eE][-+]?[0-9]+)?")
_CALENDAR_COST = 20  # how many plain intervals take as long to place as one day or month


@dataclass(frozen=True, order=True)
class Auction:
    """They sort with the main day-ahead auction first."""

    contract: str = codes.DAY_AHEAD
    sequence: int = 1


@dataclass(frozen=True, eq=False)
class Stretch:
    auction: Auction
    measure: str
    """The tag of its values."""
    traits: Traits
    """Whatever else tells its series from others."""
    resolution: Resolution
    revision: int
    edges: Ints
    """The start of each interval and the end of the last, in seconds since 1970."""
    values: Floats
    points: Ints


def is_entsoe(root: Element) -> bool:
    return root.tag.endswith("_MarketDocument")


def refusal(root: Element) -> str | None:
    """The reason that the platform gives, if it sent an acknowledgement in place of data."""
    if root.tag != _ACKNOWLEDGEMENT:
        return None
    reasons = (_text(reason, "text") or f"code {_text(reason, 'code')}" for reason in root.iter("Reason"))
    return " ".join("; ".join(reasons).split()) or "no reason given"


def document_type(root: Element) -> str:
    return _text(root, "type")


def read_stretches(root: Element, name: str) -> list[Stretch]:
    reader = _Reader()
    stretches: list[Stretch] = []
    for number, series in enumerate(root.iter("TimeSeries"), 1):
        try:
            stretches += reader.series(series)
        except ValueError as error:
            raise DataError(f"{name}, TimeSeries {number}: {error}; get the file again", ("path",)) from None
    return stretches


class _Reader:
    """Numbers a document's points, and counts its intervals against the limit."""

    def __init__(self) -> None:
        self._points = self._intervals = 0

    def series(self, series: Element) -> Iterator[Stretch]:
        if _text(series, "cancelledTS") == _YES:
            self._points += len(series.findall("*/Point"))
            return
        curve = _text(series, "curveType") or _CURVES[0]
        if curve not in _CURVES:
            raise ValueError(f"its curve type is `{curve[:40]}`, and only {', '.join(_CURVES)} are values of intervals")
        described = dict(_traits(series))
        auction = Auction(described.pop(_CONTRACT, codes.DAY_AHEAD), _whole(described.pop(_SEQUENCE, "1"), "sequence"))
        revision = _whole(_text(series, "version") or _text(series, "revisionNumber") or "0", "version")
        traits = tuple(sorted(described.items()))
        for period in filter(_is_period, series):
            start, end = (parse_instant(_text(period, f"timeInterval/{side}")) for side in ("start", "end"))
            resolution = parse_resolution(_text(period, "resolution"))
            if end <= start:
                raise ValueError("a period does not end after it starts")
            measured, positions = self._measured(period)
            cost = max(len(measured), _CALENDAR_COST if resolution.follows_calendar else 1)
            self._intervals += cost * ((end - start) // resolution.seconds + 1)
            if self._intervals > limits.GRID_PERIODS:
                raise ValueError("its periods are longer than any that the platform serves")
            bounds = edges(start, end, resolution)
            if outside := [position for position in positions if not 0 < position < len(bounds)]:
                raise ValueError(f"position {outside[0]} is outside a period of {len(bounds) - 1} intervals")
            # Categories that share positions are curves of their own; otherwise each point ends the one before.
            shared = len(set(positions)) < len(positions)
            for (measure, point_traits), points in measured.items():
                breaks = (list(points) if shared else positions) if curve == _REPEATING_CURVE else None
                values, numbers = _spread(points, breaks, len(bounds) - 1)
                yield Stretch(auction, measure, traits + point_traits, resolution, revision, bounds, values, numbers)

    def _measured(self, period: Element) -> tuple[dict[tuple[str, Traits], _Points], list[int]]:
        measured: dict[tuple[str, Traits], _Points] = {}
        positions = []
        for point in period.findall("Point"):
            self._points += 1
            cells = {child.tag: (child.text or "").strip() for child in point}
            position = _whole(cells.get("position", ""), "position")
            positions.append(position)
            point_traits = tuple((tag, cells[tag]) for tag in _POINT_TRAITS if cells.get(tag))
            for tag, text in cells.items():
                if text and tag.lower().endswith(("quantity", "amount")):
                    value = _number(text)
                    points = measured.setdefault((tag, point_traits), {})
                    if points.setdefault(position, (value, self._points))[0] != value:
                        raise ValueError(f"position {position} has two values")
        return measured, positions


def _spread(points: _Points, breaks: list[int] | None, size: int) -> tuple[Floats, Ints]:
    """A value for each interval. With `breaks`, each holds until the next of those positions."""
    at = np.array(list(points)) - 1
    values, numbers = np.full(size, np.nan), np.zeros(size, dtype=np.int64)
    values[at], numbers[at] = zip(*points.values(), strict=True)
    if breaks is not None:
        latest = np.zeros(size, dtype=np.int64)
        latest[np.array(breaks) - 1] = np.array(breaks) - 1
        values = values[np.maximum.accumulate(latest)]
    return values, np.maximum(np.maximum.accumulate(numbers), numbers[at].min())


def _traits(element: Element, prefix: str = "") -> Iterator[tuple[str, str]]:
    for child in element:
        path = prefix + child.tag
        if _is_period(child) or child.tag in ("Reason", "TimeSeries") or _INCIDENTAL.search(path):
            continue
        if len(child):
            yield from _traits(child, f"{path}.")
        elif text := (child.text or "").strip():
            yield path, text


def _is_period(element: Element) -> bool:
    return element.tag.endswith("Period")


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _whole(text: str, what: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise ValueError(f"`{text[:40]}` is not a {what}")
    return int(text)


def _number(text: str) -> float:
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", ""))):
        raise ValueError(f"`{text[:40]}` is not a number")
    return value
