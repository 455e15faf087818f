"""A large file is read in batches, and must give just what it gives when it is read whole."""

import gc
import json
import pickle
import tempfile

import numpy as np
import pandas as pd
import psutil
import pytest

import pricespec
from pricespec.data.disk_list import DiskList
from pricespec.data.load import load_data
from pricespec.data.loaded import StoredMarkets
from pricespec.errors import DataError, PricespecError
from pricespec.spec.schema import Data
from tests.data.batching import in_batches
from tests.helpers import nodes, write_project

BERLIN = "Europe/Berlin"
SPRING, AUTUMN = "2024-03-28", "2024-10-24"
LOCAL = "%Y-%m-%d %H:%M"


def long_table(start=AUTUMN, days=6, form=None, count=7):
    """Simulated nodes, one after another, across a clock change."""
    hours = pd.date_range(start, periods=24 * days, freq="h", tz=BERLIN)
    times, random = hours.strftime(form) if form else hours.map(pd.Timestamp.isoformat), np.random.default_rng(0)
    each = [
        pd.DataFrame({"time": times, "node": f"n{7 * n % 11}", "price": random.normal(50, 9, len(hours)).round(2)})
        for n in range(count)
    ]
    return pd.concat(each)


def by_time(table):
    return table.sort_index(kind="stable")


def text(table, **settings):
    return table.to_csv(index=False, lineterminator="\n", **settings)


def with_cells(table, column, cells):
    table = table.astype({column: object})
    for row, cell in cells.items():
        table.iloc[row, table.columns.get_loc(column)] = cell
    return table


def as_parquet(table):
    typed = table.assign(time=pd.to_datetime(table["time"], utc=True).dt.tz_convert(BERLIN))
    return typed.to_parquet(index=False, row_group_size=333)


def standard_time(form):
    hours = pd.date_range(SPRING, periods=144, freq="h").strftime(form)
    return long_table(SPRING).assign(time=np.tile(hours, 7))


def numbered_hours():
    table = long_table(form="%Y-%m-%d").rename(columns={"time": "date"})
    return table.assign(hour=table.groupby(["node", "date"]).cumcount() + 1)


def one_row_a_day():
    table = long_table("2024-01-01", 25, "%Y-%m-%d")
    table = table.assign(hour=[f"H{row % 24 + 1}" for row in table.index])
    return table.pivot_table("price", ["time", "node"], "hour", sort=False).reset_index()


def late_starters():
    """The last batch's own dates could be day first or month first."""
    table = long_table("2024-01-27", 12, "%d/%m/%Y %H:%M")
    return by_time(table[table["node"].isin(["n0", "n7"]) | (table.index >= 24 * 11)])


def doubtful_marks():
    """Only the last series shows that the comma is the decimal mark."""
    table = long_table()
    return table.assign(price=np.repeat(["12", *["1,234"] * 5, "12,5"], 144))


