"""The files of `--out`. The pages and the record are imported late, as most runs write nothing."""

import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from pricespec.report.csv_text import csv_chunks, to_csv
from pricespec.report.documents import Document, to_json
from pricespec.report.staging import PRODUCT_FILES, checksum_of, staged
from pricespec.results.base import Result
from pricespec.results.evaluation import Evaluation
from pricespec.results.forecast import Forecast
from pricespec.results.stored import FORECASTS, RECORD, SCORES
from pricespec.results.tables import forecast_table

_REPORT = "report.html"

Files = Mapping[str, Iterable[str]]
"""Each file's name, and its text in chunks."""


def write_evaluation(result: Evaluation, folder: Path) -> None:
    from pricespec.report.html.evaluation_page import evaluation_page

    files: Files = {
        SCORES: [to_csv(result.scores)],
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
    write_files(folder, {f"{command}.html": [page], f"{command}.json": [to_json(document)]})


def write_files(folder: Path, files: Files) -> None:
    with staged(folder) as stage:
        for name, chunks in files.items():
            stage.write(name, chunks)


def _write_run(result: Evaluation | Forecast, folder: Path, files: Files, optional: Collection[str] = ()) -> list[str]:
    """Returns the `optional` files that were skipped."""
    from pricespec.report.run_record import run_record

    with staged(folder, superseded=_earlier_files(folder)) as stage:
        for name, chunks in files.items():
            stage.write(name, chunks, name in optional)
        # The record goes last, so that a folder which has it is complete.
        stage.write(RECORD, [to_json(run_record(result, stage.checksums))], RECORD in optional)
    return stage.skipped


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
    return {name: csv_chunks(table) for name, table in tables.items() if len(table)}


def _forecast_chunks(result: Result) -> Iterable[str]:
    return (to_csv(forecast_table(run.panel), header=index == 0) for index, run in enumerate(result.runs))
