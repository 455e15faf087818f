"""A whole spec as one graph."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from pricespec import limits
from pricespec.data.grid import Grid
from pricespec.errors import Problem, SpecError
from pricespec.graph.alternatives import written_out
from pricespec.graph.builder import Builder
from pricespec.graph.catalogue import Catalogue, ListedVariable, default_catalogue
from pricespec.graph.context import AlreadyReportedError, Context, Diagnostics, Inherited
from pricespec.graph.lint import settings_warnings
from pricespec.graph.model_maker import ModelMaker
from pricespec.graph.nodes import Node, Scope, reachable
from pricespec.graph.quantiles import with_quantiles
from pricespec.graph.spec_names import SpecNames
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
    """The expression that each term such as `Auto` stands for."""
    alternatives: dict[str, str]
    """The expression of each row that is one of an entry's alternatives."""

    def only(self, names: Collection[str]) -> "Graph":
        """The graph of these rows alone. An entry's name stands for all its alternatives."""
        return replace(self, entries=tuple(entry for entry in self.entries if {entry.name, entry.owner} & {*names}))

    @property
    def roots(self) -> list[Node]:
        return [entry.node for entry in self.entries]

    def nodes(self) -> list[Node]:
        return reachable(self.roots)


def build_graph(
    spec: Spec,
    frame: Frame,
    has_data: bool,
    problems: list[Problem],
    first_origin: int | None = None,
    own_name: str | None = None,
) -> Graph:
    """Add the spec's mistakes to `problems`. If there are any, the graph holds only the entries without any.

    `refit: never` fits at `first_origin`. Without one, each origin is the first. `own_name` is a second name for
    the target.
    """
    if len(spec.settings.models) > limits.GRAPH_NODES:
        raise SpecError(*problems, spec.problem(_TOO_LARGE, ("models",)))
    resolve = replace(variable_resolver(spec, frame, has_data), own_name=own_name)
    names = SpecNames.of(spec.settings, frame)
    diagnostics = Diagnostics(spec, problems, list(settings_warnings(spec, frame, has_data)))
    catalogue = _catalogue(names, resolve, diagnostics)
    rows, trees, owners = written_out(spec, _parse_models(names, diagnostics), problems)
    models = ModelMaker(resolve, Once(ALL if first_origin is None else first_origin))
    builder = Builder(trees, owners, models)

    entries = []
    for window, inherited in _windows(spec, resolve.periods, models.once, problems).items():
        context = Context(diagnostics, Scope(frame, None), catalogue, inherited)
        for name in rows:
            with suppress(AlreadyReportedError):
                node = builder.entry(name, context).node(context.scope, name)
                entries.append(Entry(name, window, with_quantiles(node), owners.get(name, "")))
    if has_data:
        problems += _unused_variable_problems(spec, frame, catalogue, models.usable_variables)
    alternatives = {name: show(tree) for name, tree in trees.items() if name in owners and tree}
    warnings = tuple(dict.fromkeys(diagnostics.warnings))
    graph = Graph(frame, tuple(entries), catalogue, warnings, builder.expansions, alternatives)
    if len(graph.nodes()) > limits.GRAPH_NODES:
        problems.append(spec.problem(_TOO_LARGE, ("models",)))
    return graph


def variable_resolver(spec: Spec, frame: Frame, has_data: bool) -> VariableResolver:
    periods = frame.grid.periods if has_data else partial(_rough_periods, frame.grid)
    # A spec that is invalid already loses nothing by having its doubtful names reported too.
    return VariableResolver(frame, periods, has_data, has_data or bool(spec.faulty) or _names_its_target(spec))


def _rough_periods(grid: Grid, duration: Duration) -> int:
    """A duration's periods when there is no data. Only a bare count can then be known to be over the limit."""
    return min(grid.periods_covering(duration), limits.LAG_PERIODS) if duration.unit else duration.count


def _names_its_target(spec: Spec) -> bool:
    data = spec.settings.data
    return (
        bool(data.target or data.dataset) and not isinstance(data.series, tuple) and not is_pattern(data.series or "")
    )


def _parse_models(names: SpecNames, diagnostics: Diagnostics) -> dict[str, Tree | None]:
    """Each entry's tree; None where it has a mistake."""
    spec = diagnostics.spec
    entries = {} if ("models",) in spec.faulty else spec.settings.models
    trees: dict[str, Tree | None] = {str(key[1]): None for key in spec.faulty if key[0] == "models" and key[1:]}
    for name, text in entries.items():
        try:
            trees[name] = names.parse(text)
            for span, message in names.ambiguities(text).items():
                diagnostics.warnings.append(spec.problem(message, ("models", name), span))
        except ExpressionError as error:
            trees[name] = None
            diagnostics.problems.append(spec.problem(str(error), ("models", name), error.span))
    return trees


def _catalogue(names: SpecNames, resolve: VariableResolver, diagnostics: Diagnostics) -> Catalogue:
    """The spec's `variables`, or else the default ones."""
    spec = diagnostics.spec
    listed = []
    for index, pair in enumerate(spec.settings.variables):
        ((name, text),) = pair.items()
        try:
            if text in resolve.frame.roles.columns:
                variable = resolve(Text(text))
            else:
                variable = resolve(names.parse(text))
                for span, message in names.ambiguities(text).items():
                    diagnostics.warnings.append(spec.variable_problem(message, index, span))
            listed.append(ListedVariable(name or variable.text(resolve.frame.grid), variable, index))
        except ExpressionError as error:
            listed.append(ListedVariable(name or text, None, index))
            diagnostics.problems.append(spec.variable_problem(str(error), index, error.span))
    return tuple(listed) or default_catalogue(resolve.frame)


def _unused_variable_problems(spec: Spec, frame: Frame, catalogue: Catalogue, usable: set[int]) -> Iterator[Problem]:
    """A listed variable that would look ahead is a mistake even if no model uses it."""
    for listed in catalogue:
        if listed.index is None or listed.index in usable or not listed.variable:
            continue
        if reason := why_unavailable(listed.variable, frame):
            yield spec.variable_problem(reason, listed.index)


def _windows(
    spec: Spec, periods: Callable[[Duration], int], once: Once, problems: list[Problem]
) -> dict[str, Inherited]:
    """What every fitted model inherits from the backtest, for each of its windows."""
    backtest = spec.settings.backtest

    def length(key: str, duration: Duration | str) -> Inherited:
        if duration == "never":
            return {key: once}
        try:
            return {key: periods(duration) if isinstance(duration, Duration) else ALL}
        except ValueError as error:
            problems.append(spec.problem(str(error), ("backtest", key)))
            return {}

    refit = length("refit", backtest.refit) if backtest.refit else {}
    return {str(window): length("window", window) | refit for window in backtest.window} or {DEFAULT_WINDOW: refit}
