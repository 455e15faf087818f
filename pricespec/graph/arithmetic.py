"""Build sums and products of forecasts, and check that the result is a forecast."""

import math
from dataclasses import replace

from pricespec.graph.arguments import split_second_stage
from pricespec.graph.context import AlreadyReportedError, Build, Context, attempt, build_all
from pricespec.graph.weighted_sum import WeightedSum
from pricespec.language.tree import Negation, Product, Sum, Term, Text, Tree

_WEIGHT_TOLERANCE = 1e-3  # by judgement: weights that were rounded to a few decimals still count as adding up to 1


def build_product(build: Build, tree: Product, context: Context) -> WeightedSum:
    left, right = build_all(build, (tree.left, tree.right), context)
    if right.weights and (left.weights or tree.operator == "/"):
        raise context.reject("a forecast can only be multiplied or divided by a number", tree.span)
    if tree.operator == "*":
        return right * left.constant if right.weights else left * right.constant
    if right.constant == 0:
        raise context.reject("this divides by zero; use another number", tree.right.span)
    return left * (1 / right.constant)


def build_sum(build: Build, tree: Sum, context: Context) -> WeightedSum:
    """Each term is told the total on its left, which `residuals` and `errors` refer to."""
    total = WeightedSum()
    has_mistake = False
    for sign, term in tree.terms:
        left = total if total.weights or has_mistake else context.left
        value = attempt(build, term, replace(context, left=left))
        if value is None:
            has_mistake = True
        else:
            total += value * sign
    if has_mistake:
        raise AlreadyReportedError
    return total


def check_forecast(total: WeightedSum, tree: Tree, context: Context) -> None:
    """For an expression that must be a forecast on its own."""
    if not total.weights:
        raise context.reject("a number alone is not a forecast; multiply it by a model", tree.span)
    if not all(map(math.isfinite, [total.constant, *total.weights.values()])):
        raise context.reject("these weights overflow; use smaller numbers", tree.span)
    is_blend = isinstance(tree, Sum | Product) and _price_terms(tree) > 1
    if is_blend and abs(total.price_weight - 1) > _WEIGHT_TOLERANCE:
        members = ", ".join(node.label for node in total.weights)
        message = (
            f"the weights of these price forecasts add up to {total.price_weight:g}, not 1, and are never normalised; "
            f"for their average write `Mean[{members}]`"
        )
        context.warn(message, tree.span)


def _price_terms(tree: Tree) -> int:
    """How many terms of an arithmetic expression forecast the price, rather than correct it."""
    match tree:
        case Sum():
            return sum(_price_terms(term) for _, term in tree.terms)
        case Product():
            return _price_terms(tree.left) + _price_terms(tree.right)
        case Negation():
            return _price_terms(tree.operand)
        case Term():
            return int(not split_second_stage(tree).flags)
    return int(isinstance(tree, Text))
