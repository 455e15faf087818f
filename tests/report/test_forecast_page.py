"""The forecast report in a real browser."""

import numpy as np
import pytest

import pricespec
from pricespec.report.html.forecast_page import forecast_page
from tests.helpers import nodes, predict, simulated, spec_of, table_of
from tests.report.test_html import HOSTILE, browser  # noqa: F401

DESK = {
    "quantiles": [0.05, 0.25, 0.75, 0.95],
    "blocks": {"base": "all"},
    "events": {"dear": "price > 45"},
    "battery": {"power": 1, "capacity": 2, "efficiency": 1},
}


@pytest.fixture
def show(browser, tmp_path):  # noqa: F811
    """Opens a result's page. Nothing may go wrong or be fetched while it is open."""
    pages, trouble, path = [], [], tmp_path / "report.html"

    def opened(result, width=1200):
        path.write_text(forecast_page(result), encoding="utf-8")
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}, offline=True))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        return drawn(page)

    yield opened
    for page in pages:
        page.close()
    assert trouble == []


def drawn(page):
    page.wait_for_selector("body[data-drawn]")
    for chart in page.locator(".chart:visible").all():
        assert chart.locator(".js-line, .point").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    return page


def fan(page):
    """Each of its lines as Plotly placed it: the positions and the prices."""
    script = "chart => chart.calcdata.map(points => [points.map(p => p.x), points.map(p => p.y)])"
    return page.locator(".chart:visible").first.evaluate(script)


def text_of(result):
    page = forecast_page(result)
    return page[page.index("<body>") : page.index("<script")]


@pytest.fixture(scope="module")
def long_day():
    """A day of 25 hours, whose wind is late."""
    table = simulated(70, start="2024-08-19", tz="Europe/Berlin").rename(columns={"load": "<i>load"})
    table = table.reindex(table.index.append(table.index[-1:].shift(1, "h"))).ffill()
    table.loc["2024-10-27", "price"] = np.nan
    table.loc["2024-10-27 18:00":, "wind"] = np.nan
    spec = spec_of({"broken": "MLR(window=2)", HOSTILE: "MLR", "naive": "Naive"}, table, **DESK)
    return pricespec.forecast(spec, table, why=True, what_if=["wind*0.5"], jobs=1, cache=False)


@pytest.mark.parametrize("width", [1200, 360])
def test_alerts_come_first_then_the_answer_and_the_fan(show, long_day, width):
    page, rows = show(long_day, width), long_day.forecasts.query("model == @HOSTILE")
    assert page.locator("aside b").all_text_contents() == ["What-if", "Estimated", "Failed", "Stale", "What-if"]
    assert "the what-if does not move naive" in page.inner_text("aside")
    assert "wind lacks values, first at 2024-10-27 18:00" in page.inner_text("aside")
    tops = [page.locator(f"{part}:visible").first.bounding_box()["y"] for part in ("aside", "h1", ".chart", ".tiles")]
    assert tops == sorted(tops)
    assert page.inner_text("h1").startswith(f"Sun 27 Oct 2024: the price would average {rows['forecast'].mean():.2f}")
    assert (page.inner_text(".byline"), page.locator("img").count()) == (f"Forecast of price, by {HOSTILE}", 0)
    assert "<i>load" in page.inner_text(".reasons")
    assert "<i>load" in page.locator(".legendtext").all_text_contents()

    past, low, high, *_, point = fan(page)
    assert (len(past[0]), point[0]) == (72, list(range(25)))
    np.testing.assert_allclose([low[1], high[1], point[1]], rows[["q0.05", "q0.95", "forecast"]].T, rtol=1e-6)


def test_the_tiles_follow_the_chosen_model(show, long_day):
    page = show(long_day)
    for model in (HOSTILE, "naive"):
        page.select_option("#model", model)
        tables = long_day.forecasts, long_day.schedule
        rows, plan = (table[table["model"] == model].reset_index() for table in tables)
        earned = ((plan["discharge"] - plan["charge"]) * rows["forecast"]).sum()
        base, dear, battery = drawn(page).locator(".value:visible").all_inner_texts()
        assert (base, battery) == (f"{rows['forecast'].mean():.2f}", f"{earned:.0f}")
        assert float(dear.strip("<>%")) == pytest.approx(100 * rows["p_dear"].max(), abs=1)
        np.testing.assert_allclose(fan(page)[-1][1], rows["forecast"], rtol=1e-6)


def test_many_series_stay_small_and_open_from_the_overview(show, tmp_path):
    table = nodes(130, days=4)
    result = pricespec.forecast(spec_of("Naive", data={"series": "node"}), table, jobs=1, cache=False)
    page = show(result, 360)
    assert (tmp_path / "report.html").stat().st_size < 6_500_000
    assert [page.locator(part).count() for part in ("#overview tbody tr", "#overview a", ".js-plotly-plot")] == [
        130,
        120,
        1,
    ]
    assert page.inner_text("aside span").startswith("n0, n1, n2 and 127 more: the data is stale")
    page.get_by_role("link", name="n7", exact=True).click()
    np.testing.assert_allclose(fan(drawn(page))[-1][1], table.query("node == 'n7'")["price"][-24:], rtol=1e-6)


def test_a_single_period_still_shows_its_band(show):
    result = predict("Naive", table_of(simulated(20)["price"], "D"), sections={"quantiles": [0.1, 0.9]})
    bar = show(result, 360).locator(".chart").evaluate("chart => [chart.calcdata[1][0].s0, chart.calcdata[1][0].s1]")
    assert bar == pytest.approx(result.forecasts.loc[0, ["q0.1", "q0.9"]].tolist())


@pytest.mark.parametrize(
    ("freq", "horizon", "answer"),
    [
        ("h", "1", "Mon 15 Jan 2024, from 00:00: the price is 35.00, unchanged."),
        ("D", "7d", "Mon 2 Dec 2024 to Sun 8 Dec 2024: the price averages 35.00, unchanged."),
        ("MS", "1mo", "Jan 2052: the price is 35.00, unchanged."),
    ],
)
def test_any_resolution_is_told_in_its_own_words(freq, horizon, answer):
    assert f"<h1>{answer}</h1>" in text_of(predict("Naive", table_of(np.full(336, 35), freq), horizon=horizon))


def test_the_answer_compares_with_the_day_before():
    table = table_of(np.r_[np.tile(np.arange(24), 8)])
    answer = "averages 14.00, up 2.50 on the day before; cheapest 00:00 at 2.50, dearest 23:00 at 25.50."
    assert answer in text_of(predict("Naive(lag=1d) + 2.5", table))


def test_a_battery_earns_by_the_hour_whatever_the_period():
    table = table_of(np.tile(np.repeat([10, 50], 48), 9), "15min")
    text = text_of(predict("Naive", table, sections={"battery": DESK["battery"]}))
    assert '<dd class="value">80</dd><dd>buys 2 MWh at 10.00, sells 2 MWh at 50.00</dd>' in text


def test_every_kind_of_doubt_stands_above_the_answer():
    table = simulated(61).assign(empty=np.nan)
    table.loc["2024-02-28", "wind"] = np.nan
    table.loc["2024-03-01", ["price", "load"]] = np.nan, 0
    text = text_of(predict("Fallback[MLR, Naive]", table))
    for kind in ("Suspect", "Stale", "Fallback", "Gaps", "Left out"):
        assert text.index(f"<b>{kind}</b>") < text.index("<h1>")


def test_a_page_without_a_forecast_says_why():
    text = text_of(predict("MLR", simulated(), data={"missing": "fail"}))
    assert text.index("needs <code>load</code>") < text.index("No model could forecast")
