"""Mutated input may raise only pricespec's own errors. PRICESPEC_FUZZ=50 makes the seeded runs 50 times longer."""

import contextlib
import gzip
import io
import json
import os
import random
import re
import zipfile

import pytest

import pricespec
from pricespec.models.registry import registry
from pricespec.testing import example_of
from tests.helpers import simulated, spec_of

EFFORT = int(os.environ.get("PRICESPEC_FUZZ", "1"))

NUMBERS = ["0", "1", "-1", "2", "0.5", "24", "99", "1e308", "1e-320", "999999999", "9" * 30, "nan", "inf", "٣"]
MARKS = [*"()[]{},;:=+-*/.\"'`#&!|>?%@\\ \t\n\r\0é−“😀\ufeff\u2028", "", "\n  ", "\n- "]
DURATIONS = ["0d", "1d", "7d", "15min", "7min", "1w", "3mo", "99y", "999999999w", "all"]
WORDS = [
    "price",
    "load",
    "wind",
    "residuals",
    "errors",
    "weekday",
    "holiday",
    "lag(price, 1d)",
    "latest(wind)",
    "a",
    "b",
]
YAML = ["~", "[]", "{}", "[[a]]", "{a: {b: c}}", "&x", "*x", "<<: ", "!!binary ", "---\n", '"\\ud800"', "? ", "[{}]"]
TIMES = ["24:00", "02X", "3B", "+25:00", "Z", "0001-01-01", "9999-12-31", "2024-02-30", "31/12/99", "N/A", "1.234,5"]

SPEC = """\
data:
  path: [prices.csv]
  target: price
  timezone: Europe/Madrid
  holidays: ES
  known: [load]
  observed: {wind: 14h}
  stamp: start
  resample: 1h
  join: [{path: prices.csv, columns: {other: load}}]
include: []
variables: ["lag(price, 1d)", {net: "load - lag(wind, 2d)"}, weekday]
backtest: {start: 2024-01-10, end: 2024-01-11, horizon: 1d, step: 1d, gap: 0, refit: 2d, window: [7d, all]}
models:
  a: 0.5*MLR(vars=-1) + 0.5*Naive
  b: a + SES(errors)
metrics: [MAE, pinball]
quantiles: [0.1, 0.9]
battery: {power: 1, capacity: 2}
expect: ["MAE(a) < 2*MAE(b)"]
seed: 1
"""


def mutated(text, chance, vocabulary):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(chance.choice([1, 1, 1, 2, 3, 6])):
        at = chance.randrange(len(parts) + 1)
        word = chance.choice(chance.choice([parts or [""], *vocabulary]))
        parts[at : at + chance.choice([0, 1, 1, 1, 2, 9])] = [word]
    return "".join(parts)


@contextlib.contextmanager
def only_our_errors(case):
    try:
        yield
    except pricespec.PricespecError as error:
        assert str(error)  # noqa: PT017
    except Exception as error:
        error.add_note(f"on {case!r:.1500}")
        raise


def test_expressions():
    chance, table, models = random.Random(0), simulated(12), registry()
    values = [*NUMBERS, *DURATIONS, *WORDS, *models]
    for _ in range(300 * EFFORT):
        name = chance.choice(list(models))
        arguments = [f"{field}={chance.choice(values)}" for field in models[name].model_fields if chance.random() < 0.3]
        term = f"{example_of(name).partition('(')[0]}({', '.join(arguments)})"
        text = chance.choice(
            [term, f"0.5*b + {term}", f"Asinh[{term}]", f"Stack[b](by={term})", f"b + Mean[{term}](errors)"]
        )
        text = mutated(text, chance, [values, MARKS]) if chance.random() < 0.5 else text
        with only_our_errors(text):
            pricespec.check(spec_of({"a": text, "b": "MLR"}, data={"known": "load", "observed": "wind"}), table)


