"""Find the spec's blocks and events that cannot be forecast with its data and horizon."""

from collections.abc import Iterator

import numpy as np

from pricespec.errors import Problem
from pricespec.models.frame import Frame
from pricespec.spec.loader import Spec
from pricespec.spec.products import Block


def product_problems(spec: Spec, frame: Frame, has_data: bool) -> Iterator[Problem]:
    for name, event in spec.settings.events.items():
        if event.subject not in {"price", frame.roles.target}:
            message = f"an event is about the price being forecast, not `{event.subject}`; write `{event}`"
            yield spec.problem(message, ("events", name))
    for name, block in spec.settings.blocks.items() if has_data else ():
        if objection := _objection(block, frame):
            yield spec.problem(objection, ("blocks", name))


def _objection(block: Block, frame: Frame) -> str | None:
    grid = frame.grid
    if not grid.is_intraday:
        return f"a block is a part of a day, but the prices are {grid.duration(1)} apart; use intraday prices"
    if any(edge % grid.minutes for hours in block.hours for edge in hours):
        return f"this block cuts through the data's {grid.duration(1)} periods; start and end it where they do"
    slots = np.arange(grid.day)
    by_weekday = [slots[block.holds(slots * grid.minutes, weekday)] for weekday in grid.weekdays]
    extents = [(periods[0], periods[-1]) for periods in by_weekday if len(periods)]
    if not extents:
        return "this block holds no period that is traded; change its hours or days"
    # The best chance is the latest delivery that still holds the block's first period.
    if all(last >= first - first % frame.delivery_spacing + frame.horizon for first, last in extents):
        return f"no horizon of {grid.duration(frame.horizon)} holds the whole of this block; lengthen `horizon`"
    return None
