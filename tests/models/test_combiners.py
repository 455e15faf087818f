"""The combiners on members' records that are small enough to work by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

import pricespec
from pricespec.data.grid import Grid
from pricespec.data.publication import Roles
from pricespec.errors import ShortHistoryError
from pricespec.models.base import Members
from pricespec.models.combiners.best import Best
from pricespec.models.combiners.clip import Clip
from pricespec.models.combiners.fallback import Fallback
from pricespec.models.combiners.hmm_combine import HMMCombine
from pricespec.models.combiners.linear import Linear
from pricespec.models.combiners.mean import Mean
from pricespec.models.combiners.median import Median
from pricespec.models.combiners.online import Online
from pricespec.models.frame import Frame
from pricespec.numerics import error_chain
from tests.helpers import mistakes, simulated, spec_of, table_of

ROLES = Roles("price", (), {})
HOURLY, DAILY = Frame(Grid(60), ROLES, 24, gap=12), Frame(Grid(1440), ROLES, 3, gap=2)


def members(errors, forecasts=(10, 20), price=100.0, details=({}, {}), estimated=(False, False)):
    """Two members that missed a constant price by the given errors, one step ahead."""
    past = price + np.array(errors, float)[:, :, None]
    now = np.array(forecasts, float)[:, None]
    return Members(("a", "b"), now, details, (None, None), past, np.full(past.shape[1:], price), estimated)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Mean(), [3, 10]),
        (Median(), [2, 4]),
        (Linear.model_construct(weights=(2, -1, 0.5), constant=10), [13, 11.5]),
        (Clip(min=0), [1, 0]),
        (Clip(max=0), [0, -5]),
        (Clip(min=-2, max=0.5), [0.5, -2]),
    ],
)
def test_pointwise(model, expected):
    assert model.merge(np.array([[1.0, -5], [2, 4], [6, 31]])).tolist() == expected


@pytest.mark.parametrize(("floor", "is_refused"), [(4, False), (5, False), (6, True)])
def test_a_floor_may_meet_the_cap_but_not_pass_it(floor, is_refused):
    assert bool(list(Clip(min=floor, max=5).objections(HOURLY))) == is_refused


def test_clip_limits_its_members_quantiles_too():
    band = np.array([[-5.0, 2], [7, 30]])
    given = Members(("a",), np.array([[1.0, 20]]), ({},), (band,), np.empty((1, 0, 2)), np.empty((0, 2)))
    assert Clip(min=0, max=10).combine(given, None).quantiles.tolist() == [[0, 2], [7, 10]]
    assert [Clip().gives_quantiles([flag]) for flag in (True, False)] == [True, False]


@pytest.mark.parametrize("expression", ["Clip[Naive, MLR]", "Best[Naive]", "Fallback[Naive]"])
def test_the_number_of_members(expression):
    assert "member" in mistakes(spec_of(expression), simulated(9))[0].message


@pytest.mark.parametrize(
    ("model", "hourly", "daily"), [(Best, 29 * 24, 30), (Online, 57 * 24, 54), (HMMCombine, 31 * 24, 35)]
)
def test_the_default_validation_reaches_past_the_gap(model, hourly, daily):
    assert [model.defaults(frame)["validation"] for frame in (HOURLY, DAILY)] == [hourly, daily]


@pytest.mark.parametrize(("by", "losses", "forecast"), [("mae", [2, 3], 10), ("rmse", [4, 3], 20)])
def test_best_counts_only_the_days_that_every_member_forecast(by, losses, forecast):
    best = Best.model_construct(by=by, validation=5)
    found = best.combine(members([[0, 0, -8, 0, 50], [3, -3, 3, 3, np.nan]]), None)
    assert found.details["losses"].tolist() == pytest.approx(losses)
    assert (found.values.tolist(), best.lookback()) == ([forecast], 5)


def test_best_by_a_criterion_needs_no_record_and_passes_on_the_winners():
    best = Best.model_construct(by="bic", validation=5)
    found = best.combine(members([[], []], details=({"AIC": 1, "BIC": 9}, {"AIC": 2, "BIC": 7, "order": 1})), None)
    assert (best.lookback(), found.answered_by, found.details["weights"].tolist()) == (0, 1, [0, 1])
    assert (found.details["AIC"], "order" in found.details) == (2, False)


@pytest.mark.parametrize(("arguments", "step"), [({}, 0.5), ({"rate": 2}, 0.05)])
def test_online_by_hand(arguments, step):
    # Both err upwards, by 1 and 3. The gradients differ by 2 / (1 + 2 w), where w is the second's weight.
    log_odds = 0.0
    for _ in range(40):
        log_odds -= step * 2 / (1 + 2 / (1 + np.exp(-log_odds)))
    first, second = Online.model_construct(**arguments).combine(members([[1, 1], [3, 3]]), None).details["weights"]
    assert (np.log(second / first), first + second) == pytest.approx((log_odds, 1))


def test_online_counts_older_days_less():
    # The later of two days counts e times as much. At a low rate the first gradient is the only one.
    weights = Online.model_construct(rate=1e-4).combine(members([[0, 2], [2, 0]]), None).details["weights"]
    assert np.log(weights[1] / weights[0]) == pytest.approx(1e-4 * 2 * (np.e - 1) / (np.e + 1), rel=1e-3)


def test_no_step_of_online_cuts_a_weight_by_more_than_e():
    weights = Online.model_construct(rate=1e6).combine(members([[1], [3]]), None).details["weights"]
    assert np.log(weights[1] / weights[0]) == pytest.approx(-40)


@pytest.mark.parametrize("errors", [[[], []], [[2, -1], [-2, 1]]], ids=["no record", "errors that cancel"])
def test_online_stays_equal(errors):
    assert Online.model_construct().combine(members(errors), None).values.tolist() == [15]


@pytest.mark.parametrize(
    ("forecasts", "estimated", "answer"),
    [
        ((10, 20), (False, False), 0),
        ((10, 20), (True, False), 1),
        ((10, 20), (True, True), 0),
        ((np.nan, 20), (False, True), 1),
    ],
)
def test_fallback_says_who_answered(forecasts, estimated, answer):
    found = Fallback().combine(members([[], []], forecasts, estimated=estimated), None)
    assert (found.values.tolist(), found.answered_by) == ([forecasts[answer]], answer)
    assert found.warning == [None, "`b` answered in place of `a`"][answer]


def test_hmm_combine_starts_with_two_past_forecasts():
    model = HMMCombine.model_construct()
    assert model.combine(members([[0, 0], [0, 0]]), None).values.tolist() == [15]
    with pytest.raises(ShortHistoryError, match="two past forecasts"):
        model.combine(members([[0], [0]]), None)


@pytest.mark.parametrize(
    ("errors", "weights"),
    [
        ([[0, 50, 0, 0], [50, 50, 50, 50]], [1, 0]),
        ([[0, 50, 50, 50], [50, 50, 50, 50]], [1, 0]),
        ([[0, 0, 50, 50], [0, 50, 50, 50]], [2 / 3, 1 / 3]),
        ([[50, 0, 50, 50], [0, 0, 50, 50]], [1, 0]),
    ],
    ids=["chance", "one close forecast", "no chance, so the counts decide", "any chance outweighs the counts"],
)
def test_hmm_weights_when_members_are_seldom_close(errors, weights):
    found = HMMCombine.model_construct().combine(members(errors), None)
    assert found.details["weights"][:, 0].tolist() == pytest.approx(weights)


@pytest.mark.parametrize(
    ("thresholds", "validation", "refused"),
    [
        ((1, 2), 72, []),
        ((1, 2), 73, []),
        ((1, 2), 71, ["validation"]),
        ((2, 2), 72, ["thresholds"]),
        ((3, 2), 72, ["thresholds"]),
    ],
)
def test_hmm_combine_needs_rising_thresholds_and_room_for_a_transition(thresholds, validation, refused):
    model = HMMCombine.model_construct(thresholds=thresholds, validation=validation)
    assert [name for name, _ in model.objections(HOURLY)] == refused


def test_members_with_one_likelihood_and_window_can_be_ranked_by_a_criterion():
    best, member = Best.model_construct(by="bic"), SimpleNamespace(criteria="levels", window=100)
    assert not list(best.member_objections([member, member]))
    assert len(list(best.member_objections([member, SimpleNamespace(criteria="levels", window=99)]))) == 1


@pytest.mark.parametrize("combiner", ["Best", "Fallback"])
def test_a_renamed_member_is_not_quoted_by_its_old_name_from_the_cache(combiner):
    for name in ("old", "new"):
        models = {name: "Naive", "slow": "MovingAverage(5)", "model": f"{combiner}[{name}, slow]"}
        result = pricespec.forecast(spec_of(models), table_of(np.arange(60), "D"), jobs=1)
        assert result.details("model").iloc[0]["chosen" if combiner == "Best" else "answered_by"] == name


def test_linear_is_written_as_arithmetic_and_never_by_name():
    (problem,) = mistakes(spec_of("Linear[Naive](weights=1, constant=0)"), simulated(9))
    assert "unknown model" in problem.message


@pytest.mark.filterwarnings("error")
def test_online_does_not_divide_by_the_loss_of_a_perfect_record():
    assert Online.model_construct().combine(members([[0], [0]]), None).values.tolist() == [15]


def test_online_passes_over_a_day_on_which_the_errors_cancel():
    weights = Online.model_construct().combine(members([[0, 1], [0, 3]]), None).details["weights"]
    assert weights[0] > 0.99


@pytest.mark.parametrize("fit", ["count", "em"])
def test_only_em_refines_the_counts(fit, monkeypatch):
    asked, estimate = [], error_chain.estimate
    monkeypatch.setattr(
        error_chain, "estimate", lambda *given, refine: asked.append(refine) or estimate(*given, refine=False)
    )
    HMMCombine.model_construct(fit=fit).combine(members([[0, 0], [0, 0]]), None)
    assert asked == [fit == "em"]
