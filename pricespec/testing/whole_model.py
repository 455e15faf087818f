"""All the checks that apply to one model."""

from pricespec.language.parser import parse_expression
from pricespec.language.tree import Term
from pricespec.models.base import Forecaster
from pricespec.models.registry import find_model
from pricespec.testing.guarantees import check_no_look_ahead, check_one_answer
from pricespec.testing.hard_series import HARD_SERIES, check_hard_series

_LEVELS = (0.1, 0.5, 0.9)


def check_model(expression: str, jobs: int = 2) -> None:
    """Run every check on a model with its members and arguments, and on the quantiles and residuals that it offers."""
    quantiles = _LEVELS if _overrides(expression, "gives_quantiles") else ()
    check_no_look_ahead(expression, quantiles)
    check_one_answer(expression, jobs, quantiles)
    if _overrides(expression, "in_sample"):
        check_no_look_ahead(f"{expression} + MovingAverage(residuals)")
    for name in HARD_SERIES:
        check_hard_series(expression, name)


def _overrides(expression: str, method: str) -> bool:
    tree = parse_expression(expression)
    kind = find_model(tree.name) if isinstance(tree, Term) else None
    return getattr(kind, method, None) not in (None, getattr(Forecaster, method))
