"""`run.json`, and reading a run's folder back."""

import datetime
import json
import os
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from pricespec.engine.fingerprints import code_version, data_fingerprint, package_versions
from pricespec.errors import PricespecError
from pricespec.report.documents import evaluation_document
from pricespec.report.explanation import explanation
from pricespec.report.results import Evaluation, Forecast
from pricespec.spec.revisions import commit_of

FORMAT_VERSION = 2
_OLDEST_FORMAT = {"eval": 1, "forecast": 2}
"""A folder claims the oldest format whose readers understand it. Those of format 1 take any run.json for `eval`'s."""

_LABELS, _TIMES = ("series", "model", "window", "block", "input"), ("origin", "timestamp")
_FORECAST_COLUMNS = ("series", "origin", "timestamp", "model", "window", "forecast")
_FORECAST_FIELDS = ("warnings", "failures", "estimates", "rejected", "work", "timings")


@dataclass(frozen=True)
class Run:
    """A stored run. `record` is run.json, which a `forecast` folder of format 1 lacks. Other tables are read on use."""

    scores: pd.DataFrame
    forecasts: pd.DataFrame
    record: dict[str, Any]
    folder: Path | None = None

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
        if self.folder is None or name not in self.record.get("files", ()):
            return pd.DataFrame()
        with _reading(self.folder):
            return _read_table(self.folder / name, self.record)


def run_record(result: Evaluation | Forecast, digests: Mapping[str, str]) -> dict[str, Any]:
    """`digests` are those of the run's other files."""
    study, spec, now = result.study, result.study.spec, datetime.datetime.now(datetime.UTC)
    written = {"name": spec.source.name, "text": spec.source.text, "overrides": spec.overrides}
    if isinstance(result, Forecast):  # its time keeps the microseconds, which put two runs for one day in order
        command, what_if, outcome = "forecast", result.what_if, {key: getattr(result, key) for key in _FORECAST_FIELDS}
    else:
        command, what_if, outcome, now = "eval", (), evaluation_document(result), now.replace(microsecond=0)
    return {
        "format_version": _OLDEST_FORMAT[command],
        "command": command,
        "created": now,
        "what_if": what_if,
        "files": dict(digests),
        "spec": written | {"settings": study.settings.model_dump(mode="json"), "resolved": explanation(study)},
        "data": [data_fingerprint(market) for market in study.markets],
        "versions": {"python": platform.python_version(), **package_versions(), "code": code_version().hex()},
        "seed": spec.settings.seed,
        "git": commit_of(spec.path),
        "forecast_rows": sum(run.panel.forecast_count for run in result.runs),
        **outcome,
    }


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Read what `--out` wrote."""
    path = Path(folder)
    with _reading(path):
        record = _migrated(json.loads((path / "run.json").read_text("utf-8"))) if (path / "run.json").exists() else {}
        if record.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise PricespecError(f"{path} has format version {record['format_version']}; upgrade pricespec to read it")
        forecasts = _read_table(path / "forecasts.csv", record)
        if missing := [name for name in _FORECAST_COLUMNS if name not in forecasts]:
            raise ValueError(f"forecasts.csv has no `{missing[0]}`")
        scores = _read_table(path / "scores.csv", record) if record.get("command") == "eval" else pd.DataFrame()
        if record and record["forecast_rows"] != len(forecasts):
            raise PricespecError(f"{path / 'forecasts.csv'} is not the one that this run wrote; run it again")
    return Run(scores, forecasts, record, path.absolute())


def _migrated(record: dict[str, Any]) -> dict[str, Any]:
    """At first only `eval` kept a record, which did not name its command."""
    return {"command": "eval", "what_if": [], "files": {}} | record


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise PricespecError(f"{folder} is not a whole run folder ({error}); write one with `--out`") from None


def _read_table(path: Path, record: dict[str, Any]) -> pd.DataFrame:
    """By Arrow, which reads every digit back exactly."""
    from pyarrow import csv

    texts = csv.ConvertOptions(column_types=dict.fromkeys((*_LABELS, *_TIMES), "string"), null_values=[""])
    table = csv.read_csv(path, parse_options=csv.ParseOptions(newlines_in_values=True), convert_options=texts)
    frame = table.to_pandas().astype({field.name: float for field in table.schema if field.type == "null"})
    zone = record["spec"]["resolved"]["task"]["timezone"] if record else None
    labels = {name: frame[name].str.removeprefix("'") for name in _LABELS if name in frame}
    return frame.assign(**labels, **{name: _times(frame[name], zone) for name in _TIMES if name in frame})


def _times(texts: pd.Series, zone: str | None) -> pd.Series:
    """On the market's clock if the run recorded it; otherwise in UTC, or as written if there are no offsets."""
    times = pd.to_datetime(texts, format="ISO8601", utc=bool(len(texts)) and len(texts.iloc[0]) > 19)
    return times.dt.tz_convert(zone) if zone and times.dt.tz else times
