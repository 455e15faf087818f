import numpy as np
import pytest

from pricespec.data.holidays import is_holiday
from pricespec.spec.places import holiday_calendar, timezone_named


@pytest.mark.parametrize(
    ("written", "zone"),
    [("CEST", "Europe/Berlin"), ("ept", "America/New_York"), ("BST", "Europe/London"), ("CET", "CET")],
)
def test_a_markets_abbreviation_is_its_clock(written, zone):
    assert timezone_named(written) == zone


@pytest.mark.parametrize(
    ("written", "fix"),
    [
        ("PST", "America/Los_Angeles"),
        ("AEST", "Australia/Brisbane"),
        ("UTC+01:00", "Etc/GMT-1"),
        ("Oslo", "Europe/Oslo"),
    ],
)
def test_a_doubtful_clock_is_answered_with_the_likely_one(written, fix):
    with pytest.raises(ValueError, match=fix):
        timezone_named(written)


@pytest.mark.parametrize("code", ["MAY", "mar", "sun", "Spain", ""])
def test_a_word_that_is_no_country(code):
    with pytest.raises(ValueError, match="unknown holiday calendar"):
        holiday_calendar(code)


@pytest.mark.parametrize(("code", "day"), [("it-andria", "2024-09-15"), ("DE-Bayern", "2024-01-06")])
def test_a_region_adds_its_own_holidays_however_it_is_spelt(code, day):
    days = np.array([(np.datetime64(day) - np.datetime64("1900-01-01")).astype(int)])
    assert is_holiday(holiday_calendar(code), days).all()
    assert not is_holiday(holiday_calendar(code[:2]), days).any()
