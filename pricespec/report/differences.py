"""`diff` in the terminal, and as Markdown for a pull request."""

import math
import re
from typing import Literal

from rich.console import Console

from pricespec.errors import printable
from pricespec.report.console import Rows, cell_text, print_table, say
from pricespec.results.difference import Difference, ScoreChange
from pricespec.scoring.comparisons import loss_for

_NO_CHANGE = "No change in meaning."


def print_difference(console: Console, difference: Difference) -> None:
    for change in difference.changes:
        say(console, f"{change.kind} {change.what}", "bold")
        for sign, side, style in (("-", change.before, "red"), ("+", change.after, "green")):
            if side is not None:
                say(console, f"  {sign} {side}", style)
    say(console, "" if difference.changes else f"{_NO_CHANGE}\n")
    print_table(console, *_table(difference))
    say(console, _footnote(difference), "dim")


def difference_markdown(difference: Difference) -> str:
    lines = ["### What changed", ""]
    for change in difference.changes:
        sides = " → ".join(_code(side) for side in (change.before, change.after) if side is not None)
        lines.append(f"- {change.kind} {_code(change.what)}: {sides}")
    headers, rows, text_columns = _table(difference)
    lines += [] if difference.changes else [_NO_CHANGE]
    lines += [
        "",
        "### Scores",
        "",
        f"| {' | '.join(headers)} |",
        "|" + "---|" * text_columns + "---:|" * (len(headers) - text_columns),
    ]
    for row in rows:
        cells = [_code(cell).replace("|", "\\|") for cell in row[:text_columns]] + [
            cell_text(cell) for cell in row[text_columns:]
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join([*lines, "", _footnote(difference)]) + "\n"


def _footnote(difference: Difference) -> str:
    return (
        f"Scored on the same periods. p is Diebold-Mariano's, on {loss_for(difference.metric)} loss: "
        "below 0.05, the difference in that loss is unlikely to be chance."
    )


def _table(difference: Difference) -> Rows:
    """The series and the window are named only where there are several."""
    scores, metric = difference.scores, difference.metric
    names: list[Literal["model", "series", "window"]] = ["model", "series", "window"]
    names = [name for name in names if name == "model" or len({row[name] for row in scores}) > 1]
    rows: list[list[object]] = [
        [*(row[name] for name in names), row["before"], row["after"], _change(row), row["p_value"], row["n"]]
        for row in scores
    ]
    return Rows([*names, f"{metric} before", f"{metric} after", "change", "p", "n"], rows, len(names))


def _change(row: ScoreChange) -> str:
    relative = (row["after"] - row["before"]) / abs(row["before"]) if row["before"] else math.nan
    return "n/a" if math.isnan(relative) else f"{relative:+.1%}"


def _code(text: object) -> str:
    """A code span that nothing in the text can end."""
    plain = " ".join(printable(text).split())
    fence = "`" * (1 + max(map(len, re.findall("`+", plain)), default=0))
    return f"{fence} {plain} {fence}" if "`" in plain else f"`{plain}`"
