"""The spec's own names, which its expressions may use without quotes even if they hold a minus, a dot or a space."""

from dataclasses import dataclass

from pricespec.language.parser import parse_expression
from pricespec.language.tree import ExpressionError, Span, Term, Tree, walk
from pricespec.language.unquoted_names import find_names, needs_quotes
from pricespec.models.frame import Frame
from pricespec.models.registry import find_model
from pricespec.models.variables.kinds import CALENDAR
from pricespec.models.variables.resolve import FUNCTIONS
from pricespec.spec.schema import Settings


@dataclass(frozen=True)
class SpecNames:
    unambiguous: frozenset[str]
    """The names that would need quotes, and cannot be read as an expression."""
    ambiguous: frozenset[str]
    """The columns that are also expressions, as `DE-LU` is beside `DE` and `LU`. Bare, they are the expression."""

    @classmethod
    def of(cls, settings: Settings, frame: Frame) -> "SpecNames":
        columns = {*frame.roles.columns, *frame.roles.given}
        names = {*columns, *settings.models, *(name for pair in settings.variables for name in pair)}
        words = {*names, *CALENDAR, *FUNCTIONS, "price"}
        unquoted = set(filter(needs_quotes, names))
        expressions = {name for name in unquoted if _is_expression(name, words)}
        return cls(frozenset(unquoted - expressions), frozenset(expressions & columns))

    def parse(self, text: str) -> Tree:
        return parse_expression(text, names=self.unambiguous)

    def ambiguities(self, text: str) -> dict[Span, str]:
        """A warning for each place that may have been meant as a column."""
        return {
            span: f'`{name}` is read as an expression, but is also a column; for the column write `"{name}"` in quotes'
            for span, name in find_names(text, self.unambiguous | self.ambiguous).items()
            if name in self.ambiguous
        }


def _is_expression(name: str, words: set[str]) -> bool:
    try:
        terms = [node for node in walk(parse_expression(name)) if isinstance(node, Term)]
    except ExpressionError:
        return False
    # A name such as `MLR(window=30d)` is a model, whatever words its arguments are.
    is_model = bool(terms) and terms[0].name not in words and find_model(terms[0].name) is not None
    return is_model or all(term.name in words for term in terms)
