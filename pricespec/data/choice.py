"""Which columns of the files are read, and as what."""

from collections.abc import Sequence
from dataclasses import dataclass

from pricespec.data.formulas import Formulas, behind, formula_error, over_columns, read_formulas, words_in
from pricespec.data.listing import Offer, listed_series, with_patterns_resolved
from pricespec.data.reading.candidates import choose_target
from pricespec.errors import DataError, suggest
from pricespec.language.printer import show
from pricespec.spec.fields import as_list
from pricespec.spec.schema import Data


@dataclass(frozen=True)
class Choice:
    data: Data
    """With columns in place of patterns."""
    target: str
    """What the series being forecast is called."""
    prices: dict[str, str]
    """For each series of a list, or else for the target: its column in the main file, or its name under `derived`."""
    formulas: Formulas
    ingredients: tuple[str, ...]
    """The columns without a role that derived ones read: those of a derived target, and other series."""
    by_pattern: frozenset[str]
    """The columns that have their role from a pattern."""


def choose_columns(data: Data, offers: Sequence[Offer], notes: list[str]) -> Choice:
    """`offers` are the main file's, and then each joined file's."""
    main, target = offers[0], data.target or "price"
    formulas = read_formulas(data, [name for offer in offers for name in offer.names])
    if series := listed_series(data, main):
        prices = {name: name if name in formulas else main.table.require(name, ("series",)) for name in series}
    elif target in formulas:
        prices = {target: target}
    else:
        named = [*data.known, *data.observed, *as_list(data.series or ())]
        inputs = [found for name in named if (found := main.find(name))]
        column = choose_target(main.table, data.target, [*main.keys, *inputs], notes)
        target = target if data.target or main.find("price") else column
        if column in inputs:
            raise DataError(f"`{column}` is both the target and a column with another role; keep one", ("target",))
        prices = {target: column}
    resolved = with_patterns_resolved(data, offers, list(prices.values()))
    declared, derived = {*resolved.known, *resolved.observed}, [name for name in prices if name in formulas]
    if series and target in formulas and target not in series:
        raise formula_error(target, f"`{target}` is what each series is called in its turn; choose another name")

    for name in behind(derived, formulas):
        if name in formulas:
            columns = [column for offer in offers for column in offer.matching("*")]
            formulas[name] = over_columns(name, formulas[name], columns, [*formulas, *declared])
    for name in derived:
        _check_target(name, formulas, resolved, offers, target if series else "")
    read = {word for tree in formulas.values() for word in words_in(tree)}
    roleless = [*behind(derived, formulas), *(name for name in series if name in read and name != target)]
    settled = {"series": series or data.series, "derived": {name: show(tree) for name, tree in formulas.items()}}
    return Choice(
        resolved.model_copy(update=settled),
        target,
        prices,
        formulas,
        tuple(dict.fromkeys(name for name in roleless if name not in declared and name not in formulas)),
        frozenset(declared - {*data.known, *data.observed}),
    )


def _check_target(name: str, formulas: Formulas, data: Data, offers: Sequence[Offer], label: str) -> None:
    inputs = [word for word in behind([name], formulas) if word not in formulas]
    for word in inputs:
        if not any(offer.find(word) for offer in offers):
            fix = suggest(word, [column for offer in offers for column in offer.names])
            raise formula_error(name, f"the data has no column `{word}`; {fix}")
    if label in inputs:
        fix = "call them something else, as in `target: own_price`"
        raise formula_error(name, f"`{label}` is a column, and also what each series is called in its turn; {fix}")
    if not any(map(offers[0].find, inputs)):
        raise formula_error(name, f"`{name}` reads no column of the main file; give one of its inputs' files as `path`")
    if all(word in data.known for word in inputs):
        message = (
            f"every input of `{name}` is `known`, which gives the answer away; make one `observed`, or drop its role"
        )
        raise formula_error(name, message)
