"""What kind of file some bytes are, and text in any code page to UTF-8."""

import codecs
import re
from collections.abc import Sequence

from pricespec.data.reading.containers import Blob
from pricespec.data.reading.formats.json_tree import is_json
from pricespec.errors import DataError
from pricespec.spec.loader import marked_encoding
from pricespec.spec.reading import Format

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


_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_OPENING_BYTES = 4096


def binary_format(blob: Blob) -> Format | None:
    if blob.is_workbook or blob.content.startswith(_OLD_EXCEL):
        return "workbook"
    return "parquet" if blob.content.startswith(b"PAR1") else None


def text_format(content: bytes) -> Format:
    """`content` is UTF-8. A web page may follow a line of plain text."""
    opening = content[:_OPENING_BYTES].lower()
    if re.search(rb"(^|[\n>])\s*<(!doctype html|html|workbook)[\s>]", opening) or re.match(
        rb"([^<,;\t]*\n)?\s*(<!--.*?-->\s*)?<(head|body|meta|table|div|style)[\s>]", opening, re.DOTALL
    ):
        return "html"
    if re.match(rb"\s*<(\?xml|!--|!doctype|[a-z_][\w:.-]*(\s[^<>]*)?>\s*<)", opening):
        if re.search(rb"<(td|ss:cell)[\s>]", opening):
            return "html"
        # Separated text can start with a header such as `<DATE> <CLOSE>`, or with a server's warning.
        rows = re.findall(rb"(?m)^\d[^<>\n]*$", opening)
        return "csv" if 2 * len(rows) > opening.count(b"\n") and b"<?xml" not in opening else "xml"
    return "json" if is_json(content) else "csv"


def to_utf8(blob: Blob, given: str | None, wanted: Sequence[str], notes: list[str]) -> tuple[bytes, str]:
    """The text and its encoding. `wanted` are names from the spec: a code page in which they appear is right."""
    content, encoding = blob.content, marked_encoding(blob.content) or given
    if encoding is None and (content.isascii() or _decoded(content, "utf-8") is not None):
        return content, "utf-8"
    encoding = encoding or _declared(content)
    if encoding is None:
        encoding = _code_page(content, wanted)
        notes.append(f"the text is not UTF-8 and was read as {encoding}; if names look wrong, set `encoding`")
    text = _decoded(content, encoding)
    if text is None:
        raise DataError(f"{blob.name} is not valid {encoding}; set `encoding`, or export it again", ("encoding",))
    return text.encode(errors="replace").removeprefix(codecs.BOM_UTF8), encoding


def _declared(content: bytes) -> str | None:
    """The code page that an XML document or a web page names, if it holds."""
    match = re.search(rb"(?:<\?xml[^>]*encoding|<meta[^>]*charset)=[\"']?([\w-]{1,30})", content[:_OPENING_BYTES])
    return match[1].decode() if match and _decoded(content, match[1].decode()) is not None else None


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (ValueError, LookupError):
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
