"""What kind of file some bytes are, and text in any code page to UTF-8."""

import codecs
import re
from collections.abc import Sequence

from pricespec.data.reading.containers import Blob
from pricespec.data.reading.formats.json_tree import is_json
from pricespec.errors import DataError
from pricespec.spec.loader import marked_encoding
from pricespec.spec.reading import Format

OLD_EXCEL_MAGIC, PARQUET_MAGIC = b"\xd0\xcf\x11\xe0", b"PAR1"
OPENING_BYTES = 4096
"""A file's format and declared encoding show within these."""

_WESTERN, _JAPANESE = "cp1252", "cp932"
_CODE_PAGES = (
    *(_WESTERN, _JAPANESE, "gb18030", "cp949", "cp950"),
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850"),
)
_SAMPLED_BYTES, _SAMPLED_LINES = 1_000_000, 50
_NON_LATIN_WORD = re.compile(rb"[\x80-\xff]{3}|([\x80-\xff].){3}")  # accents in Latin text stand further apart
_KANA = re.compile("[\u3040-\u30ff]{2}")

_WHOLE_PAGE = re.compile(rb"(^|[\n>])\s*<(!doctype html|html|workbook)[\s>]")
# Perhaps after a line of plain text and a comment.
_PAGE_FRAGMENT = re.compile(rb"([^<,;\t]*\n)?\s*(<!--.*?-->\s*)?<(head|body|meta|table|div|style)[\s>]", re.DOTALL)
_MARKUP = re.compile(rb"\s*<(\?xml|!--|!doctype|[a-z_][\w:.-]*(\s[^<>]*)?>\s*<)")
_TABLE_CELL = re.compile(rb"<(td|ss:cell)[\s>]")
_ROW_WITHOUT_TAGS = re.compile(rb"(?m)^\d[^<>\n]*$")
_DECLARED_ENCODING = re.compile(rb"(?:<\?xml[^>]*encoding|<meta[^>]*charset)=[\"']?([\w-]{1,30})")


def binary_format(blob: Blob) -> Format | None:
    if blob.is_workbook or blob.content.startswith(OLD_EXCEL_MAGIC):
        return "workbook"
    return "parquet" if blob.content.startswith(PARQUET_MAGIC) else None


def text_format(content: bytes) -> Format:
    """`content` is UTF-8."""
    opening = content[:OPENING_BYTES].lower()
    if _WHOLE_PAGE.search(opening) or _PAGE_FRAGMENT.match(opening):
        return "html"
    if not _MARKUP.match(opening):
        return "json" if is_json(content) else "csv"
    if _TABLE_CELL.search(opening):
        return "html"
    # Separated text can start with a header such as `<DATE> <CLOSE>`, or with a server's warning.
    is_mostly_rows = 2 * len(_ROW_WITHOUT_TAGS.findall(opening)) > opening.count(b"\n")
    return "csv" if is_mostly_rows and b"<?xml" not in opening else "xml"


def to_utf8(blob: Blob, given: str | None, wanted: Sequence[str], notes: list[str]) -> tuple[bytes, str]:
    """The text and its encoding. `wanted` are names from the spec: a code page in which they appear is right."""
    content = blob.content
    encoding = marked_encoding(content) or given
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
    """The code page that an XML document or a web page names, if the text is valid in it."""
    match = _DECLARED_ENCODING.search(content[:OPENING_BYTES])
    return match[1].decode() if match and _decoded(content, match[1].decode()) is not None else None


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (ValueError, LookupError):
        return None


def _code_page(content: bytes, wanted: Sequence[str]) -> str:
    from charset_normalizer import from_bytes

    # The few lines with letters decide; among thousands of lines of digits they would be drowned.
    lines = [line for line in content[:_SAMPLED_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:_SAMPLED_LINES])
    readings = {page: text for page in _CODE_PAGES if (text := _decoded(sample, page)) is not None}
    for page, text in readings.items():
        if any(name.casefold() in text.casefold() for name in wanted if not name.isascii()):
            return page
    if _WESTERN in readings and not _NON_LATIN_WORD.search(sample):
        return _WESTERN
    if _KANA.search(readings.get(_JAPANESE, "")):
        return _JAPANESE
    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings), "latin-1")
