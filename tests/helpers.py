"""Small markets and shortcuts that many tests share."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pricespec
from pricespec.cli.main import app

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "pricespec"]


def table_of(prices, freq="h", start="2024-01-01", tz=None, **columns):
    index = pd.date_range(start, periods=len(prices), freq=freq, tz=tz, name="timestamp")
    return pd.DataFrame({"price": np.asarray(prices, float), **columns}, index=index)


def simulated(days=60, seed=0, per_day=24, start="2024-01-01", tz=None):
    """Simulated prices that are 5 + 0.04*load - 0.01*wind plus noise of deviation 1."""
    random, size = np.random.default_rng(seed), days * per_day
    cycle = np.sin(2 * np.pi * np.arange(size) / per_day)
    load = 1000 + 200 * cycle + np.repeat(random.normal(0, 100, days), per_day) + random.normal(0, 20, size)
    wind = random.uniform(0, 500, size)
    prices = 5 + 0.04 * load - 0.01 * wind + random.normal(size=size)
    return table_of(prices, f"{1440 // per_day}min", start, tz, load=load, wind=wind)


def nodes(count, days=30):
    """A long table of simulated nodes that share one load."""
    table = simulated(days)[["price", "load"]]
    noise = np.random.default_rng(1).normal(size=(count, len(table)))
    return pd.concat([table.assign(price=table["price"] + own, node=f"n{n}") for n, own in enumerate(noise)])


def spec_of(models, table=None, data=None, backtest=None, **sections):
    """A spec in which every column of `table` but the price is known, unless `data` says otherwise."""
    known = [] if table is None else [name for name in table if name != "price"]
    models = {"model": models} if isinstance(models, str) else models
    return {"data": {"known": known} | (data or {}), "backtest": backtest or {}, "models": models, **sections}


def backtest(models, table, last="3d", data=None, sections=None, **settings):
    spec = spec_of(models, table, data, ({"last": last} if last else {}) | settings, **(sections or {}))
    return pricespec.evaluate(spec, table, jobs=1, cache=False)


def predict(model, table, at=None, data=None, sections=None, **settings):
    return pricespec.forecast(
        spec_of(model, table, data, settings, **(sections or {})), table, at=at, jobs=1, cache=False
    )


def values(result, model="model"):
    assert result.ok, result.warnings
    return result.forecasts.loc[result.forecasts["model"] == model, "forecast"].to_numpy()


def scores(result):
    return result.scores.set_index("model")


def mistakes(spec, table=None):
    with pytest.raises(pricespec.SpecError) as caught:
        pricespec.check(spec, table)
    return caught.value.problems


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def git(folder, *arguments):
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    return subprocess.run(["git", *settings, *arguments], cwd=folder, check=True, capture_output=True, text=True).stdout


def write_project(folder, text, table=None):
    (simulated() if table is None else table).to_csv(folder / "prices.csv")
    (folder / "spec.yaml").write_text(text, encoding="utf-8")
    return folder / "spec.yaml"
