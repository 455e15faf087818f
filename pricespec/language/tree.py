"""The syntax tree. Every node remembers its span, which equality ignores."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from pricespec.errors import PricespecError
from pricespec.language.duration import Duration

Span = tuple[int, int]
"""Where a part of an expression starts and stops in its text."""


@dataclass(frozen=True)
class Tree:
    span: Span = field(default=(0, 0), compare=False, kw_only=True, repr=False)


@dataclass(frozen=True)
class Number(Tree):
    value: float


@dataclass(frozen=True)
class Period(Tree):
    """A duration with a unit, such as `7d`."""

    value: Duration


@dataclass(frozen=True)
class Text(Tree):
    """A name in quotes."""

    value: str


@dataclass(frozen=True)
class Dots(Tree):
    """`...`, which stands for the rest of a combiner's usual members."""


@dataclass(frozen=True)
class Alternatives(Tree):
    """`30d|90d` among an argument's values. Each option is one value, or a list of them."""

    options: tuple[tuple[Tree, ...], ...]


@dataclass(frozen=True)
class Argument(Tree):
    """A keyword with its values, or one positional value under the empty name."""

    name: str
    values: tuple[Tree, ...]


@dataclass(frozen=True)
class Term(Tree):
    """`Name[members](arguments)`. A bare word is a term with neither."""

    name: str
    members: tuple[Tree, ...] = ()
    arguments: tuple[Argument, ...] = ()

    @property
    def is_bare(self) -> bool:
        return not self.members and not self.arguments

    @property
    def name_span(self) -> Span:
        return self.span[0], self.span[0] + len(self.name)


@dataclass(frozen=True)
class Negation(Tree):
    operand: Tree


@dataclass(frozen=True)
class Sum(Tree):
    """Terms with their signs, 1 or -1. It is flat because `residuals` refers to all the terms on its left."""

    terms: tuple[tuple[int, Tree], ...]


@dataclass(frozen=True)
class Product(Tree):
    operator: str
    left: Tree
    right: Tree


@dataclass(frozen=True)
class Comparison(Tree):
    operator: str
    left: Tree
    right: Tree


class ExpressionError(PricespecError):
    """A mistake within one expression. The caller knows which file and line the span belongs to."""

    def __init__(self, message: str, span: Span) -> None:
        super().__init__(message)
        self.span = span


def word_of(tree: Tree) -> str | None:
    """The text of a bare word or a quoted string; None for anything else."""
    if isinstance(tree, Text):
        return tree.value
    return tree.name if isinstance(tree, Term) and tree.is_bare else None


def walk(tree: Tree) -> Iterator[Tree]:
    """The tree and everything inside it."""
    yield tree
    children: tuple[Tree, ...] = ()
    match tree:
        case Term():
            children = tree.members + tree.arguments
        case Argument():
            children = tree.values
        case Alternatives():
            children = tuple(value for option in tree.options for value in option)
        case Negation():
            children = (tree.operand,)
        case Sum():
            children = tuple(term for _, term in tree.terms)
        case Product() | Comparison():
            children = (tree.left, tree.right)
    for child in children:
        yield from walk(child)


def substituted(tree: Tree, old: Tree, new: Tree) -> Tree:
    if tree == old:
        return new
    change = partial(substituted, old=old, new=new)
    match tree:
        case Term():
            arguments = tuple(
                replace(argument, values=tuple(map(change, argument.values))) for argument in tree.arguments
            )
            return replace(tree, members=tuple(map(change, tree.members)), arguments=arguments)
        case Negation():
            return replace(tree, operand=change(tree.operand))
        case Sum():
            return replace(tree, terms=tuple((sign, change(term)) for sign, term in tree.terms))
        case Product() | Comparison():
            return replace(tree, left=change(tree.left), right=change(tree.right))
    return tree
