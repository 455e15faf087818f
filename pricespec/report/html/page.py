"""Sections to one HTML file that needs nothing else."""

import base64
import importlib.util
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from pricespec.report.console import figure
from pricespec.report.html.figures import Section
from pricespec.version import __version__

_HERE = Path(__file__).parent


def render_page(title: str, answer: str, subtitle: str, sections: Sequence[Section]) -> str:
    arrays: dict[str, int] = {}

    def encode(values: Any) -> Any:
        """Long series go in once each, in binary. Only times need double precision."""
        if not isinstance(values, np.ndarray) or values.size < 100:
            return [item if np.isfinite(item) else None for item in values.tolist()] if values.ndim else values.item()
        kind = "f8" if np.nanmax(np.abs(values), initial=0) > 1e9 else "f4"
        text = kind + base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()
        return {"array": arrays.setdefault(text, len(arrays))}

    figures = [
        {"views": list(each.views.values()), "x": each.x, "y": each.y}
        for section in sections
        for each in section.figures
    ]
    drawn = json.dumps(figures, default=encode, separators=(",", ":"), allow_nan=False)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["figure"] = figure
    return environment.get_template("page.html").render(
        title=title,
        answer=answer,
        subtitle=subtitle,
        sections=[section for section in sections if section.figures or section.listings or section.texts],
        version=__version__,
        # No name can end the script element, because no "<" is left in it.
        data=f'{{"arrays":{json.dumps(list(arrays))},"figures":{drawn}}}'.replace("<", "\\u003c"),
        plotly=_plotly_script(),
    )


def _plotly_script() -> str:
    """Read from the package's files, since importing it is slow and none of its Python is needed."""
    package = importlib.util.find_spec("plotly")
    assert package
    assert package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
