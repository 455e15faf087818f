"""Bytes in any code page to UTF-8."""

import codecs
import re
from collections.abc import Sequence

from pricespec.data.reading.containers import Blob
from pricespec.errors import DataError
from pricespec.spec.loader import marked_encoding

_CODE_PAGES = [
    "cp1252",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp850",
]


def to_utf8(blob: Blob, encoding: str | None, wanted: Sequence[str], notes: list[str]) -> bytes:
    """`wanted` are names from the spec: a code page in which they appear is the right one."""
    content, encoding = blob.content, marked_encoding(blob.content) or encoding
    if encoding is None and content.isascii():
        return content
    if encoding is None and _decoded(content, "utf-8") is None:
        encoding = _code_page(content, wanted)
        notes.append(f"the text is not UTF-8 and was read as {encoding}; if names look wrong, set `encoding`")
    if encoding is None:
        return content
    text = _decoded(content, encoding)
    if text is None:
        raise DataError(f"{blob.name} is not valid {encoding}; set `encoding`, or export it again", ("encoding",))
    return text.encode(errors="replace").removeprefix(codecs.BOM_UTF8)


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except ValueError:
        return None


def _code_page(content: bytes, wanted: Sequence[str]) -> str:
    from charset_normalizer import from_bytes

    # The few lines with letters decide; among thousands of lines of digits they would be drowned.
    sample = b"\n".join([line for line in content[:1_000_000].splitlines() if not line.isascii()][:50])
    readings = {page: text for page in _CODE_PAGES if (text := _decoded(sample, page)) is not None}
    for page, text in readings.items():
        if any(name.casefold() in text.casefold() for name in wanted if not name.isascii()):
            return page
    has_words = re.search(rb"[\x80-\xff]{3}|([\x80-\xff].){3}", sample)
    if "cp1252" in readings and not has_words:
        return "cp1252"
    if re.search("[\u3040-\u30ff]{2}", readings.get("cp932", "")):
        return "cp932"
    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings), "latin-1")
