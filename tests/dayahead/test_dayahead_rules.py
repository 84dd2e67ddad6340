import numpy as np
import pytest
from loadnow import DataError, DayAheadForecaster
from synthetic_days import grid

LOAD, EXOG = grid(15)  # the last day is Monday 15 January, a holiday in the US
EXOG.loc["2024-01-15", "temp"] = 70.0 + np.arange(24)
HOURS = np.arange(24)
HOT = np.clip((HOURS - 5) / 15, 0, 1)
TERMS = """
# comments and blank lines are skipped

hot = temp from 75 to 90
cold = temp from 80 to 70
peak = hour between 17 and 19
winter = month between 1 and 2
match = 2024-01-15, 2024-02-11
"""


def forecast(rules, method="neural-wavelet", load=LOAD):
    model = DayAheadForecaster(method=method, holidays="US", rules=rules)
    return model.fit(load[:-24], EXOG).predict(exog=EXOG)["forecast"]


@pytest.mark.parametrize(
    ("rule", "percent"),
    [
        ("holiday and hot: +4%", 4 * HOT),
        ("Holiday  AND not hot : -2.5 %", -2.5 * (1 - HOT)),
        ("cold: 10%", np.maximum(10 - HOURS, 0)),
        ("weekend and cold or hot: +4%", 4 * HOT),
        ("match and peak and winter: +6%", 6 * np.isin(HOURS, [17, 18, 19])),
        ("monday: +1%\nweekday: +2%\nbefore-holiday or after-holiday: +50%", 3),
    ],
)
def test_a_rule_moves_the_forecast_by_its_degree_of_truth(rule, percent):
    np.testing.assert_allclose(forecast(f"{rule}\n{TERMS}"), forecast(None) * (1 + percent / 100))


def test_rules_apply_to_other_methods_and_raise_a_negative_load():
    plain, raised = (forecast(rules, "auto", -LOAD) for rules in (None, ["holiday: +4%"]))
    np.testing.assert_allclose(raised, plain * 0.96)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("holiday and humid: +4%", "'humid' is no known term"),
        ("print(1): +4%", "no known term"),
        ("holiday: 4", "write a rule as"),
        ("holiday: nan%", "write a rule as"),
        ("holiday = 2024-01-01", "is taken"),
        ("hot = temp > 75", "a term is"),
        ("hot = temp from 5 to 5", "must differ"),
        ("night = hour between 22 and 5", "lower number first"),
    ],
)
def test_a_bad_line_is_quoted_with_its_fault(line, cause):
    with pytest.raises(ValueError, match=cause) as error:
        DayAheadForecaster(rules=[line])
    assert line in str(error.value)


def test_a_term_needs_its_column():
    with pytest.raises(DataError, match="'wind'"):
        forecast(["stormy = wind from 10 to 20"])
