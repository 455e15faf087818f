"""`run.json`, and reading a run's folder back."""

import datetime
import json
import os
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pricespec.engine.fingerprints import code_version, data_fingerprint, package_versions
from pricespec.errors import PricespecError
from pricespec.report.documents import evaluation_document
from pricespec.report.explanation import explanation
from pricespec.report.results import Evaluation
from pricespec.spec.revisions import commit_of

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Run:
    """A stored run. `record` is run.json; a folder from `forecast` has only `forecasts`."""

    scores: pd.DataFrame
    forecasts: pd.DataFrame
    record: dict[str, Any]

    @property
    def warnings(self) -> list[str]:
        return list(self.record.get("warnings", ()))


def run_record(result: Evaluation) -> dict[str, Any]:
    study, spec = result.study, result.study.spec
    written = {"name": spec.source.name, "text": spec.source.text, "overrides": spec.overrides}
    return {
        "format_version": FORMAT_VERSION,
        "created": datetime.datetime.now(datetime.UTC).replace(microsecond=0),
        "spec": written | {"settings": study.settings.model_dump(mode="json"), "resolved": explanation(study)},
        "data": [data_fingerprint(market) for market in study.markets],
        "versions": {"python": platform.python_version(), **package_versions(), "code": code_version().hex()},
        "seed": spec.settings.seed,
        "git": commit_of(spec.path),
        "forecast_rows": sum(run.panel.forecast_count for run in result.runs),
        **evaluation_document(result),
    }


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Read what `--out` wrote."""
    path = Path(folder)
    try:
        record = json.loads((path / "run.json").read_text("utf-8")) if (path / "run.json").exists() else {}
        if record.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise PricespecError(f"{path} has format version {record['format_version']}; upgrade pricespec to read it")
        forecasts = _read_csv(path / "forecasts.csv")
        zone = record["spec"]["resolved"]["task"]["timezone"] if record else None
        for name in ("origin", "timestamp"):
            forecasts[name] = _times(forecasts[name], zone)
        scores = _read_csv(path / "scores.csv") if record else pd.DataFrame()
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise PricespecError(f"{path} is not a whole run folder ({error}); write one with `eval --out`") from None
    if record and record["forecast_rows"] != len(forecasts):
        raise PricespecError(
            f"{path / 'forecasts.csv'} is not the one that this run wrote; give `forecast` its own `--out`"
        )
    return Run(scores, forecasts, record)


def _read_csv(path: Path) -> pd.DataFrame:
    """By Arrow, which reads every digit back exactly."""
    from pyarrow import csv

    labels = ("series", "model", "window")
    texts = csv.ConvertOptions(column_types=dict.fromkeys((*labels, "origin", "timestamp"), "string"), null_values=[""])
    table = csv.read_csv(path, parse_options=csv.ParseOptions(newlines_in_values=True), convert_options=texts)
    blank = {field.name: float for field in table.schema if field.type == "null"}
    frame = table.to_pandas().astype(blank)
    return frame.assign(**{name: frame[name].str.removeprefix("'") for name in labels})


def _times(texts: pd.Series, zone: str | None) -> pd.Series:
    """On the market's clock if the run recorded it; otherwise in UTC, or as written if there are no offsets."""
    times = pd.to_datetime(texts, format="ISO8601", utc=bool(len(texts)) and len(texts.iloc[0]) > 19)
    return times.dt.tz_convert(zone) if zone and times.dt.tz else times
