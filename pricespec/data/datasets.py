"""Named data sets: their defaults, and finding or downloading their files."""

import csv
import io
import os
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pricespec.errors import DataError, listed, suggest, within
from pricespec.spec.schema import Data

DEMO_TIMEZONE, DEMO_HOLIDAYS = "Europe/Madrid", "ES"
BENCHMARK_URL = "https://zenodo.org/records/4624805/files"
_DOWNLOAD_BYTES = 64 * 1024**2  # far above the size of a benchmark file
_SILENCE_SECONDS = 30
_BENCHMARK_ROWS = 2184 * 24  # six years of 52 weeks, in every market
_KEY = ("dataset",)
_ROLES = {"known", "observed"}


@dataclass(frozen=True)
class Dataset:
    """`settings` are defaults for the spec's `data` section; `columns` follow `timestamp` in the file."""

    publisher: str
    columns: tuple[str, ...]
    settings: dict[str, Any] = field(default_factory=dict)
    series: dict[str, str] = field(default_factory=dict)
    """For a data set of several series, the data set that holds each."""


def _benchmark(holidays: str, *known: str) -> Dataset:
    publisher = "Lago, Marcjasz, De Schutter and Weron (Zenodo record 4624805)"
    return Dataset(publisher, ("price", *known), {"holidays": holidays, "known": known})


def _study(publisher: str, known: tuple[str, ...], observed: dict[str, str], **settings: str) -> Dataset:
    return Dataset(publisher, ("price", *known, *observed), {"known": known, "observed": observed, **settings})


_FORECASTS = ("demand_forecast", "wind_forecast", "solar_forecast")
_ACTUALS = dict.fromkeys(("demand", "hydro", "solar", "coal", "wind", "gas", "temperature", "wind_speed"), "14h")
_HYDROLOGY = dict.fromkeys(("stored_energy", "inflow_energy", "hydro_generation", "thermal_generation", "load"), "0")
_BRAZIL = _study("CCEE (weekly PLD) and ONS (the rest)", (), _HYDROLOGY)
_SUBMARKETS = {name: f"papers/brazil_weekly_{name}" for name in ("north", "northeast", "south", "southeast")}

DATASETS = {
    "demo": _study(
        "simulated",
        (*_FORECASTS, "temperature_forecast"),
        _ACTUALS,
        timezone=DEMO_TIMEZONE,
        holidays=DEMO_HOLIDAYS,
    ),
    "epf/NP": _benchmark("NO", "load_forecast", "wind_forecast"),
    "epf/PJM": _benchmark("US", "system_load_forecast", "comed_load_forecast"),
    "epf/DE": _benchmark("DE", "load_forecast", "wind_solar_forecast"),
    "epf/BE": _benchmark("BE", "generation_forecast", "load_forecast"),
    "epf/FR": _benchmark("FR", "generation_forecast", "load_forecast"),
    "papers/iberia": _study(
        "OMIE, REE and ENTSO-E (hourly), with weather from OpenWeather",
        _FORECASTS,
        _ACTUALS,
        timezone="Europe/Madrid",
        holidays="ES",
    ),
    "papers/pjm": _study("PJM (hourly)", ("load_forecast",), {}, timezone="America/New_York", holidays="US"),
    "papers/boston_monthly": _study("ISO New England (monthly mean real-time LMP of NEMA/Boston)", (), {}),
    **dict.fromkeys(_SUBMARKETS.values(), _BRAZIL),
    "papers/brazil_weekly": replace(_BRAZIL, series=_SUBMARKETS),
}


def cache_folder() -> Path:
    import platformdirs

    return Path(os.environ.get("PRICESPEC_CACHE") or platformdirs.user_cache_dir("pricespec"))


def find_dataset(name: str) -> Dataset:
    if name not in DATASETS:
        raise DataError(f"unknown dataset `{name}`; {suggest(name, DATASETS)}", _KEY)
    return DATASETS[name]


def with_dataset_defaults(data: Data) -> Data:
    """Fill in a data set's clock and roles. A spec that declares any role declares them all."""
    if data.dataset is None:
        return data
    with within("data"):
        defaults = Data.model_validate(find_dataset(data.dataset).settings)
    unset = defaults.model_fields_set - data.model_fields_set
    if data.model_fields_set & _ROLES or data.target not in {None, "price"}:
        unset -= _ROLES
    return data.model_copy(update={name: getattr(defaults, name) for name in unset})


def locate(name: str) -> Path:
    """Look under `PRICESPEC_DATA`, then in the user's cache, then download what is openly published."""
    dataset = find_dataset(name)
    cached = cache_folder() / "datasets" / f"{name}.csv"
    folder = os.environ.get("PRICESPEC_DATA")
    for path in [Path(folder) / f"{name}.csv", cached] if folder else [cached]:
        if path.is_file():
            return path
    remedy = (
        f"Get it from {dataset.publisher} and save it as {cached}, or as {name}.csv under the folder that "
        f"PRICESPEC_DATA names, with the columns {listed(('timestamp', *dataset.columns))}"
    )
    if not name.startswith("epf/"):
        raise DataError(f"dataset `{name}` is not here, and may not be redistributed. {remedy}", _KEY)
    url = f"{os.environ.get('PRICESPEC_DATA_URL', BENCHMARK_URL).rstrip('/')}/{name.removeprefix('epf/')}.csv"
    try:
        _download(url, cached, dataset.columns)
    except (OSError, ValueError) as error:
        raise DataError(f"dataset `{name}` is not here, and {url} failed ({error}). {remedy}", _KEY) from None
    return cached


def _download(url: str, destination: Path, columns: tuple[str, ...]) -> None:
    """The publisher's headers differ from market to market, but the order of the columns does not."""
    import http.client
    import urllib.request

    try:
        with urllib.request.urlopen(url, timeout=_SILENCE_SECONDS) as response:
            is_framed = response.length is not None or response.chunked
            raw = response.read(_DOWNLOAD_BYTES)
            if response.length or response.read(1):
                raise ValueError("the download is incomplete")
        rows = [row for row in csv.reader(io.StringIO(raw.decode("utf-8-sig"))) if row][1:]
    except (http.client.HTTPException, csv.Error) as error:
        raise ValueError(repr(error)) from None
    if not rows or any(len(row) != len(columns) + 1 for row in rows):
        raise ValueError(f"it is not a table of {len(columns) + 1} columns")
    # Without a declared length, a dropped connection looks like the end of the file.
    if len(rows) < _BENCHMARK_ROWS or not (is_framed or raw.endswith(b"\n")):
        raise ValueError(
            f"the download is incomplete, with {len(rows):,} of {_BENCHMARK_ROWS:,} rows or a broken last one"
        )
    destination.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=destination.parent) as scratch:
        draft = Path(scratch) / destination.name
        with draft.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([["timestamp", *columns], *rows])
        draft.replace(destination)
