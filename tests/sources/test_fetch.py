"""What is asked for and what is stored, against a simulated platform."""

import os
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.sources import files
from tests.entsoe_documents import acknowledgement, document, period, series
from tests.helpers import COMMAND, ROOT
from tests.sources.project import FILE, fetch, seconds, stored, write_spec
from tests.sources.simulated_platform import simulated

NO_DATA = 200, acknowledgement("No matching data found")


def asked(platform, kind="A44"):
    """The spans since the last call."""
    queries, platform.queries = platform.queries, []
    return sorted(f"{each['start']:%m-%d} {each['end']:%m-%d}" for each in queries if each["documentType"] == kind)


def test_the_file_holds_what_was_published_across_both_changes_of_resolution_and_clock():
    assert fetch(since="2025-09-28", neighbours=["FR"]).ok
    table = stored()[:"2025-10-28 22:45Z"]
    times = seconds(table)
    assert (np.diff(times) == 900).all()
    hours = times - times % 3600
    traded = np.where(table.index < "2025-09-30 22:00Z", hours, times)
    expected = {
        "DE_LU_price": simulated("DE-LU", "price", traded),
        "DE_LU_load_forecast": simulated("DE-LU", "load", times),
        "DE_LU_solar_forecast": simulated("DE-LU", "B16", times),
        "DE_LU_wind_onshore_forecast": simulated("DE-LU", "B19", times),
        "DE_LU_wind_offshore_forecast": simulated("DE-LU", "B18", times),
        "FR_price": simulated("FR", "price", traded),
        "FR_load_forecast": simulated("FR", "load", hours),
        "FR_solar_forecast": simulated("FR", "B16", hours),
        "FR_wind_onshore_forecast": simulated("FR", "B19", hours),
    }
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected, table.index), check_exact=True)


def test_an_hourly_market_has_hourly_rows_with_the_means_of_finer_inputs():
    assert fetch("CH").minutes == 60
    table = stored()
    quarters = simulated("CH", "load", seconds(table)[:, None] + 900 * np.arange(4))
    np.testing.assert_allclose(table["CH_load_forecast"], quarters.mean(axis=1), rtol=1e-12)