def test_specs(tmp_path):
    chance = random.Random(0)
    simulated(12, tz="Europe/Madrid").to_csv(tmp_path / "prices.csv")
    (tmp_path / "spec.yaml").write_text(SPEC, encoding="utf-8")
    pricespec.check(tmp_path / "spec.yaml")
    for _ in range(300 * EFFORT):
        text = mutated(SPEC, chance, [NUMBERS, MARKS, DURATIONS, YAML, WORDS])
        (tmp_path / "spec.yaml").write_text(text, encoding="utf-8")
        with only_our_errors(text):
            pricespec.check(tmp_path / "spec.yaml")


def layouts():
    table = simulated(2, start="2024-10-26", tz="Europe/Berlin")[["price"]].round(2)
    times = list(zip(table.index, table["price"], strict=True))
    return [
        table.to_csv(),
        "Title\nDatum;Stunde;price\n" + "".join(f"{t:%d.%m.%Y};{t.hour + 1};{p}\n" for t, p in times),
        "MTU (CET/CEST),price\n" + "".join(f"{t:%d.%m.%Y %H:%M} - {t:%d.%m.%Y %H}:59,{p}\n" for t, p in times),
        "year,month,day,period,node,price\n" + "".join(f"{t:%Y,%m,%d},{t.hour},A,{p}\n" for t, p in times),
        "date," + ",".join(map(str, range(1, 25))) + "\n" + "".join(f"2024010{d}{',7.5' * 24}\n" for d in range(1, 5)),
        "month,price\n" + "".join(f"2023-{month:02},{month}\n" for month in range(1, 13)),
        "<table><tr><th>time<th>price" + "".join(f"<tr><td>{t:%m/%d/%Y %I:%M %p}<td>{p}" for t, p in times),
        json.dumps({"unit": "EUR", "data": [{"start": t.isoformat(), "price": p} for t, p in times]}),
        json.dumps({"hourly": {"time": [int(t.timestamp()) for t, _ in times], "price": [p for _, p in times]}}),
        "<?xml version='1.0'?><r>" + "".join(f"<h at='{t}'><price>{p}</price></h>" for t, p in times) + "</r>",
        "".join(f"Day {t:%F}\nhour,price\n" * (not t.hour) + f"{t.hour + 1},{p}\n" for t, p in times),
        "C,Report\nI,DAY,1,time,price\n" + "".join(f"D,DAY,1,{t:%Y/%m/%d %T},{p}\n" for t, p in times) + "C,END\n",
    ]


def read(folder, content, chance):
    (folder / "prices.csv").write_bytes(content)
    extra = chance.choice(
        [{}, {}, {"timezone": "Europe/Berlin"}, {"stamp": "end"}, {"resample": "1d"}, {"series": "node"}]
    )
    with only_our_errors((content, extra)):
        pricespec.check(spec_of("Naive", data={"path": str(folder / "prices.csv"), **extra}))


def test_text_files(tmp_path):
    chance, texts = random.Random(0), layouts()
    for _ in range(300 * EFFORT):
        text = mutated(chance.choice(texts), chance, [NUMBERS, MARKS, TIMES])
        text = text[: chance.choice([None] * 9 + [chance.randrange(200)])]
        read(tmp_path, text.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace"), chance)


@pytest.mark.parametrize("kind", ["gzip", "zip", "parquet", "xlsx"])
def test_damaged_containers(tmp_path, kind):
    chance, table, buffer = random.Random(0), simulated(2), io.BytesIO()
    if kind == "gzip":
        buffer.write(gzip.compress(table.to_csv().encode(), mtime=0))
    elif kind == "zip":
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(zipfile.ZipInfo("prices.csv"), table.to_csv())
    else:
        (table.to_parquet if kind == "parquet" else table.to_excel)(buffer)
    for _ in range(50 * EFFORT):
        content = bytearray(buffer.getvalue())
        for _ in range(chance.choice([1, 2, 8])):
            content[chance.randrange(-150, chance.choice([150, len(content)]))] = chance.randrange(256)
        read(tmp_path, bytes(content[: chance.choice([None] * 9 + [len(content) // 2])]), chance)
