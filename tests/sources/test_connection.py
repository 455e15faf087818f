"""Retries, the platform's limits, and the token."""

import logging
import sys
import traceback
from pathlib import Path
from types import SimpleNamespace

import pytest

import pricespec
from pricespec.sources import dispatch
from pricespec.sources.entsoe import connection
from tests.entsoe_documents import acknowledgement
from tests.helpers import run
from tests.sources.project import FILE, fetch, write_spec
from tests.sources.simulated_platform import TOKEN, Platform


@pytest.fixture
def waits(monkeypatch):
    """The connection's clock, which moves only when it sleeps."""
    slept = []
    monkeypatch.setattr(connection, "time", SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept)))
    return slept


def test_passing_faults_are_tried_again_after_the_wait_that_is_asked_for(platform, waits):
    faults = [(429, "", {"Retry-After": 20}), (502, "")]
    platform.fault = lambda query: faults.pop(0) if faults else None
    assert fetch().ok
    assert waits == [20, 0]


@pytest.mark.parametrize(("headers", "tries"), [({}, 3), ({"Retry-After": 600}, 1)])
def test_a_ban_ends_the_fetch_and_keeps_what_came_before(platform, waits, headers, tries):
    platform.fault = lambda query: (
        None if query["zone"] == "FR" and query["documentType"] == "A44" else (429, "", headers)
    )
    result = fetch("FR", neighbours=True)
    assert "wait ten minutes" in result.failures[0].message
    assert len(platform.queries) == 1 + 4 * tries
    assert FILE.exists()


def test_requests_stay_under_the_rate_limit(monkeypatch, waits):
    monkeypatch.setattr(connection, "REQUESTS_A_MINUTE", 2)
    fetch()
    assert waits == [60]


def test_a_platform_that_is_silent_for_long_is_given_up(platform, monkeypatch):
    monkeypatch.setattr(connection, "SILENCE_SECONDS", 0.03)
    monkeypatch.setattr(dispatch, "PATIENCE_SECONDS", 0)
    platform.fault = lambda query: platform.silence()
    result = fetch(since="2024-01-01")
    assert "did not answer in time" in result.failures[0].message
    assert result.requests == 4
    assert not FILE.exists()


@pytest.mark.parametrize("name", connection.TOKEN_VARIABLES)
def test_the_token_comes_from_the_environment(monkeypatch, name):
    monkeypatch.delenv("ENTSOE_API_KEY")
    with pytest.raises(pricespec.PricespecError, match="needs a token in the environment variable ENTSOE_API_KEY"):
        fetch()
    monkeypatch.setenv(name, f"{TOKEN}\n")
    assert fetch().ok


def test_a_refused_token_is_in_no_exception(platform):
    platform.fault = lambda query: (401, f"bad token {TOKEN}")
    with pytest.raises(pricespec.PricespecError, match="refused the token in ENTSOE_API_KEY") as caught:
        fetch()
    assert TOKEN not in "".join(traceback.TracebackException.from_exception(caught.value, capture_locals=True).format())
    assert caught.value.__context__ is None


@pytest.mark.parametrize("fault", ["none", "echo", "status", "closed", "unreachable"])
def test_the_token_is_in_no_output_log_or_file(platform, monkeypatch, caplog, fault):
    replies = {"echo": (400, acknowledgement(f"Bad request: {TOKEN}")), "status": (500, TOKEN), "closed": (None, "")}
    platform.fault = lambda query: replies.get(fault)
    if fault == "unreachable":
        with Platform(platform.now) as gone:
            monkeypatch.setenv("ENTSOE_ENDPOINT_URL", gone.url)
    caplog.set_level(logging.DEBUG)
    done = run("fetch", write_spec(), "--json")
    assert done.exit_code == (fault != "none")
    assert "periodStart" in caplog.text
    written = [path.read_text() for path in Path().iterdir()]
    assert TOKEN not in "".join([done.stdout, done.stderr, caplog.text, *written])


def test_a_redirect_is_not_followed(platform):
    with Platform(platform.now) as other:
        platform.fault = lambda query: (302, "", {"Location": f"{other.url}?documentType=A44&securityToken={TOKEN}"})
        other.process_request = lambda *request: other.queries.append(request) or other.shutdown_request(request[0])
        assert "HTTP status 302" in fetch().failures[0].message
    assert not other.queries


def test_a_spec_can_give_neither_an_address_nor_a_token(platform):
    with pytest.raises(pricespec.SpecError, match="unknown key `url`"):
        fetch(url=platform.url)
    with pytest.raises(pricespec.SpecError, match="belongs in the environment") as caught:
        fetch(token=TOKEN)
    assert TOKEN[:8] not in str(caught.value)
    assert not platform.queries


def test_without_the_extra_the_error_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "entsoe", None)
    monkeypatch.delitem(sys.modules, "pricespec.sources.entsoe.platform", raising=False)
    assert pricespec.check(write_spec(), read_data=False) == []
    with pytest.raises(pricespec.PricespecError, match=r'pip install "\.\[entsoe\]"'):
        fetch()
