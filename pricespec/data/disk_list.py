"""A list that keeps its items on disk."""

import copy
import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self, TypeVar, overload

from pricespec.errors import PricespecError

Item = TypeVar("Item")


class DiskList(Sequence[Item]):
    """A list whose items are pickled to a temporary file. Each look-up gives a fresh copy of the item."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._file = _ScratchFile()
        self._spans: list[tuple[int, int]] = []
        for item in items:
            self.append(item)

    def append(self, item: Item) -> None:
        self._spans.append(self._file.write(pickle.dumps(item, pickle.HIGHEST_PROTOCOL)))

    def take(self, indices: Iterable[int]) -> Self:
        """Some of the items, in any order, without reading them."""
        chosen = copy.copy(self)
        chosen._spans = [self._spans[index] for index in indices]
        return chosen

    def __len__(self) -> int:
        return len(self._spans)

    @overload
    def __getitem__(self, index: int) -> Item: ...

    @overload
    def __getitem__(self, index: slice) -> Self: ...

    def __getitem__(self, index: int | slice) -> Item | Self:
        if isinstance(index, slice):
            return self.take(range(len(self))[index])
        return pickle.loads(self._file.read(*self._spans[index]))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a plain list, since another process cannot open the file."""
        return list, (), None, iter(self)


def taken(items: Sequence[Item], indices: Iterable[int]) -> Sequence[Item]:
    """The items at these indices. Items on disk are not read."""
    return items.take(indices) if isinstance(items, DiskList) else [items[index] for index in indices]


class _ScratchFile:
    """A file without a name, so the system frees it however the process ends."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        with _disk_errors_explained():
            self._file = tempfile.TemporaryFile(buffering=0, prefix="pricespec-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def write(self, content: bytes) -> tuple[int, int]:
        with self._lock, _disk_errors_explained():
            start = self._file.seek(0, os.SEEK_END)
            rest = memoryview(content)
            while rest:
                rest = rest[self._file.write(rest) :]
        return start, len(content)

    def read(self, start: int, size: int) -> bytes:
        with self._lock, _disk_errors_explained():
            self._file.seek(start)
            return self._file.read(size)


@contextmanager
def _disk_errors_explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PricespecError(
            f"cannot keep this many series in the temporary folder: {error.strerror}; "
            "free some space, or set TMPDIR to a folder that has it"
        ) from None
