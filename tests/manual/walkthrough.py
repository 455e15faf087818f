"""Following the examples of one page, as its reader would."""

import re
import subprocess
import tomllib
from pathlib import Path

import yaml

import pricespec
from pricespec.models import registry as models
from pricespec.sources import registry as sources
from tests.helpers import ROOT, git, run
from tests.manual.files import TOMORROW, write_files

FIRST_SPEC = """
data: {path: market.csv, timezone: Europe/Berlin, known: [load_forecast, wind_forecast], observed: {gas: 1d}}
models: {best: Ridge}
"""
SOURCE = {"path": "DE-LU.csv", "source": {"entsoe": "DE-LU"}, "known": {"*_forecast": "1d"}, "missing": "estimate"}
PLACEHOLDERS = {"FILE": "prices.csv", "SPEC": "spec.yaml", "COMMAND": "eval"}

# A real shell splits and expands each line, and hands back the arguments of `pricespec` to be run in this process.
_SHELL = f"""
pricespec() {{ printf '%s\\0' "$@" > .arguments; }}
python3() {{ [ "$1" = run.py ] && shift && pricespec "$@"; }}
date() {{ [ "$1" = -d ] && day=$2 && shift 2; command date -d "{TOMORROW.date()} yesterday $day" "$@"; }}
git() {{ command git -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false "$@"; }}
HOME=$PWD GITHUB_BASE_REF=main GITHUB_STEP_SUMMARY=summary.md
"""
_SCHEDULE = re.compile(r"([\d*]+ ){5}")
_FITTING = {"eval", "forecast", "track", "diff"}


class Walkthrough:
    """Works in the current folder, which starts with the page's files, a small spec and the repository's `specs`."""

    def __init__(self, page):
        self.text, self.folder = page + FIRST_SPEC + PLACEHOLDERS["FILE"], Path.cwd()
        write_files(self.folder, self.text)
        for name in ("spec.yaml", "old.yaml"):
            Path(name).write_text(FIRST_SPEC, encoding="utf-8")
        Path("new.yaml").write_text(FIRST_SPEC.replace("Ridge", "MLR"), encoding="utf-8")
        Path("token.env").touch()
        Path("docs").mkdir()
        Path("specs").symlink_to(ROOT / "specs")
        Path("prices").symlink_to(".")  # the crontab's folder
        if "--rev" in page and "git init" not in page:
            git(".", "init", "-b", "main")
            git(".", "add", "spec.yaml")
            git(".", "commit", "-m", "Start")
            git(".", "update-ref", "refs/remotes/origin/main", "main")

    def follow(self, example):
        ways = {"sh": self.shell, "yaml": self.yaml, "python": self.python, "toml": self.entry_points}
        assert example.language in ways, f"nothing runs this block:\n{example.code}"
        ways[example.language](example.code)

    def shell(self, line):
        if schedule := _SCHEDULE.match(line):
            assert not re.search(r"(?<!\\)%", line), "cron ends a command at a bare %"
            line = line[schedule.end() :].replace(r"\%", "%")
        assert re.search(r"^(git|export) |\bpricespec |^python3 run.py ", line), f"nothing runs this line: {line}"
        subprocess.run(["bash", "-ec", _SHELL + line], check=True, capture_output=True)
        if (handed := Path(".arguments")).exists():
            arguments = handed.read_text("utf-8").split("\0")[:-1]
            handed.unlink()
            self.command(*(PLACEHOLDERS.get(word, word) for word in arguments))

    def command(self, name, *arguments):
        if name == "init":
            Path("spec.yaml").unlink()
        if name == "track":
            write_files(self.folder, self.text, days_later=1)
        if "--fetch" in arguments and "source" not in _read("spec.yaml")["data"]:
            _write(_read("spec.yaml") | {"data": SOURCE})
        spec = next((word for word in arguments if word.endswith(".yaml")), "spec.yaml")
        done = run(name, *arguments, *_shortened(name, spec))
        assert done.exit_code == 0, f"pricespec {name} {' '.join(arguments)}\n{done.stdout}{done.stderr}"
        assert done.stdout

    def yaml(self, code):
        content = _parse(code)
        if "jobs" in content:
            self.workflow(content)
        elif "repos" in content:
            self.hooks(content)
        else:
            self.spec(code, content)

    def spec(self, code, content):
        """A whole spec replaces the folder's, and a fragment is merged into it."""
        if "data" in content:
            Path("spec.yaml").write_text(code, encoding="utf-8")
        else:
            _write(_read("spec.yaml") | content)
        assert pricespec.check("spec.yaml", read_data=False) == []
        data = _read("spec.yaml")["data"]
        if data.get("dataset", "demo") != "demo":  # simulated prices stand in for real ones
            _write(_read("spec.yaml") | {"data": _parse(FIRST_SPEC)["data"]})
        if "source" in data:
            self.command("fetch")
        self.command("check")
        self.command("eval")

    def workflow(self, content):
        for step in (step for job in content["jobs"].values() for step in job["steps"]):
            if "run" in step and not step["run"].startswith("pip install"):
                self.shell(step["run"])

    def hooks(self, content):
        offered = {hook["id"]: hook["entry"] for hook in _read(ROOT / ".pre-commit-hooks.yaml")}
        for hook in (hook for repository in content["repos"] for hook in repository["hooks"]):
            self.shell(f"{offered[hook['id']]} spec.yaml")

    def python(self, code):
        exec(code, {"__name__": __name__})

    def entry_points(self, code):
        """Each is in a group that pricespec reads, and names a class on the page."""
        for group, entries in tomllib.loads(code)["project"]["entry-points"].items():
            assert group in {models.ENTRY_POINTS, sources.ENTRY_POINTS}
            assert all(f"class {target.split(':')[1]}(" in self.text for target in entries.values())


def _shortened(command, path):
    """Flags for two days of backtest, few fits and three weeks of one neighbour. `Ridge` is fitted for `Auto`."""
    if command not in {*_FITTING, "fetch", "check", "explain"}:
        return []
    spec, settings = _read(path), ["backtest.last=2d"]
    if source := spec["data"].get("source"):
        settings += ["data.source.since=2025-10-08", *["data.source.neighbours=FR"] * ("neighbours" in source)]
    if command in _FITTING:
        settings += ["backtest.refit=28d"]
        settings += [f"models.{name}=Ridge" for name, model in spec["models"].items() if model == "Auto"]
    return [*(word for setting in settings for word in ("--set", setting)), *["--jobs", "1"] * (command in _FITTING)]


def _parse(text):
    """Every value stays text, as it does in a spec."""
    return yaml.load(text, yaml.BaseLoader)


def _read(path):
    return _parse(Path(path).read_text("utf-8"))


def _write(spec):
    Path("spec.yaml").write_text(yaml.safe_dump(spec, sort_keys=False), encoding="utf-8")
