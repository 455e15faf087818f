"""`init --zone`, `fetch` and `forecast --fetch` as a user runs them, and sources as plugins."""

import json
from datetime import timedelta
from importlib import metadata
from pathlib import Path
from zoneinfo import ZoneInfo

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml
from entsoe.mappings import NEIGHBOURS, Area

import pricespec
from pricespec.analysis.first_spec import zone_spec
from pricespec.data.reading.formats.entsoe import codes
from pricespec.sources import registry
from pricespec.sources.entsoe import zones
from pricespec.sources.entsoe.platform import area_of
from pricespec.spec.schema import json_schema
from tests.entsoe_documents import acknowledgement
from tests.helpers import ROOT, run
from tests.sources.my_source import Tariff
from tests.sources.project import FILE, fetch, stored, write_spec
from tests.sources.simulated_platform import simulated


@pytest.mark.parametrize(("zone", "step", "periods"), [("pt", "15min", 96), ("CH", "1h", 24)])
def test_two_commands_give_tomorrow_at_the_traded_resolution(platform, zone, step, periods):
    platform.now += timedelta(hours=1)
    assert run("init", "--zone", zone).exit_code == 0
    early = run("forecast")
    assert (early.exit_code, platform.queries) == (2, [])
    assert "has not been fetched yet; run `pricespec fetch spec.yaml`" in early.stderr

    # A regression stands in for `Auto`, which takes seconds.
    settings = ["--set", "data.source.since=2025-09-27", "--set", "models.best=Ridge", "--jobs", 1]
    settings += ["--set", "data.source.neighbours=FR"]
    done = run("forecast", "--fetch", "--out", "run", *settings)
    assert done.exit_code == 0, done.stderr
    assert "so an estimate was used" in done.stderr
    forecasts = pricespec.load_run("run").forecasts.query("model == 'best'")
    tomorrow = pd.date_range("2025-10-29", periods=periods, freq=step, tz="Europe/Brussels")
    assert pd.to_datetime(forecasts["timestamp"], utc=True).tolist() == tomorrow.tolist()
    truth = simulated(zone.upper(), "price", tomorrow.as_unit("s").asi8)
    assert np.abs(forecasts["forecast"] - truth).mean() < truth.mean() / 3

    platform.queries.clear()
    assert run("forecast", *settings).exit_code == 0
    assert not platform.queries


def test_a_source_brings_its_target_and_clock():
    fetch(neighbours=["FR"])
    report = pricespec.inspect("spec.yaml")
    assert (report["timezone"], report["resolution"]) == ("Europe/Berlin", "15min")
    assert report["target"]["mean"] == pytest.approx(stored()["DE_LU_price"].mean())


def test_a_neighbour_that_fails_or_has_nothing_is_reported_and_stops_nothing(platform):
    faults = {"FR": (500, ""), "AT": (200, acknowledgement("No matching data found"))}
    platform.fault = lambda query: faults.get(query["zone"])
    roles = {"known": {"*_forecast": "1d"}, "observed": ["*_price"], "missing": "estimate"}
    spec = write_spec(neighbours=["FR", "AT"], data=roles)
    done = run("forecast", spec, "--fetch", "--json", "--quiet", "--jobs", 1)
    assert done.exit_code == 0
    assert "warning: could not fetch `FR prices`, `FR load`, `FR wind and solar`: ENTSO-E answered" in done.stderr
    report = json.loads(done.stdout)["fetch"]
    assert report["warnings"] == ["the source has nothing for `AT prices`, `AT load`, `AT wind and solar`"]
    assert report["columns"][0]["end"] == "2025-10-29T00:00:00+01:00"


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ((503, ""), "error: could not fetch `DE-LU prices`"),
        ((200, acknowledgement("No matching data found")), "error: the source has no `DE_LU_price`"),
    ],
)
def test_without_current_prices_both_commands_exit_1(platform, reply, said):
    spec = write_spec()
    platform.fault = lambda query: reply
    nothing = run("forecast", spec, "--fetch")
    assert (nothing.exit_code, nothing.stdout, FILE.exists()) == (1, "", False)
    platform.fault = lambda query: None
    first = run("fetch", spec)
    assert first.exit_code == 0
    assert "fetching: 0 of 3 requests done" in first.stderr
    assert "5 fetched columns, in rows of 15 minutes" in first.stdout

    platform.now += timedelta(days=1)
    platform.fault = lambda query: reply
    for command in (["fetch"], ["forecast", "--fetch", "--jobs", 1]):
        done = run(*command, "--quiet")
        assert done.exit_code == 1
        assert said in done.stderr
    assert "2025-10-29 00:00" in done.stdout


