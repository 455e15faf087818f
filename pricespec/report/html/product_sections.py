"""The eval report's sections on blocks and events."""

import numpy as np

from pricespec.graph.graph import ModelKey
from pricespec.report.html.figures import Figure, Listing, Section, line, reference
from pricespec.report.terminal import block_rows, block_title
from pricespec.results.base import SeriesRun
from pricespec.results.evaluation import Evaluation
from pricespec.scoring.events import reliability
from pricespec.scoring.metrics import UndefinedError
from pricespec.scoring.panel import Panel

_MOST_DRAWN = 7


def product_sections(result: Evaluation, run: SeriesRun) -> list[Section]:
    """Empty for a spec without blocks or events."""
    panel = run.panel
    sections = []
    if panel.blocks:
        listing = Listing("Scores by block", block_title(panel), *block_rows(panel))
        sections.append(Section("Blocks", listings=[listing]))
    ranked = result.scores.loc[result.scores["series"] == panel.series, ["model", "window"]]
    keys = [key for key in ranked.itertuples(index=False, name=None) if key in panel.working][:_MOST_DRAWN]
    figures = list(filter(None, (_reliability(panel, keys, name) for name in panel.events))) if keys else []
    if figures:
        sections.append(Section("Events", figures))
    return sections


def _reliability(panel: Panel, keys: list[ModelKey], name: str) -> Figure | None:
    try:
        outcomes = [panel.products.outcomes(key, panel.common, name) for key in keys]
    except UndefinedError:
        return None
    traces = [reference("ideal", [0, 100], [0, 100], "dot")]
    for index, (key, (probability, _, happened)) in enumerate(zip(keys, outcomes, strict=True)):
        stated, observed, counts = reliability(probability, happened)
        marker = {"size": (4 + 3 * np.log10(counts)).round(1).tolist()}
        hover = [f"{count:,} periods" for count in counts]
        traces.append(line(panel.label(key), 100 * stated, 100 * observed, index, marker=marker, hovertext=hover))
    happened = outcomes[0][2]
    caption = (
        f"{panel.events[name]} held in {happened.sum():,} of {len(happened):,} periods. "
        "Below the diagonal, a model gave it too high a probability. Larger dots stand for more periods."
    )
    return Figure(f"Reliability of {name}", caption, {"": traces}, "probability, %", "observed, %")
