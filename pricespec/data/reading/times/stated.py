"""The clock that a file states, in a column's name or in its titles. Each statement allows one or two clocks."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pricespec.data.reading.names import words
from pricespec.data.reading.units import HOUR_SECONDS, LARGEST_OFFSET_MINUTES
from pricespec.data.reading.vocabulary import BOOKKEEPING, UNIVERSAL
from pricespec.data.reading.zone_names import CLOCKS_BY_NAME, OFFSETS
from pricespec.spec.places import fixed_offset

Zone = datetime.tzinfo
Stated = tuple[Zone, ...]
"""The clocks that one statement allows, the likelier first."""

_SEASONS = (datetime.datetime(2025, 1, 1), datetime.datetime(2025, 7, 1))

_IANA = re.compile(r"\b(Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US|Etc)/[A-Z][\w+-]*(/[A-Z]\w*)?")
_UTC_OFFSET = re.compile(r"\b(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d)?")
_STANDARD_TIME = re.compile(r"\blst\b|(^|\(|\blocal )standard time")
_OFFSET_IN_SECONDS = re.compile(r"utc offset seconds\W+?(-?\d{1,5})$")  # a field of weather services' JSON
_OFFSET_IN_HOURS = re.compile(r"^\W*time ?zone\W+?([-+]?\d\d?(\.\d+)?)$")
_CLOCK_NAME = re.compile(rf"\b({'|'.join(CLOCKS_BY_NAME)}|utc|gmt)\b( ?[-+] ?[\d:]+)?")

_CLAUSE_BREAK = re.compile(r" - (?=\D{8})|[.;] (?=\D{12})")  # before words, so not within a range or a date
_WORD_UNLESS_IN_CAPITALS = re.compile(r"\b([Ee]st|[Ww]et)\b")
# A word for time, a range, or a lone short word such as `CET/CEST`.
_ABOUT_CLOCKS = re.compile(r"time|hour|clock|zeit|stunde|hora|heure|\btz\b|\bdates?\b|\d - |^\W*[a-z/]{3,9}\W*$")
_ZONE_OF_ONE_TIME = re.compile(r"\d:\d\d( ?[ap]m)? ?\(?[a-z]{3,4}\b\)?([-+][\d:]+)?")  # 12:45 CET
# What stands before a clock's name: `times are`, but `converted from` or `bidding zone`.
_LEADS_TO_A_CLOCK = re.compile(r"(\b(in|are|is|en|to|as|tz)|times?|stamps?|time ?zone|hours?|zeit(zone)?)\W*$")
_LEADS_ELSEWHERE = re.compile(r"(\b(not( in)?|from|(?<!time )zone)\W*|\d-\d+ ?)$")
_GOES_ON_AS_A_NAME = re.compile(r" (?!time|hour|zeit|clock|and\b|in\b)[a-z]")  # `Central European Gas Hub`
# `UTC+1 in winter`, `local time (UTC+1)` and Windows' `(UTC+01:00) Berlin` all mean a clock that changes.
_PREVAILING = re.compile(r"\b(local(?! standard)|winter|summer|lokal|ortszeit)\b|\((utc|gmt)[-+\d:]*\) [a-z]")


class Statements(NamedTuple):
    """What the text about a table says of clocks."""

    of_the_rows: list[Stated]
    """Each different statement once."""
    passed_over: list[str]
    """The clauses that name a clock, but seem to speak of something else."""


def seasonal_offsets(zone: Zone) -> list[datetime.timedelta]:
    """In January and in July."""
    return [zone.utcoffset(day) or datetime.timedelta() for day in _SEASONS]


def clocks_in_name(name: str, market: Zone | None = None) -> Stated:
    """`market` gives its meaning to "local standard time"."""
    if match := _IANA.search(name):
        with suppress(KeyError, ValueError, OSError):
            return (ZoneInfo(match[0]),)
    text = words(name)
    for pattern, clocks in CLOCKS_BY_NAME.items():
        if re.search(rf"\b({pattern})\b", text):
            return tuple(_fixed(60 * OFFSETS[clock]) if clock in OFFSETS else ZoneInfo(clock) for clock in clocks)
    if market and _STANDARD_TIME.search(text):
        return (datetime.timezone(min(seasonal_offsets(market))),)
    if match := _UTC_OFFSET.search(text):
        return (offset,) if (offset := fixed_offset(match[0])) else ()
    return (datetime.UTC,) if UNIVERSAL.search(text) else ()


def clocks_in_remarks(remarks: Sequence[str], column: str = "", market: Zone | None = None) -> Statements:
    """What is said of the time `column` by name overrides all else, and a bare offset comes before a name."""
    offsets: list[Zone] = []
    statements: list[Stated] = []
    passed_over: list[str] = []
    for line in remarks:
        text = words(line)
        if match := _OFFSET_IN_SECONDS.search(text) or _OFFSET_IN_HOURS.search(text):
            seconds = round(float(match[1]) * (HOUR_SECONDS if match.re is _OFFSET_IN_HOURS else 1))
            if abs(seconds) <= 60 * LARGEST_OFFSET_MINUTES:
                offsets.append(_fixed(seconds))
        elif column and (match := re.search(rf"(?i)\b{re.escape(column)} (?:is |are )?in ([\w/+:-]+)", line)):
            if stated := clocks_in_name(match[1]):
                return Statements([stated], passed_over)
        elif column and re.match(rf"\W*{re.escape(column)} *=.*\bUTC?\b", line):  # a legend of the columns
            return Statements([(datetime.UTC,)], passed_over)
        elif "abbreviation" not in text:  # such a field gives only the season's name for the zone
            for clause in _CLAUSE_BREAK.split(line):
                clocks = _clocks_in_clause(clause, market)
                if clocks is None:
                    passed_over.append(clause)
                elif clocks and clocks not in statements:
                    statements.append(clocks)
    if offsets:
        named = statements[0] if statements else ()
        statements = [(offset, *named) for offset in dict.fromkeys(offsets)]
    return Statements(statements, passed_over)


def _clocks_in_clause(clause: str, market: Zone | None) -> Stated | None:
    """Empty if it names no clock, or says when the file was made. None if it names the clock of something else."""
    if BOOKKEEPING.search(words(clause)) or not _ABOUT_CLOCKS.search(words(clause)):
        return ()
    if _IANA.search(clause):
        return clocks_in_name(clause)
    text = _ZONE_OF_ONE_TIME.sub("", words(_WORD_UNLESS_IN_CAPITALS.sub("_", clause)))
    stated, name = clocks_in_name(text), _CLOCK_NAME.search(text)
    if not (stated and name):
        return stated
    is_seasons_offset = name[0][-1].isdigit() and _PREVAILING.search(text)
    if market and is_seasons_offset and stated[0].utcoffset(None) in seasonal_offsets(market):
        return (market,)
    before = text[: name.start()]
    is_part_of_a_name = _GOES_ON_AS_A_NAME.match(text, name.end()) and not _LEADS_TO_A_CLOCK.search(before)
    return None if is_part_of_a_name or _LEADS_ELSEWHERE.search(before) else stated


def _fixed(seconds: int) -> Zone:
    return datetime.timezone(datetime.timedelta(seconds=seconds))
