"""Stretches joined into series, and series sorted into those that can share a table."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

import numpy as np

from pricespec.data.reading.formats.entsoe import codes
from pricespec.data.reading.formats.entsoe.document import Auction, Stretch, Traits, document_type, read_stretches
from pricespec.data.reading.formats.entsoe.intervals import Resolution
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats, Ints

QUARTER_HOURS_BEGIN = int(datetime(2025, 9, 30, 22, tzinfo=UTC).timestamp())
"""The coupled day-ahead auction was hourly until then, so a finer price beside it was a local auction's."""

_MOST_RESOLUTIONS = 10


@dataclass(frozen=True, eq=False)
class PublishedSeries:
    """Each interval once, in order, at the resolution at which it was published."""

    auction: Auction
    rank: int
    """0, unless the document has the same series for the same time at a resolution that is preferred."""
    measure: str
    traits: Traits
    resolutions: tuple[Resolution, ...]
    starts: Ints
    ends: Ints
    values: Floats
    points: Ints

    @property
    def is_main(self) -> bool:
        return self.auction == Auction() and self.rank == 0


def read_series(root: Element, name: str) -> list[PublishedSeries]:
    kind = document_type(root)
    alike: dict[tuple[Auction, str, Traits], list[Stretch]] = defaultdict(list)
    for stretch in read_stretches(root, name):
        alike[stretch.auction, stretch.measure, stretch.traits].append(stretch)
    if any(len({stretch.resolution for stretch in group}) > _MOST_RESOLUTIONS for group in alike.values()):
        raise DataError(f"{name} has a series at over {_MOST_RESOLUTIONS} resolutions; get the file again", ("path",))
    return [
        _joined(layer, rank, name, revisable=kind in codes.ONE_VALUE_A_PERIOD)
        for group in alike.values()
        for rank, layer in enumerate(_layers(group, kind == codes.PRICES))
    ]


def _layers(stretches: list[Stretch], prices: bool) -> list[list[Stretch]]:
    """A resolution that overlaps another anywhere is kept apart everywhere, lest two auctions be spliced."""
    by_preference: dict[tuple[int, bool], list[Stretch]] = defaultdict(list)
    for stretch in stretches:
        hourly_era = prices and bool(stretch.edges[0] < QUARTER_HOURS_BEGIN)
        seconds = stretch.resolution.seconds
        by_preference[-seconds if hourly_era else seconds, hourly_era].append(stretch)
    layers: list[list[Stretch]] = []
    for _, group in sorted(by_preference.items()):
        if (free := next((layer for layer in layers if not _overlap(layer, group)), None)) is None:
            layers.append(group)
        else:
            free += group
    return layers


def _overlap(some: list[Stretch], others: list[Stretch]) -> bool:
    """Whether any two of different resolutions share a time."""
    reached: dict[tuple[int, Resolution], int] = {}
    spans = [(side, stretch) for side, group in enumerate((some, others)) for stretch in group]
    for side, stretch in sorted(spans, key=lambda span: span[1].edges[0]):
        start, end, resolution = stretch.edges[0], stretch.edges[-1], stretch.resolution
        if any(start < until and other != side and step != resolution for (other, step), until in reached.items()):
            return True
        reached[side, resolution] = max(end, reached.get((side, resolution), end))
    return False


def _joined(stretches: list[Stretch], rank: int, name: str, revisable: bool) -> PublishedSeries:
    """Of an interval's values, that of the highest version stands, and then the last in the document."""
    in_order = sorted(stretches, key=lambda stretch: stretch.edges[0])
    resolutions = tuple(dict.fromkeys(stretch.resolution for stretch in in_order))
    starts = np.concatenate([stretch.edges[:-1] for stretch in stretches])
    ends = np.concatenate([stretch.edges[1:] for stretch in stretches])
    values = np.concatenate([stretch.values for stretch in stretches])
    points = np.concatenate([stretch.points for stretch in stretches])
    revisions = np.concatenate([np.full(len(stretch.values), stretch.revision) for stretch in stretches])
    order = np.lexsort((points, revisions, ~np.isnan(values), starts))
    earlier, later = order[:-1], order[1:]
    repeated = starts[earlier] == starts[later]
    rivals = repeated & (revisions[earlier] == revisions[later]) & ~np.isnan(values[earlier])
    clash = np.flatnonzero(rivals & (values[earlier] != values[later]))
    if clash.size and not revisable:
        raise DataError(
            f"{name}: points {points[earlier[clash[0]]]} and {points[later[clash[0]]]} give one series two values for "
            "one time, as a list of bids does; ask the platform for totals",
            ("path",),
        )
    standing = order[np.r_[~repeated, True]]
    first = stretches[0]
    return PublishedSeries(
        first.auction,
        rank,
        first.measure,
        first.traits,
        resolutions,
        starts[standing],
        ends[standing],
        values[standing],
        points[standing],
    )
