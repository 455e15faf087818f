"""A spec with a source in the working folder, and its file as pandas reads it."""

import json
from pathlib import Path

import pandas as pd

import pricespec

FILE = Path("prices.csv")


def write_spec(zone="DE-LU", since="2025-10-24", data=None, **options):
    source = {"entsoe": zone, "since": since, **options}
    spec = {"data": {"path": str(FILE), "source": source, **(data or {})}, "models": {"naive": "Naive(lag=1d)"}}
    Path("spec.yaml").write_text(json.dumps(spec), encoding="utf-8")
    return "spec.yaml"


def fetch(*arguments, **options):
    return pricespec.fetch(write_spec(*arguments, **options))


def stored(path=FILE):
    return pd.read_csv(path, index_col=0, parse_dates=True)


def seconds(table):
    return table.index.as_unit("s").asi8
