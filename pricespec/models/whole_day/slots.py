"""The features laid out with a row for each period, for the models that serve all times of day at once."""

import numpy as np

from pricespec.models.whole_day.features import Features
from pricespec.numerics.arrays import Floats, Singles
from pricespec.numerics.price_density import attraction, histogram

_MOST_SERIES = 3


def by_slot(features: Features, first: Floats) -> Singles:
    """Each period's slot in every curve, its neighbours and the day's summaries. `first` is the forecast to correct."""
    curves, (days, slots) = features.curves, first.shape
    hour = np.arange(slots) * 24 / slots
    columns = [*curves.values(), *_near(curves["yesterday"]), *_summary(curves["yesterday"]), hour / 12, hour % 1]
    columns += [curves[name].mean(axis=1, keepdims=True) for name in ("two_back", "weekday", "week_moved")]
    for index, centre in enumerate(features.centres[:_MOST_SERIES]):
        own = {name: values[index] for name, values in features.series.items()}
        columns += [*own.values(), *_near(own["delivery"]), *_summary(own["delivery"]), own["delivery"][:, :1]]
        columns += [own["change"].mean(axis=1, keepdims=True), own["yesterday"][:, -1:], own["delivery"] + centre]
    columns += [column[:, None] for values in features.scalars.values() for column in values.T]
    columns += _about(first, features)
    table = np.empty((len(columns), days, slots), np.float32)
    for row, column in zip(table, columns, strict=True):
        row[:] = column
    return table.reshape(len(columns), -1).T


def _about(first: Floats, features: Features) -> list[Floats]:
    """Where a forecast stands: in its own day, against the curves before it, and among recent prices."""
    curves, (mean, lowest, highest, _) = features.curves, _summary(first)
    references = [*_near(first)[1:3], lowest, highest, np.median(first, axis=1, keepdims=True), features.guess]
    references += [curves[name] for name in ("yesterday", "week", "weekday", "yesterday_moved")]
    columns = [first, mean, *(first - other for other in [*references, curves["yesterday"][:, -1:]])]
    recent = features.forward(features.last_week.swapaxes(0, 1)).swapaxes(0, 1)
    for days, width in ((1, 0.25), (3, 0.12), (7, 0.25)):
        columns += attraction(histogram(recent[:, :days]), width, first)
    return [*columns, np.arcsinh(features.inverse(first) / features.scale / 2)]


def _near(curve: Floats) -> list[Floats]:
    """Two hours before to two hours after."""
    slots = curve.shape[1]
    return [curve[:, np.clip(np.arange(slots) + shift * max(1, slots // 24), 0, slots - 1)] for shift in (-2, -1, 1, 2)]


def _summary(curve: Floats) -> list[Floats]:
    return [each[:, None] for each in (curve.mean(axis=1), curve.min(axis=1), curve.max(axis=1), curve[:, -1])]
