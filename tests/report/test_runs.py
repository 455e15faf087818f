import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import pricespec
from pricespec.report.output_folder import all_or_none
from pricespec.results.stored import FORMAT_VERSION
from tests.helpers import git, run, simulated, write_project

SPEC = """\
data: {path: prices.csv, known: [load]%s}
backtest: {last: 3d}
models: {"=cmd": MLR, "NA": Naive, "007": Naive(lag=7d)}
quantiles: [0.1, 0.9]
seed: 4
"""


def stored(spec, *flags):
    assert run("eval", spec, "--out", spec.parent / "run", "-j1", *flags).exit_code == 0
    return pricespec.load_run(spec.parent / "run")


@pytest.mark.parametrize(
    ("written", "setting"),
    [(None, ""), ("Europe/Berlin", ", timezone: Europe/Berlin"), ("Etc/GMT-10", ""), ("UTC", "")],
)
def test_a_run_reads_back_as_it_was(tmp_path, written, setting):
    spec = write_project(tmp_path, SPEC % setting, simulated(30, start="2024-09-29", tz=written))
    back, result = stored(spec), pricespec.evaluate(spec, jobs=1)
    for name in ("origin", "timestamp"):
        assert [each.isoformat() for each in back.forecasts.pop(name)] == [
            each.isoformat() for each in result.forecasts.pop(name)
        ]
    pd.testing.assert_frame_equal(back.forecasts, result.forecasts, check_exact=True, check_dtype=False)
    pd.testing.assert_frame_equal(back.scores[["model", "MAE"]], result.scores[["model", "MAE"]], check_dtype=False)


def test_the_record_says_how_to_run_it_again(tmp_path):
    spec = write_project(tmp_path, SPEC % "")
    git(tmp_path, "init")
    git(tmp_path, "add", "spec.yaml")
    git(tmp_path, "commit", "-m", "Start")
    record = stored(spec, "--set", "backtest.last=2d").record
    assert (record["format_version"], record["seed"]) == (1, 4)
    assert record["git"] == {"commit": git(tmp_path, "rev-parse", "HEAD").strip(), "dirty": False}
    assert (record["spec"]["text"], record["spec"]["settings"]["backtest"]["last"]) == (SPEC % "", "2d")
    assert record["versions"]["pandas"] == pd.__version__
    assert record["timings"].keys() == {"preparing", "running", "scoring"}

    revised = simulated()
    revised.iloc[5, 0] += 0.01
    again = stored(write_project(tmp_path, SPEC % "" + "# edited", revised)).record
    was, now = (each["data"][0]["columns"] for each in (record, again))
    assert (was["price"] != now["price"], was["load"] == now["load"], again["git"]["dirty"]) == (True, True, True)


def test_a_folder_of_format_1_opens():
    """Written by the first release from simulated prices. Never regenerate it."""
    back = pricespec.load_run(Path(__file__).with_name("format_1"))
    assert (back.command, back.what_if, back.blocks.empty) == ("eval", (), True)
    errors = (back.forecasts["forecast"] - back.forecasts["actual"]).abs()
    assert back.scores["MAE"][0] == pytest.approx(errors.mean())
    assert back.forecasts["timestamp"][0].isoformat() == "2024-02-27T00:00:00+01:00"


def test_a_forecast_folder_of_format_1_opens():
    """Written by the first release from simulated prices, with no run.json. Never regenerate it."""
    back = pricespec.load_run(Path(__file__).with_name("format_1_forecast"))
    assert (back.command, back.what_if, back.record, back.scores.empty) == ("forecast", (), {}, True)
    assert back.forecasts["timestamp"][0] == pd.Timestamp("2024-03-01T00:00:00+01:00")
    assert back.forecasts["forecast"].tolist() == pytest.approx(simulated()["price"][-24:].tolist())


def test_a_folder_of_format_2_opens():
    """A what-if on simulated prices, less its report. Never regenerate it."""
    back = pricespec.load_run(Path(__file__).with_name("format_2"))
    assert (back.command, back.what_if, len(back.schedule), len(back.reasons)) == ("forecast", ("load+100",), 24, 0)
    assert back.blocks["forecast"].tolist() == pytest.approx([back.forecasts["forecast"].mean()])
    assert back.schedule["timestamp"][0].isoformat() == "2024-02-29T00:00:00+01:00"


def test_a_forecast_reads_back_and_says_what_wrote_it(tmp_path):
    spec = write_project(tmp_path, SPEC % ", timezone: Europe/Berlin", simulated(tz="Europe/Berlin"))
    result, before = pricespec.forecast(spec, at="2024-02-20", jobs=1), pd.Timestamp.now("UTC")
    result.save(tmp_path / "run")
    back = pricespec.load_run(tmp_path / "run")
    assert (back.command, back.what_if, back.record["format_version"]) == ("forecast", (), 2)
    assert before <= pd.Timestamp(back.record["created"]) <= pd.Timestamp.now("UTC")
    pd.testing.assert_frame_equal(back.forecasts, result.forecasts, check_exact=True, check_dtype=False)


