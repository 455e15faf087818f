"""The files of `--out`."""

import hashlib
import json
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from pricespec.errors import PricespecError
from pricespec.report.documents import to_json
from pricespec.report.results import Evaluation, Forecast, Result, forecast_table

RECORD, REPORT = "run.json", "report.html"
DESK_TABLES = ("blocks", "scenarios", "schedule", "reasons")
"""Written only where they were asked for."""

_DESK_FILES = tuple(f"{name}.csv" for name in DESK_TABLES)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_OPENING_BYTES = 16
_ROWS_AT_ONCE = 100_000


def write_evaluation(result: Evaluation, folder: Path) -> None:
    from pricespec.report.html.evaluation_page import evaluation_page

    files = {"scores.csv": [to_csv(result.scores)], "forecasts.csv": _forecast_chunks(result)}
    _write_run(result, folder, files | _desk_files(result, ["blocks"]) | {REPORT: [evaluation_page(result)]})


def write_forecast(result: Forecast, folder: Path) -> list[str]:
    """Returns warnings. A file of the user's own is no reason to go without the morning's figures."""
    from pricespec.report.html.forecast_page import forecast_page

    files = {"forecasts.csv": _forecast_chunks(result)} | _desk_files(result, DESK_TABLES)
    # Only the record tells a what-if from a real forecast.
    optional = [*_DESK_FILES, REPORT, *([] if result.what_if else [RECORD])]
    skipped = _write_run(result, folder, files | {REPORT: [forecast_page(result)]}, optional)
    return [
        f"{folder / name} was not written by pricespec, so it was left as it is, in place of ours" for name in skipped
    ]


def write_analysis(name: str, page: str, document: object, folder: Path) -> None:
    """Named after the command, so that it can share a folder with `eval`."""
    write_files(folder, {f"{name}.html": [page], f"{name}.json": [to_json(document)]})


def _desk_files(result: Result, names: Iterable[str]) -> dict[str, Iterable[str]]:
    tables = {name: getattr(result, name) for name in names}
    return {f"{name}.csv": _chunks(table) for name, table in tables.items() if len(table)}


def _write_run(
    result: Evaluation | Forecast, folder: Path, files: Mapping[str, Iterable[str]], optional: Collection[str] = ()
) -> list[str]:
    """The record lists each file's digest, by which the next run knows what it may clear away."""
    from pricespec.report.runs import run_record

    digests: dict[str, str] = {}
    skipped: list[str] = []

    def digested(name: str) -> Iterator[str]:
        digest = hashlib.sha256()
        for chunk in files[name]:
            digest.update(chunk.encode())
            yield chunk
        digests[name] = digest.hexdigest()

    def record() -> Iterator[str]:
        yield to_json(run_record(result, {name: digests[name] for name in digests if name not in skipped}))

    # The record goes last, so that a folder which has it is whole.
    contents = {name: digested(name) for name in files} | {RECORD: record()}
    write_files(folder, contents, _earlier_files(folder), dict.fromkeys(optional, skipped.append))
    return skipped


def _earlier_files(folder: Path) -> list[str]:
    """The files of the run that is in the folder, unless someone has changed them since."""
    try:
        record = json.loads((folder / RECORD).read_text("utf-8"))
        if "files" not in record:  # the first release's `eval`
            return ["scores.csv"] if "format_version" in record else []
        names = ("scores.csv", REPORT, *_DESK_FILES)
        return [name for name in names if name in record["files"] and _digest(folder / name) == record["files"][name]]
    except (OSError, ValueError, TypeError):
        return []


def _digest(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_files(
    folder: Path,
    files: Mapping[str, Iterable[str]],
    superseded: Collection[str] = (),
    if_in_the_way: Mapping[str, Callable[[str], None]] | None = None,
) -> None:
    """Write everything to the side first, then move it in and remove what it supersedes. Nothing else is touched.

    A user's own file in the way is an error, unless `if_in_the_way` has a function to tell instead.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".pricespec-", dir=folder) as scratch:
            for name, chunks in files.items():
                with (Path(scratch) / name).open("w", encoding="utf-8", newline="") as file:
                    file.writelines(chunks)
                if name not in superseded and not _may_replace(folder / name, Path(scratch) / name):
                    if not if_in_the_way or name not in if_in_the_way:
                        raise PricespecError(
                            f"{folder / name} was not written by pricespec; move it, or change `--out`"
                        )
                    if_in_the_way[name](name)
                    (Path(scratch) / name).unlink()
            for name in set(superseded) - set(files):
                (folder / name).unlink(missing_ok=True)
            for name in [name for name in files if (Path(scratch) / name).exists()]:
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
        if new.name in _DESK_FILES:  # a desk may well have a `schedule.csv` that starts as ours does
            return ours.readline() == theirs.readline()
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


def _chunks(table: pd.DataFrame) -> Iterable[str]:
    return (to_csv(table[row : row + _ROWS_AT_ONCE], header=row == 0) for row in range(0, len(table), _ROWS_AT_ONCE))
