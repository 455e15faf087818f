"""The pages of `select` and `inspect`."""

from typing import Any

import numpy as np

from pricespec.analysis.selection import ASSUMPTIONS, Selection
from pricespec.report.html.figures import DATES, NAMES, Figure, Listing, Section, bars, label, line, milliseconds
from pricespec.report.html.page import render_page

_MOST_SERIES = 20
_CRITERIA = {"adjr2": "adjusted R²", "aicc": "AICc", "bic": "BIC"}


def selection_page(selections: list[Selection]) -> str:
    first = selections[0]
    answer = f"For {first.series}, the lowest AICc comes from {first.vars}."
    subtitle = f"{first.rows:,} rows from {first.period[0]} to {first.period[1]}, all before the test period."
    return render_page(
        "pricespec: variables", answer, subtitle, [_selection(found) for found in selections[:_MOST_SERIES]]
    )


def _selection(found: Selection) -> Section:
    votes = found.votes
    names = [label(f"{number}. {name}") for number, name in zip(votes["number"], votes["variable"], strict=True)]

    def across(name: str) -> dict[str, list[dict[str, Any]]]:
        return {"": [bars(name, votes[name].to_numpy(float), names) | {"orientation": "h"}]}

    down = NAMES | {"autorange": "reversed", "dtick": 1}
    figures = [
        Figure("Votes", "The sum over the selection methods.", across("total"), "votes", down),
        Figure(
            "Importance",
            "The share of squared error added by leaving each variable out.",
            across("importance"),
            "share",
            down,
        ),
    ]
    if len(found.by_size):
        views = {
            title: [line(title, found.by_size["size"].to_numpy(), found.by_size[name].to_numpy(), 0)]
            for name, title in _CRITERIA.items()
        }
        figures.append(Figure("The best subset of each size", "", views, "variables", is_wide=True))
    listings = [
        Listing("Votes and F-tests", ASSUMPTIONS, list(votes), list(votes.itertuples(index=False)), 2),
        Listing("What each method keeps", "", list(found.methods), list(found.methods.itertuples(index=False)), 2),
        Listing(
            "Coefficients",
            "",
            ["term", "coefficient"],
            [(name, f"{value:.6g}") for name, value in found.coefficients.items()],
        ),
    ]
    return Section(found.series, figures, listings)


def inspection_page(found: dict[str, Any]) -> str:
    target, times, parts = found["target"], milliseconds(found["times"]), found["decomposition"]
    answer = f"{target['name']} has {target['values']:,} values, one every {found['resolution']}, "
    answer += f"with a mean of {target['mean']:.2f}."
    subtitle = f"From {target['first'].isoformat()} to {target['last'].isoformat()}."
    names = ["name", "values", "mean", "min", "max", "zeros", "negatives"]
    columns = Listing("", "", names, [[column[name] for name in names] for column in [target, *found["columns"]]])
    series = {"price": found["prices"]} | (
        {name: parts[name] for name in ("trend", "seasonal", "remainder")} if parts else {}
    )
    traces = [line(name, times, values, index) for index, (name, values) in enumerate(series.items())]
    figures = [
        Figure("The price and its trend", "The longest window that was tested.", {"": traces[:2]}, DATES, is_wide=True)
    ]
    figures += [
        Figure(f"The {name} part", "", {"": [trace]}, DATES)
        for name, trace in zip(list(series)[2:], traces[2:], strict=True)
    ]
    roots = [list(row.values()) for row in found["stationarity"]]
    sections = [
        Section(
            "As read", listings=[columns], texts={"Warnings": "\n".join(found["warnings"])} if found["warnings"] else {}
        ),
        Section("Decomposition", figures),
        Section(
            "Memory",
            _correlograms(found),
            [
                Listing(
                    "Unit root",
                    "ADF p-values; n/a is too short or flat to test.",
                    ["window", "levels", "differences"],
                    roots,
                )
            ],
        ),
    ]
    for row in found["residuals"]:
        tests = [(name, value) for name, value in row.items() if name not in {"model", "window", "acf", "pacf"}]
        sections.append(
            Section(
                f"Residuals of {row['model']} ({row['window']})",
                _correlograms(row),
                [Listing("", "n/a is too short or flat to test.", ["figure", "value"], tests)],
            )
        )
    return render_page(f"pricespec: {target['name']}", answer, subtitle, sections)


def _correlograms(found: dict[str, Any]) -> list[Figure]:
    return [
        Figure(name.upper(), "", {"": [bars(name.upper(), np.arange(1, len(found[name])), found[name][1:])]}, "lag")
        for name in ("acf", "pacf")
        if len(found[name])
    ]
