"""The columns that only `Given` reads, which need no role."""

from collections.abc import Iterator
from contextlib import suppress

from pricespec.language.odd_names import is_odd
from pricespec.language.parser import parse_expression
from pricespec.language.tree import Alternatives, ExpressionError, Span, Term, Tree, walk, word_of
from pricespec.spec.loader import Spec
from pricespec.spec.schema import Data


def given_columns(spec: Spec, data: Data) -> dict[str, tuple[str, Span]]:
    """Each with the first entry that names it, and where."""
    found: dict[str, tuple[str, Span]] = {}
    declared = {data.target or "price", "price", *data.known, *data.observed, *data.derived}
    odd = list(filter(is_odd, [*declared, *spec.settings.models]))
    for entry, text in spec.settings.models.items():
        with suppress(ExpressionError):  # reported when the graph is built
            for value in _columns_in(parse_expression(text, names=odd)) if "given" in text.lower() else ():
                if (name := word_of(value) or text[slice(*value.span)]) not in declared:
                    found.setdefault(name, (entry, value.span))
    return found


def _columns_in(tree: Tree) -> Iterator[Tree]:
    for term in walk(tree):
        if isinstance(term, Term) and term.name.lower() == "given":
            values = [argument.values[0] for argument in term.arguments if argument.name in {"", "column"}][:1]
            values += [value for each in term.arguments if each.name == "quantiles" for value in each.values]
            for value in values:
                yield from sum(value.options, ()) if isinstance(value, Alternatives) else [value]
