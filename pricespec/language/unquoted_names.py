"""Find names such as `DE-LU` or `Load (MW)` in an expression, where the grammar alone would split them."""

import re
from collections.abc import Collection, Mapping

from pricespec.language.tree import Span

BARE_NAME = re.compile(r"[^\W\d]\w*")
"""What the grammar reads as one name without quotes."""

_QUOTED = r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[“„][^“”\n]*[“”]|‘[^’\n]*’"""


def needs_quotes(name: str) -> bool:
    """Whether a name has a letter, but would need quotes to be read as one name."""
    return any(map(str.isalpha, name)) and not BARE_NAME.fullmatch(name)


def find_names(text: str, names: Collection[str]) -> dict[Span, str]:
    """Where each name occurs whole and outside quotes. Of names that start together, the longest is taken."""
    present = sorted((name for name in names if name in text), key=len, reverse=True)
    if not present:
        return {}
    pattern = rf"{_QUOTED}|(?<![\w.])({'|'.join(map(re.escape, present))})(?![\w.])"
    return {match.span(): match[1] for match in re.finditer(pattern, text) if match[1]}


def masked(text: str, names: Mapping[Span, str]) -> str:
    """The text with a plain word of the same length in place of each name, so that spans stay true."""
    characters = list(text)
    for start, stop in names:
        characters[start:stop] = "_" * (stop - start)
    return "".join(characters)
