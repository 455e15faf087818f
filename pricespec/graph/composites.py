"""Build the expressions that composite models, such as `Auto`, `Stack` and `Cascade`, expand into."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pricespec.graph.catalogue import ListedVariable, default_catalogue
from pricespec.graph.context import Build, Context, build_all
from pricespec.graph.nodes import Driven, ForColumn, Node, Scope, Stacked, reachable
from pricespec.graph.weighted_sum import WeightedSum
from pricespec.language.parser import parse_expression
from pricespec.language.printer import show
from pricespec.language.tree import Term, Tree
from pricespec.models.frame import Frame
from pricespec.models.variables.availability import look_ahead
from pricespec.models.variables.kinds import Column


@dataclass(frozen=True)
class CompositeBuilder:
    """The graph's side of the protocol in `models/composites/composite.py`, for one term."""

    build: Build
    expansions: dict[str, str]
    term: Term
    context: Context

    @property
    def frame(self) -> Frame:
        return self.context.scope.frame

    def standing_for(self, expression: str) -> WeightedSum:
        self.expansions[show(self.term)] = expression
        return self.build(parse_expression(expression, at=self.term.span), self.context)

    def on_forecasts(self, tree: Tree, members: Sequence[Tree], span: int) -> WeightedSum:
        outer = replace(self.context, left=None)
        built = build_all(self.build, members, outer)
        nodes = tuple(part.node(outer.scope, show(member)) for part, member in zip(built, members, strict=True))
        names = tuple(f"member{number}" for number in range(1, len(nodes) + 1))
        scope = Stacked(self._knowing(names), outer.scope, names, nodes, span)
        catalogue = tuple(ListedVariable(name, Column(name)) for name in names)
        return self.build(tree, replace(outer, scope=scope, catalogue=catalogue))

    def on_drivers(self, tree: Tree, drivers: Tree) -> WeightedSum:
        observed = tuple(name for name in self.frame.roles.observed if name not in self.frame.roles.categories)
        # A first build, with every observed column to hand, shows which of them the expression needs in advance.
        trial = self._driven(tree, observed, ())
        variables = [variable for node in reachable(trial.weights) for variable in getattr(node.model, "vars", ())]
        read_ahead = {column for item in variables if look_ahead(item, self.frame).periods for column in item.columns()}
        needed = tuple(column for column in observed if column in read_ahead)
        if not needed:
            self._driver(drivers, self.frame.roles.target)  # its mistakes are still reported
            message = "`Cascade` has nothing to forecast; give its member an observed column with no lag"
            self.context.warn(message, self.term.span)
        return self._driven(tree, needed, tuple(self._driver(drivers, column) for column in needed))

    def _driven(self, tree: Tree, columns: tuple[str, ...], nodes: tuple[Node, ...]) -> WeightedSum:
        """The expression, with these columns continued by these nodes."""
        scope = Driven(self._knowing(columns), self.context.scope, columns, nodes)
        catalogue = self.context.catalogue
        if catalogue == default_catalogue(self.frame):
            catalogue = default_catalogue(scope.frame)
        return self.build(tree, replace(self.context, scope=scope, catalogue=catalogue, left=None))

    def _driver(self, tree: Tree, column: str) -> Node:
        """The expression as a forecast of a column, in place of the price."""
        root: Scope = self.context.scope.root
        roles = root.frame.roles
        # A late column's forecast starts where its values end, so the delay becomes part of the gap.
        frame = replace(
            root.frame, roles=replace(roles, target=column, observed={}), gap=root.frame.gap + roles.delay(column)
        )
        scope = ForColumn(frame, root)
        context = replace(self.context, scope=scope, catalogue=default_catalogue(frame), left=None)
        return self.build(tree, context).node(scope, f"{show(tree)} of {column}")

    def _knowing(self, columns: tuple[str, ...]) -> Frame:
        """The frame, with these columns known in advance."""
        roles = self.frame.roles
        observed = {column: delay for column, delay in roles.observed.items() if column not in columns}
        return replace(self.frame, roles=replace(roles, known=(*roles.known, *columns), observed=observed))
