"""Time zones, fixed offsets and holiday calendars, by the names that markets give them."""

import datetime
import re
import zoneinfo

from pricespec.errors import suggest

_WIDEST_OFFSET_HOURS = 14  # the furthest that any clock is from UTC
_ABBREVIATIONS = {
    "Europe/Berlin": "CEST CET/CEST MEZ MESZ",
    "Europe/Helsinki": "EEST EET/EEST",
    "Europe/Lisbon": "WEST WET/WEST",
    "Europe/London": "BST GMT/BST",
    "America/New_York": "EPT ET EDT EST/EDT",
    "America/Chicago": "CPT CT CDT CST/CDT",
    "America/Denver": "MPT MT MDT MST/MDT",
    "America/Los_Angeles": "PPT PT PDT PST/PDT",
    "Australia/Sydney": "AEDT AEST/AEDT",
    "Pacific/Auckland": "NZT NZDT",
    "Asia/Tokyo": "JST",
    "Asia/Seoul": "KST",
    "Asia/Singapore": "SGT",
}
_AMBIGUOUS = {
    "PST": "`America/Los_Angeles` if the clock changes in summer, or `Etc/GMT+8` if it does not",
    "CST": "`America/Chicago` if the clock changes in summer, `Etc/GMT+6` if it does not, or `Asia/Shanghai`",
    "AEST": "`Australia/Brisbane` for the NEM's clock, which never changes, or `Australia/Sydney`",
    "NZST": "`Pacific/Auckland` if the clock changes in summer, or `Etc/GMT-12` if it does not",
    "IST": "`Asia/Kolkata`, `Europe/Dublin` or `Asia/Jerusalem`",
}


def timezone_named(name: str) -> str:
    """The IANA name of a clock."""
    for zone, abbreviations in _ABBREVIATIONS.items():
        if name.upper() in abbreviations.split():
            return zone
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if name.upper() in _AMBIGUOUS:
            raise ValueError(f"`{name}` can mean several clocks; write {_AMBIGUOUS[name.upper()]}") from None
        raise ValueError(f"unknown time zone `{name}`; {_likely_zone(name)}") from None
    return name


def clock_named(name: str) -> str:
    """A file's clock may also be an offset that never changes."""
    return str(fixed_offset(name) or timezone_named(name))


def fixed_offset(name: str) -> datetime.timezone | None:
    """The clock that `UTC+10` or `GMT-03:30` names."""
    match = re.fullmatch(r"(?:UTC|GMT) ?([+-]) ?([0-9]{1,2})(?::?([0-5][0-9]))?", name.upper())
    if not match or int(match[2]) > _WIDEST_OFFSET_HOURS:
        return None
    offset = datetime.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return datetime.timezone(offset if match[1] == "+" else -offset)


def zone_of(name: str | None) -> datetime.tzinfo | None:
    """The clock that a checked `timezone` or `clock` names."""
    if not name:
        return None
    return fixed_offset(name) or zoneinfo.ZoneInfo(name)


def holiday_calendar(code: str) -> str:
    """A country and its region, as the `holidays` package spells them."""
    import holidays

    country, _, region = code.upper().partition("-")
    # The package's other short names, such as MAY and SUN, are numbers.
    calendar = getattr(holidays, country, None) if country.isalpha() and len(country) <= 3 else None
    if calendar is None or not hasattr(calendar, "subdivisions"):
        raise ValueError(f"unknown holiday calendar `{code}`; use a two-letter country code such as ES, NO or US-PA")
    if not region:
        return country
    regions = {**calendar.subdivisions_aliases, **{name: name for name in calendar.subdivisions}}
    codes_by_name = {name.upper(): region_code for name, region_code in regions.items()}
    if region in codes_by_name:
        return f"{country}-{codes_by_name[region]}"
    raise ValueError(f"`{country}` has no region `{region}`; {suggest(region, calendar.subdivisions)}")


def _likely_zone(name: str) -> str:
    zones = sorted(zoneinfo.available_timezones())
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])0?(1?[0-9])(?::?00)?", name.upper()):
        fixed = f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"
        return f"name the market's city, or for a clock that never changes write `{fixed}` (IANA reverses the sign)"
    cities = [zone for zone in zones if zone.lower().endswith("/" + name.lower().replace(" ", "_"))]
    if cities:
        return f"did you mean `{cities[0]}`?"
    # An abbreviation that is one letter from another is seldom the same clock.
    fix = suggest(name, [zone for zone in zones if "/" in zone or zone.lower() == name.lower()])
    return fix if fix.startswith("did you") else "use an IANA name such as `Europe/Berlin` or `America/New_York`"
