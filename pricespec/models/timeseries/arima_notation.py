"""ARIMA's orders as the textbooks, statsmodels, pmdarima and statsforecast write them."""

from collections.abc import Iterator
from dataclasses import replace

from pricespec.language.orders import Arguments, letters_joined, numbers_named, renamed
from pricespec.language.tree import Argument, ExpressionError, Number, word_of

_SYNONYMS = {"seasonal_order": "seasonal", "exog": "vars", "xreg": "vars"} | dict.fromkeys(
    ("m", "s", "period", "season_length"), "season"
)
_FORMS = {3: [("order", 3)], 6: [("order", 3), ("seasonal", 3)], 7: [("order", 3), ("seasonal", 4)]}
_USAGE = "an order is three numbers, p, d and q: write `ARIMA(2,1,1)`, or with a season `ARIMA(2,1,1)(1,0,1)[24]`"


def in_own_notation(arguments: Arguments) -> Arguments:
    arguments = numbers_named(renamed(arguments, _SYNONYMS), _FORMS, _USAGE)
    arguments = letters_joined(letters_joined(arguments, "pdq", "order"), "PDQ", "seasonal")
    return tuple(part for each in arguments for part in (_seasonal(each) if each.name == "seasonal" else [each]))


def _seasonal(argument: Argument) -> Iterator[Argument]:
    """A fourth value is the length of the season, where 0 means none."""
    if (word_of(argument.values[0]) or "").lower() in {"true", "false"}:
        message = "`seasonal` is the order P, D, Q; leave it out to search for one, or write `season=1` for none"
        raise ExpressionError(message, argument.span)
    if len(argument.values) != 4:
        yield argument
        return
    *order, length = argument.values
    yield replace(argument, values=tuple(order))
    yield Argument("season", (Number(1.0) if length == Number(0) else length,), span=length.span)
