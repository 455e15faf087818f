"""A folder that `--out` wrote, read back."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from pricespec.errors import PricespecError

FORMAT_VERSION = 2
"""The newest format that can be read."""
RECORD = "run.json"
FORECASTS = "forecasts.csv"
SCORES = "scores.csv"

RunRecord = dict[str, Any]
"""The content of run.json. Its keys depend on the command and on the release that wrote it."""

_LABELS = ("series", "model", "window", "block", "input")
_TIMES = ("origin", "timestamp")
_FORECAST_COLUMNS = ("series", "origin", "timestamp", "model", "window", "forecast")


@dataclass(frozen=True)
class Run:
    """A stored run. `record` is run.json, which a `forecast` folder of format 1 lacks. Other tables are read on use."""

    scores: pd.DataFrame
    forecasts: pd.DataFrame
    record: RunRecord
    folder: Path

    @property
    def command(self) -> str:
        """`eval` or `forecast`."""
        return str(self.record.get("command", "forecast"))

    @property
    def what_if(self) -> tuple[str, ...]:
        return tuple(self.record.get("what_if", ()))

    @property
    def warnings(self) -> list[str]:
        return list(self.record.get("warnings", ()))

    @cached_property
    def blocks(self) -> pd.DataFrame:
        return self._table("blocks.csv")

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        return self._table("scenarios.csv")

    @cached_property
    def schedule(self) -> pd.DataFrame:
        return self._table("schedule.csv")

    @cached_property
    def reasons(self) -> pd.DataFrame:
        return self._table("reasons.csv")

    def _table(self, name: str) -> pd.DataFrame:
        """Empty unless this run wrote it: a file of that name may be the user's own."""
        if name not in self.record.get("files", ()):
            return pd.DataFrame()
        with _reading(self.folder):
            return _read_table(self.folder / name, self.record)


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Read what `--out` wrote."""
    path = Path(folder)
    with _reading(path):
        record = _migrated(json.loads((path / RECORD).read_text("utf-8"))) if (path / RECORD).exists() else {}
        if record.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise PricespecError(f"{path} has format version {record['format_version']}; upgrade pricespec to read it")
        forecasts = _read_table(path / FORECASTS, record)
        if missing := [name for name in _FORECAST_COLUMNS if name not in forecasts]:
            raise ValueError(f"forecasts.csv has no `{missing[0]}`")
        scores = _read_table(path / SCORES, record) if record.get("command") == "eval" else pd.DataFrame()
        if record and record["forecast_rows"] != len(forecasts):
            raise PricespecError(f"{path / FORECASTS} is not the one that this run wrote; run it again")
    return Run(scores, forecasts, record, path.absolute())


def _migrated(record: RunRecord) -> RunRecord:
    """Fill in the keys that the first release lacked. It wrote a record only for `eval`."""
    return {"command": "eval", "what_if": [], "files": {}} | record


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise PricespecError(f"{folder} is not a whole run folder ({error}); write one with `--out`") from None


def _read_table(path: Path, record: RunRecord) -> pd.DataFrame:
    """Arrow reads every digit back exactly. A label loses the apostrophe that guarded it from spreadsheets."""
    from pyarrow import csv

    texts = csv.ConvertOptions(column_types=dict.fromkeys((*_LABELS, *_TIMES), "string"), null_values=[""])
    table = csv.read_csv(path, parse_options=csv.ParseOptions(newlines_in_values=True), convert_options=texts)
    frame = table.to_pandas().astype({field.name: float for field in table.schema if field.type == "null"})
    zone = record["spec"]["resolved"]["task"]["timezone"] if record else None
    labels = {name: frame[name].str.removeprefix("'") for name in _LABELS if name in frame}
    return frame.assign(**labels, **{name: _times(frame[name], zone) for name in _TIMES if name in frame})


def _times(texts: pd.Series, zone: str | None) -> pd.Series:
    """On the market's clock if the run recorded it; otherwise in UTC, or as written if there are no offsets."""
    has_offsets = len(texts) > 0 and len(texts.iloc[0]) > len("YYYY-MM-DDThh:mm:ss")
    times = pd.to_datetime(texts, format="ISO8601", utc=has_offsets)
    return times.dt.tz_convert(zone) if zone and times.dt.tz else times
