"""Models get the shapes and positions that the docstrings of `pricespec.extend` promise."""

import numpy as np
import pytest

import pricespec
from pricespec.extend import Combined, Combiner, Forecaster, Length, Regressor
from pricespec.models import registry
from pricespec.testing import check_model
from tests.helpers import predict, spec_of, table_of, values
from tests.helpers import run as command

HOURS = np.arange(10 * 24.0)
TABLE = table_of(HOURS, load=1000 + HOURS, gas=2000 + HOURS)
ROLES = {"known": ["load"], "observed": {"gas": "3h"}}
ORIGIN = 9 * 24


@pytest.fixture
def offer(monkeypatch):
    """Offer a class to specs as a plugin would."""
    monkeypatch.setattr(registry, "_load_plugin", lambda entry: entry)
    return lambda kind: monkeypatch.setattr(registry, "_plugins", lambda: {kind.__name__: kind})


@pytest.fixture
def run(offer):
    def forecast_last_day(kind, expression):
        offer(kind)
        return values(predict(expression, TABLE, at="2024-01-10", data=ROLES))

    return forecast_last_day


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


def test_a_default_length_may_be_written_as_in_a_spec(run):
    class Earlier(Forecaster):
        lag: Length = "2d"

        def predict(self, state, view):
            return view.past(view.origin - self.lag, view.origin - self.lag + view.steps)

    np.testing.assert_array_equal(run(Earlier, "Earlier"), HOURS[ORIGIN:] - 48)
    assert " 2d" in command("models", "Earlier").stdout


def test_a_column_that_the_data_lacks_draws_a_warning_from_check(offer):
    class Reader(Level):
        def columns(self):
            return frozenset({"lod"})

    offer(Reader)
    (warning,) = pricespec.check(spec_of({"a": "Reader"}, data=ROLES), TABLE)
    assert "`Reader` reads `lod`, which is neither known nor observed; did you mean `load`?" in str(warning)


class Level(Forecaster):
    def predict(self, state, view):
        return np.full(view.steps, np.median(view.series(view.grid.week, at_least=1)))


class Transposed(Level):
    def gives_quantiles(self, members):
        return True

    def predict_quantiles(self, state, view):
        return self.predict(state, view)[:, None] + view.frame.quantiles


class Unseeded(Transposed):
    def predict_quantiles(self, state, view):
        return super().predict_quantiles(state, view).T + np.random.default_rng().random()


class NoResiduals(Level):
    def in_sample(self, state, view):
        return {}["fitted"]


class Bare(Combiner):
    def combine(self, members, view):
        return members.forecasts.mean(axis=0)


@pytest.mark.parametrize(
    ("kind", "members", "fault"),
    [
        (Transposed, "", r"it gave \(24, 3\); the model must return an array of shape \(3, 24\)"),
        (Unseeded, "", "another answer each time"),
        (NoResiduals, "", r"KeyError: 'fitted' \(at test_extend.py:\d+\)"),
        (Bare, "[Naive]", r"return `Combined\(values\)`"),
    ],
)
def test_the_checks_name_an_authors_mistake(offer, kind, members, fault):
    offer(kind)
    with pytest.raises(AssertionError, match=fault):
        check_model(kind.__name__ + members, jobs=1)
