"""Models get the shapes and positions that the docstrings of `pricespec.extend` promise."""

import numpy as np
import pytest

from pricespec.extend import Combined, Combiner, Forecaster, Regressor
from pricespec.models import registry
from tests.helpers import predict, table_of, values

HOURS = np.arange(10 * 24.0)
TABLE = table_of(HOURS, load=1000 + HOURS, gas=2000 + HOURS)
ROLES = {"known": ["load"], "observed": {"gas": "3h"}}
ORIGIN = 9 * 24


@pytest.fixture
def run(monkeypatch):
    """Forecast the last day with a class that is offered to specs as a plugin would be."""

    def with_model(kind, expression):
        monkeypatch.setattr(registry, "_plugins", lambda: {kind.__name__: kind})
        monkeypatch.setattr(registry, "_load_plugin", lambda entry: entry)
        return values(predict(expression, TABLE, at="2024-01-10", data=ROLES))

    return with_model


def test_a_view_ends_where_knowledge_does(run):
    views = []

    class Probe(Forecaster):
        def columns(self):
            return frozenset({"load", "gas"})

        def predict(self, state, view):
            views.append(view)
            return view.read("load", view.origin, view.origin + view.steps)

    np.testing.assert_array_equal(run(Probe, "Probe"), 1000 + HOURS[ORIGIN:])
    view = views[0]
    assert (view.origin - view.start, view.origin % view.grid.day, view.steps) == (ORIGIN, 0, 24)
    np.testing.assert_array_equal(view.series(2, at_least=2), [ORIGIN - 2, ORIGIN - 1])
    np.testing.assert_array_equal(view.past(view.origin - 1, view.origin + 1), [ORIGIN - 1, np.nan])
    np.testing.assert_array_equal(view.read("gas", view.origin - 4, view.origin - 2), [2000 + ORIGIN - 4, np.nan])


def test_a_sample_has_a_row_for_each_period_and_no_target_ahead(run):
    samples = []

    class Probe(Regressor):
        def train(self, sample):
            samples.append(sample)

        def apply(self, trained, sample):
            samples.append(sample)
            return sample.positions % sample.day

    np.testing.assert_array_equal(run(Probe, "Probe(vars=lag(price, 1d), weekday)"), np.arange(24))
    training, ahead = samples[:2]
    assert training.names == ahead.names == ("lag(price, 1d)", *(f"weekday={day}" for day in range(1, 7)))
    assert training.owners.tolist() == [0, 1, 1, 1, 1, 1, 1]
    np.testing.assert_array_equal(training.target, HOURS[24:ORIGIN])
    np.testing.assert_array_equal(training.inputs[:, 0], training.target - 24)
    assert np.isnan(ahead.target).all()


def test_members_hold_earlier_forecasts_beside_their_outcomes(run):
    class Debiased(Combiner):
        def lookback(self):
            return 3 * 24

        def combine(self, members, view):
            np.testing.assert_array_equal(members.actual, HOURS[ORIGIN - 72 : ORIGIN].reshape(3, 24))
            np.testing.assert_array_equal(members.past, [members.actual - 24, members.actual - 48])
            bias = (members.past - members.actual).mean(axis=1)
            return Combined((members.forecasts - bias).mean(axis=0))

    np.testing.assert_array_equal(run(Debiased, "Debiased[Naive, Naive(lag=2d)]"), HOURS[ORIGIN:])
