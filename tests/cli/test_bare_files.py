"""`inspect` and `init` on a data file, where the user has written no spec."""

import json

import pytest

from tests.helpers import nodes, run, simulated


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", ["inspect", "init"])
def test_an_error_shows_no_spec_and_says_how_to_set_the_key(command):
    simulated(3).iloc[:1].to_csv("prices.csv")
    done = run(command, "prices.csv")
    (line,) = done.stderr.splitlines()
    assert done.exit_code == 2
    assert line.startswith("error: ")
    assert line.endswith(f". `{command}` takes a setting as `--set data.KEY=VALUE`")


def test_following_the_hint_works():
    nodes(2, days=3).to_csv("nodes.csv")
    (error,) = json.loads(run("inspect", "nodes.csv", "--json").stdout)["errors"]
    assert (error["file"], error["line"], "where" in error["message"]) == (None, None, True)
    done = run("inspect", "nodes.csv", "--set", "data.where={node: n1}")
    assert done.exit_code == 0
    assert "To change a line, use `--set data.KEY=VALUE`" in done.stdout


@pytest.mark.parametrize("command", ["inspect", "init"])
def test_a_mistake_in_a_setting_still_points_at_it(command):
    simulated(3).to_csv("prices.csv")
    assert run(command, "prices.csv", "--set", "data.timezone=Mars").stderr.startswith("--set data.timezone:1:1: ")
