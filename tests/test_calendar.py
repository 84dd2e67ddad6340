"""Weekends, the years that a calendar covers, and a calendar that is kept and renewed."""

import pickle
import warnings
from datetime import date, timedelta

import holidays
import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow import DayAheadForecaster
from loadnow._data.days_off import DaysOff
from loadnow._data.holidays import checked_holidays
from loadnow._data.simulate import simulate_load
from loadnow._models.nexthour.forecaster import live_series
from small_models import small

EPOCH = date(1970, 1, 1)
KINDS = pytest.mark.parametrize("make", [small, DayAheadForecaster], ids=["next hour", "day ahead"])


def hourly(days, start="2024-01-01"):
    return simulate_load(days, step=3600, start=start)


def tables(model):
    return live_series(model).engine.config().calendar()


@pytest.mark.parametrize("place", ["US", "IL", "CN", "AE", "IR"])
def test_working_days_are_those_of_the_holidays_package(place):
    """China works on some Saturdays, and the Emirates moved their weekend in 2022."""
    days = np.arange((date(2021, 1, 1) - EPOCH).days, (date(2025, 1, 1) - EPOCH).days)
    days_off = DaysOff.of(place, None, days[0], days[-1])
    theirs = holidays.country_holidays(place, years=range(2020, 2026))
    expected = [
        theirs.is_working_day(day) and day not in theirs for day in (EPOCH + timedelta(int(n)) for n in days)
    ]
    assert (~days_off.is_holiday(days) & ~days_off.is_weekend(days)).tolist() == expected


def test_an_edited_calendar_keeps_its_countrys_weekend():
    calendar = holidays.IL()
    calendar.append("2024-01-03")
    model = pickle.loads(pickle.dumps(small(holidays=calendar)))
    assert tables(model.fit(hourly(3)))["weekend"] == [4, 5]
    assert (date(2024, 1, 3) - EPOCH).days in tables(model)["holidays"]


@pytest.mark.parametrize(
    ("weekend", "days"), [("Thu; fri", [3, 4]), (["Sunday"], [6]), (np.array([5, 4]), [4, 5]), ([], [])]
)
def test_weekend_overrides_the_country(weekend, days):
    found = tables(small(holidays="CN", weekend=weekend).fit(hourly(3)))
    assert (found["weekend"], found["working_days"]) == (days, [])


@pytest.mark.parametrize("weekend", ["Fry", [7], range(7), True, [4.5]])
@KINDS
def test_a_bad_weekend_is_refused_by_name(make, weekend):
    with pytest.raises(ValueError, match="weekend must be") as error:
        make(weekend=weekend)
    assert error.value.option == "weekend"


def test_a_day_ahead_model_does_as_well_on_a_moved_weekend_once_told():
    load = hourly(40)

    def error(load, start, **options):
        return loadnow.backtest(DayAheadForecaster(method="hwnn", **options), load, start).forecasts

    usual = error(load, "2024-02-03")
    moved = error(load.shift(-24, "h"), "2024-02-02", weekend=["Fri", "Sat"])
    sizes = [(each["y"] - each["forecast"]).abs().mean() for each in (usual, moved)]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.25)


@pytest.mark.parametrize(
    ("options", "rests"), [({"holidays": "IL"}, True), ({"weekend": 4}, True), ({}, False)]
)
def test_day_ahead_rules_follow_the_weekend(options, rests):
    load = hourly(18)  # up to a Friday
    plain, ruled = (
        DayAheadForecaster(method="neural-wavelet", rules=rules, **options).fit(load).predict()
        for rules in (None, "weekend: -10%")
    )
    np.testing.assert_allclose(ruled, plain * (0.9 if rests else 1))


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-02;2024-01-03",
        "2024-01-02 2024-01-03",
        " 2024-01-03, 2024-01-02;",
        "2024-01-02 00:00 20240103",
    ],
)
def test_every_date_in_a_text_counts(text):
    assert checked_holidays(text) == checked_holidays([text]) == ["2024-01-02", "2024-01-03"]


@pytest.mark.parametrize("text", ["2024-01-02;tomorrow", "2024-01-02/2024-01-03", "2024-01-02..2024-01-05"])
def test_text_after_a_date_is_not_ignored(text):
    with pytest.raises(ValueError, match="list of dates"):
        checked_holidays([text])


@KINDS
def test_running_past_the_calendar_warns_also_after_a_restart(make):
    last_year = holidays.LK.end_year
    load = hourly(20, f"{last_year}-12-14")
    with warnings.catch_warnings(action="error"):
        model = pickle.loads(pickle.dumps(make(holidays="LK").fit(load[: 15 * 24])))
    with pytest.warns(UserWarning, match=f"holidays of LK are known only up to {last_year}"):
        (model.update if make is DayAheadForecaster else model.ingest)(load)
    with pytest.warns(UserWarning, match="known only up to"):
        make(holidays="LK").fit(load)


def test_a_saved_day_ahead_model_looks_nothing_up(monkeypatch):
    load = hourly(15, "2025-12-09").tz_convert("Europe/Warsaw")[:-1]
    model = DayAheadForecaster(method="neural-wavelet", holidays="PL", rules="before-holiday: -20%").fit(load)
    saved = pickle.dumps(model)
    for module, name in (("days_off", "country"), ("holidays", "country"), ("zones", "offset_table")):
        monkeypatch.setattr(f"loadnow._data.{module}.{name}", None)
    monkeypatch.setattr("loadnow._data.days_off._days_off", None)
    assert pickle.loads(saved).predict().equals(model.predict())


def test_renewal_gives_a_day_ahead_model_new_days_and_keeps_what_it_learnt():
    load = hourly(15)
    model = DayAheadForecaster(method="m1", rules="holiday: -10%").fit(load)
    before = model.predict()
    assert model.renew_calendar().predict().equals(before)
    model = pickle.loads(pickle.dumps(model.renew_calendar(holidays=["2024-01-16"])))
    np.testing.assert_allclose(model.predict(), 0.9 * before)
    assert "holidays=['2024-01-16']" in repr(model)


def test_a_renewed_forecaster_goes_on_as_one_that_always_knew():
    load = hourly(12)
    knew = small(holidays=["2024-01-11"]).fit(load[:"2024-01-06"])
    ignorant, renewed = (small().fit(load[:"2024-01-06"]) for _ in range(2))
    renewed = pickle.loads(pickle.dumps(renewed.renew_calendar(holidays=["2024-01-11"])))
    knew, ignorant, renewed = (each.ingest(load[:"2024-01-11 06:00"]) for each in (knew, ignorant, renewed))
    assert np.array_equal(renewed, knew)
    assert not np.array_equal(renewed, ignorant)


@KINDS
def test_renewal_takes_another_zone_and_a_bad_one_changes_nothing(make):
    model = make(tz="America/Ojinaga").fit(hourly(15))
    before = pickle.dumps(model)
    with pytest.raises(ValueError, match="unknown time zone"):
        model.renew_calendar(holidays="MX", tz="Mars/Olympus")
    assert pickle.dumps(model) == before
    model = pickle.loads(pickle.dumps(model.renew_calendar(tz="America/Ciudad_Juarez")))
    assert model.predict().index.dtype == pd.DatetimeTZDtype(tz="America/Ciudad_Juarez")
