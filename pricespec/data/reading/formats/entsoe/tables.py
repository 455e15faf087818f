"""A market document as tables: one for each auction, with a column for each series."""

from collections import defaultdict
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa

from pricespec import limits
from pricespec.data.reading.formats.entsoe import codes
from pricespec.data.reading.formats.entsoe.document import Auction, document_type, refusal
from pricespec.data.reading.formats.entsoe.names import column_names, other_names
from pricespec.data.reading.formats.entsoe.series import PublishedSeries, read_series
from pricespec.data.reading.table import MOST_CELLS_PER_VALUE, Table
from pricespec.errors import DataError

_TIME = "time"
_MOST_SERIES = 2_000
_REASON_CHARACTERS = 400


def entsoe_tables(root: Element, name: str) -> list[Table]:
    """The main day-ahead auction comes first. A row's `line` is the number of its first point in the document."""
    if (reason := refusal(root)) is not None:
        raise DataError(
            f'{name} holds no data, only ENTSO-E\'s reply "{reason[:_REASON_CHARACTERS]}"; ask for it again', ("path",)
        )
    series = read_series(root, name)
    if not series:
        raise DataError(f"{name} is an ENTSO-E document without a series of values; ask for it again", ("path",))
    if len(series) > _MOST_SERIES:
        raise _too_large(name)
    groups: dict[tuple[Auction, int], list[PublishedSeries]] = defaultdict(list)
    for one in sorted(series, key=lambda one: (one.auction, one.rank)):
        groups[one.auction, one.rank].append(one)
    kind = document_type(root)
    titles = _titles(list(groups.values()), kind)
    return [_table(group, kind, name, title) for group, title in zip(groups.values(), titles, strict=True)]


def _titles(groups: list[list[PublishedSeries]], kind: str) -> list[str]:
    auctions = [group[0].auction for group in groups]
    name_contracts = kind == codes.PRICES or len({auction.contract for auction in auctions}) > 1
    titles: list[str] = []
    for auction, group in zip(auctions, groups, strict=True):
        words = [codes.CONTRACTS.get(auction.contract, auction.contract)] if name_contracts else []
        if any(other.contract == auction.contract and other.sequence != 1 for other in auctions):
            words.append(f"sequence {auction.sequence}")
        if auctions.count(auction) > 1:
            words.append(str(group[0].resolutions[0]))
        title = " ".join(words)
        titles.append(f"{title} {len(titles) + 1}" if title in titles else title)
    return titles


def _table(series: list[PublishedSeries], kind: str, name: str, title: str) -> Table:
    starts = np.unique(np.concatenate([one.starts for one in series]))
    cells, filled = len(starts) * len(series), sum(len(one.starts) for one in series)
    if cells > max(limits.EMPTY_CELLS, MOST_CELLS_PER_VALUE * filled):
        raise _too_large(name)
    columns = {_TIME: pa.array(starts, pa.timestamp("s", tz="UTC"))}
    aliases = {}
    line = np.full(len(starts), np.iinfo(np.int32).max, dtype=np.int32)
    for one, column in zip(series, column_names(series, kind), strict=True):
        rows = np.searchsorted(starts, one.starts)
        values = np.full(len(starts), np.nan)
        values[rows] = one.values
        columns[column] = pa.array(values, from_pandas=True)
        aliases[column] = other_names(one, kind)
        line[rows] = np.minimum(line[rows], one.points)
    return Table(columns, (name,), np.zeros(len(starts), dtype=np.int32), line, title=title, aliases=aliases)


def _too_large(name: str) -> DataError:
    return DataError(f"{name} has too many series for one table; ask the platform for fewer at a time", ("path",))
