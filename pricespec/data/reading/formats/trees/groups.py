"""Gather the runs that make one table, and put the likeliest table first."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from pricespec.data.reading.formats.trees.runs import Parent, Run
from pricespec.data.reading.formats.trees.values import LABEL_CHARACTERS, Fields, KeyPath, is_number, sample, tells_date
from pricespec.data.reading.names import words

MOST_FIELDS = 100
"""No more of a parent's fields are looked at."""

_MOST_TABLES = 50
_SUMMARY = re.compile(r"daily|weekly|monthly|yearly|annual|block|average|aggregat|summar|\b(avg|mean|min|max|stats)\b")
_RESOLUTION = re.compile(r"hourly|minutely|quarter|half")


@dataclass(frozen=True)
class Group:
    """The runs of one table. Their paths are equally long."""

    runs: list[Run]

    @cached_property
    def records(self) -> list[Fields]:
        return [record for run in self.runs for record in run.records]

    @cached_property
    def keys(self) -> list[KeyPath]:
        return list({key: None for record in self.records for key in record})

    @cached_property
    def varying_depths(self) -> list[int]:
        """Where the runs' paths differ, as by an area or a day."""
        path = self.runs[0].path
        return [depth for depth, key in enumerate(path) if any(run.path[depth] != key for run in self.runs)]

    @cached_property
    def shared_path(self) -> KeyPath:
        return tuple(key for depth, key in enumerate(self.runs[0].path) if depth not in self.varying_depths)

    @property
    def has_numbers(self) -> bool:
        records = (record for run in sample(self.runs) for record in sample(run.records))
        return any(is_number(value) and not tells_date(key, value) for row in records for key, value in row.items())

    @property
    def has_time(self) -> bool:
        """In the records, or else in the listed parents, as when each hour holds a list of areas."""
        first = self.runs[0]
        if any(run.is_timed for run in self.runs):
            return first.listed_parents > 0 or any(len(record) > 1 for record in self.records)
        parents = first.parents[: first.listed_parents]
        fields = (field for parent in parents for field in islice(parent.scalars.items(), MOST_FIELDS))
        return self.has_numbers and any(tells_date(key, value) for key, value in fields)

    def distinct_parents(self) -> Iterator[tuple[int, Parent]]:
        """Each run's index, with each of its parents that is one of several and so may tell it from other runs."""
        top = min(self.varying_depths, default=len(self.runs[0].path))
        for index, run in enumerate(self.runs):
            for nearness, parent in enumerate(run.parents):
                if nearness < run.listed_parents or parent.depth > top:
                    yield index, parent

    def size(self) -> tuple[int, int]:
        """The cells of the table, and how many of them the document spells out."""
        parents = {id(parent.scalars): parent for _, parent in self.distinct_parents()}.values()
        width = len(self.keys) + len({(parent.depth, key) for parent in parents for key in parent.scalars})
        written = sum(map(len, self.records)) + sum(len(parent.scalars) for parent in parents)
        return width * len(self.records), written


def timed_groups(runs: list[Run]) -> list[Group]:
    """The likeliest first."""
    return sorted((group for group in _alike(runs) if group.has_time), key=_drawbacks)[:_MOST_TABLES]


def _alike(runs: list[Run]) -> list[Group]:
    """Runs at one path are one table, and so are those whose paths differ only in keys such as an area or a day."""
    by_path: dict[KeyPath, list[Run]] = {}
    for run in runs:
        by_path.setdefault(run.path, []).append(run)
    by_kind: dict[object, list[Run]] = {}
    for path, at_path in by_path.items():
        resolution = tuple(text for text in _words(path) if _SUMMARY.search(text) or _RESOLUTION.search(text))
        by_kind.setdefault((len(path), frozenset(Group(at_path).keys), resolution), []).extend(at_path)
    return list(map(Group, by_kind.values()))


def _drawbacks(group: Group) -> tuple[bool, bool, int, bool]:
    """The gravest first."""
    first = group.runs[0]
    is_summary = any(map(_SUMMARY.search, _words(first.path[-1:])))
    return not group.has_numbers, is_summary, -len(group.records), not first.is_timed


def _words(path: KeyPath) -> list[str]:
    return [words(key[:LABEL_CHARACTERS]) for key in path]
