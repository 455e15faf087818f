"""How to call a registered model in a check."""

from pricespec.models.registry import registry


def example_of(name: str) -> str:
    """A working expression for a registered model: its own `example`, or its name with plain members."""
    kind = registry()[name]
    members = ["MLR", "Naive"][: kind.members[1]]
    return kind.example or (f"{name}[{', '.join(members)}]" if members else name)


def levels_for(expression: str) -> list[float]:
    """Quantiles are asked only of expressions that are about them, since they cost many further fits."""
    return [0.1, 0.9] if any(word in expression for word in ("Conformal", "QRA", "IDR", "quantiles=")) else []
