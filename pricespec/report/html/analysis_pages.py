"""The pages of `select` and `inspect`."""

import numpy as np

from pricespec.analysis.diagnostics import Correlogram
from pricespec.analysis.selection import ASSUMPTIONS, Selection
from pricespec.report.analysis_terminal import coefficient_rows, column_rows, unit_root_rows
from pricespec.report.console import rows_of
from pricespec.report.html.figures import (
    DATES,
    NAMES_DOWNWARDS,
    Figure,
    PageSection,
    PageTable,
    bars,
    label,
    line,
    milliseconds,
)
from pricespec.report.html.page import render_page
from pricespec.results.inspection import Inspection

_MOST_SERIES = 20
_CRITERIA = {"adjr2": "adjusted R²", "aicc": "AICc", "bic": "BIC"}
_UNTESTABLE = "n/a is too short or flat to test."


def selection_page(selections: list[Selection]) -> str:
    first = selections[0]
    answer = f"For {first.series}, the lowest AICc comes from {first.vars}."
    subtitle = f"{first.rows:,} rows from {first.period[0]} to {first.period[1]}, all before the test period."
    return render_page(
        "pricespec: variables", answer, subtitle, [_selection(selection) for selection in selections[:_MOST_SERIES]]
    )


def _selection(selection: Selection) -> PageSection:
    votes = selection.votes
    names = [label(f"{number}. {name}") for number, name in zip(votes["number"], votes["variable"], strict=True)]

    def chart(title: str, caption: str, column: str, unit: str) -> Figure:
        across = bars(column, votes[column].to_numpy(float), names) | {"orientation": "h"}
        return Figure(title, caption, {"": [across]}, unit, NAMES_DOWNWARDS | {"dtick": 1})

    figures = [
        chart("Votes", "The sum over the selection methods.", "total", "votes"),
        chart("Importance", "The share of squared error added by leaving each variable out.", "importance", "share"),
    ]
    if len(selection.by_size):
        views = {
            title: [line(title, selection.by_size["size"].to_numpy(), selection.by_size[name].to_numpy(), 0)]
            for name, title in _CRITERIA.items()
        }
        figures.append(Figure("The best subset of each size", "", views, "variables", is_wide=True))
    tables = [
        PageTable("Votes and F-tests", ASSUMPTIONS, *rows_of(votes, 2)),
        PageTable("What each method keeps", "", *rows_of(selection.methods, 2)),
        PageTable("Coefficients", "", *coefficient_rows(selection)),
    ]
    return PageSection(selection.series, figures, tables)


def inspection_page(inspection: Inspection) -> str:
    target = inspection["target"]
    answer = f"{target['name']} has {target['values']:,} values, one every {inspection['resolution']}, "
    answer += f"with a mean of {target['mean']:.2f}."
    subtitle = f"From {target['first'].isoformat()} to {target['last'].isoformat()}."
    warnings = {"Warnings": "\n".join(inspection["warnings"])} if inspection["warnings"] else {}
    unit_roots = PageTable("Unit root", f"ADF p-values; {_UNTESTABLE}", *unit_root_rows(inspection))
    sections = [
        PageSection("As read", tables=[PageTable("", "", *column_rows(inspection))], texts=warnings),
        PageSection("Decomposition", _decomposition(inspection)),
        PageSection("Memory", _correlograms(inspection), [unit_roots]),
    ]
    for row in inspection["residuals"]:
        tests = [(name, value) for name, value in row.items() if name not in {"model", "window", "acf", "pacf"}]
        table = PageTable("", _UNTESTABLE, ["figure", "value"], tests)
        sections.append(PageSection(f"Residuals of {row['model']} ({row['window']})", _correlograms(row), [table]))
    return render_page(f"pricespec: {target['name']}", answer, subtitle, sections)


def _decomposition(inspection: Inspection) -> list[Figure]:
    times = milliseconds(inspection["times"])
    level = [line("price", times, inspection["prices"], 0)]
    others = []
    if parts := inspection["decomposition"]:
        level.append(line("trend", times, parts["trend"], 1))
        others = [
            Figure("The seasonal part", "", {"": [line("seasonal", times, parts["seasonal"], 2)]}, DATES),
            Figure("The remainder part", "", {"": [line("remainder", times, parts["remainder"], 3)]}, DATES),
        ]
    caption = "The longest window that was tested."
    return [Figure("The price and its trend", caption, {"": level}, DATES, is_wide=True), *others]


def _correlograms(correlogram: Correlogram) -> list[Figure]:
    return [
        Figure(name, "", {"": [bars(name, np.arange(1, len(values)), values[1:])]}, "lag")
        for name, values in (("ACF", correlogram["acf"]), ("PACF", correlogram["pacf"]))
        if len(values)
    ]
