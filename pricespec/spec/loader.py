"""From a file or a dict, with command-line overrides, to a `Spec`."""

import codecs
import json
import os
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pricespec import limits
from pricespec.errors import Problem, SpecError
from pricespec.language.tree import Span
from pricespec.spec.document import Document, Key, SpecText, read_document
from pricespec.spec.includes import Reader, resolve_includes
from pricespec.spec.schema import Settings
from pricespec.spec.validation import validate

SpecSource = str | os.PathLike[str] | Mapping[str, Any]

# Half of the bytes of Latin text in UTF-16 are zero, and none in other encodings. Both chosen by judgement.
_SAMPLE_BYTES = 400
_LEAST_ZERO_SHARE = 1 / 8

# Setting one of these on the command line withdraws the keys it would contradict.
_DISPLACES = {
    "backtest.last": "start",
    "backtest.start": "last",
    "data.path": "dataset",
    "data.dataset": "path",
}


@dataclass(frozen=True)
class Spec:
    """The valid part of a spec. `document.problems` holds what was wrong with the rest, `faulty` its keys."""

    settings: Settings
    document: Document
    faulty: set[Key]
    source: SpecText
    path: Path
    overrides: tuple[str, ...]
    tables: Mapping[str, Any] = field(default_factory=dict)
    """The DataFrames that a spec given as a dict holds, under the paths that stand for them."""

    @property
    def folder(self) -> Path:
        return self.path.parent

    def problem(self, message: str, key: Key, span: Span | None = None) -> Problem:
        return Problem(message, self.document.place(key, span))

    def variable_problem(self, message: str, index: int, span: Span | None = None) -> Problem:
        (name,) = self.settings.variables[index]
        return self.problem(message, ("variables", index, name) if name else ("variables", index), span)


def load_spec(spec: SpecSource, overrides: Iterable[str] = ()) -> Spec:
    """Read a spec. Each override is `dotted.key=value`, with the value in YAML."""
    if isinstance(spec, Mapping):
        tables: dict[str, Any] = {}
        text = json.dumps(spec, indent=2, ensure_ascii=False, default=lambda value: _plain(value, tables))
        return replace(parse_spec(SpecText("<spec>", text), Path("<spec>"), overrides, read_source), tables=tables)
    path = Path(spec)
    return parse_spec(read_source(path), path, overrides, read_source)


def parse_spec(source: SpecText, path: Path, overrides: Iterable[str], read: Reader) -> Spec:
    document = read_document(source)
    if not isinstance(document.content, dict):
        raise SpecError(Problem("a spec needs the keys `data` and `models`", source.place(0, 1)))
    resolve_includes(document, path, read)
    overrides = (overrides,) if isinstance(overrides, str) else tuple(overrides)
    for override in overrides:
        _apply_override(override, document)
    settings, faulty = validate(document)
    return Spec(settings, document, faulty, source, path, overrides)


def read_source(path: Path) -> SpecText:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.SPEC_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise SpecError(
            Problem(f"cannot read the spec {path}: {reason}; check the path, or run `pricespec init`")
        ) from None
    return decode_source(str(path), raw)


def decode_source(name: str, raw: bytes) -> SpecText:
    if len(raw) > limits.SPEC_BYTES:
        message = f"{name} is over the limit of {limits.SPEC_BYTES // 1024} KiB for a spec; is it a data file?"
        raise SpecError(Problem(message))
    encoding = marked_encoding(raw) or "utf-8"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        at = len(raw[: error.start].decode(encoding, "replace"))
        place = SpecText(name, raw.decode(encoding, "replace")).place(at, at + 1)
        raise SpecError(Problem("this character is in a legacy code page; save the spec as UTF-8", place)) from None
    text = unicodedata.normalize("NFC", text)
    return SpecText(name, text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " "))


def marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away."""
    if raw.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    sample = raw[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > _LEAST_ZERO_SHARE * len(sample):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _plain(value: Any, tables: dict[str, Any]) -> Any:
    """A value that JSON cannot write, as one that it can. A table goes into `tables`, and its name stands for it."""
    is_timed_series = hasattr(value, "iloc") and value.index.dtype.kind != "i"  # any other stands for a list
    if is_timed_series or hasattr(type(value), "columns"):
        name = f"<table {len(tables) + 1}>"
        tables[name] = value
        return name
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _apply_override(override: str, document: Document) -> None:
    dotted, equals, value = override.partition("=")
    key = tuple(dotted.strip().split("."))
    if not equals or not all(key):
        raise SpecError(Problem(f"`--set {override}` needs a key and a value, as in `--set backtest.last=90d`"))
    donor = read_document(SpecText(f"--set {dotted}", value))
    document.graft(key, donor)
    document.problems.extend(donor.problems)
    if displaced := _DISPLACES.get(".".join(key)):
        document.content[key[0]].pop(displaced, None)
