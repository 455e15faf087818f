"""One series' share of a run: what is wanted, what the cache has, and the tasks for the rest."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from pricespec.data.market import Market
from pricespec.engine.cache import Cache
from pricespec.engine.fingerprints import cache_keys
from pricespec.engine.needs import needs, with_in_sample
from pricespec.engine.outcome import Outcomes
from pricespec.engine.refits import PackedFits, fit_dates
from pricespec.engine.stored_fits import StoredFits
from pricespec.engine.tasks import Done, Task
from pricespec.graph.nodes import Node, reachable

_LARGEST_BLOCK = 16


@dataclass
class Job:
    market: Market
    roots: list[Node]
    origins: list[int]
    keeps_in_sample: bool = False
    """Whether the roots' fitted values are wanted too."""
    outcomes: Outcomes = field(default_factory=dict, init=False)
    missing: dict[Node, list[int]] = field(default_factory=dict, init=False)
    """The origins still to compute for each node, inputs first."""
    reused: int = field(default=0, init=False)
    _keys: dict[Node, dict[int, bytes]] = field(default_factory=dict, init=False)
    _fits: dict[Node, StoredFits] = field(default_factory=dict, init=False)

    def plan(self, cache: Cache | None) -> None:
        nodes = reachable(self.roots)
        wanted: dict[Node, set[int]] = defaultdict(set, {root: set(self.origins) for root in self.roots})
        for node in reversed(nodes):
            for source, needed in needs(node, wanted[node], self.market.first).items():
                wanted[source] |= needed
        in_sample = self._in_sample()
        for node in nodes:
            keys = self._keys[node] = (
                cache_keys(self.market, node, wanted[node]) if cache and not node.model.instant else {}
            )
            stored = cache.get(list(keys.values())) if cache and keys else {}
            self.outcomes[node] = {
                origin: outcome
                for origin, key in keys.items()
                if (outcome := stored.get(key))
                and (node not in in_sample or outcome.error or outcome.fitted is not None)
            }
            self.missing[node] = sorted(wanted[node] - self.outcomes[node].keys())
            self.reused += len(self.outcomes[node])
            if cache and keys and self.missing[node]:
                self._fits[node] = StoredFits.of(self.market, node, self.missing[node], max(keys), cache)

    def fits(self) -> int:
        """How many forecasts that take real time are missing."""
        return sum(len(self.missing[node]) for node in self.missing if not node.model.instant)

    def count_with_stored_fit(self, node: Node) -> int:
        """How many of a node's missing forecasts start from a fit that is in the cache."""
        return self._fits[node].count_served(self.missing[node]) if node in self._fits else 0

    def task(self, work: dict[Node, list[int]], cache: Cache | None) -> Task:
        given: Outcomes = defaultdict(dict)
        for node, origins in work.items():
            for source, needed in needs(node, origins, self.market.first).items():
                known = self.outcomes[source]
                given[source] |= {origin: known[origin] for origin in needed if origin in known}
        stored, to_store = PackedFits(), dict[Node, int]()
        for node, origins in work.items():
            if cache and (fits := self._fits.get(node)):
                stored |= fits.load(origins, cache)
                to_store |= {} if fits.lasting is None else {node: fits.lasting}
        return Task(replace(self.market, prices=None), work, dict(given), self._in_sample(), stored, to_store)

    def blocks(self, node: Node, workers: int) -> Iterator[list[int]]:
        """Runs of origins, small enough to keep every worker busy, that never split one fit between two tasks."""
        origins, block = self.missing[node], list[int]()
        size = min(_LARGEST_BLOCK, max(1, len(origins) // (4 * workers)))
        for _, sharing_a_fit in groupby(origins, key=lambda origin: fit_dates(node, origin, self.market.first).full):
            block += sharing_a_fit
            if len(block) >= size:
                yield block
                block = []
        if block:
            yield block

    def accept(self, done: Done, cache: Cache | None) -> int:
        """Keep a task's outcomes, and save them at once so that an interrupted run resumes. Returns the fits."""
        for node, outcomes in done.outcomes.items():
            self.outcomes[node] |= outcomes
            if not all(outcome.is_repeatable for outcome in outcomes.values()):
                self._keys |= {each: {} for each in self._keys if node in reachable([each])}
                self._fits = {each: fits for each, fits in self._fits.items() if self._keys[each]}
        if cache:
            keyed = [(self._keys[node], outcomes) for node, outcomes in done.outcomes.items() if self._keys[node]]
            cache.put({keys[origin]: outcome for keys, outcomes in keyed for origin, outcome in outcomes.items()})
            for (node, _), packed in done.fits.items():
                if node in self._fits:
                    self._fits[node].save(packed, cache)
        return sum(len(outcomes) for node, outcomes in done.outcomes.items() if not node.model.instant)

    def _in_sample(self) -> frozenset[Node]:
        return with_in_sample(reachable(self.roots), self.roots if self.keeps_in_sample else [])
