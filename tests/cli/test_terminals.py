"""The real program, on the consoles and pipes that people have."""

import logging
import os
import re
import subprocess
import sys
import warnings

import pytest

import pricespec
from pricespec.models.regression.mlr import MLR
from tests.helpers import COMMAND, run, simulated, write_project

SPEC = """\
data: {path: prices.csv, known: [load]}
backtest: {last: 3d}
models: {"模型 €": Naive, a_long_name_for_the_weekly_naive_model: Naive(lag=7d)}
metrics: [MAE, RMSE, MAPE, sMAPE, WAPE, rMAE, MASE, bias, R2, corr]
"""


@pytest.fixture
def spec(tmp_path):
    return write_project(tmp_path, SPEC)


def launch(*arguments, **environment):
    plain = {name: value for name, value in os.environ.items() if not name.endswith("_COLOR")}
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, env=plain | environment)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False), done.stderr
    return done.stdout


def test_version():
    assert run("--version").stdout == f"pricespec {pricespec.__version__}\n"


def test_completion():
    words = {"_PRICESPEC_COMPLETE": "complete_bash", "COMP_WORDS": "pricespec e", "COMP_CWORD": "1"}
    assert launch(**words).split() == [b"eval", b"explain"]


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [(["--help"], "numpy"), (["check", "--no-data"], "pandas"), (["check"], "scipy|sklearn|statsmodels|plotly")],
)
def test_quick_commands_import_no_more_than_they_need(spec, arguments, spared):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, cwd=spec.parent
    )
    imported = re.findall(r"\| +(\w+)$", done.stderr.decode(), re.MULTILINE)
    assert (done.returncode, "typer" in imported) == (0, True)
    assert not set(imported) & set(spared.split("|"))


def test_a_pipe_gets_no_escapes_and_no_color_gets_no_colour(spec):
    command, colour = ("eval", spec, "--set", "expect=1 < 2"), re.compile(rb"\x1b\[(\d+;)*3\dm")
    terminal = {"FORCE_COLOR": "1", "TERM": "xterm"}
    assert b"\x1b" not in launch(*command)
    assert colour.search(launch(*command, **terminal))
    assert not colour.search(launch(*command, **terminal | {"NO_COLOR": "1"}))


@pytest.mark.parametrize("command", ["eval", "forecast", "explain", "inspect", "select"])
def test_eighty_columns_cut_nothing(spec, command, monkeypatch):
    figures = {}
    for width in (80, 300):
        monkeypatch.setenv("COLUMNS", str(width))
        text = run(command, spec).stdout
        figures[width] = sorted(re.findall(r"\d+\.\d+", text))
        assert "…" not in text
        assert max(len(line) for line in text.splitlines() if "─" in line or not line) <= width
    assert figures[80] == figures[300]


@pytest.mark.parametrize(("command", "encoding"), [("eval", "ascii"), ("forecast", "cp1252"), ("explain", "cp437")])
def test_a_legacy_console(spec, command, encoding):
    text = launch(command, spec, PYTHONIOENCODING=encoding).decode(encoding)
    assert "a_long_name" in text
    assert "???" not in text


def test_a_reader_that_leaves_early_gets_no_traceback():
    process = subprocess.Popen([*COMMAND, "models", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    with process:
        assert process.stderr.read() == b""


def test_a_librarys_warnings_are_counted_once(tmp_path, monkeypatch):
    train = MLR.train

    def noisy(self, sample):
        for _ in range(50):
            warnings.warn("did not converge\nand much more", stacklevel=1)
            logging.getLogger("library").warning("did not converge")
        return train(self, sample)

    monkeypatch.setattr(MLR, "train", noisy)
    spec = write_project(tmp_path, "data: {path: prices.csv}\nbacktest: {last: 5d}\nmodels: {a: MLR}", simulated())
    assert (
        run("eval", spec, "-j1").stderr
        == "warning: `a` at 5 origins, first for 2024-02-25 00:00: MLR: did not converge\n"
    )
