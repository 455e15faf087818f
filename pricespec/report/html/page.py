"""Sections to one HTML file that needs nothing else."""

import base64
import html
import importlib.util
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from pricespec.report.console import cell_text
from pricespec.report.html.figures import Figure, PageSection
from pricespec.version import __version__

_HERE = Path(__file__).parent
_SHORTEST_BINARY = 100  # values; a shorter array is written as JSON
_LARGEST_SINGLE = 1e9  # larger values are times in milliseconds, which need double precision


def render_page(
    title: str, answer: str, subtitle: str, sections: Sequence[PageSection], template: str = "page.html"
) -> str:
    filled = [section for section in sections if section.figures or section.tables or section.texts]
    return render(template, title=title, answer=answer, subtitle=subtitle, sections=filled)


def render(template: str, **content: object) -> str:
    """The template registers each figure as it places it, and writes their data at its end."""
    figures: list[Figure] = []

    def register(figure: Figure) -> int:
        figures.append(figure)
        return len(figures) - 1

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"cell_text": cell_text, "code": _code}
    return environment.get_template(template).render(
        content, register=register, data=lambda: _data(figures), version=__version__, plotly=_plotly_script()
    )


def _code(message: str) -> str:
    """A message's names in backticks, as elements."""
    return re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(message))


def _data(figures: Sequence[Figure]) -> str:
    arrays: dict[str | tuple[str, ...], int] = {}

    def encode(values: Any) -> Any:
        """Labels and long series go in once each, the series in binary."""
        if isinstance(values, np.ndarray) and values.dtype.kind == "U":
            return {"array": arrays.setdefault(tuple(values.tolist()), len(arrays))}
        if not isinstance(values, np.ndarray) or values.size < _SHORTEST_BINARY:
            return [item if np.isfinite(item) else None for item in values.tolist()] if values.ndim else values.item()
        kind = "f8" if np.nanmax(np.abs(values), initial=0) > _LARGEST_SINGLE else "f4"
        text = kind + base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()
        return {"array": arrays.setdefault(text, len(arrays))}

    described = [
        {"views": list(figure.views.values()), "x": figure.x, "y": figure.y, "layout": figure.layout}
        for figure in figures
    ]
    drawn = json.dumps(described, default=encode, separators=(",", ":"), allow_nan=False)
    # No name can end the script element, because no "<" is left in it.
    return f'{{"arrays":{json.dumps(list(arrays))},"figures":{drawn}}}'.replace("<", "\\u003c")


def _plotly_script() -> str:
    """Read from the package's files, since importing it is slow and none of its Python is needed."""
    package = importlib.util.find_spec("plotly")
    assert package
    assert package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
