"""Operations on daily curves, whose last axis is the slots of a day."""

from collections.abc import Sequence

import numpy as np

from pricespec.numerics.arrays import Floats, Singles

HOURS = 24


def hourly(curves: Floats) -> Floats:
    """Finer slots averaged to hours, so that the number of inputs does not grow with the resolution."""
    slots = curves.shape[-1]
    if slots <= HOURS or slots % HOURS:
        return curves
    return curves.reshape(*curves.shape[:-1], HOURS, slots // HOURS).mean(axis=-1)


def hour_of_day(slots: int) -> Floats:
    """When each slot starts, in hours."""
    return np.arange(slots) * HOURS / slots


def shifted(curves: Floats, hours: int) -> Floats:
    """Each slot's value so many hours later, stopping at the ends of its day. A coarser slot counts as an hour."""
    slots = curves.shape[1]
    return curves[:, np.clip(np.arange(slots) + hours * max(1, slots // HOURS), 0, slots - 1)]


def nearby_hours(curves: Floats) -> list[Floats]:
    """The values two hours and one hour before each slot, then one and two hours after."""
    return [shifted(curves, hours) for hours in (-2, -1, 1, 2)]


def daily_mean(curves: Floats) -> Floats:
    return curves.mean(axis=1, keepdims=True)


def daily_extremes(curves: Floats) -> tuple[Floats, Floats]:
    return curves.min(axis=1, keepdims=True), curves.max(axis=1, keepdims=True)


def last_slot(curves: Floats) -> Floats:
    return curves[:, -1:]


def period_table(columns: Sequence[Floats], shape: tuple[int, ...]) -> Singles:
    """periods x columns, from arrays that broadcast to `shape`, which is days x slots."""
    table = np.empty((len(columns), *shape), np.float32)
    for destination, column in zip(table, columns, strict=True):
        destination[:] = column
    return table.reshape(len(columns), -1).T
