"""The columns that only `Given` reads, which need no role."""

from collections.abc import Iterator

from pricespec.errors import Place
from pricespec.language.parser import parse_expression
from pricespec.language.tree import Alternatives, ExpressionError, Term, Tree, walk, word_of
from pricespec.language.unquoted_names import needs_quotes
from pricespec.spec.loader import Spec
from pricespec.spec.schema import Data


def given_columns(spec: Spec, data: Data) -> dict[str, Place | None]:
    """The columns that `Given` names and `data` does not, each with the place where it first stands."""
    places: dict[str, Place | None] = {}
    declared = {data.target or "price", "price", *data.known, *data.observed, *data.derived}
    unquoted = list(filter(needs_quotes, [*declared, *spec.settings.models]))
    for entry, text in spec.settings.models.items():
        if "given" not in text.lower():
            continue
        try:
            tree = parse_expression(text, names=unquoted)
        except ExpressionError:  # reported when the graph is built
            continue
        for value in _columns_in(tree):
            name = word_of(value) or text[slice(*value.span)]
            if name not in declared:
                places.setdefault(name, spec.document.place(("models", entry), value.span))
    return places


def _columns_in(tree: Tree) -> Iterator[Tree]:
    for term in walk(tree):
        if isinstance(term, Term) and term.name.lower() == "given":
            values = [argument.values[0] for argument in term.arguments if argument.name in {"", "column"}][:1]
            values += [
                value for argument in term.arguments if argument.name == "quantiles" for value in argument.values
            ]
            for value in values:
                yield from sum(value.options, ()) if isinstance(value, Alternatives) else [value]
