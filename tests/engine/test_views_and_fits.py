"""Views, refit dates, the admission of columns and widened bands, on worked values."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_equal

from pricespec.data.columns import Provenance
from pricespec.data.grid import Grid
from pricespec.data.publication import Roles
from pricespec.engine.estimates import input_error, lacking_inputs, merged_estimates, widened
from pricespec.engine.input_choice import _signal_to_noise, _worth_imputing
from pricespec.engine.refits import _last_date
from pricespec.errors import ShortHistoryError
from pricespec.models.frame import Frame
from pricespec.models.regression.mlr import MLR
from pricespec.models.view import View
from tests.helpers import predict, simulated, values

ROLES = Roles("price", ("load", "wind"), {})
DAILY = Frame(Grid(1440), ROLES, 1)


def view_of(target, provenance=None, **columns):
    """Daily values from position 100."""
    columns = {name: np.array(values, float) for name, values in columns.items()}
    return View(DAILY, 100 + len(target), 100, np.array(target, float), columns, provenance=provenance or {})


def test_a_series_starts_at_its_first_value_and_estimates_are_no_history():
    view = view_of([0] * 5).with_target(np.array([1, 2, nan, 4]))
    assert (view.series(9, at_least=3).tolist(), view.series(2, at_least=2).tolist()) == ([1, 2, 2, 4], [2, 4])
    assert_equal(view.measured.past(101, 106), [1, 2, nan, 4, nan])
    with pytest.raises(ShortHistoryError, match="needs 4d of usable training data and has 3d"):
        view.series(9, at_least=4)


def test_only_a_value_before_the_data_is_a_matter_of_history():
    errors = [view_of([1]).missing("load", position) for position in (99, 100, 101)]
    assert [isinstance(error, ShortHistoryError) for error in errors] == [True, False, False]


def test_seeds_differ_by_origin_and_by_spec_and_fit_a_signed_integer():
    views = [replace(view_of([1]), frame=replace(DAILY, seed=seed)) for seed in (0, 1, 2, 3000, 4000)]
    seeds = {replace(view, origin=origin).seed for view in views for origin in (101, 102, 103)}
    assert len(seeds) == 15
    assert 0 <= min(seeds) <= max(seeds) < 2**31


def test_each_lead_has_its_own_past_and_the_last_serves_those_beyond():
    leads = (np.array([nan, 2.0, 4]), None), (np.array([3.0, 3, 3]), None)
    view = view_of([0, 0], {"load": Provenance(leads=leads)}, load=[1, 1, 1])
    assert [view.at_lead(lead).columns["load"].tolist() for lead in range(4)] == [[1] * 3, [2, 2, 4], [3] * 3, [3] * 3]


def test_a_lag_reads_the_period_that_its_rows_origin_had_seen():
    published = Provenance(published=np.array([102, 102, 104, 104, 106, 106]))
    view = view_of([0] * 6, {"gas": published}, gas=[1, 1, 2, 2, 3, 3])
    assert_equal(view.lagged(1).read("gas", 99, 106), [nan, nan, 1, 1, 2, 2, 3])
    assert_equal(view.lagged(1).read("gas", 102, 105), [1, 2, 2])
    assert_equal(view.lagged(1).lagged(1).read("gas", 100, 106), [1, 1, 2, 2, 3, 3])


@pytest.mark.parametrize(
    ("origin", "interval", "gap", "first", "date"),
    [
        (103, 8, 0, 0, 96),
        (103, 8, 2, 0, 102),
        (103, 8, 0, 80, 96),
        (103, 8, 0, 81, 100),
        (103, 8, 0, 93, 102),
        (103, 8, 0, 99, 103),
        (103, None, 0, 0, 103),
        (104, 8, 0, 0, 104),
    ],
)
def test_the_refit_interval_halves_until_two_of_it_fit_the_history(origin, interval, gap, first, date):
    assert (
        _last_date(24 * origin, interval and 24 * interval, Frame(Grid(60), ROLES, 24, 24 * gap, 24), 24 * first)
        == 24 * date
    )


def explained(ratio, holes=()):
    """The price changes by 3 wind, load and noise. All are orthogonal, and load explains `ratio` times the noise."""
    load, wind, noise = (
        np.r_[0, np.tile(own, 25).cumsum()] for own in ([1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1])
    )
    flags = np.isin(np.arange(101), holes)
    return view_of(ratio**0.5 * load + 3 * wind + noise, {"load": Provenance(flags)}, load=load, wind=wind), flags


def test_signal_to_noise_is_what_a_column_adds_to_the_others():
    view, _ = explained(4)
    assert [_signal_to_noise(name, view) for name in ("load", "wind")] == pytest.approx([4, 9])


@pytest.mark.parametrize(
    ("ratio", "holes", "imputed"), [(0.1, 20, ()), (0.1, 24, ("load",)), (1.8, 52, ("load",)), (2.2, 52, ())]
)
def test_estimates_are_trained_on_where_holes_cost_over_a_fifth_of_the_rows_and_more_than_they_gain(
    ratio, holes, imputed
):
    view, flags = explained(ratio, range(holes))
    assert _worth_imputing({"load": flags}, view, 101) == imputed


def test_the_holes_of_several_columns_add_up_and_the_worst_gives_way():
    view, flags = explained(0.1, range(16))
    assert _worth_imputing({"load": flags, "wind": np.arange(101) > 90}, view, 101) == ("load",)


def test_an_input_is_lacking_from_its_first_missing_value_that_the_model_reads():
    view = view_of([0], {"load": Provenance(lacking=np.array([1, 3])), "wind": Provenance(lacking=np.array([2]))})
    model = SimpleNamespace(reads_ahead=lambda name, view: 2)
    assert (lacking_inputs(model, view, ()), lacking_inputs(model, view, ["load"])) == ({"load": 102}, {})
    assert merged_estimates([SimpleNamespace(estimated={"load": at}) for at in (7, 5, 9)]) == {"load": 5}


def test_the_errors_of_estimated_inputs_add_in_squares():
    spreads = {"load": Provenance(spread=np.array([1.5])), "wind": Provenance(spread=np.array([4.0]))}
    model = SimpleNamespace(predict=lambda state, view: 2 * view.columns["load"] - view.columns["wind"])
    view = view_of([0], spreads, load=[7, 9], wind=[1, 2])
    assert input_error(model, None, view, ["load", "wind"]).tolist() == [0, 5]


def test_a_band_widens_in_squares():
    # These levels lie two deviations below the mean, at it, and one above.
    found = widened(np.array([[2.0], [11], [14]]), np.array([10.0]), np.array([9.0]), (0.02275013, 0.5, 0.84134475))
    assert found.ravel().tolist() == pytest.approx([0, 11, 15], abs=1e-5)


def test_a_fit_that_fails_at_its_refit_date_is_made_at_the_origin(monkeypatch):
    table, fit, tried = simulated(40), MLR.fit, []

    def failing_once(self, view):
        tried.append(view.origin)
        if len(tried) == 1:
            raise ShortHistoryError("too early")
        return fit(self, view)

    expected = values(predict("MLR(vars=load, refit=1d)", table, at="2024-02-07"))
    monkeypatch.setattr(MLR, "fit", failing_once)
    assert values(predict("MLR(vars=load, refit=7d)", table, at="2024-02-07")) == pytest.approx(expected)
    assert np.diff(tried).tolist() == [48]  # from Monday to Wednesday


def test_a_lead_has_its_own_holes():
    own = Provenance(np.array([True, False]), leads=((np.array([2.0, 3]), np.array([False, True])),))
    assert_equal(view_of([0], {"load": own}, load=[1, 1]).at_lead(1).measured.columns["load"], [2, nan])


def test_a_column_shows_no_signal_on_two_rows_for_each_term():
    target, load = np.random.default_rng(0).normal(size=(2, 6))
    assert [_signal_to_noise("load", view_of(target[:size], load=load[:size])) > 0 for size in (5, 6)] == [False, True]
