"""A whole spec as one graph."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from pricespec import limits
from pricespec.data.grid import Grid
from pricespec.errors import Problem, SpecError
from pricespec.graph.alternatives import written_out
from pricespec.graph.builder import Builder
from pricespec.graph.catalogue import Catalogue, Listed, default_catalogue
from pricespec.graph.cautions import spec_cautions
from pricespec.graph.context import AlreadyReportedError, Context
from pricespec.graph.nodes import Node, Scope, reachable
from pricespec.graph.uncertainty import with_quantiles
from pricespec.graph.vocabulary import Vocabulary
from pricespec.language.duration import Duration
from pricespec.language.patterns import is_pattern
from pricespec.language.printer import show
from pricespec.language.tree import ExpressionError, Text, Tree
from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL, Once
from pricespec.models.variables.availability import why_unavailable
from pricespec.models.variables.resolve import VariableResolver
from pricespec.spec.loader import Spec

DEFAULT_WINDOW = "auto"
_TOO_LARGE = f"the graph is over the limit of {limits.GRAPH_NODES:,} nodes; split the spec"

ModelKey = tuple[str, str]
"""A model's name and window."""


@dataclass(frozen=True)
class Entry:
    """One row of the leaderboard: a named model at one of the backtest's windows."""

    name: str
    window: str
    node: Node
    owner: str = ""
    """The name under `models`, if this is one of its alternatives."""

    @property
    def key(self) -> ModelKey:
        return self.name, self.window


@dataclass(frozen=True)
class Graph:
    frame: Frame
    entries: tuple[Entry, ...]
    catalogue: Catalogue
    warnings: tuple[Problem, ...]
    expansions: dict[str, str]
    alternatives: dict[str, str] = field(default_factory=dict)
    """The expression of each row that is one of an entry's alternatives."""

    def only(self, names: Collection[str]) -> "Graph":
        """An entry's name keeps all its alternatives."""
        return replace(self, entries=tuple(each for each in self.entries if {each.name, each.owner} & {*names}))

    def nodes(self) -> list[Node]:
        return reachable(entry.node for entry in self.entries)


def build_graph(
    spec: Spec,
    frame: Frame,
    has_data: bool,
    problems: list[Problem],
    first_origin: int | None = None,
    own_name: str | None = None,
) -> Graph:
    """Add the spec's mistakes to `problems`. If there are any, the graph holds only the sound entries.

    `refit: never` fits at `first_origin`. Without one, each origin is the first. `own_name` means the target too.
    """
    if len(spec.settings.models) > limits.GRAPH_NODES:
        raise SpecError(*problems, spec.problem(_TOO_LARGE, ("models",)))
    resolve = replace(variable_resolver(spec, frame, has_data), own_name=own_name)
    vocabulary, once = Vocabulary.of(spec.settings, frame), Once(ALL if first_origin is None else first_origin)
    warnings = list(spec_cautions(spec, frame, has_data))
    catalogue = _catalogue(spec, vocabulary, resolve, problems, warnings)
    rows, trees, owners = written_out(spec, _parse_models(spec, vocabulary, problems, warnings), problems)
    builder = Builder(spec, trees, resolve, once, problems, warnings, owners=owners)
    entries = []
    for window, inherited in _windows(spec, resolve.periods, once, problems).items():
        context = Context(Scope(frame, None), catalogue, inherited, ())
        for name in rows:
            with suppress(AlreadyReportedError):
                node = builder.entry(name, context).node(context.scope, name)
                entries.append(Entry(name, window, with_quantiles(node), owners.get(name, "")))
    for entry in catalogue if has_data else ():
        is_unused = entry.index is not None and entry.index not in builder.legal
        if is_unused and entry.variable and (reason := why_unavailable(entry.variable, frame)):
            problems.append(spec.variable_problem(reason, entry.index or 0))
    texts = {name: show(tree) for name in owners if (tree := trees[name])}
    graph = Graph(frame, tuple(entries), catalogue, tuple(dict.fromkeys(builder.warnings)), builder.expansions, texts)
    if len(graph.nodes()) > limits.GRAPH_NODES:
        problems.append(spec.problem(_TOO_LARGE, ("models",)))
    return graph


def variable_resolver(spec: Spec, frame: Frame, has_data: bool) -> VariableResolver:
    periods = frame.grid.periods if has_data else partial(_rough_periods, frame.grid)
    # A spec that is invalid already loses nothing by having its doubtful names reported too.
    return VariableResolver(frame, periods, has_data, has_data or bool(spec.faulty) or _names_its_target(spec))


def _rough_periods(grid: Grid, duration: Duration) -> int:
    """On a stand-in grid, where only a bare count can be known to be over the limit."""
    return min(grid.periods_covering(duration), limits.LAG_PERIODS) if duration.unit else duration.count


def _names_its_target(spec: Spec) -> bool:
    data = spec.settings.data
    return (
        bool(data.target or data.dataset) and not isinstance(data.series, tuple) and not is_pattern(data.series or "")
    )


def _parse_models(
    spec: Spec, vocabulary: Vocabulary, problems: list[Problem], warnings: list[Problem]
) -> dict[str, Tree | None]:
    trees: dict[str, Tree | None] = {str(key[1]): None for key in spec.faulty if key[0] == "models" and key[1:]}
    for name, text in {} if ("models",) in spec.faulty else spec.settings.models.items():
        try:
            trees[name] = vocabulary.parse(text)
            warnings += [spec.problem(doubt, ("models", name), span) for span, doubt in vocabulary.doubts(text).items()]
        except ExpressionError as error:
            trees[name] = None
            problems.append(spec.problem(str(error), ("models", name), error.span))
    return trees


def _catalogue(
    spec: Spec, vocabulary: Vocabulary, resolve: VariableResolver, problems: list[Problem], warnings: list[Problem]
) -> Catalogue:
    listed = []
    for index, pair in enumerate(spec.settings.variables):
        ((name, text),) = pair.items()
        try:
            is_column = text in resolve.frame.roles.columns
            variable = resolve(Text(text) if is_column else vocabulary.parse(text))
            doubts = {} if is_column else vocabulary.doubts(text)
            warnings += [spec.variable_problem(doubt, index, span) for span, doubt in doubts.items()]
            listed.append(Listed(name or variable.text(resolve.frame.grid), variable, index))
        except ExpressionError as error:
            listed.append(Listed(name or text, None, index))
            problems.append(spec.variable_problem(str(error), index, error.span))
    return tuple(listed) or default_catalogue(resolve.frame)


def _windows(
    spec: Spec, periods: Callable[[Duration], int], once: Once, problems: list[Problem]
) -> dict[str, dict[str, int | Once]]:
    """What every fitted model inherits from the backtest, for each of its windows."""
    backtest = spec.settings.backtest

    def length(key: str, duration: Duration | str) -> dict[str, int | Once]:
        if duration == "never":
            return {key: once}
        try:
            return {key: periods(duration) if isinstance(duration, Duration) else ALL}
        except ValueError as error:
            problems.append(spec.problem(str(error), ("backtest", key)))
            return {}

    refit = length("refit", backtest.refit) if backtest.refit else {}
    return {str(window): length("window", window) | refit for window in backtest.window} or {DEFAULT_WINDOW: refit}
