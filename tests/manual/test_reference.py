"""The manual names every key, command, flag, metric and limit, and its links lead somewhere."""

import re

import pytest
import typer

import pricespec
from pricespec import limits
from pricespec.cli.main import app
from pricespec.scoring.metrics import METRICS
from pricespec.spec.schema import json_schema
from tests.helpers import ROOT
from tests.manual.pages import PAGES, section


def in_code(text):
    return set(re.findall(r"[\w-]+", " ".join(re.findall("`([^`]+)`", text))))


def listed(text):
    """The names that have a row of their own in a table."""
    return in_code(" ".join(re.findall(r"^\|(?:[\w ]*\|)? (`[^|]*)\|", text, re.MULTILINE)))


def commands(command, *names):
    yield names, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, *names, name)


def test_every_key_has_a_row():
    schema = json_schema()
    keys = {name: set(part["properties"]) for name, part in schema["$defs"].items() if "properties" in part}
    source = schema["$defs"]["Data"]["properties"]["source"]["anyOf"][0]
    describing = listed(section("docs/files.md", "The description"))
    assert describing <= in_code(section("docs/spec.md", "`data`"))
    assert set(schema["properties"]) == listed(section("docs/spec.md", "The spec"))
    assert set(source["properties"]) == listed(section("docs/fetch.md", "The spec")) - {"source"}
    assert keys == {
        "Data": listed(section("docs/spec.md", "`data`")) | describing,
        "Join": listed(section("docs/spec.md", "`join`")) | describing,
        "Backtest": listed(section("docs/spec.md", "`backtest`")),
        "Battery": listed(section("docs/scoring.md", "Battery")),
    }


def test_every_command_and_flag_is_documented_and_no_other_flag():
    page, flags = PAGES["docs/commands.md"], {"--help"}
    shared = listed(section("docs/commands.md", "Flags"))
    for names, command in commands(typer.main.get_command(app)):
        rows = [line for line in page.splitlines() if re.match(rf"\|[^|]*`{' '.join(names)}\b", line)]
        assert rows, names
        own = {flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")}
        assert own - shared - in_code(" ".join(rows) if names else page) == set(), names
        flags |= own
    assert {word for word in in_code(page) if word.startswith("-")} - flags == set()


def test_every_metric_limit_and_python_call_is_documented():
    assert set(METRICS) - listed(PAGES["docs/scoring.md"]) == set()
    assert {name for name in pricespec.__all__ if name[0].islower()} - listed(PAGES["docs/python.md"]) == set()
    counts = [value for name, value in vars(limits).items() if name.isupper() and value % 1024]
    assert not [value for value in counts if not re.search(rf" {value:,}\b", PAGES["docs/limits.md"])]


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if f"]({page})" not in section("README.md", "Documentation")] == ["README.md"]


def test_the_plugin_in_the_docs_is_the_tested_one():
    assert (ROOT / "tests/plugin/my_models.py").read_text("utf-8") in PAGES["docs/architecture.md"]


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(name):
    for path, anchor in re.findall(r"\]\((?!https:)([\w./-]*)(?:#([\w-]+))?\)", re.sub("`.*?`", "", PAGES[name])):
        target = (ROOT / name).parent / path if path else ROOT / name
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor
