"""Finds names such as `DE-LU` or `Load (MW)` in an expression, where the grammar alone would split them."""

import re
from collections.abc import Collection, Mapping

from pricespec.language.tree import Span

_QUOTED = r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[“„][^“”\n]*[“”]|‘[^’\n]*’"""


def is_odd(name: str) -> bool:
    """Whether a name has a letter, but is not one word to the grammar."""
    return any(map(str.isalpha, name)) and not re.fullmatch(r"[^\W\d]\w*", name)


def find_names(text: str, names: Collection[str]) -> dict[Span, str]:
    """Where each name stands whole and outside quotes. The longest wins."""
    present = sorted((name for name in names if name in text), key=len, reverse=True)
    if not present:
        return {}
    pattern = rf"{_QUOTED}|(?<![\w.])({'|'.join(map(re.escape, present))})(?![\w.])"
    return {match.span(): match[1] for match in re.finditer(pattern, text) if match[1]}


def masked(text: str, found: Mapping[Span, str]) -> str:
    """The text with a plain word of the same length in place of each name, so that spans stay true."""
    characters = list(text)
    for start, stop in found:
        characters[start:stop] = "_" * (stop - start)
    return "".join(characters)
