"""Every form of the holidays option gives the days that it holds."""

from datetime import date

import holidays
import loadnow
import pytest
from loadnow._data.days_off import DaysOff
from loadnow._data.holidays import checked_holidays
from loadnow._data.simulate import simulate_load
from small_models import small

GOOD_FRIDAY, JULY_4, OUTAGE = date(2024, 3, 29), date(2024, 7, 4), date(2024, 1, 3)


def days(option):
    return set(DaysOff.of(checked_holidays(option), None, 18_700, 18_700).holidays.astype("M8[D]").tolist())


def test_a_market_calendar_gives_its_days_and_is_left_unfilled():
    calendar = holidays.NYSE()
    assert {GOOD_FRIDAY, date(2090, 12, 25)} <= days(calendar)
    assert not calendar.years


def test_days_added_to_a_calendar_or_taken_from_it_count():
    calendar = holidays.US()
    calendar.append(OUTAGE)
    calendar.pop(JULY_4)
    assert {day for day in days(calendar) ^ days("US") if day.year >= 2020} == {OUTAGE, JULY_4}


def test_a_calendars_own_settings_count():
    assert date(2021, 7, 5) in days("US") - days(holidays.US(observed=False))
    assert {day.year for day in days(holidays.US(years=2024, expand=False))} == {2024}


def test_a_sum_of_calendars_gives_the_days_of_both():
    both = holidays.US() + holidays.FR()
    both.pop(JULY_4)
    found = days(both)
    assert {date(2030, 7, 4), date(2030, 7, 14)} <= found
    assert JULY_4 not in found


def test_an_unchanged_calendar_is_kept_as_its_place():
    assert checked_holidays(holidays.AU(subdiv="SA")) == "AU-SA"


@pytest.mark.parametrize("place", ["AU-SA", "US", "IT-Andria"])
def test_a_place_may_be_in_any_case(place):
    assert days(place.lower()) == days(place.upper()) == days(place)


def test_an_unknown_subdivision_is_refused():
    with pytest.raises(ValueError, match="'au-zz' is not known"):
        checked_holidays("au-zz")


def test_a_calendar_reaches_the_model_and_its_file(tmp_path):
    calendar, load = holidays.NYSE(), simulate_load(2.5, step=1800)
    calendar.append(OUTAGE)
    small(holidays=calendar).fit(load).save(tmp_path / "model")
    model = loadnow.load(tmp_path / "model")
    assert model.predict().equals(small(holidays=list(calendar)).fit(load).predict())
    assert not model.predict().equals(small(holidays=holidays.NYSE()).fit(load).predict())


@pytest.mark.parametrize("kind", ["Forecaster", "Fleet", "DayAheadForecaster"])
def test_every_model_takes_a_calendar_and_still_prints_briefly(kind):
    model = getattr(loadnow, kind)(holidays=holidays.NYSE())
    assert str(GOOD_FRIDAY) in model._options.holidays
    assert len(repr(model)) < 200
