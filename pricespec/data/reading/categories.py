"""A column of words, as codes."""

import re

import numpy as np

from pricespec import limits
from pricespec.data.reading.cells import MISSING
from pricespec.data.reading.table import Table, distinct
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats, Ints

_NO_WORD = MISSING - {"none", "nil", "x", "na", "nd"}  # among words, those are words
_NUMBER = re.compile(r"[^\w]*\d")


def holds_words(table: Table, name: str) -> bool:
    """Not if any cell starts with a number: that is a column of numbers with a mistake, which is reported."""
    texts = [text for text in distinct(table.columns[name])[1] if text.lower() not in MISSING]
    return len(texts) > 1 and not any(map(_NUMBER.match, texts))


def encode_words(table: Table, name: str, instants: Ints) -> tuple[Floats, tuple[str, ...]]:
    """Codes in order of first appearance in time, so that a later word changes no earlier code. Case is ignored."""
    codes, texts = distinct(table.columns[name])
    in_time = codes[np.argsort(instants, kind="stable")]
    words: dict[str, str] = {}
    for code in in_time[np.sort(np.unique(in_time, return_index=True)[1])]:
        if texts[code].lower() not in _NO_WORD:
            words.setdefault(texts[code].casefold(), texts[code])
    if len(words) > limits.CATEGORIES:
        raise DataError(
            f"`{name}` holds {len(words):,} different words, over the limit of {limits.CATEGORIES} for a category; "
            "group them, or give the column no role",
            ("path",),
        )
    index = {word: float(number) for number, word in enumerate(words)}
    return np.array([index.get(text.casefold(), np.nan) for text in texts])[codes], tuple(words.values())
