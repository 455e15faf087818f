"""Columns whose cells all have one length, as a block of bytes, which is far quicker to search than cell by cell."""

import numpy as np
import pyarrow as pa

from pricespec.data.reading.table import Codes

Block = np.typing.NDArray[np.uint8]

_WORD = 8  # the bytes that are compared as one number


def as_block(text: pa.Array) -> Block | None:
    """A row of bytes for each cell, without a copy. None unless all are text of one length, a word or more."""
    if text.type != pa.string() or text.null_count or not len(text):
        return None
    _, edges, content = text.buffers()
    offsets = np.frombuffer(edges, np.int32)[text.offset : text.offset + len(text) + 1]
    width = int(offsets[1] - offsets[0])
    if width < _WORD or (np.diff(offsets) != width).any():
        return None
    return np.frombuffer(content, np.uint8)[offsets[0] : offsets[-1]].reshape(-1, width)


def run_starts(block: Block, stop: int) -> np.typing.NDArray[np.intp]:
    """The rows whose bytes before `stop` are not those of the row above."""
    is_new = np.zeros(len(block), bool)
    is_new[0] = True
    for word in _words(block, 0, stop):
        is_new[1:] |= word[1:] != word[:-1]
    return np.flatnonzero(is_new)


def distinct_tails(block: Block, start: int) -> tuple[Codes, np.typing.NDArray[np.intp]]:
    """A code for each row's bytes from `start`, in order of appearance, and a row that has each code."""
    first, *others = _words(block, start, block.shape[1])
    codes, count = _encoded(first)
    for word in others:
        own, own_count = _encoded(word)
        codes, count = _encoded(codes.astype(np.int64) * own_count + own)
    rows = np.empty(count, np.intp)
    rows[codes] = np.arange(len(codes))
    return codes, rows


def _words(block: Block, start: int, stop: int) -> list[np.typing.NDArray[np.uint64]]:
    """Numbers that together hold each row's bytes from `start` to `stop`, and no others."""

    def ending_at(end: int) -> np.typing.NDArray[np.uint64]:
        return block[:, end - _WORD : end].view("<u8")[:, 0]

    if (spare := _WORD - (stop - start)) > 0:
        return [ending_at(stop) >> np.uint64(8 * spare)]
    return [ending_at(min(at + _WORD, stop)) for at in range(start, stop, _WORD)]


def _encoded(numbers: np.typing.NDArray[np.integer]) -> tuple[Codes, int]:
    encoded = pa.array(np.ascontiguousarray(numbers)).dictionary_encode()
    return encoded.indices.to_numpy(), len(encoded.dictionary)
