"""XML to a tree of elements, with no entities, no network and a bounded depth."""

from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from pricespec import limits
from pricespec.errors import DataError

TEXT_KEY = "#text"
"""Holds the text of an element that also has attributes or children."""


def parse_xml(content: bytes, name: str) -> Element:
    """`content` is UTF-8, whatever it declares. Tags and attributes lose their namespaces."""
    refuse_large_document(content, name)
    parser = XMLParser(target=_Builder(name), encoding="utf-8")
    try:
        parser.feed(content.lstrip())
        return parser.close()
    except ParseError as error:
        raise DataError(f"{name} is damaged XML ({error}); get it again", ("path",)) from None


def tree_of(root: Element) -> Any:
    """The document as dicts and lists, like JSON's.

    A child that is repeated anywhere is a list everywhere, so that a day with one row is like the others.
    """
    counts = ((parent.tag, Counter(child.tag for child in parent)) for parent in root.iter() if len(parent) > 1)
    repeated = {(parent, tag) for parent, tags in counts for tag, count in tags.items() if count > 1}

    def convert(node: Element) -> Any:
        children: dict[str, list[Any]] = {}
        for child in node:
            children.setdefault(child.tag, []).append(convert(child))
        members: dict[str, Any] = {f"@{key}" if key in children else key: text for key, text in node.items()}
        members |= {tag: trees if (node.tag, tag) in repeated else trees[0] for tag, trees in children.items()}
        members.pop("nil", None)  # xsi:nil only says that there is no text
        text = (node.text or "").strip() or None
        return members | {TEXT_KEY: text} if members and text else members or text

    return convert(root)


def refuse_large_document(content: bytes, name: str) -> None:
    """A tree takes many times the memory of its text."""
    if len(content) > limits.DOCUMENT_BYTES:
        raise DataError(
            f"{name} is over the limit of {limits.DOCUMENT_BYTES // 1024**2} MiB for JSON and XML; "
            "split it, and name the parts with a glob",
            ("path",),
        )


def too_deep(name: str) -> DataError:
    return DataError(f"{name} nests more than {limits.NESTING} levels deep; check the file", ("path",))


class _Builder(TreeBuilder):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self._depth = 0

    def doctype(self, *_: str) -> None:
        # Entities can be declared nowhere else.
        raise DataError(f"{self._name} has a DOCTYPE, which could name other files or entities; remove it", ("path",))

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise too_deep(self._name)
        return super().start(_local(tag), {_local(key): value for key, value in attributes.items()})

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(_local(tag))


def _local(name: str) -> str:
    return name.rpartition("}")[2]
