"""The bidding zones whose day-ahead prices are on the platform, in euros."""

import re

from pricespec.errors import suggest

AUCTION_CLOCK = "Europe/Brussels"
"""Delivery days run from midnight to midnight in Central Europe, even in zones that keep another time."""

_CENTRAL_CLOCKS = {
    "AL": "Tirane",
    "AT": "Vienna",
    "BE": "Brussels",
    "CH": "Zurich",
    "CZ": "Prague",
    "DE": "Berlin",
    "DK": "Copenhagen",
    "ES": "Madrid",
    "FR": "Paris",
    "HR": "Zagreb",
    "HU": "Budapest",
    "IT": "Rome",
    "ME": "Podgorica",
    "MK": "Skopje",
    "NL": "Amsterdam",
    "NO": "Oslo",
    "PL": "Warsaw",
    "RS": "Belgrade",
    "SE": "Stockholm",
    "SI": "Ljubljana",
    "SK": "Bratislava",
}

# Each interconnector once, under the zone that sorts first.
_LINKS = {
    "AL": "GR ME RS",
    "AT": "CH CZ DE-LU HU IT-NORD SI",
    "BE": "DE-LU FR NL",
    "BG": "GR MK RO RS",
    "CH": "DE-LU FR IT-NORD",
    "CZ": "DE-LU PL SK",
    "DE-LU": "DK1 DK2 FR NL NO2 PL SE4",
    "DK1": "DK2 NL NO2 SE3",
    "DK2": "SE4",
    "EE": "FI LV",
    "ES": "FR PT",
    "FI": "NO4 SE1 SE3",
    "FR": "IT-NORD",
    "GR": "IT-SUD MK",
    "HR": "HU RS SI",
    "HU": "RO RS SI SK",
    "IE-SEM": "",
    "IT-CALA": "IT-SICI IT-SUD",
    "IT-CNOR": "IT-CSUD IT-NORD IT-SARD",
    "IT-CSUD": "IT-SARD IT-SUD ME",
    "IT-NORD": "SI",
    "LT": "LV PL SE4",
    "ME": "RS",
    "MK": "RS",
    "NL": "NO2",
    "NO1": "NO2 NO3 NO5 SE3",
    "NO2": "NO5",
    "NO3": "NO4 NO5 SE2",
    "NO4": "SE1 SE2",
    "PL": "SE4 SK",
    "RO": "RS",
    "SE1": "SE2",
    "SE2": "SE3",
    "SE3": "SE4",
}
ZONES = sorted({*_LINKS, *" ".join(_LINKS.values()).split()})

_OTHER_NAMES = {"DE": "DE-LU", "LU": "DE-LU", "IE": "IE-SEM", "SEM": "IE-SEM", "ITNORTH": "IT-NORD"}


def zone_named(name: str) -> str:
    """In any case, with or without separators."""
    letters = re.sub(r"[-_/ ]", "", name.upper())
    if zone := ({zone.replace("-", ""): zone for zone in ZONES} | _OTHER_NAMES).get(letters):
        return zone
    if parts := [zone for zone in ZONES if country(zone) == letters]:
        raise ValueError(f"`{name}` has several bidding zones; choose from {', '.join(parts)}")
    fix = suggest(name, ZONES)
    raise ValueError(f"unknown bidding zone `{name}`; {fix if '?' in fix else 'choose from ' + ', '.join(ZONES)}")


def neighbours_of(zone: str) -> list[str]:
    return sorted([*_LINKS.get(zone, "").split(), *(other for other in _LINKS if zone in _LINKS[other].split())])


def country(zone: str) -> str:
    return zone[:2]


def local_clock(zone: str) -> str | None:
    """The zone's own clock, if the auction's days follow it."""
    city = _CENTRAL_CLOCKS.get(country(zone))
    return f"Europe/{city}" if city else None
