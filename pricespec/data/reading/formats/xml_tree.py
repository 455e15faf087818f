"""XML to a tree of elements, with no entities, no network and a bounded depth."""

from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from pricespec import limits
from pricespec.errors import DataError


def parse_xml(content: bytes, name: str) -> Element:
    """`content` is UTF-8, whatever it declares. Tags and attributes lose their namespaces."""
    refuse_large_document(content, name)
    parser = XMLParser(target=_Builder(name), encoding="utf-8")
    try:
        parser.feed(content.lstrip())
        return parser.close()
    except ParseError as error:
        raise DataError(f"{name} is damaged XML ({error}); get it again", ("path",)) from None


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
        self._name, self._depth = name, 0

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
