"""The clock that a file states, in a column's name or in its titles. Each statement allows one or two clocks."""

import datetime
import re
from collections.abc import Sequence
from zoneinfo import ZoneInfo

from pricespec.data.reading.table import words
from pricespec.data.reading.vocabulary import BOOKKEEPING, UNIVERSAL
from pricespec.spec.places import fixed_offset

Zone = datetime.tzinfo
Stated = tuple[Zone, ...]
"""The likelier first."""


def _hours(count: int) -> Zone:
    return datetime.timezone(datetime.timedelta(hours=count))


# Operators write `CET` or `PST` over prevailing time more often than over standard time, but `EST` means what it says.
_NAMED: dict[str, tuple[str | int, ...]] = {
    r"cest|mesz|central european summer": ("Europe/Berlin",),
    r"cet|mez|central european": ("Europe/Berlin", 1),
    r"eest": ("Europe/Helsinki",),
    r"eet|eastern european": ("Europe/Helsinki", 2),
    r"bst|wet|uk (local )?time": ("Europe/London",),
    r"ept|edt|eastern (prevailing|time)": ("America/New_York",),
    r"cpt|cdt|central (prevailing|time)": ("America/Chicago",),
    r"mpt|mdt|mountain (prevailing|time)": ("America/Denver",),
    r"ppt|pdt|pacific (prevailing|time)": ("America/Los_Angeles",),
    r"aedt": ("Australia/Sydney",),
    r"aest|australian eastern standard": (10,),
    r"(?<=\()est|est$|est(?=[).;]| time)|eastern standard": (-5,),
    r"central standard": (-6,),
    r"mountain standard": (-7,),
    r"pacific standard": (-8,),
    r"mst": ("America/Denver", -7),
    r"pst": ("America/Los_Angeles", -8),
    r"jst": ("Asia/Tokyo",),
}
_IANA = re.compile(r"\b(Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US|Etc)/[A-Z][\w+-]*(/[A-Z]\w*)?")
_ABOUT_CLOCKS = re.compile(r"time|hour|clock|zeit|stunde|hora|heure|\btz\b|\bdates?\b|\d - |^\W*[a-z/]{3,9}\W*$")
_AFTER_A_TIME = re.compile(r"\d:\d\d( ?[ap]m)? ?\(?[a-z]{3,4}\b\)?([-+][\d:]+)?")
_CLOCK_NAME = re.compile(rf"\b({'|'.join(_NAMED)}|utc|gmt)\b( ?[-+] ?[\d:]+)?")
_LEADS_TO_A_CLOCK = re.compile(r"(\b(in|are|is|en|to|as|tz)|times?|stamps?|time ?zone|hours?|zeit(zone)?)\W*$")
_LEADS_ELSEWHERE = re.compile(r"(\b(not( in)?|from|(?<!time )zone)\W*|\d-\d+ ?)$")
_GOES_ON_AS_A_NAME = re.compile(r" (?!time|hour|zeit|clock|and\b|in\b)[a-z]")
# `UTC+1 in winter`, `local time (UTC+1)` and Windows' `(UTC+01:00) Berlin` all mean a clock that changes.
_PREVAILING = re.compile(r"\b(local(?! standard)|winter|summer|lokal|ortszeit)\b|\((utc|gmt)[-+\d:]*\) [a-z]")


def clocks_in_name(name: str) -> Stated:
    text = words(name)
    if match := _IANA.search(name):
        try:
            return (ZoneInfo(match[0]),)
        except (KeyError, ValueError, OSError):
            pass
    for pattern, clocks in _NAMED.items():
        if re.search(rf"\b({pattern})\b", text):
            return tuple(ZoneInfo(clock) if isinstance(clock, str) else _hours(clock) for clock in clocks)
    if match := re.search(r"\b(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d)?", text):
        return tuple(filter(None, [fixed_offset(match[0])]))
    return (datetime.UTC,) if UNIVERSAL.search(text) else ()


def clocks_in_remarks(
    remarks: Sequence[str], column: str = "", market: Zone | None = None, notes: list[str] | None = None
) -> list[Stated]:
    """Each different statement about the clock of the rows. What is said of `column` by name comes alone."""
    offsets, statements = [], []
    for line in remarks:
        text = words(line)
        if match := re.search(r"utc offset seconds\W+?(-?\d{1,5})$", text):
            offsets += (
                [datetime.timezone(datetime.timedelta(seconds=int(match[1])))] if abs(int(match[1])) <= 50400 else []
            )
        elif column and (
            match := re.search(rf"\b{re.escape(column)} (?:is |are )?in ([\w/+:-]+)", line, re.IGNORECASE)
        ):
            if stated := clocks_in_name(match[1]):
                return [stated]
        else:
            # A line may also say when the file was made, on another clock.
            parts = (
                part for part in re.split(r" - (?=\D{8})|[.;] (?=\D{12})", line) if not BOOKKEEPING.search(words(part))
            )
            statements += [_statement(part, market, notes) for part in parts if "abbreviation" not in text]
    statements = list(dict.fromkeys(filter(None, statements)))
    return [(offset, *(statements[0] if statements else ())) for offset in dict.fromkeys(offsets)] or statements


def _statement(part: str, market: Zone | None, notes: list[str] | None) -> Stated:
    text = _AFTER_A_TIME.sub("", words(re.sub(r"\b([Ee]st|[Ww]et)\b", "_", part)))  # words, unless in capitals
    if not _ABOUT_CLOCKS.search(words(part)) or not (stated := clocks_in_name(part if _IANA.search(part) else text)):
        return ()
    if _IANA.search(part) or not (match := _CLOCK_NAME.search(text)):
        return stated
    if market and match[0][-1].isdigit() and _PREVAILING.search(text):
        seasons = [market.utcoffset(datetime.datetime(2025, month, 1)) for month in (1, 7)]
        if stated[0].utcoffset(None) in seasons:
            return (market,)
    before, is_a_name = text[: match.start()], _GOES_ON_AS_A_NAME.match(text, match.end())
    if _LEADS_ELSEWHERE.search(before) or (is_a_name and not _LEADS_TO_A_CLOCK.search(before)):
        if notes is not None:
            notes.append(f"`{part[:80]}` was not taken to give the clock of the rows; if it does, set `clock`")
        return ()
    return stated
