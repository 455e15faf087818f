"""A column of words, as codes."""

import re

import numpy as np
import pandas as pd

from pricespec import limits
from pricespec.data.reading.table import Table
from pricespec.data.reading.vocabulary import MISSING
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats, Ints

_NO_WORD = MISSING - {"none", "nil", "x", "na", "nd"}  # among words, those are words
_NUMBER = re.compile(r"[^\w]*\d")


def holds_words(table: Table, name: str) -> bool:
    """Not if any cell starts with a number: that is a column of numbers with a mistake, which is reported."""
    texts = [text for text in table.distinct(name).texts if text.lower() not in MISSING]
    return len(texts) > 1 and not any(map(_NUMBER.match, texts))


def encode_words(table: Table, name: str, instants: Ints) -> tuple[Floats, tuple[str, ...]]:
    """Codes in order of first appearance in time, so that a later word changes no earlier code. Case is ignored."""
    column = table.distinct(name)
    words: dict[str, str] = {}
    for code in pd.unique(column.codes[np.argsort(instants, kind="stable")]):
        text = column.texts[code]
        if text.lower() not in _NO_WORD:
            words.setdefault(text.casefold(), text)
    if len(words) > limits.CATEGORIES:
        raise DataError(
            f"`{name}` holds {len(words):,} different words, over the limit of {limits.CATEGORIES} for a category; "
            "group them, or give the column no role",
            ("path",),
        )
    index = {word: float(number) for number, word in enumerate(words)}
    return column.map(lambda text: index.get(text.casefold(), np.nan)), tuple(words.values())
