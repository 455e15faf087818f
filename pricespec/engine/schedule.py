"""Work out what is missing, and run it level by level."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby

from pricespec.data.market import Market
from pricespec.engine.needs import fitted_at, needs, with_in_sample
from pricespec.engine.outcome import Outcomes
from pricespec.engine.tasks import Task, run_task
from pricespec.engine.workers import Workers
from pricespec.graph.nodes import Node, reachable

Progress = Callable[[int, int], None]
"""Called with the forecasts done so far and their total."""

_WORTH_A_WORKER = 12  # fewer forecasts than this finish before a worker process has started
_LARGEST_BLOCK = 16


def run_graph(
    market: Market,
    roots: list[Node],
    origins: list[int],
    workers: Workers,
    progress: Progress = lambda done, total: None,
    in_sample: bool = False,
) -> Outcomes:
    """Every root at every origin, with whatever they need. `in_sample` keeps the roots' fitted values too."""
    wanted: dict[Node, set[int]] = defaultdict(set, {root: set(origins) for root in roots})
    nodes = reachable(wanted)
    for node in reversed(nodes):
        for source, needed in needs(node, wanted[node], market.first).items():
            wanted[source] |= needed

    outcomes: Outcomes = {node: {} for node in nodes}
    fitted = with_in_sample(nodes, roots if in_sample else [])
    total, done = sum(len(wanted[node]) for node in nodes if not node.model.instant), 0

    def task(node: Node, block: list[int]) -> Task:
        needed = needs(node, block, market.first)
        given = {source: {origin: outcomes[source][origin] for origin in needed[source]} for source in needed}
        return Task(market, {node: block}, given, fitted)

    progress(done, total)
    for _, group in groupby(nodes, key=lambda node: node.depth):
        level = list(group)
        slow = [node for node in level if not node.model.instant]
        for node in level:
            if node.model.instant:
                outcomes[node] |= run_task(task(node, sorted(wanted[node])))[node]
        here = workers if sum(len(wanted[node]) for node in slow) >= _WORTH_A_WORKER else Workers(1)
        blocks = [(node, block) for node in slow for block in _blocks(node, wanted[node], market.first, here.count)]
        for computed in here.run(task(node, block) for node, block in blocks):
            for node, results in computed.items():
                outcomes[node] |= results
                done += len(results)
            progress(done, total)
    return outcomes


def _blocks(node: Node, origins: set[int], first: int, workers: int) -> Iterator[list[int]]:
    """Runs of origins, small enough to keep every worker busy, that never split one fit between two tasks."""
    size = min(_LARGEST_BLOCK, max(1, len(origins) // (4 * workers)))
    block: list[int] = []
    for _, sharing_a_fit in groupby(sorted(origins), key=lambda origin: fitted_at(node, origin, first)[0]):
        block += sharing_a_fit
        if len(block) >= size:
            yield block
            block = []
    if block:
        yield block
