"""The files of `--out`. The pages and the record are imported late, as most runs write nothing."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from pricespec.report.documents import Document, to_json
from pricespec.report.output_folder import PRODUCT_FILES, all_or_none, checksum_of
from pricespec.results.base import Result
from pricespec.results.evaluation import Evaluation
from pricespec.results.forecast import Forecast
from pricespec.results.stored import FORECASTS, RECORD, SCORES
from pricespec.results.tables import forecast_table

_REPORT = "report.html"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_ROWS_AT_ONCE = 100_000  # so that a large table's text is never all in memory

Files = Mapping[str, Iterable[str]]
"""Each file's name, and its text in chunks."""


def write_evaluation(result: Evaluation, folder: Path) -> None:
    from pricespec.report.html.evaluation_page import evaluation_page

    files: Files = {
        SCORES: [_to_csv(result.scores)],
        FORECASTS: _forecast_chunks(result),
        **_product_files(result, ["blocks.csv"]),
        _REPORT: [evaluation_page(result)],
    }
    _write_run(result, folder, files)


def write_forecast(result: Forecast, folder: Path) -> list[str]:
    """Returns warnings. A user's file in the way of a lesser output must not hold up the forecast itself."""
    from pricespec.report.html.forecast_page import forecast_page

    files: Files = {
        FORECASTS: _forecast_chunks(result),
        **_product_files(result, PRODUCT_FILES),
        _REPORT: [forecast_page(result)],
    }
    optional = [*PRODUCT_FILES, _REPORT]
    if not result.what_if:  # only the record tells a what-if from a real forecast
        optional.append(RECORD)
    skipped = _write_run(result, folder, files, optional)
    return [
        f"{folder / name} was not written by pricespec, so it was left as it is, in place of ours" for name in skipped
    ]


def write_analysis(command: str, page: str, document: Document, folder: Path) -> None:
    """The files are named after the command, so that they can share a folder with those of `eval`."""
    with all_or_none(folder) as pending:
        pending.write(f"{command}.html", [page])
        pending.write(f"{command}.json", [to_json(document)])


def _write_run(result: Evaluation | Forecast, folder: Path, files: Files, optional: Collection[str] = ()) -> list[str]:
    """Returns the `optional` files that were skipped."""
    from pricespec.report.run_record import run_record

    with all_or_none(folder, superseded=_earlier_files(folder)) as pending:
        for name, chunks in files.items():
            pending.write(name, chunks, name in optional)
        # The record goes last, so that a folder which has it is complete.
        pending.write(RECORD, [to_json(run_record(result, pending.checksums))], RECORD in optional)
    return pending.skipped


def _earlier_files(folder: Path) -> list[str]:
    """The files of the run that is in the folder, unless their checksums show that someone has changed them."""
    try:
        record = json.loads((folder / RECORD).read_text("utf-8"))
        if "files" not in record:  # the first release's `eval`
            return [SCORES] if "format_version" in record else []
        recorded = [name for name in (SCORES, _REPORT, *PRODUCT_FILES) if name in record["files"]]
        return [name for name in recorded if checksum_of(folder / name) == record["files"][name]]
    except (OSError, ValueError, TypeError):
        return []


def _product_files(result: Result, names: Iterable[str]) -> Files:
    """Each holds the result's table of the same name, if that has rows."""
    tables = {name: getattr(result, name.removesuffix(".csv")) for name in names}
    return {name: _csv_chunks(table) for name, table in tables.items() if len(table)}


def _forecast_chunks(result: Result) -> Iterable[str]:
    return (_to_csv(forecast_table(run.panel), header=index == 0) for index, run in enumerate(result.runs))


def _csv_chunks(table: pd.DataFrame) -> Iterator[str]:
    return (_to_csv(table[row : row + _ROWS_AT_ONCE], header=row == 0) for row in range(0, len(table), _ROWS_AT_ONCE))


def _to_csv(table: pd.DataFrame, header: bool = True) -> str:
    """Times are in ISO 8601. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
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
