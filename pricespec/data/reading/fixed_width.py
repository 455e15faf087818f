"""Columns whose cells all have one length, as a block of bytes, which is far quicker to search than cell by cell."""

import numpy as np
import pyarrow as pa

from pricespec.data.reading.table import Codes
from pricespec.numerics.arrays import Ints

Block = np.typing.NDArray[np.uint8]
Words = np.typing.NDArray[np.uint64]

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


def run_starts(block: Block, stop: int) -> Ints:
    """The rows whose bytes before `stop` are not those of the row above."""
    return _changes(_words(block, 0, stop))


def distinct_tails(block: Block, start: int) -> tuple[Codes, Ints]:
    """A code for each row's bytes from `start`, in order of appearance, and the first row with each code."""
    first, *others = _words(block, start, block.shape[1])
    codes, count = _encoded(first)
    for word in others:  # fractions and offsets, which seldom change from one row to the next
        starts = _changes([word])
        run_codes, run_count = _encoded(word[starts])
        if run_count > 1:
            pairs = np.repeat(run_codes.astype(np.int64) * count, np.diff(starts, append=len(word)))
            pairs += codes
            codes, count = _encoded(pairs)
    # Every code has appeared by the time that the last one does.
    return codes, np.unique(codes[: np.argmax(codes == count - 1) + 1], return_index=True)[1]


def _changes(words: list[Words]) -> Ints:
    is_new = np.zeros(len(words[0]), bool)
    is_new[0] = True
    for word in words:
        is_new[1:] |= word[1:] != word[:-1]
    return np.flatnonzero(is_new)


def _words(block: Block, start: int, stop: int) -> list[Words]:
    """Numbers that together hold each row's bytes from `start` to `stop`, and no others."""

    def ending_at(end: int) -> Words:
        return block[:, end - _WORD : end].view("<u8")[:, 0]

    spare = _WORD - (stop - start)
    if spare > 0:
        return [ending_at(stop) >> np.uint64(8 * spare)]
    return [ending_at(min(at + _WORD, stop)) for at in range(start, stop, _WORD)]


def _encoded(numbers: Words | Ints) -> tuple[Codes, int]:
    encoded = pa.array(np.ascontiguousarray(numbers)).dictionary_encode()
    return encoded.indices.to_numpy(), len(encoded.dictionary)
