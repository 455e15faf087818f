"""A loopback server that speaks the Transparency Platform's protocol, about a simulated market."""

import contextlib
import io
import threading
import zipfile
import zlib
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import numpy as np

from pricespec.data.reading.formats.entsoe.codes import ZONES
from tests.entsoe_documents import SEQUENCE, acknowledgement, document, period, series

TOKEN = "5ec2e700-0000-4000-8000-51a1a7ed70ce"
CET = ZoneInfo("Europe/Brussels")
QUARTER_HOURS = datetime(2025, 10, 1, tzinfo=CET)
JOINT_ZONE_ENDS = datetime(2018, 10, 1, tzinfo=CET)
LOCAL_AUCTION_PRICE = 7777
PAGE = 100


def simulated(zone, what, seconds):
    """The true value in the interval that starts at each Unix time."""
    seconds, phase = np.asarray(seconds, float), zlib.crc32(zone.encode()) % 100
    day = 2 * np.pi * seconds / 86_400
    load = 50_000 - 9_000 * np.cos(day) + 3_000 * np.sin(day / 7 + phase) + 900 * np.sin(day * 1.37 + phase)
    wind = 15_000 + 8_000 * np.sin(day / 3.3 + phase) + 5_000 * np.sin(day / 1.71)
    solar = np.maximum(0, -np.cos(day)) * (20_000 + 6_000 * np.sin(day / 4.7 + phase))
    price = 20 + (load - wind - solar) / 400 + 2 * np.sin(seconds**2 % 977)
    return {"price": price, "load": load, "B19": wind, "B18": wind / 5, "B16": solar}[what].round(2)


class Platform(ThreadingHTTPServer):
    """`fault` may answer a query in the platform's place, with (status, body) or (status, body, headers)."""

    def __init__(self, now):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/api"
        self.now, self.queries, self.closing = now, [], threading.Event()
        self.fault, self.truth = lambda query: None, simulated
        self.most_days, self.zips, self.copies = 31, False, 1

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def silence(self):
        self.closing.wait()
        return None, ""

    def answer(self, query):
        if query.get("securityToken") != TOKEN:
            return 401, "<html><body>Unauthorized. Missing or invalid security token</body></html>"
        if query["end"] - query["start"] > timedelta(days=self.most_days):
            return 400, acknowledgement("Provided time interval is larger than maximum allowed period 'P1M'")
        found, day = [], query["start"].astimezone(CET).replace(hour=0)
        while day < query["end"] and day <= self._last_day(query["documentType"]):
            found += self._series(query, day) * self.copies
            day += timedelta(days=1)
        if "offset" in query:
            found = found[int(query["offset"]) :][:PAGE]
        if not found:
            return 200, acknowledgement("No matching data found for Data item")
        if not self.zips:
            return 200, document(query["documentType"], *found)
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for number, one in enumerate(found):
                archive.writestr(f"{number}.xml", document(query["documentType"], one))
        return 200, buffer.getvalue(), {"Content-Type": "application/zip"}

    def _last_day(self, kind):
        local = self.now.astimezone(CET)
        is_out = local.hour >= {"A44": 13, "A65": 8, "A69": 18}[kind]
        return local.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=is_out)

    def _series(self, query, day):
        zone, code, kind = query["zone"], query["code"], query["documentType"]
        start, end = day, day + timedelta(days=1)
        if kind == "A44":
            if zone in ("DE-LU", "AT", "DE-AT-LU") and (zone == "DE-AT-LU") != (day < JOINT_ZONE_ENDS):
                return []
            minutes = 15 if day >= QUARTER_HOURS and zone != "CH" else 60
            tags = {"in_Domain.mRID": code, "out_Domain.mRID": code, "currency_Unit.name": "EUR"}
            found = [self._one(zone, "price", start, end, minutes, tags)]
            if zone == "DE-LU":  # whatever sequence was asked for
                local = period(_stamp(start), _stamp(end), "PT15M", [LOCAL_AUCTION_PRICE])
                found.append(series(local, tags | {SEQUENCE: 2}, "A03"))
            return found
        start, end, minutes = max(start, query["start"]), min(end, query["end"]), 60 if zone == "FR" else 15
        if kind == "A65":
            return [self._one(zone, "load", start, end, minutes, {"outBiddingZone_Domain.mRID": code})]
        return [
            self._one(
                zone, what, start, end, minutes, {"inBiddingZone_Domain.mRID": code, "MktPSRType": {"psrType": what}}
            )
            for what in ("B16", "B19", *["B18"] * (zone == "DE-LU"))
        ]

    def _one(self, zone, what, start, end, minutes, tags):
        values = self.truth(zone, what, np.arange(start.timestamp(), end.timestamp(), 60 * minutes)).tolist()
        points = {at + 1: value for at, value in enumerate(values) if not at or value != values[at - 1]}
        measure = "price.amount" if what == "price" else "quantity"
        return series(period(_stamp(start), _stamp(end), f"PT{minutes}M", points, measure), tags, "A03")


def _stamp(time):
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%MZ}"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        query["code"] = query["outBiddingZone_Domain" if query["documentType"] == "A65" else "in_Domain"]
        query["zone"] = ZONES[query["code"]]
        for side in ("start", "end"):
            query[side] = datetime.strptime(query[f"period{side.title()}"], "%Y%m%d%H%M").replace(tzinfo=UTC)
        self.server.queries.append(query)
        status, body, *headers = self.server.fault(query) or self.server.answer(query)
        if status is None:
            return
        body = body.encode() if isinstance(body, str) else body
        with contextlib.suppress(OSError):
            self.send_response(status)
            for name, value in ({"Content-Type": "text/xml", "Content-Length": len(body)} | dict(*headers)).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass
