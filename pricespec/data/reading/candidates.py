"""What a table's columns are likely to be, from their names and contents."""

import re
from collections.abc import Sequence

from pricespec.data.reading.names import words
from pricespec.data.reading.numbers import looks_numeric
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import is_time_like
from pricespec.errors import DataError, listed

_PRICE = re.compile(
    r"pri[cjs]|preis|prix|prec|prez|cena|hinta|fiyat|цена|価格|プライス|价|가격|lb?mp|\b(rrp|pld|spp|smp|mcp|pun|hoep|sys)\b"
    r"|spot|auction|/ ?[mk]wh"
)
_PART_OF_PRICE = re.compile(
    r"congest|loss|energy price|marginal cost|intraday|\b(rt|real time|reg|mcc|mce|mcl)\b|volum"
)
_FORECAST = re.compile(r"forecast|\bfc(st)?\b|prognos|previs|predict|予測|予想|预测|прогноз")
_IDENTIFIER = re.compile(
    r"(\b|^pt|node)id\b|\b(nbr|no|number|version|group|pos|index|code|sequence)$|^periodo|^unnamed"
)


def measurements(table: Table, taken: Sequence[str]) -> list[str]:
    """The numeric columns that are neither `taken`, nor times, identifiers or an unnamed index."""
    return [
        name
        for name in table.columns
        if name not in taken
        and looks_numeric(table, name)
        and not _IDENTIFIER.search(words(name))
        and not is_time_like(table, name)
        and not (name == "column 1" and len(table.columns) > 2 and table.has_header)
    ]


def is_forecast(name: str) -> bool:
    return bool(_FORECAST.search(words(name)))


def looks_like_price(name: str) -> bool:
    return bool(_PRICE.search(words(name)))


def likeliest_prices(names: Sequence[str]) -> list[str]:
    """The columns that look most like the price, all equally."""

    def rank(name: str) -> tuple[bool, ...]:
        text = words(name)
        return text != "price", is_forecast(name), not looks_like_price(name), bool(_PART_OF_PRICE.search(text))

    best = min(map(rank, names), default=None)
    return [name for name in names if rank(name) == best]


def choose_target(table: Table, wanted: str | None, taken: Sequence[str], notes: list[str]) -> str:
    """The column that the spec's `target` names, or else the one that is plainly the price."""
    if name := table.find(wanted or "price"):
        return name
    if wanted not in {None, "price"}:
        return table.require(wanted or "", ("target",))
    likely = likeliest_prices(measurements(table, taken))
    if len(likely) == 1 and (wanted is None or looks_like_price(likely[0]) or not table.has_header):
        notes.append(f"`{likely[0]}` was taken as the price; set `target` to confirm it or to choose another")
        return likely[0]
    if likely and not table.has_header:
        notes.append(f"the file has no header, so the last of {listed(likely)} was taken as the price; set `target`")
        return likely[-1]
    if not likely:
        raise DataError(
            f"{table.parts[0]} has no column of numbers among {listed(table.columns)}; check the file", ("target",)
        )
    raise DataError(f"{table.parts[0]} has no column `price`; set `target` to one of {listed(likely, 40)}", ("target",))
