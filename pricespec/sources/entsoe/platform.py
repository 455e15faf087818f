"""Ask the platform for an item, and read its reply."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from http import HTTPStatus
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd
import requests
from entsoe import Area, EntsoeRawClient

from pricespec import limits
from pricespec.data.reading.formats.entsoe.document import document_type, is_entsoe, refusal
from pricespec.data.reading.formats.entsoe.names import subject
from pricespec.data.reading.formats.entsoe.series import PublishedSeries, read_series
from pricespec.data.reading.formats.xml_tree import parse_xml
from pricespec.errors import DataError
from pricespec.sources.base import SourceError, Values
from pricespec.sources.entsoe.connection import Connection
from pricespec.sources.entsoe.items import PRICES, Item

_REPLY = "the reply"
_PAGE = 100  # series in one reply; any more are left out without a word
_NO_DATA = "No matching data found"
_TOO_MUCH = re.compile(r"larger than maximum allowed period|exceeds (the )?allowed")
_REASON_CHARACTERS = 300  # of a refusal, quoted in the error
_JOINT_ZONE, _JOINT_ZONE_ENDS = "DE-AT-LU", datetime(2018, 9, 30, 22, tzinfo=UTC)
_WITH_LOCAL_AUCTION = ("DE-LU", "AT")
"""They shared one price until the joint zone ended, and have EXAA's earlier auction as sequence 2."""


class _TooMuchError(SourceError):
    """The span must be asked for in parts."""


class Platform:
    """The platform's API, asked in spans that it accepts."""

    def __init__(self) -> None:
        self._connection = Connection()

    def values(self, zone: str, item: Item, start: datetime, end: datetime) -> list[Values]:
        spans = [(zone, start, end)]
        if item is PRICES and zone in _WITH_LOCAL_AUCTION:
            spans = [(_JOINT_ZONE, start, min(end, _JOINT_ZONE_ENDS)), (zone, max(start, _JOINT_ZONE_ENDS), end)]
        columns = item.columns(zone)
        return [
            Values(columns[name], series.starts, series.ends, series.values)
            for area, since, until in spans
            if since < until
            for series in self._series(area, item, since, until)
            if (name := subject(series, item.document_type)) in columns and series.is_main and _is_in_euros(series)
        ]

    def _series(self, zone: str, item: Item, start: datetime, end: datetime) -> list[PublishedSeries]:
        """A span that is too long is halved. Paging would need an offset, which the platform has at times ignored."""
        try:
            return self._request(zone, item, start, end)
        except _TooMuchError:
            half = timedelta(days=(end - start).days // 2)
            if not half:
                raise
        return self._series(zone, item, start, start + half) + self._series(zone, item, start + half, end)

    def _request(self, zone: str, item: Item, start: datetime, end: datetime) -> list[PublishedSeries]:
        area = area_of(zone)
        options = {"sequence": 1} if item is PRICES and zone in _WITH_LOCAL_AUCTION else {}
        recorder = _RequestRecorder()
        # The client logs its parameters, so it never has the token.
        query = getattr(EntsoeRawClient(api_key="", session=recorder), item.query)
        query(area, pd.Timestamp(start), pd.Timestamp(end), **options)
        status, body = self._connection.get(recorder.url, recorder.parameters)
        try:
            documents = list(_documents(status, body))
            if item is PRICES and sum(len(root.findall("TimeSeries")) for root in documents) >= _PAGE:
                raise _TooMuchError(f"ENTSO-E has over {_PAGE} series for one day")
            return [series for root in documents for series in self._read(root, item, area.code)]
        except DataError as error:
            cause = str(error).partition("; ")[0]  # its remedy is for a file
        raise SourceError(f"{self._connection.without_token(cause)}; try again later")

    def _read(self, root: Element, item: Item, code: str) -> list[PublishedSeries]:
        if (reason := refusal(root)) is not None:
            if _NO_DATA in reason:
                return []
            kind = _TooMuchError if _TOO_MUCH.search(reason) else SourceError
            raise kind(f'ENTSO-E answered "{self._connection.without_token(reason)[:_REASON_CHARACTERS]}"')
        if not is_entsoe(root) or document_type(root) != item.document_type:
            raise DataError(f"{_REPLY} is not the document that was asked for")
        all_series = read_series(root, _REPLY)
        if any(tag.endswith("Domain.mRID") and text != code for series in all_series for tag, text in series.traits):
            raise DataError(f"{_REPLY} is about another zone")
        return all_series


class _RequestRecorder(requests.Session):
    """Keeps the request that entsoe-py would send. Its own sending spoils zips, and quotes the token in errors."""

    url: str
    parameters: dict[str, Any]

    def get(self, url: Any, params: Any = None, **_: Any) -> requests.Response:
        self.url, self.parameters = url, params
        response = requests.Response()
        response.status_code, response.raw = HTTPStatus.OK, io.BytesIO()
        return response


def area_of(zone: str) -> Any:
    """A zone as entsoe-py names it."""
    return Area[re.sub(r"-|(?=\d)", "_", zone)]


def _is_in_euros(series: PublishedSeries) -> bool:
    """Some zones once published in their own currency, which must not be spliced to euros."""
    return dict(series.traits).get("currency_Unit.name", "EUR") == "EUR"


def _documents(status: int, body: bytes) -> Iterator[Element]:
    if status != HTTPStatus.OK and b"Acknowledgement_MarketDocument" not in body:
        raise SourceError(f"ENTSO-E answered with HTTP status {status}; check ENTSOE_ENDPOINT_URL, or try again later")
    for content in _unzipped(body) if body.startswith(b"PK") else [body]:
        yield parse_xml(content, _REPLY)


def _unzipped(body: bytes) -> list[bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if sum(member.file_size for member in members) > limits.DOCUMENT_BYTES:
                raise DataError(f"{_REPLY} unpacks to over {limits.DOCUMENT_BYTES // 1024**2} MiB")
            return [archive.open(member).read(member.file_size) for member in members]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise DataError(f"{_REPLY} is a damaged zip") from None
