"""YAML read as plain text values, with the position of each.

Scalars stay strings, so `NO` is never false and `12:00` is never 720; the schema gives them their types.
"""

import bisect
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import yaml

from pricespec import limits
from pricespec.errors import Place, Problem, SpecError
from pricespec.language.tree import Span

Key = tuple[str | int, ...]
"""The path to a value, such as ("data", "join", 0, "path")."""


@dataclass(frozen=True)
class SpecText:
    """The text of a spec, and the name that errors give it."""

    name: str
    text: str

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def place(self, start: int, end: int) -> Place:
        line = bisect.bisect_right(self._line_starts, start)
        first = self._line_starts[line - 1]
        last = self._line_starts[line] - 1 if line < len(self._line_starts) else len(self.text)
        return Place(self.name, line, start - first + 1, end - start, self.text[first:last])


@dataclass(frozen=True)
class Extent:
    """Where one key or value stands in its source. `value` is a scalar's text after unquoting and folding."""

    source: SpecText
    start: int
    end: int
    value: str = ""

    def place(self, span: Span | None = None) -> Place:
        if span is None or not self.value:
            return self.source.place(self.start, self.end)
        return self.source.place(self._offset(span[0]), self._offset(max(span[0], span[1] - 1)) + 1)

    def _offset(self, index: int) -> int:
        """Follow the value through the source, past the quotes, escapes and line breaks that YAML removed."""
        text = self.source.text
        at = self.start if text[self.start] in "\"'" else self.start - 1
        for character in self.value[: index + 1]:
            if not character.isspace():
                at = max(at, text.find(character, at + 1, self.end))
        return max(self.start, at + (index >= len(self.value)))


@dataclass
class Document:
    """The content of a YAML text, with where each of its keys and values was written."""

    content: Any = None
    values: dict[Key, Extent] = field(default_factory=dict)
    keys: dict[Key, Extent] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def place(self, key: Key, span: Span | None = None) -> Place | None:
        """The place of a value, or of the nearest key above it if it was left out or is a whole block."""
        if key in self.values and (self.values[key].value or key not in self.keys):
            return self.values[key].place(span)
        return self.key_place(key)

    def key_place(self, key: Key) -> Place | None:
        """The place of a key, or of the nearest one above it that was written."""
        for length in range(len(key), -1, -1):
            if extent := self.keys.get(key[:length]) or self.values.get(key[:length]):
                return extent.place()
        return None

    def graft(self, key: Key, donor: "Document", donor_key: Key = ()) -> None:
        """Set the value at `key` to the donor's value at `donor_key`, keeping the donor's positions."""
        value = donor.content
        for part in donor_key:
            value = value[part]
        parent = self.content
        for part in key[:-1]:
            if not isinstance(parent.get(part), dict):
                parent[part] = {}
            parent = parent[part]
        parent[key[-1]] = value
        depth = len(donor_key)
        for extents, donated in ((self.values, donor.values), (self.keys, donor.keys)):
            for stale in [path for path in extents if path[: len(key)] == key]:
                del extents[stale]
            extents |= {key + path[depth:]: extent for path, extent in donated.items() if path[:depth] == donor_key}


def read_document(source: SpecText) -> Document:
    """Raise for YAML that cannot be read at all; collect the lesser problems in the document."""
    document = Document()
    if root := _compose(source):
        document.content = _Reader(source, document).read(root, ())
    return document


class _Composer(yaml.BaseLoader):
    """Stops at the limits, before a deep document can exhaust the stack."""

    def __init__(self, source: SpecText) -> None:
        super().__init__(source.text)
        self.source = source
        self.depth = 0
        self.count = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        self.depth += 1
        self.count += 1
        if self.depth > limits.NESTING or self.count > limits.SPEC_VALUES:
            raise _too_large(self.source.place(self.index - 1, self.index))
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


def _compose(source: SpecText) -> yaml.Node | None:
    try:
        return _Composer(source).get_single_node()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = source.place(mark.index, mark.index + 1) if mark else None
        raise SpecError(Problem(_yaml_message(error, place.text if place else ""), place)) from None
    except yaml.reader.ReaderError as error:
        place = source.place(error.position, error.position + 1)
        raise SpecError(Problem("a control character is not allowed in YAML; remove it", place)) from None
    except (ValueError, OverflowError) as error:
        raise SpecError(Problem(f"{source.name} has an escape that is not a character ({error})")) from None


def _yaml_message(error: yaml.MarkedYAMLError, line: str) -> str:
    if "\t" in line:
        return "YAML does not allow a tab here; use spaces"
    if "alias" in f"{error.context} {error.problem}" and "*" in line:
        return 'YAML takes a leading `*` for an alias; put a pattern in quotes, as in `"*_load"`'
    fix = "check the indentation, and put quotes around a value that holds `: ` or stands inside `{ }` or `[ ]`"
    return f"this is not valid YAML ({error.problem}); {fix}"


def _too_large(place: Place) -> SpecError:
    message = (
        f"the spec is over the limit of {limits.NESTING} levels or {limits.SPEC_VALUES:,} values "
        "with its aliases expanded; simplify it"
    )
    return SpecError(Problem(message, place))


@dataclass
class _Reader:
    """Turns YAML's nodes into plain values, and records their extents in the document."""

    source: SpecText
    document: Document
    count: int = 0

    def read(self, node: yaml.Node, key: Key) -> Any:
        extent = self.document.values[key] = self._extent(node)
        self.count += 1
        if self.count > limits.SPEC_VALUES or len(key) > limits.NESTING:
            raise _too_large(extent.place())
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key)
        if isinstance(node, yaml.SequenceNode):
            items = _rejoined(node.value) if node.flow_style else node.value
            return [self.read(item, (*key, index)) for index, item in enumerate(items)]
        assert isinstance(node, yaml.ScalarNode)
        if not node.style and node.value in {"", "~", "null"}:
            return None
        return extent.value

    def _extent(self, node: yaml.Node) -> Extent:
        value = node.value if isinstance(node, yaml.ScalarNode) else ""
        value = value.encode("utf-8", "replace").decode()  # an escape can spell half a surrogate pair
        if curly := re.fullmatch(r"[“„]([^“”]*)[“”]|‘([^’]*)’", value):
            value = curly[1] or curly[2] or ""
        return Extent(self.source, node.start_mark.index, node.end_mark.index, value)

    def _mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for key_node, value_node in node.value:
            extent = self._extent(key_node)
            name = extent.value
            if not isinstance(key_node, yaml.ScalarNode):
                self.document.problems.append(Problem("a key must be plain text", extent.place()))
            elif name in content:
                first = self.document.keys[(*key, name)].place().line
                message = f"duplicate key `{name}`, first given on line {first}; rename or remove one"
                self.document.problems.append(Problem(message, extent.place()))
            else:
                self.document.keys[(*key, name)] = extent
                content[name] = self.read(value_node, (*key, name))
        return content


def _rejoined(items: list[yaml.Node]) -> list[yaml.Node]:
    """Undo YAML's split of `[lag(price, 1d), weekday]` at the comma inside the round brackets."""
    joined: list[yaml.Node] = []
    for item in items:
        last = joined[-1] if joined else None
        if (
            isinstance(last, yaml.ScalarNode)
            and isinstance(item, yaml.ScalarNode)
            and not last.style
            and len(last.value) < limits.EXPRESSION_CHARACTERS
            and last.value.count("(") > last.value.count(")")
        ):
            joined[-1] = yaml.ScalarNode(last.tag, f"{last.value}, {item.value}", last.start_mark, item.end_mark)
        else:
            joined.append(item)
    return joined
