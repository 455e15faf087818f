"""Which columns of the files are read, and in which role."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pricespec.data.column_patterns import FileColumns, listed_series, names_in, with_patterns_resolved
from pricespec.data.formulas import Formulas, formula_error, over_columns, read_formulas, with_inputs, words_in
from pricespec.data.reading.candidates import choose_target
from pricespec.errors import DataError, suggest
from pricespec.language.printer import show
from pricespec.spec.fields import as_list
from pricespec.spec.schema import Data


@dataclass(frozen=True)
class ColumnSelection:
    """The `data` section as it applies to the columns that the files have."""

    data: Data
    """With columns in place of patterns."""
    target: str
    """What the series being forecast is called."""
    prices: dict[str, str]
    """For each series of a list, or else for the target: its column in the main file, or its name under `derived`."""
    formulas: Formulas
    formula_inputs: tuple[str, ...]
    """The columns without a role that derived ones read: those of a derived target, and other series."""
    by_pattern: frozenset[str]
    """The columns that have their role from a pattern."""


def select_columns(data: Data, files: Sequence[FileColumns], notes: list[str]) -> ColumnSelection:
    """`files` are the main file, and then each joined one."""
    main = files[0]
    formulas: Formulas = read_formulas(data, names_in(files))
    series = listed_series(data, main)
    target = data.target_name
    if series:
        prices = {name: name if name in formulas else main.table.require(name, ("series",)) for name in series}
    elif target in formulas:
        prices = {target: target}
    else:
        column = _target_column(data, main, notes)
        target = target if data.target or main.find(target) else column
        prices = {target: column}

    resolved = with_patterns_resolved(data, files, list(prices.values()))
    declared = {*resolved.known, *resolved.observed}
    if series and target in formulas and target not in series:
        raise formula_error(target, f"`{target}` is what each series is called in its turn; choose another name")

    derived_targets = [name for name in prices if name in formulas]
    formulas = _with_patterns_expanded(formulas, derived_targets, files, declared)
    for name in derived_targets:
        _check_derived_target(name, formulas, resolved, files, series_label=target if series else None)

    read_by_formulas = {word for tree in formulas.values() for word in words_in(tree)}
    other_series = [name for name in series if name in read_by_formulas and name != target]
    inputs = dict.fromkeys([*with_inputs(derived_targets, formulas), *other_series])
    derived = {name: show(tree) for name, tree in formulas.items()}
    return ColumnSelection(
        data=resolved.model_copy(update={"series": series or data.series, "derived": derived}),
        target=target,
        prices=prices,
        formulas=formulas,
        formula_inputs=tuple(name for name in inputs if name not in declared and name not in formulas),
        by_pattern=frozenset(declared - {*data.known, *data.observed}),
    )


def _target_column(data: Data, main: FileColumns, notes: list[str]) -> str:
    """The column that `target` names, or else the one that looks like a price."""
    named = [*data.known, *data.observed, *as_list(data.series or ())]
    with_roles = list(filter(None, map(main.find, named)))
    column = choose_target(main.table, data.target, [*main.keys, *with_roles], notes)
    if column in with_roles:
        raise DataError(f"`{column}` is both the target and a column with another role; keep one", ("target",))
    return column


def _with_patterns_expanded(
    formulas: Formulas, targets: list[str], files: Sequence[FileColumns], declared: Collection[str]
) -> Formulas:
    """In the formulas behind derived targets, a pattern matches any column of the files, with a role or not."""
    if not targets:
        return formulas
    columns = [column for file in files for column in file.matching("*")]
    return dict(formulas) | {
        name: over_columns(name, formulas[name], columns, [*formulas, *declared])
        for name in with_inputs(targets, formulas)
        if name in formulas
    }


def _check_derived_target(
    name: str, formulas: Formulas, data: Data, files: Sequence[FileColumns], series_label: str | None
) -> None:
    """`series_label` is what each of several series is called in its turn."""
    inputs = [word for word in with_inputs([name], formulas) if word not in formulas]
    for word in inputs:
        if not any(file.find(word) for file in files):
            raise formula_error(name, f"the data has no column `{word}`; {suggest(word, names_in(files))}")
    if series_label in inputs:
        cause = f"`{series_label}` is a column, and also what each series is called in its turn"
        raise formula_error(name, f"{cause}; call them something else, as in `target: own_price`")
    if not any(map(files[0].find, inputs)):
        raise formula_error(name, f"`{name}` reads no column of the main file; give one of its inputs' files as `path`")
    if all(word in data.known for word in inputs):
        cause = f"every input of `{name}` is `known`, which gives the answer away"
        raise formula_error(name, f"{cause}; make one `observed`, or drop its role")
