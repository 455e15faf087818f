"""Columns and their issues, on arrays that are small enough to follow by hand."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_equal

from pricespec.data.columns import Cut, column_of, short_gap
from pricespec.data.grid import Grid
from pricespec.data.publication import Roles, origin_stride, own_origins, publication
from pricespec.data.vintages import Vintages
from pricespec.spec.loader import load_spec
from tests.helpers import spec_of

DAILY, HOURLY = Grid(1440), Grid(60)
START = 2400


def column(trusted, reported=None, pending=(), delay=0, **options):
    trusted, rows = np.array(trusted, float), np.arange(len(trusted))
    reported = trusted if reported is None else np.array(reported, float)
    return column_of(
        START,
        DAILY,
        trusted=trusted,
        reported=reported,
        pending=np.isin(rows, pending),
        exists=rows >= 0,
        published=START + rows + 1 + delay,
        **options,
    )


def issues(rows, is_trusted=True, holds=False):
    """From triples of a period, the first origin that sees the issue, and its value."""
    periods, origins, values = np.array(sorted(rows, key=lambda row: row[1])).T
    return Vintages(START, START + periods.astype(int), values, START + origins.astype(int), is_trusted, False, holds)


@pytest.mark.parametrize(("minutes", "periods"), [(15, 12), (60, 3), (120, 1), (360, 1), (1440, 1)])
def test_a_short_gap_is_three_hours_or_one_period(minutes, periods):
    assert short_gap(Grid(minutes)) == periods


@pytest.mark.parametrize(
    ("count", "expected", "missing"),
    [(0, [], []), (2, [1, 2], []), (3, [1, 2, 7], []), (4, [1, 2, 7, 7], []), (5, [1, 2, 2, nan, nan], [2, 3, 4])],
)
def test_a_suspect_run_is_believed_until_it_is_noticed(count, expected, missing):
    stuck = column([1, 2, nan, nan, nan, 3], [1, 2, 7, 7, 7, 3], pending=[2, 3], estimates=False)
    values, holes, flags = stuck.first(count)
    assert_equal((values, holes, np.flatnonzero(flags)), (expected, np.isnan(expected), missing))


def test_past_its_end_a_column_holds_its_last_value_as_an_estimate():
    assert_equal(column([1, 2]).first(4), ([1, 2, 2, 2], [False, False, True, True], [False, False, True, True]))


@pytest.mark.parametrize(
    ("delay", "expected"), [(0, [1, 2, 3]), (1, [1, 2, 2]), (2, [1, 1, 1]), (3, [nan] * 3), (4, [nan] * 3)]
)
def test_a_late_value_holds_until_the_next_is_published(delay, expected):
    values, provenance = column([1, 2, 3, 4], delay=delay).seen(Cut(DAILY, START + 3, 1, 0, 0))
    assert_equal((values, provenance.holes), (expected, [True] * 3 if delay >= 3 else None))


def test_a_known_column_lacks_only_what_should_have_been_published():
    values, provenance = column([5] * 21 + [nan, 5, 99], delay=-99).seen(Cut(DAILY, START + 20, 4, 3, 4))
    assert values[20:].tolist() == pytest.approx([5] * 4)
    assert (provenance.lacking.tolist(), len(provenance.spread), provenance.holes[-1]) == ([1], 4, True)


def test_the_roles_say_how_far_a_column_can_be_read():
    roles = Roles("price", ("load", "wind"), {"gas": 30}, {"wind": 12}, given=("vendor",))
    names = ["price", "load", "wind", "gas", "vendor"]
    assert [roles.horizon_of(name, 36) for name in names] == [0, 36, 36, -30, 36]
    assert [roles.reach_of(name, 36) for name in names] == [0, 36, 12, -30, 36]
    assert [roles.freshest_lag(name, 36, 24) for name in names] == [48, 0, 0, 72, 0]


def test_earlier_origins_keep_this_ones_rhythm():
    assert [origin_stride(steps, 24) for steps in (1, 6, 7, 24, 48)] == [1, 6, 24, 24, 24]
    positions = np.array([87, 88, 99, 100, 130])
    assert own_origins(positions, 100, 6, 24).tolist() == [82, 88, 94, 100, 100]
    assert own_origins(positions, 100, 48, 24, lead=1).tolist() == [52, 52, 52, 76, 100]


def test_the_latest_issue_that_an_origin_may_see():
    found = issues([(1, 0, 10), (1, 2, 11), (3, 1, 30)])
    seen = [found.as_of(START + np.arange(5), START + origin) for origin in (-1, 0, 1, 2)]
    assert_equal(seen, [[nan] * 5, [nan, 10, nan, nan, nan], [nan, 10, nan, 30, nan], [nan, 11, nan, 30, nan]])


@pytest.mark.parametrize("is_trusted", [True, False])
def test_a_false_zero_in_the_latest_issue_is_a_hole_unless_the_column_is_trusted(is_trusted):
    load = np.random.default_rng(0).normal(1000, 30, 240)
    load[230] = 0
    found = issues([(hour, hour // 24 * 24, value) for hour, value in enumerate(load)], is_trusted)
    values, provenance = found.seen(Cut(HOURLY, START + 216, 24, 24, 24))
    assert (values[230] == 0, provenance.lacking.tolist()) == (is_trusted, [] if is_trusted else [14])
    assert_equal(np.delete(values, 230), np.delete(load, 230))


def test_only_what_lies_over_three_hours_into_a_gap_of_an_issue_is_a_hole():
    found = issues([(hour, hour // 24 * 24, 5) for hour in range(72) if not 48 <= hour < 53])
    _, provenance = found.seen(Cut(HOURLY, START + 48, 24, 24, 24))
    assert (np.flatnonzero(provenance.holes).tolist(), provenance.lacking.tolist()) == ([51, 52], [0, 1, 2, 3, 4])
    assert len(provenance.holes) == 72


def test_the_nearest_lead_stands_in_where_no_issue_reached_so_far():
    rows = [(day, day - lead, 10 * day + lead) for day in range(7) for lead in range(3 if day >= 2 else day + 1)]
    values, provenance = issues(rows).seen(Cut(DAILY, START + 4, 3, 3, 3))
    assert values.tolist() == [0, 10, 20, 30, 40, 51, 62]
    assert [own[:4].tolist() for own, _ in provenance.leads] == [[0, 11, 21, 31], [0, 11, 22, 32]]


@pytest.mark.parametrize(("holds", "holes"), [(True, None), (False, [False, False, False, True, False])])
def test_an_actual_keeps_its_first_release_and_a_daily_one_holds(holds, holes):
    found = issues([(0, 1, 10), (0, 2, 11), (1, 2, 20), (4, 5, 50), (4, 6, 51)], holds=holds)
    values, provenance = found.seen(Cut(DAILY, START + 5, 1, 0, 0))
    assert_equal((values[[0, 1, 2, 4]], provenance.holes), ([10, 20, 20, 50], holes))


def test_origins_at_different_hours_do_not_share_a_history():
    rows = [(hour, hour - lead, lead) for hour in range(30) for lead in range(6)]
    found = issues(rows)
    for origin in (18, 20, 24):
        values, _ = found.seen(Cut(HOURLY, START + origin, 6, 6, 6))
        assert values[origin - 12 : origin].tolist() == 2 * [0, 1, 2, 3, 4, 5]


def test_a_known_value_can_be_lacking_one_step_ahead():
    _, provenance = column([5] * 20 + [nan], delay=-99).seen(Cut(DAILY, START + 20, 1, 1, 1))
    assert provenance.lacking.tolist() == [0]


@pytest.mark.parametrize(("delay", "day"), [("1y", "2025-03-01"), ("30y", "2054-03-01")])
def test_a_delay_of_years_follows_the_calendar(delay, day):
    data = load_spec(spec_of("Naive", data={"observed": {"gas": delay}})).settings.data
    ends = np.array(["2024-03-01"], "datetime64[s]").astype(np.int64)
    assert DAILY.label(publication("gas", data, ends, ends, DAILY)[0]) == day
