"""Estimates for the missing values of a series, each made only from the values before it."""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats, carried_forward, decayed_mean, folded, padded

# By judgement. Half-lives are in days, or in periods of coarser data: long enough to average out the weather, and
# short beside a season.
_PROFILE_HALF_LIFE = 14
_SPREAD_HALF_LIFE = 28
_WEEKDAY_HALF_LIFE = 42
_SLOPE_HALF_LIFE = 28
_PERSISTENCE_BOUNDS = (0.01, 0.99)  # from day to day; even the least carries most of a deviation over an hour
_LARGEST_DEVIATION = 4.0  # standard deviations


@dataclass(frozen=True)
class Imputed:
    values: Floats
    """With no gap after the first known value."""
    spread: Floats
    """The standard deviation of each estimate's error; 0 for a known value."""


def impute(values: Floats, day: int, week: int) -> Imputed:
    """The usual value for the time of day and the weekday, plus what is left of the last known deviation from it."""
    if not np.fmax.reduce(values, initial=-np.inf) > np.fmin.reduce(values, initial=np.inf):  # empty, or constant
        return Imputed(carried_forward(values), np.zeros(len(values)))
    table = padded(values, 0, -(-len(values) // week) * week).reshape(-1, day)
    usual = _usual(table, day, week)
    size = np.nan_to_num(np.sqrt(_mean_before((table - usual) ** 2, _SPREAD_HALF_LIFE)))
    deviation = ((table - usual) / np.where(size > 0, size, np.inf)).clip(-_LARGEST_DEVIATION, _LARGEST_DEVIATION)
    yesterday = np.vstack([np.full(day, np.nan), deviation[:-1]])
    persistence = np.repeat(_slope_before(yesterday, deviation).clip(*_PERSISTENCE_BOUNDS), day)[: len(values)]

    positions = np.arange(len(values))
    is_known = ~np.isnan(values)
    last = np.maximum.accumulate(np.where(is_known, positions, 0))
    remaining = persistence ** ((positions - last) / day)
    usual, size = usual.ravel()[: len(values)], size.ravel()[: len(values)]
    estimates = usual + size * remaining * np.nan_to_num(deviation.ravel()[last])
    estimates = np.clip(estimates, np.fmin.accumulate(values), np.fmax.accumulate(values))
    return Imputed(carried_forward(np.where(is_known, values, estimates)), size * np.sqrt(1 - remaining**2))


def bridged(values: Floats, day: int) -> Floats:
    """Each gap takes the same time on the last day before it, or else the last value."""
    return carried_forward(carried_forward(folded(values, day)).ravel()[-len(values) :])


def _usual(table: Floats, day: int, week: int) -> Floats:
    """For each row of a day, the earlier rows' mean at each time of day, plus the effect of its weekday."""
    usual = _mean_before(table, _PROFILE_HALF_LIFE)
    if week > day:
        by_week = (table - usual).reshape(-1, week)
        weekday = np.nan_to_num(_mean_before(by_week, _WEEKDAY_HALF_LIFE * day / week)).reshape(table.shape)
        level = np.broadcast_to(weekday.mean(axis=1, keepdims=True), table.shape)
        for part in (level, weekday - level):  # a weekday's shape is noisier than its level, and is trusted less
            usual = usual + part * _slope_before(part, table - usual).clip(0, 1)
    return usual


def _mean_before(table: Floats, half_life: float) -> Floats:
    """For each row, the exponentially weighted mean of the known values in the rows before it."""
    weight = decayed_mean(np.isfinite(table).astype(float), half_life)
    means = carried_forward(decayed_mean(np.nan_to_num(table), half_life) / np.where(weight > 0, weight, np.nan))
    return np.vstack([np.full(table.shape[1], np.nan), means[:-1]])


def _slope_before(inputs: Floats, outputs: Floats) -> Floats:
    """rows x 1: the slope of a regression through zero on the rows before, of which the recent count most."""
    products = inputs * outputs
    cross, square = (
        decayed_mean(np.where(np.isnan(products), 0, terms).sum(axis=1), _SLOPE_HALF_LIFE)
        for terms in (products, inputs**2)
    )
    return np.r_[0, cross / np.where(square > 0, square, np.inf)][:-1, None]
