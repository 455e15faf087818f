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

from pricespec.report.console import figure
from pricespec.report.html.figures import Figure, Section
from pricespec.version import __version__

_HERE = Path(__file__).parent


def render_page(title: str, answer: str, subtitle: str, sections: Sequence[Section]) -> str:
    filled = [section for section in sections if section.figures or section.listings or section.texts]
    return render("page.html", title=title, answer=answer, subtitle=subtitle, sections=filled)


def render(template: str, **content: object) -> str:
    """The template registers each figure as it places it, and writes their data at its end."""
    figures: list[Figure] = []

    def register(each: Figure) -> int:
        figures.append(each)
        return len(figures) - 1

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"figure": figure, "code": _code}
    return environment.get_template(template).render(
        content, register=register, data=lambda: _data(figures), version=__version__, plotly=_plotly_script()
    )


def _code(message: str) -> str:
    """A message's names in backticks, as elements."""
    return re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(message))


def _data(figures: Sequence[Figure]) -> str:
    arrays: dict[str | tuple[str, ...], int] = {}

    def encode(values: Any) -> Any:
        """Labels and long series go in once each, the series in binary. Only times need double precision."""
        if isinstance(values, np.ndarray) and values.dtype.kind == "U":
            return {"array": arrays.setdefault(tuple(values.tolist()), len(arrays))}
        if not isinstance(values, np.ndarray) or values.size < 100:
            return [item if np.isfinite(item) else None for item in values.tolist()] if values.ndim else values.item()
        kind = "f8" if np.nanmax(np.abs(values), initial=0) > 1e9 else "f4"
        text = kind + base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()
        return {"array": arrays.setdefault(text, len(arrays))}

    described = [
        {"views": list(each.views.values()), "x": each.x, "y": each.y, "layout": each.layout} for each in figures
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