def test_every_zone_has_a_valid_spec_on_the_auctions_clock():
    validator, summer = jsonschema.Draft202012Validator(json_schema()), pd.Timestamp("2025-07-01")
    for zone in zones.ZONES:
        validator.validate(spec := yaml.safe_load(zone_spec(zone).replace("holidays: NO", "holidays: 'NO'")))
        assert ZoneInfo(spec["data"]["timezone"]).utcoffset(summer) == timedelta(hours=2)
        assert zones.local_clock(zone) in (None, area_of(zone).tz)
        assert codes.ZONES[area_of(zone).code] == zone
    for zone in {zones.country(zone): zone for zone in zones.ZONES}.values():
        Path("spec.yaml").write_text(zone_spec(zone))
        assert pricespec.check("spec.yaml", overrides="models.best=MLR", read_data=False) == []


def test_neighbours_are_mutual_and_include_those_that_entsoe_py_lists():
    names = {area_of(zone): zone for zone in zones.ZONES}
    for area, zone in names.items():
        theirs = {names.get(Area[other]) for other in NEIGHBOURS.get(area.name, ())} - {None}
        assert theirs <= set(zones.neighbours_of(zone))
        assert all(zone in zones.neighbours_of(other) for other in zones.neighbours_of(zone))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"source": "entsoe"}, "write a source with its market"),
        ({"source": {"entso": "FR"}}, "unknown source `entso`; did you mean `entsoe`?"),
        ({"source": {"entsoe": "DE-LUX"}}, "did you mean `DE-LU`?"),
        ({"source": {"entsoe": "DK"}}, "several bidding zones; choose from DK1, DK2"),
        ({"source": {"entsoe": "FR", "neighbors": True}}, "did you mean `neighbours`?"),
        ({"source": {"entsoe": "FR", "neighbours": ["XX"]}}, "unknown bidding zone `XX`"),
        ({"source": {"entsoe": "FR", "since": "2020"}}, "is not a date"),
        ({"source": {"entsoe": "FR"}, "path": "*.csv"}, "needs one CSV file"),
        ({"source": {"entsoe": "FR"}, "path": "prices.xlsx"}, "needs one CSV file"),
    ],
)
def test_mistakes_under_source_are_found_without_the_network(data, message):
    with pytest.raises(pricespec.SpecError) as caught:
        pricespec.check({"data": {"path": "a.csv"} | data, "models": {"m": "Naive"}}, read_data=False)
    [problem] = caught.value.problems
    assert message in problem.message
    assert problem.place


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["init", "--zone", "FR", "--demo"], "give either"),
        (["init", "--zone", "FR"], "never overwritten"),
        (["init", "--zone", "Mars", "-o", "new.yaml"], "unknown bidding zone"),
        (["forecast", "--fetch", "--data", "a.csv"], "give only one"),
        (["fetch", "--set", "data.source="], "names no source"),
        (["fetch", "--set", "data.source.since=2100-01-01"], "`since` is in the future"),
        (["fetch", "--set", "data.path=spec.yaml/a.csv"], "cannot write"),
    ],
)
def test_bad_commands_exit_2(platform, arguments, message):
    write_spec()
    done = run(*arguments)
    assert (done.exit_code, platform.queries) == (2, [])
    assert message in done.stderr


@pytest.fixture
def with_plugin(monkeypatch):
    entries = [
        metadata.EntryPoint(name, f"tests.sources.my_source:{kind}", registry.ENTRY_POINTS)
        for name, kind in [("tariff", "Tariff"), ("broken", "Feed")]
    ]
    monkeypatch.setattr(metadata, "entry_points", lambda group: [each for each in entries if each.group == group])
    return lambda **source: pricespec.fetch({"data": {"path": str(FILE), "source": source}, "models": {"m": "Naive"}})


def test_a_plugin_is_a_source(with_plugin):
    assert with_plugin(tariff="north", level=7, since="2025-10-20").ok
    assert stored()["north_price"].tolist() == [7] * 24 * 12
    assert (ROOT / "tests/sources/my_source.py").read_text("utf-8") in (ROOT / "docs/fetch.md").read_text("utf-8")


def test_a_faulty_plugin_is_named_and_soon_given_up(with_plugin, monkeypatch):
    with pytest.raises(pricespec.PricespecError, match="must be a subclass of `Fetcher`"):
        with_plugin(broken="north")
    monkeypatch.setattr(Tariff, "get", lambda *_: 1 / 0)
    result = with_plugin(tariff="north")
    assert "ZeroDivisionError" in result.failures[0].message
    assert result.requests == 2
