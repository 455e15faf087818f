"""`diff` in the terminal, and as Markdown for a pull request."""

import math
import re
from typing import Any

from rich.console import Console

from pricespec.errors import printable
from pricespec.report.console import figure, print_table, say
from pricespec.scoring.comparisons import loss_for

_NO_CHANGE = "No change in meaning."


def print_difference(console: Console, found: dict[str, Any]) -> None:
    for change in found["changes"]:
        say(console, f"{change['kind']} {change['what']}", "bold")
        for sign, side, style in (("-", "before", "red"), ("+", "after", "green")):
            if change[side] is not None:
                say(console, f"  {sign} {change[side]}", style)
    say(console, "" if found["changes"] else f"{_NO_CHANGE}\n")
    print_table(console, *_table(found))
    say(console, _footnote(found), "dim")


def difference_markdown(found: dict[str, Any]) -> str:
    lines = ["### What changed", ""]
    for change in found["changes"]:
        sides = " → ".join(_code(change[side]) for side in ("before", "after") if change[side] is not None)
        lines.append(f"- {change['kind']} {_code(change['what'])}: {sides}")
    headers, rows, labels = _table(found)
    lines += [] if found["changes"] else [_NO_CHANGE]
    lines += [
        "",
        "### Scores",
        "",
        f"| {' | '.join(headers)} |",
        "|" + "---|" * labels + "---:|" * (len(headers) - labels),
    ]
    for row in rows:
        cells = [_code(cell).replace("|", "\\|") for cell in row[:labels]] + [figure(cell) for cell in row[labels:]]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join([*lines, "", _footnote(found)]) + "\n"


def _footnote(found: dict[str, Any]) -> str:
    return (
        f"Scored on the same periods. p is Diebold-Mariano's, on {loss_for(found['metric'])} loss: "
        "below 0.05, the difference in that loss is unlikely to be chance."
    )


def _table(found: dict[str, Any]) -> tuple[list[str], list[list[Any]], int]:
    scores, metric = found["scores"], found["metric"]
    labels = ["model", *(name for name in ("series", "window") if len({row[name] for row in scores}) > 1)]
    rows = [
        [*(row[name] for name in labels), row["before"], row["after"], _change(row), row["p_value"], row["n"]]
        for row in scores
    ]
    return [*labels, f"{metric} before", f"{metric} after", "change", "p", "n"], rows, len(labels)


def _change(row: dict[str, Any]) -> str:
    relative = (row["after"] - row["before"]) / abs(row["before"]) if row["before"] else math.nan
    return "n/a" if math.isnan(relative) else f"{relative:+.1%}"


def _code(text: object) -> str:
    """A code span that nothing in the text can end."""
    plain = " ".join(printable(text).split())
    fence = "`" * (1 + max(map(len, re.findall("`+", plain)), default=0))
    return f"{fence} {plain} {fence}" if "`" in plain else f"`{plain}`"