def test_a_file_follows_its_market_to_quarter_hours_and_keeps_the_users_columns(platform):
    platform.now = datetime(2025, 9, 29, 8, tzinfo=UTC)
    assert fetch(since="2025-09-27").minutes == 60
    stored().assign(note='007, "a"', gas="31.50").to_csv(FILE)
    platform.now += timedelta(days=2)
    assert fetch(since="2025-09-27").minutes == 15
    table = pd.read_csv(FILE, index_col=0, dtype=str)
    assert table.loc["2025-09-27T10:45:00Z", ["note", "gas"]].tolist() == ['007, "a"', "31.50"]
    assert table.loc["2025-10-01T10:45:00Z", ["note", "gas"]].isna().all()
    prices = stored()["DE_LU_price"].dropna()
    hourly = prices[:"2025-09-30 21:45Z"]
    assert hourly.tolist() == simulated("DE-LU", "price", seconds(hourly) // 3600 * 3600).tolist()


def test_prices_before_october_2018_are_the_joint_zones(platform):
    platform.now = datetime(2018, 10, 2, 8, tzinfo=UTC)
    fetch(since="2018-09-29")
    prices = stored()["DE_LU_price"].dropna()
    joint, own = (simulated(zone, "price", seconds(prices)) for zone in ("DE-AT-LU", "DE-LU"))
    assert prices.tolist() == np.where(prices.index < "2018-09-30 22:00Z", joint, own).tolist()


def test_only_what_is_new_or_may_have_been_revised_is_asked_for(platform):
    fetch("FR", "2025-09-21")
    assert asked(platform) == ["09-20 10-03", "10-03 10-31"]
    written = FILE.stat().st_mtime_ns
    assert fetch("FR", "2025-09-21").requests == 3
    assert asked(platform) == ["10-21 10-31"]
    assert FILE.stat().st_mtime_ns == written

    platform.now += timedelta(days=12)
    platform.truth = lambda *key: simulated(*key) + 1
    price = fetch("FR", "2025-09-18").columns[0]
    assert asked(platform) == ["09-17 09-20", "10-21 11-12"]
    assert (price.new, price.revised) == (15 * 96, 8 * 96 - 4)
    prices = stored()["FR_price"]["2025-10-20":"2025-10-21"]
    assert (prices - simulated("FR", "price", seconds(prices))).round().tolist() == [0] * 96 + [1] * 96
    fetch("FR", "2025-09-18")
    assert asked(platform) == ["11-02 11-12"]


def test_an_empty_span_is_asked_for_rarely_and_a_failed_one_at_once(platform):
    def old_faults(query):
        return {"A65": NO_DATA, "A69": (503, "")}.get(query["documentType"]) if query["end"].day == 3 else None

    platform.fault = old_faults
    fetch("FR", "2025-10-01")
    platform.fault, platform.queries = lambda query: None, []
    fetch("FR", "2025-10-01")
    assert [each["documentType"] for each in platform.queries if each["start"].day == 30] == ["A69"]
    assert stored()["FR_load_forecast"][:"2025-10-02"].isna().all()
    platform.now += timedelta(days=30)
    fetch("FR", "2025-10-01")
    assert stored()["FR_load_forecast"].notna().all()


@pytest.mark.parametrize("lost", ["file", "rows", "log"])
def test_what_is_lost_is_fetched_again(lost):
    fetch("FR", "2025-10-15")
    whole = FILE.read_text()
    if lost == "file":
        FILE.unlink()
    else:
        FILE.write_text("".join(line for line in whole.splitlines(True) if not line.startswith("2025-10-16")))
    if lost == "log":
        files.beside(FILE, "asked").write_text("{damaged")
    fetch("FR", "2025-10-15")
    assert FILE.read_text() == whole


@pytest.mark.parametrize(
    "change", [{"zips": True}, {"most_days": 2}, {"copies": 30}, {"copies": 30, "zips": True}], ids=str
)
def test_zips_span_limits_and_full_pages_give_the_same_prices(platform, change):
    fetch("CH")
    plain = stored()["CH_price"].dropna()
    FILE.unlink()
    vars(platform).update(change)
    platform.fault = lambda query: NO_DATA if "copies" in change and query["documentType"] != "A44" else None
    assert fetch("CH").ok
    pd.testing.assert_series_equal(stored()["CH_price"].dropna(), plain)


def prices_of_a_day(values, tags=None, curve="A01"):
    return 200, document("A44", series(period("2025-10-24T00:00Z", "2025-10-25T00:00Z", "PT60M", values), tags, curve))


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        (NO_DATA, ""),
        ((400, NO_DATA[1]), ""),
        (prices_of_a_day({}), ""),
        (prices_of_a_day([1], {"currency_Unit.name": "PLN"}), ""),
        (prices_of_a_day([0], curve="A03"), "a day or more of zeros for `FR_price`; its 96 stored values stayed"),
        (prices_of_a_day([1], {"in_Domain.mRID": "10YES-REE------0"}), "about another zone"),
        ((200, ""), "damaged XML"),
        ((200, prices_of_a_day([1, 2])[1][:-60]), "damaged XML"),
        ((*prices_of_a_day([1, 2]), {"Content-Length": 10**6}), "cut short"),
        ((200, "<html>Maintenance</html>"), "not the document that was asked for"),
        ((200, b"PK\x03\x04..."), "damaged zip"),
        ((400, acknowledgement("Unknown parameter")), 'answered "Unknown parameter"'),
        ((503, "<html/>"), "HTTP status 503"),
        ((404, "<html/>"), "HTTP status 404"),
        ((None, ""), "closed the connection"),
    ],
    ids=lambda each: each if isinstance(each, str) else each[0],
)
def test_no_failed_or_empty_reply_changes_the_file(platform, reply, said):
    fetch("FR")
    before = FILE.read_text()
    platform.fault = lambda query: reply if query["documentType"] == "A44" else None
    result = fetch("FR")
    assert FILE.read_text() == before
    report = " ".join([*result.warnings, *(failure.message for failure in result.failures)])
    assert said in report if said else not report
    assert result.ok == (not said or "zeros" in said)


@pytest.mark.parametrize("subject", ["price", "load"])
def test_a_day_of_zeros_that_the_request_cuts_short_replaces_nothing(platform, subject):
    """The second fetch asks from 21 October in UTC, two hours into the local day. Only load is cut by the platform."""
    fetch("FR", "2025-10-18")
    before = FILE.read_text()
    start = datetime(2025, 10, 20, 22, tzinfo=UTC).timestamp()
    platform.truth = lambda zone, what, times: np.where(
        (what == subject) & (times >= start) & (times < start + 86_400), 0, simulated(zone, what, times)
    )
    assert "its 88 stored values stayed" in fetch("FR", "2025-10-18").warnings[0]
    assert FILE.read_text() == before


def test_a_file_that_is_restored_from_an_older_copy_gets_the_revisions_that_it_missed(platform):
    fetch("FR")
    older = FILE.read_text()
    platform.now += timedelta(days=12)
    platform.truth = lambda *key: simulated(*key) + 1
    fetch("FR")
    current = FILE.read_text()
    FILE.write_text(older)
    fetch("FR")
    assert FILE.read_text() == current


