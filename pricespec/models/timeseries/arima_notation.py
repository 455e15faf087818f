"""ARIMA's orders as the textbooks, statsmodels, pmdarima and statsforecast write them."""

from collections.abc import Iterator
from dataclasses import replace

from pricespec.language.orders import Arguments, letters_joined, numbers_named, renamed
from pricespec.language.tree import Argument, ExpressionError, Number, word_of

_SYNONYMS = {
    "seasonal_order": "seasonal",
    "exog": "vars",
    "xreg": "vars",
    "m": "season",
    "s": "season",
    "period": "season",
    "season_length": "season",
}
_FORMS = {3: [("order", 3)], 6: [("order", 3), ("seasonal", 3)], 7: [("order", 3), ("seasonal", 4)]}
"""For each count of bare numbers, the arguments that they fill and how many each takes."""
_USAGE = "an order is three numbers, p, d and q: write `ARIMA(2,1,1)`, or with a season `ARIMA(2,1,1)(1,0,1)[24]`"


def in_own_notation(arguments: Arguments) -> Arguments:
    arguments = numbers_named(renamed(arguments, _SYNONYMS), _FORMS, _USAGE)
    arguments = letters_joined(letters_joined(arguments, "pdq", "order"), "PDQ", "seasonal")
    return tuple(part for argument in arguments for part in _split_season(argument))


def _split_season(argument: Argument) -> Iterator[Argument]:
    """A fourth value of `seasonal` is the length of the season, where 0 means none. Other arguments pass through."""
    is_seasonal = argument.name == "seasonal"
    if is_seasonal and (word_of(argument.values[0]) or "").lower() in {"true", "false"}:
        message = "`seasonal` is the order P, D, Q; leave it out to search for one, or write `season=1` for none"
        raise ExpressionError(message, argument.span)
    if not is_seasonal or len(argument.values) != 4:
        yield argument
        return
    *order, length = argument.values
    yield replace(argument, values=tuple(order))
    yield Argument("season", (Number(1.0) if length == Number(0) else length,), span=length.span)
