"""One series' share of a run: which forecasts are wanted, which the cache has, and the tasks for the rest."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from pricespec.data.market import Market
from pricespec.engine.cache import Cache
from pricespec.engine.dependencies import needed_origins, needing_in_sample
from pricespec.engine.fingerprints import cache_keys
from pricespec.engine.outcome import Outcomes
from pricespec.engine.refits import PackedFits, fit_dates
from pricespec.engine.stored_fits import StoredFits
from pricespec.engine.tasks import TASKS_PER_WORKER, Task, TaskResult
from pricespec.graph.nodes import Node, reachable

_LARGEST_BLOCK = 16  # origins; by judgement, so that progress is shown and saved often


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
    """How many outcomes came from the cache."""
    _keys: dict[Node, dict[int, bytes]] = field(default_factory=dict, init=False)
    _fits: dict[Node, StoredFits] = field(default_factory=dict, init=False)

    def plan(self, cache: Cache | None) -> None:
        """Fill `outcomes` from the cache, and `missing` with the rest."""
        nodes = reachable(self.roots)
        wanted: dict[Node, set[int]] = defaultdict(set, {root: set(self.origins) for root in self.roots})
        for node in reversed(nodes):
            for source, needed in needed_origins(node, wanted[node], self.market.first).items():
                wanted[source] |= needed
        in_sample = self._in_sample()
        for node in nodes:
            self._keys[node], self.outcomes[node] = {}, {}
            if cache and not node.model.instant:
                self._read_cache(node, wanted[node], cache, needs_fitted=node in in_sample)
            self.missing[node] = sorted(wanted[node] - self.outcomes[node].keys())
            self.reused += len(self.outcomes[node])
            if cache and self._keys[node] and self.missing[node]:
                self._fits[node] = StoredFits.of(self.market, node, self.missing[node], max(self._keys[node]), cache)

    def count_missing(self) -> int:
        """How many forecasts are still to compute, not counting those of instant models."""
        return sum(len(origins) for node, origins in self.missing.items() if not node.model.instant)

    def count_with_stored_fit(self, node: Node) -> int:
        """How many of a node's missing forecasts start from a fit that is in the cache."""
        fits = self._fits.get(node)
        return sum(fits.dates[origin] in fits.cached_dates for origin in self.missing[node]) if fits else 0

    def task(self, work: dict[Node, list[int]], cache: Cache | None) -> Task:
        """A task for these origins of these nodes, with the outcomes and stored fits that they depend on."""
        inputs: Outcomes = defaultdict(dict)
        stored_fits: PackedFits = {}
        fits_to_store = {}
        for node, origins in work.items():
            for source, needed in needed_origins(node, origins, self.market.first).items():
                known = self.outcomes[source]
                inputs[source] |= {origin: known[origin] for origin in needed if origin in known}
            if cache and node in self._fits:
                fits = self._fits[node]
                stored_fits |= fits.load(origins, cache)
                if fits.next_date is not None:
                    fits_to_store[node] = fits.next_date
        market = replace(self.market, prices=None)
        return Task(market, work, dict(inputs), self._in_sample(), stored_fits, fits_to_store)

    def blocks(self, node: Node, workers: int) -> Iterator[list[int]]:
        """Runs of origins, small enough to keep every worker busy, that never split one fit between two tasks."""
        origins = self.missing[node]
        size = min(_LARGEST_BLOCK, max(1, len(origins) // (TASKS_PER_WORKER * workers)))
        block: list[int] = []
        for _, sharing_a_fit in groupby(origins, key=lambda origin: fit_dates(node, origin, self.market.first).full):
            block += sharing_a_fit
            if len(block) >= size:
                yield block
                block = []
        if block:
            yield block

    def accept(self, result: TaskResult, cache: Cache | None) -> int:
        """Take a task's outcomes, and save them at once so that an interrupted run resumes.

        Returns how many they were, not counting those of instant models.
        """
        for node, outcomes in result.outcomes.items():
            self.outcomes[node] |= outcomes
            if not all(outcome.is_repeatable for outcome in outcomes.values()):
                self._stop_caching(node)
        if cache:
            keyed = [(self._keys[node], outcomes) for node, outcomes in result.outcomes.items() if self._keys[node]]
            cache.put({keys[origin]: outcome for keys, outcomes in keyed for origin, outcome in outcomes.items()})
            for (node, _), packed in result.fits.items():
                if node in self._fits:
                    self._fits[node].save(packed, cache)
        return sum(len(outcomes) for node, outcomes in result.outcomes.items() if not node.model.instant)

    def _read_cache(self, node: Node, origins: set[int], cache: Cache, needs_fitted: bool) -> None:
        keys = self._keys[node] = cache_keys(self.market, node, origins)
        stored = cache.get(list(keys.values())) if keys else {}
        for origin, key in keys.items():
            outcome = stored.get(key)
            if outcome and (not needs_fitted or outcome.error or outcome.fitted is not None):
                self.outcomes[node][origin] = outcome

    def _stop_caching(self, failed: Node) -> None:
        """After a failure of the machine, store nothing more of that node or of those that depend on it."""
        self._keys |= {node: {} for node in self._keys if failed in reachable([node])}
        self._fits = {node: fits for node, fits in self._fits.items() if self._keys[node]}

    def _in_sample(self) -> frozenset[Node]:
        return needing_in_sample(reachable(self.roots), self.roots if self.keeps_in_sample else [])
