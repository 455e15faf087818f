"""JSON and JSON Lines to a tree of dicts and lists, of bounded size and depth."""

import json
import re
from typing import Any

from pricespec import limits
from pricespec.data.reading.formats.xml_tree import refuse_large_document, too_deep
from pricespec.errors import DataError

_HEAD_BYTES = 65_536
# An object's first key, or an array's first item and a comma.
_OPENING = re.compile(r'[\[\s]*\{\s*"[^"]*"\s*:|\[[\[\s]*("[^"]*"|[-+.\deE]+|null|NaN)\s*,')
_TABLE_BELOW = re.compile(
    r"[\r\n]+[^\r\n{\[]+[\r\n]+[^\r\n{\[]*\d"
)  # two lines without brackets, the second with a digit
_CALLBACK = re.compile(r'\s*[\w$.]{1,100}\((?=[\[\s]*\{\s*")')  # JSONP: the document is the argument of a call
_SPACE = re.compile(r"\s*")


def is_json(content: bytes) -> bool:
    """True of damaged JSON too, but not of a header such as `[Date],[Price]`."""
    head = content[:_HEAD_BYTES].decode("utf-8-sig", "replace").strip()
    if _CALLBACK.match(head):
        return True
    if not head.startswith(("[", "{")):
        return False
    try:
        end = json.JSONDecoder().raw_decode(head)[1]
    except (ValueError, RecursionError):
        return bool(_OPENING.match(head))
    is_a_title = _TABLE_BELOW.match(head, end)  # a line of metadata above separated text
    return head[end:].lstrip()[:1] in ("", "[", "{") or (head[0] == "{" and end > len("{}") and not is_a_title)


def parse_json(content: bytes, name: str) -> Any:
    """`content` is UTF-8. Several documents in a row, as in JSON Lines, give a list."""
    refuse_large_document(content, name)
    text = content.decode("utf-8-sig", "replace").rstrip()
    if callback := _CALLBACK.match(text):
        text = text[callback.end() :].rstrip("); \r\n")
    decoder = json.JSONDecoder(object_pairs_hook=lambda pairs: _object(pairs, name), strict=False)
    documents: list[Any] = []
    end = 0
    try:
        while (end < len(text) or not documents) and (space := _SPACE.match(text, end)):
            document, end = decoder.raw_decode(text, space.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise DataError(f"{name} is damaged JSON ({error.msg}: {place}); get it again", ("path",)) from None
    except RecursionError:
        raise too_deep(name) from None
    except ValueError:
        raise DataError(f"{name} has a number with thousands of digits; check the file", ("path",)) from None
    _refuse_deep(documents, name)
    return documents[0] if len(documents) == 1 else documents


def _refuse_deep(documents: list[Any], name: str) -> None:
    level = documents
    for _ in range(limits.NESTING):
        members = (node.values() if type(node) is dict else node for node in level if type(node) in (dict, list))
        level = [child for children in members for child in children if type(child) in (dict, list)]
    if level:
        raise too_deep(name)


def _object(pairs: list[tuple[str, Any]], name: str) -> dict[str, Any]:
    """An object keyed by local time has a key twice when the clock goes back. The second gains a space."""
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    members = {}
    for key, value in pairs:
        unique_key = f"{key} " if key in members else key
        if unique_key in members:
            raise DataError(f"{name} has the key {key[:40]!r} three times in one object; keep one", ("path",))
        members[unique_key] = value
    return members
