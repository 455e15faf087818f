"""The pages in a real browser."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import pricespec
from pricespec.report.html.evaluation_page import evaluation_page
from tests.helpers import nodes, run, simulated, spec_of, write_project

HOSTILE = "</script><img src=x onerror=alert(1)>[bold]"
SPEC = f"""
data: {{path: prices.csv, target: "<b>price", known: [load, wind]}}
backtest: {{last: 25d}}
quantiles: [0.1, 0.5, 0.9]
models:
  "{HOSTILE}": MLR
  "=1+1": Online[MLR, Naive](validation=5d)
  naive: Naive
"""


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("PRICESPEC_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


def opened(browser, path, width=1200):
    """The page, once every chart has marks in it and nothing has gone wrong or been fetched."""
    page, trouble = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append("dialog"), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-drawn]")
    assert trouble == []
    assert page.locator(".chart").count() > 2
    for chart in page.locator(".chart").all():
        assert chart.locator(".js-line, .point, .hm image").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


@pytest.fixture
def spec(tmp_path):
    return write_project(tmp_path, SPEC, simulated().rename(columns={"price": "<b>price"}))


def test_the_report_draws_on_a_narrow_screen_and_names_stay_text(browser, spec, tmp_path):
    result = run("eval", spec, "--out", tmp_path, "--jobs", 1)
    page = opened(browser, tmp_path / "report.html", width=380)
    assert " is best, with MAE " in page.inner_text("h1")
    assert page.locator("img").count() == 0
    assert HOSTILE in page.inner_text("table")
    assert HOSTILE in page.locator(".legendtext").all_text_contents()
    assert "[bold]" in result.stdout
    assert "'=1+1" in set(pd.read_csv(tmp_path / "scores.csv")["model"])
    for title in ("Error by hour", "Significance", "Calibration", "Combiner weights over time", "The model graph"):
        assert page.get_by_role("heading", name=title).count() == 1


@pytest.mark.parametrize("command", [["select"], ["inspect", "--model", "naive"]])
def test_select_and_inspect_draw_too(browser, spec, tmp_path, command):
    assert run(*command, spec, "--out", tmp_path).exit_code == 0
    opened(browser, tmp_path / f"{command[0]}.html")


def test_ten_models_over_728_days_stay_small_and_can_be_zoomed(browser, tmp_path):
    models = {f"m{days}": f"Conformal[Naive(lag={days}d)](validation=2d)" for days in range(1, 11)}
    spec = spec_of(models, backtest={"last": "728d"}, quantiles=[0.05, 0.25, 0.75, 0.95])
    path = tmp_path / "report.html"
    path.write_text(evaluation_page(pricespec.evaluate(spec, simulated(750))), encoding="utf-8")
    assert path.stat().st_size < 10_000_000
    page = opened(browser, path)
    page.locator("select").first.select_option("m3")
    chart = page.locator(".chart").first
    assert chart.evaluate("chart => [chart.data.at(-1).name, chart.data.at(-1).y.length]") == ["m3", 728 * 24]

    chart.scroll_into_view_if_needed()
    before, box = chart.evaluate("chart => [...chart.layout.xaxis.range]"), chart.bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 500, box["y"] + 200, steps=4)
    page.mouse.up()
    assert chart.evaluate("chart => [...chart.layout.xaxis.range]") != before


def uneven_nodes(names):
    """Each node has a higher spike than the one before, three days before its last. The weekly naive escapes it."""
    table = nodes(len(names)).reset_index()
    number = table["node"].str[1:].astype(int)
    is_spike = table["timestamp"].dt.day == table["timestamp"].max().day - 3
    return table.assign(price=table["price"] + 20 * number * is_spike, node=np.array(names)[number])


def many_series_page(browser, folder, table):
    spec = spec_of({"a": "Naive(lag=3d)"}, data={"series": "node"}, backtest={"last": "2d"})
    result, path = pricespec.evaluate(spec, table, jobs=1), folder / "report.html"
    path.write_text(evaluation_page(result), encoding="utf-8")
    page = opened(browser, path, width=380)
    return result, page, *(page.locator("section").nth(index) for index in (1, 2))


def test_series_are_listed_worst_first_and_each_can_be_opened(browser, tmp_path):
    table = uneven_nodes(["calm", HOSTILE, "wild", "unread"])
    table.loc[table["node"] == "unread", "price"] = np.nan
    result, page, overview, each = many_series_page(browser, tmp_path, table)
    assert overview.locator("td:first-child").all_text_contents() == ["unread", "wild", HOSTILE, "calm"]
    assert overview.locator("td a").all_text_contents() == ["wild", HOSTILE, "calm"]
    assert overview.locator(".xtick").all_text_contents() == ["unread", "wild", HOSTILE, "calm"]
    assert page.get_by_role("heading", name="The worst: wild").count() == 1
    assert page.locator("img").count() == 0

    for name, choose in (
        (HOSTILE, overview.locator("td a").nth(1).click),
        ("calm", lambda: each.locator("select").last.select_option("calm")),
    ):
        choose()
        own = result.forecasts[result.forecasts["series"] == name]
        by_hour = (own["forecast"] - own["actual"]).abs().groupby(own["timestamp"].dt.hour).mean()
        drawn = each.locator(".chart").evaluate_all("charts => charts.map(chart => [...chart.data.at(-1).y])")
        np.testing.assert_allclose(drawn[0], own["forecast"], rtol=1e-6)
        np.testing.assert_allclose(drawn[1], by_hour, atol=1e-4)


def test_beyond_its_limits_the_report_says_what_it_leaves_out(browser, tmp_path, monkeypatch):
    for name, limit in {"MOST_OPENED": 2, "MOST_LISTED": 4, "_FIRST_ROWS": 3, "MOST_VALUES": 120}.items():
        monkeypatch.setattr(f"pricespec.report.html.series_figures.{name}", limit)
    _, _, overview, each = many_series_page(browser, tmp_path, uneven_nodes(list("abcde")))
    assert overview.locator("td:first-child").all_text_contents() == list("edcb")
    assert each.locator("select").first.locator("option").all_text_contents() == ["e", "d"]
    assert "only the worst 2 can be drawn" in overview.text_content()
    assert "scores.csv has the rest" in overview.text_content()
    assert "Only the last 30 periods" in each.text_content()


@pytest.mark.parametrize(("backtest", "is_drawn"), [({}, False), ({"horizon": "2d"}, True), ({"step": "6h"}, True)])
def test_the_error_by_step_is_drawn_unless_it_repeats_that_by_hour(backtest, is_drawn):
    result = pricespec.evaluate(spec_of("Naive", backtest={"last": "4d"} | backtest), simulated(20))
    assert ("Error by step of the horizon" in evaluation_page(result)) == is_drawn


def test_blocks_and_events_have_their_sections():
    products = {"quantiles": [0.1, 0.9], "blocks": {"base": "all"}, "events": {"dear": "price > 50"}}
    spec = spec_of("Conformal[Naive](validation=5d)", backtest={"last": "4d"}, **products)
    page = evaluation_page(pricespec.evaluate(spec, simulated(30)))
    assert "Scores by block" in page
    assert "Reliability of dear" in page
