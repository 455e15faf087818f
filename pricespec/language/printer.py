"""Tree to canonical text, such that parsing the text gives the same tree."""

from pricespec.language.tree import (
    Alternatives,
    Argument,
    Comparison,
    Dots,
    Negation,
    Number,
    Period,
    Product,
    Sum,
    Term,
    Text,
    Tree,
)
from pricespec.language.unquoted_names import BARE_NAME


def show(tree: Tree) -> str:
    match tree:
        case Number():
            return show_number(tree.value)
        case Period():
            return str(tree.value)
        case Text():
            return _quoted(tree.value)
        case Dots():
            return "..."
        case Alternatives():
            return "|".join(map(_option, tree.options))
        case Argument():
            values = ",".join(map(show, tree.values))
            if tree.values[1:] and any(isinstance(value, Alternatives) for value in tree.values):
                values = f"({values})"
            return f"{tree.name}={values}" if tree.name else values
        case Term():
            members = f"[{', '.join(map(show, tree.members))}]" if tree.members else ""
            arguments = f"({', '.join(map(show, tree.arguments))})" if tree.arguments else ""
            return tree.name + members + arguments
        case Negation():
            return "-" + _bracketed(tree.operand, Sum, Product)
        case Product():
            return _bracketed(tree.left, Sum) + tree.operator + _bracketed(tree.right, Sum, Product)
        case Sum():
            rest = (f" {'+' if sign > 0 else '-'} {_bracketed(term, Sum)}" for sign, term in tree.terms[1:])
            return _bracketed(tree.terms[0][1], Sum) + "".join(rest)
    assert isinstance(tree, Comparison)
    return f"{show(tree.left)} {tree.operator} {show(tree.right)}"


def show_number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def show_name(name: str) -> str:
    """A column's name as an expression must write it: bare if it can be, or else quoted."""
    return name if BARE_NAME.fullmatch(name) else _quoted(name)


def _option(values: tuple[Tree, ...]) -> str:
    text = ",".join(map(show, values))
    return f"({text})" if values[1:] or isinstance(values[0], Alternatives) else text


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _bracketed(tree: Tree, *looser: type[Tree]) -> str:
    """In brackets if the tree is of a kind that binds more loosely than the operator beside it."""
    return f"({show(tree)})" if isinstance(tree, looser) else show(tree)
