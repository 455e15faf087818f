"""What a page is made of: sections of figures and tables, described as data for Plotly to draw."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Floats, Times

Trace = dict[str, Any]

# Okabe and Ito's palette, without its pale yellow. Past seven models the dashes differ too.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_DASHES = ("solid", "dash", "dot", "dashdot")
BLUE_ORANGE = [[0, "#0072B2"], [0.5, "#F7F7F7"], [1, "#D55E00"]]

# Kinds of axis.
DATES = {"type": "date"}
NAMES = {"type": "category", "showgrid": False}
NAMES_DOWNWARDS = NAMES | {"autorange": "reversed"}

_MOST_MARKERS = 31  # on a line
_MOST_NUMBERED = 12  # rows of a heat map whose cells still have room for their numbers
_HORIZONS_BEFORE = 3


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    views: dict[str, list[Trace]]
    """With several, the reader chooses one from a list."""
    x: str | dict[str, Any] = ""
    y: str | dict[str, Any] = ""
    """An axis' title, or its Plotly settings."""
    is_wide: bool = False
    layout: dict[str, Any] = field(default_factory=dict)
    """Further Plotly settings."""


@dataclass(frozen=True)
class PageTable:
    title: str
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    text_columns: int = 1
    is_folded: bool = False


@dataclass(frozen=True)
class PageSection:
    title: str
    figures: Sequence[Figure] = ()
    tables: Sequence[PageTable] = ()
    texts: dict[str, str] = field(default_factory=dict)
    """Preformatted text under each heading."""


def label(text: object) -> str:
    """Plotly reads tags in its labels, so a name must be escaped for it as well as for the page."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line(name: str, x: Any, y: Any, index: int, **settings: Any) -> Trace:
    style = {"color": colour(index), "dash": _DASHES[index // len(_COLOURS) % len(_DASHES)], "width": 1.6}
    mode = "lines+markers" if len(y) <= _MOST_MARKERS else "lines"
    return {"name": label(name), "x": x, "y": y, "mode": mode, "line": style, "marker": {"size": 4}, **settings}


def reference(name: str, x: Any, y: Any, dash: str = "solid") -> Trace:
    """A black line, for what the models are measured against."""
    return line(name, x, y, 0, mode="lines") | {"line": {"color": "#111", "width": 1.1, "dash": dash}}


def bars(name: str, x: Any, y: Any, index: int = 0) -> Trace:
    return {"type": "bar", "name": label(name), "x": x, "y": y, "marker": {"color": colour(index)}}


def matrix(names: Sequence[str], values: Floats, **settings: Any) -> Trace:
    ticks = [label(name) for name in names]
    cells = [[float(value) if np.isfinite(value) else None for value in row] for row in values]
    numbers = {"texttemplate": "%{z:.2f}"} if len(names) <= _MOST_NUMBERED else {}
    return (
        {"type": "heatmap", "x": ticks, "y": ticks, "z": cells, "xgap": 2, "ygap": 2, "showscale": not numbers}
        | numbers
        | settings
    )


def milliseconds(wall: Times) -> Floats:
    """Wall-clock times as a date axis takes them."""
    return wall.astype("datetime64[ms]").astype(float)


def history_length(frame: Frame, horizon: int) -> int:
    """How many periods of prices to draw before a forecast: at least a day, or twelve coarser periods."""
    return max(_HORIZONS_BEFORE * horizon, frame.span(1, 12))
