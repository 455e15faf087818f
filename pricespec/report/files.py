"""The files of `--out`."""

import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from pricespec.errors import PricespecError
from pricespec.report.documents import to_json
from pricespec.report.results import Evaluation, Result, forecast_table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_OPENING_BYTES = 16


def write_evaluation(result: Evaluation, folder: Path) -> None:
    from pricespec.report.html.evaluation_page import evaluation_page
    from pricespec.report.runs import run_record

    files = {
        "scores.csv": [to_csv(result.scores)],
        "forecasts.csv": _forecast_chunks(result),
        "report.html": [evaluation_page(result)],
        "run.json": [to_json(run_record(result))],  # last, so that a folder which has it is whole
    }
    write_files(folder, files)


def write_forecast(result: Result, folder: Path) -> None:
    write_files(folder, {"forecasts.csv": _forecast_chunks(result)})


def write_analysis(name: str, page: str, document: object, folder: Path) -> None:
    """Named after the command, so that it can share a folder with `eval`."""
    write_files(folder, {f"{name}.html": [page], f"{name}.json": [to_json(document)]})


def write_files(folder: Path, files: Mapping[str, Iterable[str]]) -> None:
    """Write everything to the side first, then move it in. Nothing else in the folder is touched."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".pricespec-", dir=folder) as scratch:
            for name, chunks in files.items():
                with (Path(scratch) / name).open("w", encoding="utf-8", newline="") as file:
                    file.writelines(chunks)
            for name in files:
                if not _may_replace(folder / name, Path(scratch) / name):
                    raise PricespecError(f"{folder / name} was not written by pricespec; move it, or change `--out`")
            for name in files:
                (Path(scratch) / name).replace(folder / name)
    except OSError as error:
        raise PricespecError(
            f"cannot write to {folder}: {error.strerror}; free it, or choose another `--out`"
        ) from None


def _may_replace(old: Path, new: Path) -> bool:
    """Each kind of output file has a fixed opening, by which an earlier one is told from a user's own file."""
    if not old.is_file():
        return not old.exists()
    with old.open("rb") as theirs, new.open("rb") as ours:
        return ours.read(_OPENING_BYTES).startswith(theirs.read(_OPENING_BYTES))


def to_csv(table: pd.DataFrame, header: bool = True) -> str:
    """Times in ISO 8601, and text that a spreadsheet would run as a formula behind an apostrophe."""
    columns = {}
    for name, column in table.items():
        if pd.api.types.is_numeric_dtype(column):
            columns[name] = column
        else:
            codes, values = pd.factorize(column, use_na_sentinel=False)
            columns[name] = pd.Series([_cell(value) for value in values], dtype=object).to_numpy()[codes]
    return pd.DataFrame(columns, index=table.index).to_csv(index=False, header=header, lineterminator="\n")


def _cell(value: object) -> object:
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def _forecast_chunks(result: Result) -> Iterable[str]:
    return (to_csv(forecast_table(run.panel), header=index == 0) for index, run in enumerate(result.runs))
