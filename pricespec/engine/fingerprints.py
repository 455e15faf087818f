"""Hashes of the code and of the data that a forecast depends on."""

import hashlib
import importlib.metadata
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import numpy as np

import pricespec.version
from pricespec.data.market import Market
from pricespec.graph.identity import fields_of, key_of
from pricespec.graph.nodes import Node, reachable

PACKAGES = (
    *("numpy", "scipy", "pandas", "scikit-learn", "statsmodels", "pmdarima", "hmmlearn", "minisom", "lightgbm"),
    "holidays",
)


def digest_of(*parts: bytes) -> bytes:
    """A hash in which each part's length counts, so that parts cannot run into each other."""
    return hashlib.blake2b(b"".join(len(part).to_bytes(8) + part for part in parts), digest_size=16).digest()


@cache
def package_versions() -> dict[str, str]:
    return {"pricespec": pricespec.version.__version__} | {name: importlib.metadata.version(name) for name in PACKAGES}


@cache
def code_version() -> bytes:
    """Changes with any line of pricespec, and with the version of any library that models use."""
    return digest_of(repr(package_versions()).encode(), _source_digest("pricespec"))


@cache
def _source_digest(package: str) -> bytes:
    """Empty for code that is in no file, such as a notebook's."""
    module = sys.modules.get(package)
    file = getattr(module, "__file__", None)
    if not file or not Path(file).is_file():
        return b""
    is_package = hasattr(module, "__path__")
    paths = sorted(Path(file).parent.rglob("*.py"), key=Path.as_posix) if is_package else [Path(file)]
    return digest_of(*(path.read_bytes().replace(b"\r\n", b"\n") for path in paths))


def cache_keys(market: Market, node: Node, origins: Iterable[int]) -> dict[int, bytes]:
    """A key for each origin, from the node, the code, and all that the node and its inputs could see there.

    There are none if the code of some model cannot be identified.
    """
    nodes = reachable([node])
    packages = sorted({type(part.model).__module__.partition(".")[0] for part in nodes})
    sources = [_source_digest(package) for package in packages]
    if not all(sources):
        return {}
    columns = sorted(frozenset().union(*(part.columns for part in nodes)) & set(market.columns))
    labels = [member.label for part in nodes if getattr(part.model, "quotes_names", False) for member in part.members]
    fixed = digest_of(code_version(), *sources, key_of(node, labels, columns, market.start, market.first).encode())
    origins = sorted(origins)
    digests = [_column_digests(market, name, node.scope.root.frame.steps, origins) for name in columns]
    return {
        origin: digest_of(fixed, origin.to_bytes(8), *data) for origin, *data in zip(origins, *digests, strict=True)
    }


def _column_digests(market: Market, name: str, steps: int, origins: list[int]) -> Iterator[bytes]:
    """For each origin in order, a running hash of the column's settings and of the records that it can see."""
    column = market.columns[name]
    fields = fields_of(column)
    arrays = [value for value in fields.values() if isinstance(value, np.ndarray)]
    settings = key_of({field: value for field, value in fields.items() if not isinstance(value, np.ndarray)})
    records = np.rec.fromarrays(arrays).tobytes()
    record_size = sum(array.itemsize for array in arrays)
    hasher = hashlib.sha256(settings.encode())
    hashed = 0
    for origin in origins:
        visible = column.records_by(market.cut(name, origin, steps))
        hasher.update(records[hashed * record_size : visible * record_size])
        hashed = visible
        yield hasher.digest()
