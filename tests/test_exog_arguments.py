"""The forms that other inputs come in, and the mistakes that are refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
from loadnow import DataError
from loadnow._data.simulate import simulate_load
from small_models import small, state

LOAD = simulate_load(3, step=1800).tz_convert("Asia/Tokyo")
EXOG = pd.DataFrame({"pump": np.arange(len(LOAD)) // 5 % 2}, LOAD.index)


def fit(exog):
    return small(networks=0, leads={"pump": "1h"}).fit(LOAD, exog=exog)


@pytest.mark.parametrize("exog", [EXOG["pump"], EXOG.tz_localize(None), EXOG[::-1], EXOG.astype("boolean")])
def test_every_form_gives_the_same_model(exog):
    assert state(fit(exog)) == state(fit(EXOG))


def test_leads_must_name_columns():
    with pytest.raises(ValueError, match="leads names 'pump', but exog has 'pumps'"):
        fit(EXOG.add_suffix("s"))


@pytest.mark.parametrize(
    ("exog", "cause"),
    [(EXOG.assign(fan=1), "fan"), (EXOG.assign(pump="on"), "must be numbers"), (None, "DatetimeIndex")],
)
def test_a_refused_table_changes_nothing(exog, cause):
    model = pickle.loads(pickle.dumps(fit(None)))
    before = state(model)
    with pytest.raises(DataError, match=cause):
        model.inform(exog)
    assert state(model) == before
    assert "leads={'pump': 3600.0}" in repr(model)