def test_a_newer_or_broken_folder_is_refused_with_the_reason(tmp_path):
    spec = write_project(tmp_path, SPEC % "")
    record, folder = stored(spec).record, tmp_path / "run"
    pd.read_csv(folder / "forecasts.csv")[:24].to_csv(folder / "forecasts.csv", index=False)
    with pytest.raises(pricespec.PricespecError, match="not the one that this run wrote"):
        pricespec.load_run(folder)
    (folder / "run.json").write_text(json.dumps(record | {"format_version": FORMAT_VERSION + 1}))
    with pytest.raises(pricespec.PricespecError, match="upgrade pricespec"):
        pricespec.load_run(folder)
    with pytest.raises(pricespec.PricespecError, match="not a whole run folder"):
        pricespec.load_run(tmp_path / "nowhere")


@pytest.mark.parametrize(
    ("trouble", "raised"),
    [(OSError(28, "No space left"), pricespec.PricespecError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path, trouble, raised):
    def failing():
        yield "half"
        raise trouble

    def write(files):
        with all_or_none(tmp_path) as pending:
            for name, chunks in files.items():
                pending.write(name, chunks)

    (tmp_path / "notes.txt").write_text("mine")
    write({"a.csv": ["old"], "b.csv": ["old"]})
    with pytest.raises(raised):
        write({"a.csv": ["old and new"], "b.csv": failing()})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "notes.txt": "mine",
        "a.csv": "old",
        "b.csv": "old",
    }


@pytest.mark.parametrize("command", ["eval", "forecast"])
def test_out_never_replaces_a_file_that_it_did_not_write(tmp_path, command):
    spec = write_project(tmp_path, "data: {path: prices.csv}\nmodels: {a: Naive}")
    (tmp_path / "forecasts.csv").write_text("timestamp,vendor\n")
    done = run(command, spec, "--out", tmp_path)
    assert (done.exit_code, (tmp_path / "forecasts.csv").read_text()) == (2, "timestamp,vendor\n")
    assert "was not written by pricespec" in done.stderr
    assert [run(command, spec, "--out", tmp_path / "run").exit_code for _ in range(2)] == [0, 0]


DESK = """\
data: {path: prices.csv, known: [load]}
backtest: {last: 2d}
models: {"=m": MLR}
blocks: {"007": all}
scenarios: 3
battery: {power: 1, capacity: 2}
"""


def names_in(folder):
    return {path.name for path in folder.iterdir()} - {"forecasts.csv", "report.html", "run.json"}


def test_a_desks_tables_read_back_as_they_were(tmp_path):
    result = pricespec.forecast(write_project(tmp_path, DESK), at="2024-02-29", why=True, jobs=1)
    result.save(tmp_path / "run")
    back = pricespec.load_run(tmp_path / "run")
    for name, rows in {"blocks": 1, "scenarios": 72, "schedule": 24, "reasons": 24}.items():
        assert len(getattr(back, name)) == rows
        pd.testing.assert_frame_equal(getattr(back, name), getattr(result, name), check_exact=True, check_dtype=False)


def test_a_rerun_clears_away_the_last_runs_files_and_no_others(tmp_path):
    spec, folder = write_project(tmp_path, DESK), tmp_path / "run"
    morning = ("forecast", spec, "--at", "2024-02-29", "-j1", "--out", folder)
    shutil.copytree(Path(__file__).with_name("format_1"), folder)
    run(*morning, "--why")
    assert names_in(folder) == {"blocks.csv", "scenarios.csv", "schedule.csv", "reasons.csv"}
    with (folder / "schedule.csv").open("a") as edited:
        edited.write("my own row\n")
    assert run("eval", spec, "-j1", "--out", folder).exit_code == 0
    assert names_in(folder) == {"scores.csv", "blocks.csv", "schedule.csv"}
    assert (len(pricespec.load_run(folder).blocks), len(pricespec.load_run(folder).schedule)) == (2, 0)
    write_project(tmp_path, SPEC % "")
    assert run(*morning).exit_code == 0
    assert names_in(folder) == {"schedule.csv"}


def test_a_desks_own_schedule_and_page_are_left_alone(tmp_path):
    spec, own = write_project(tmp_path, DESK), {"schedule.csv": "series,timestamp,MW\n", "report.html": "<p>mine"}
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    morning = ("forecast", spec, "--at", "2024-02-29", "-j1", "--out", tmp_path)
    done = run(*morning)
    assert (done.exit_code, " ".join(done.stderr.split()).count("left as it is")) == (0, 2)
    assert pricespec.load_run(tmp_path).schedule.empty
    with pytest.warns(UserWarning, match="left as it is"):
        pricespec.forecast(spec, at="2024-02-29", jobs=1).save(tmp_path)
    (tmp_path / "run.json").write_text(own.setdefault("run.json", '{"mine": 1}'))
    assert [run(*morning, *flags).exit_code for flags in ([], ["--what-if", "load*2"])] == [0, 2]
    assert {name: (tmp_path / name).read_text() for name in own} == own