def test_inputs_that_were_averaged_while_the_finer_prices_failed_are_fetched_again(platform):
    platform.now = datetime(2025, 10, 25, 8, tzinfo=UTC)  # so that one request ends before the quarter hours begin
    platform.fault = lambda query: (503, "") if query["documentType"] == "A44" and query["end"].month == 10 else None
    assert fetch(since="2025-09-28").minutes == 60
    platform.fault = lambda query: None
    for _ in range(2):
        fetch(since="2025-09-28")
    load = stored()["DE_LU_load_forecast"]["2025-10-01":].dropna()
    assert load.tolist() == simulated("DE-LU", "load", seconds(load)).tolist()


def test_a_partial_reply_revises_only_what_it_has(platform):
    fetch("CH")
    expected = stored()
    expected.loc["2025-10-24 02:00Z", "CH_price"] = 0
    expected.loc["2025-10-24 05:00Z", "CH_price"] = 5
    platform.fault = lambda query: prices_of_a_day({3: 0, 6: 5}) if query["documentType"] == "A44" else NO_DATA
    fetch("CH")
    pd.testing.assert_frame_equal(stored(), expected)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("time,FR_price\n2025-01-01T00:00:00Z,1\n", "its first column"),
        ("interval_start_utc,ES_price\n2025-01-01T00:00:00Z,1\n", "no column `FR_price`"),
        ("interval_start_utc,FR_price,a,a\n", "two columns"),
        ("interval_start_utc,FR_price\n01/01/2025 00:00,1\n", "01/01/2025"),
        ("interval_start_utc,FR_price\n2025-01-01 00:00,1\n", "2025-01-01 00:00"),
        ("interval_start_utc,FR_price\n2025-01-01T00:00:00Z,cheap\n", "cheap"),
        ("interval_start_utc,FR_price\n2025-01-01T00:00:00Z,1\n2025-01-01T00:00:00Z,2\n", "two rows"),
        ("interval_start_utc,FR_price\n2025-01-01T00:00:00Z,1\n2025-01-01T00:07:00Z,2\n", "evenly"),
    ],
)
def test_a_file_that_is_not_ours_is_left_alone(platform, text, reason):
    FILE.write_text(text)
    with pytest.raises(pricespec.SpecError, match=f"is not as `fetch` writes it .*{reason}"):
        fetch("FR")
    assert FILE.read_text() == text
    assert not platform.queries


def test_an_edit_during_the_fetch_is_not_overwritten(platform):
    def edit(query):
        FILE.write_text("mine")

    platform.fault = edit
    with pytest.raises(pricespec.SpecError, match="changed during the fetch"):
        fetch("FR")
    assert FILE.read_text() == "mine"


def test_a_full_disk_leaves_the_file_whole(platform, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    fetch("FR")
    before = FILE.read_text()
    platform.now += timedelta(days=1)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pricespec.PricespecError, match=r"cannot write .*No space left"):
        fetch("FR")
    assert FILE.read_text() == before
    assert not files.beside(FILE, "part").exists()


def test_a_link_and_its_files_permissions_are_kept():
    Path("real.csv").touch(0o600)
    FILE.symlink_to("real.csv")
    fetch("FR")
    assert FILE.is_symlink()
    assert len(stored("real.csv")) > 96
    assert FILE.stat().st_mode & 0o777 == 0o600


def test_a_second_fetch_waits_for_the_first(platform):
    begun, waiting = threading.Event(), threading.Event()

    def hold(query):
        begun.set()
        waiting.wait(10)

    platform.fault = hold
    spec = write_spec("FR")
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(pricespec.fetch, spec)
        begun.wait(10)
        second = pricespec.fetch(spec, notify=lambda text: waiting.set())
    assert waiting.is_set()
    assert first.result().columns[0].new == stored()["FR_price"].count()
    assert second.columns[0].new == 0


def test_a_killed_fetch_resumes(platform):
    platform.now = datetime.now(UTC)
    spec = write_spec("CH", f"{platform.now - timedelta(days=40):%F}")
    oldest = platform.now - timedelta(days=35)
    platform.fault = lambda query: platform.silence() if query["start"] < oldest else None
    with subprocess.Popen([*COMMAND, "fetch", "-q"], env=os.environ | {"PYTHONPATH": str(ROOT)}) as process:
        while process.poll() is None and not files.beside(FILE, "asked").exists():
            time.sleep(0.02)
        process.kill()
    saved = stored()["CH_price"].count()
    assert 24 * 24 < saved < 28 * 24
    platform.fault = lambda query: None
    result = pricespec.fetch(spec)
    prices = stored()["CH_price"].dropna()
    assert prices.tolist() == simulated("CH", "price", np.arange(*seconds(prices)[[0, -1]] + [0, 1], 3600)).tolist()
    assert result.columns[0].new == len(prices) - saved > 14 * 24
