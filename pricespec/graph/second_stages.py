"""The scope of a second stage: a term such as `SES(residuals)`, which models what the terms on its left got wrong."""

from collections.abc import Callable
from dataclasses import replace

from pricespec.graph.context import AlreadyReportedError, Context
from pricespec.graph.nodes import Errors, Node, Residuals, Scope
from pricespec.graph.weighted_sum import WeightedSum
from pricespec.language.tree import Term, Tree, word_of
from pricespec.models.parameters import ALL

# The most past errors that are computed unless a window asks for more, since each origin costs a forecast.
# Chosen by judgement.
_ERROR_DAYS = 56
_ERROR_PERIODS = 104  # of daily data and coarser

BuildTerm = Callable[[Term, Context], WeightedSum]


def second_stage_scope(build: BuildTerm, term: Term, flag: Tree, context: Context) -> Scope:
    """`flag` is the word `residuals` or `errors`, which has been taken out of `term`."""
    word = word_of(flag)
    if context.left is None:
        fix = f"write `ARIMA + {term.name}({word})`"
        raise context.reject(f"`{word}` needs a forecast on its left in the same sum; {fix}", flag.span)
    if not context.left.weights:
        raise AlreadyReportedError
    left = context.left.node(context.scope, " + ".join(node.label for node in context.left.weights))
    if word == "errors":
        return Errors(context.scope.frame, context.scope, left, _error_span(build, term, left, context))
    if lacking := left.without_in_sample:
        message = f"`{type(lacking.model).__name__}` has no in-sample fit, so no residuals; write `errors`"
        raise context.reject(message, flag.span)
    return Residuals(context.scope.frame, context.scope, left)


def _error_span(build: BuildTerm, term: Term, left: Node, context: Context) -> int:
    """How many periods of errors the second stage sees: its window, which a trial build fills in."""
    frame = context.scope.frame
    trial = build(term, replace(context, scope=Errors(frame, context.scope, left, 1), left=None))
    window = max(getattr(node.model, "window", ALL) for node in trial.weights)
    is_given = "window" in context.inherited or any(argument.name == "window" for argument in term.arguments)
    return window if is_given and window != ALL else min(window, frame.span(_ERROR_DAYS, _ERROR_PERIODS))