TABLE, LOCAL_TABLE = long_table(), long_table(form=LOCAL)
FLAWED = with_cells(TABLE, "price", {200: "", 300: "about 3", 700: "1e99"})
MARKETS = pd.concat([TABLE.assign(market="DA"), TABLE.assign(market="da ", price=1.5), TABLE.assign(market="RT")])
IN_BATCHES = {
    "by node": (text(TABLE), {}),
    "by time": (text(by_time(TABLE)), {}),
    "a mark, a title and Windows lines": ("\ufeffPrices\r\n\r\n" + text(TABLE).replace("\n", "\r\n"), {}),
    "local times": (text(by_time(LOCAL_TABLE)), {}),
    "newest first": (text(LOCAL_TABLE[::-1]), {"timezone": BERLIN}),
    "numbered hours": (text(by_time(numbered_hours())), {"timezone": BERLIN}),
    "one row a day": (text(one_row_a_day()), {}),
    "late starters": (text(late_starters()), {}),
    "doubtful marks": (text(doubtful_marks(), sep=";"), {}),
    "doubtful marks and a bad cell": (text(with_cells(doubtful_marks(), "price", {500: "soon"}), sep=";"), {}),
    "rows in the skipped hour": (text(standard_time(LOCAL)), {"timezone": BERLIN}),
    "wrong offsets": (text(standard_time(f"{LOCAL}+01:00")), {"timezone": BERLIN}),
    "a footer": (text(TABLE) + "\nSource: simulated\n", {}),
    "repeated headers": ("".join(text(rows) for _, rows in TABLE.groupby("node")), {}),
    "bad cells and holes": (text(FLAWED), {}),
    "repeats and a clash": (text(pd.concat([TABLE, TABLE[150:160], TABLE[700:701].assign(price=0.5)])), {}),
    "another resolution": (text(TABLE[(TABLE["node"] != "n3") | (TABLE.index % 2 == 0)]), {}),
    "where": (text(MARKETS), {"where": {"market": ["DA"], "node": ["N7", "n3", "n6", "n2"]}}),
    "one series chosen": (text(TABLE), {"where": {"node": ["n3"]}}),
    "inputs": (text(TABLE.assign(load=TABLE["price"] * 3, sky=["sun", "rain"] * 504)), {"known": ["load", "sky"]}),
    "parquet by node": (as_parquet(with_cells(TABLE, "price", {777: 1e99}).astype({"price": float})), {}),
    "parquet by time": (as_parquet(by_time(TABLE)), {}),
    "a file a day": (
        [text(rows) for _, rows in FLAWED.groupby(TABLE.index // 24)],
        {},
    ),
}
READ_WHOLE = {
    "merged dates": (text(numbered_hours().assign(date=lambda t: t["date"].where(t["hour"] == 1))), {}),
    "a cell of two lines": (text(with_cells(TABLE.assign(remark="a"), "remark", {800: "a\nb"})), {}),
    "another code page": (text(TABLE.replace("n9", "Zürich")).encode("cp1252"), {}),
    "a word that only one series has": (
        text(with_cells(TABLE.assign(sky=["sun", "rain"] * 504), "sky", {500: "fog"})),
        {"known": ["sky"]},
    ),
}
REFUSED = {
    "a bad time": (text(with_cells(TABLE, "time", {500: "2024-13-45T00:00", 900: "2024-14-45T00:00"})), {}),
    "a long row": (text(TABLE) + "2024-10-30T00:00:00+01:00,n0,1,5\n", {}),
    "no such value": (text(MARKETS), {"where": {"market": ["ID"]}}),
    "no such key": (text(TABLE), {"series": "nod"}),
    "no such input": (text(TABLE), {"known": ["load"]}),
    "no good series": (text(MARKETS), {}),
    "a damaged file": (as_parquet(TABLE)[:-20], {}),
}


def loader(folder, content, settings):
    for number, each in enumerate(content if isinstance(content, list) else [content]):
        (folder / f"{number}.prices").write_bytes(each if isinstance(each, bytes) else each.encode())
    data = Data.model_validate({"path": "*.prices", "series": "node"} | settings)
    return lambda: load_data(data, folder)


@pytest.mark.parametrize("case", [*IN_BATCHES, *READ_WHOLE])
def test_batches_give_what_the_whole_file_gives(case, tmp_path, monkeypatch):
    load = loader(tmp_path, *(IN_BATCHES | READ_WHOLE)[case])
    whole = load()
    in_batches(monkeypatch, piece_bytes=20_000 if case == "one row a day" else 6000)  # the first piece needs 120 lines
    found = load()
    assert isinstance(whole.markets, list)
    assert isinstance(found.markets, StoredMarkets) == (case in IN_BATCHES)
    assert (found.notes, found.settings, found.time_columns) == (whole.notes, whole.settings, whole.time_columns)
    assert list(found.rejected.items()) == list(whole.rejected.items())
    for one, other in zip(found.markets, whole.markets, strict=True):
        pd.testing.assert_series_equal(one.prices, other.prices)
        np.testing.assert_equal(*(vars(each) | {"prices": None, "columns": None} for each in (one, other)))
        np.testing.assert_equal(*({name: vars(own) for name, own in each.columns.items()} for each in (one, other)))


@pytest.mark.parametrize("case", REFUSED)
def test_batches_are_refused_in_the_same_words(case, tmp_path, monkeypatch):
    load = loader(tmp_path, *REFUSED[case])
    with pytest.raises(DataError) as whole:
        load()
    in_batches(monkeypatch)
    with pytest.raises(DataError) as found:
        load()
    assert (str(found.value), found.value.key) == (str(whole.value), whole.value.key)


def test_a_bad_time_is_found_without_reading_the_file_whole(tmp_path, monkeypatch):
    in_batches(monkeypatch)
    monkeypatch.delattr("pricespec.data.load.open_table")
    with pytest.raises(DataError, match=r"0\.prices:502: `2024-13-45"):
        loader(tmp_path, *REFUSED["a bad time"])()


def project(folder):
    table = nodes(9).astype({"price": object}).reset_index()
    table["load"].groupby(table["timestamp"]).first()[:-30].to_csv(folder / "load.csv")
    table.loc[3000, "price"] = "12 euros or so"
    table = table[(table["node"] != "n2") | (table["timestamp"] < "2024-01-10")].assign(vendor=50.0)
    data = "{path: prices.csv, series: node, join: load.csv, known: load, derived: {double: 2 * load}}"
    spec = f"data: {data}\nbacktest: {{last: 2d}}\nmodels: {{mlr: MLR, naive: Naive, vendor: Given(vendor)}}"
    return write_project(folder, spec, table.drop(columns="load").set_index("timestamp"))


def test_a_run_in_batches_writes_the_same_files(tmp_path, monkeypatch):
    spec = project(tmp_path)
    monkeypatch.setattr("pricespec.api.running.MOST_DETAILED_SERIES", 5)
    pricespec.evaluate(spec, jobs=1, cache=False).save(tmp_path / "whole")
    in_batches(monkeypatch, piece_bytes=40_000, rows=1500)
    result = pricespec.evaluate(spec, jobs=1, cache=False)
    result.save(tmp_path / "batches")
    assert isinstance(result.runs, DiskList)
    assert list(result.rejected) == ["n4", "n2"]
    for name in ("scores.csv", "forecasts.csv", "report.html"):
        assert (tmp_path / "batches" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    found, whole = (json.loads((tmp_path / folder / "run.json").read_text()) for folder in ("batches", "whole"))
    assert (found["warnings"], found["data"]) == (whole["warnings"], whole["data"])


def test_nothing_is_left_on_disk(tmp_path, monkeypatch):
    load, scratch = loader(tmp_path, text(TABLE), {}), tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    in_batches(monkeypatch)
    gc.collect()
    process = psutil.Process()
    count_open = getattr(process, "num_fds", None) or process.num_handles
    before, loaded = count_open(), load()
    assert count_open() == before + 1
    del loaded
    assert count_open() == before
    assert list(scratch.iterdir()) == []


def test_a_temporary_folder_that_cannot_be_used_is_explained(tmp_path, monkeypatch):
    load = loader(tmp_path, text(TABLE), {})
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    in_batches(monkeypatch)
    with pytest.raises(PricespecError, match="set TMPDIR"):
        load()


def test_a_list_on_disk_is_pickled_as_its_items():
    assert pickle.loads(pickle.dumps(DiskList("abcd").take([3, 0, 1])[:2])) == ["d", "a"]
