"""Flags that stand for the library's options, and advice that names them."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow._cli.notices import flag
from loadnow._data.simulate import simulate_load
from loadnow._models.dayahead.options import Options as DayAheadOptions
from loadnow._models.nexthour.options import Options

from .test_cli_commands import SMALL, same, small


@pytest.mark.parametrize(("command", "options"), [("fit", Options), ("dayahead", DayAheadOptions)])
def test_every_option_has_its_flag(run, monkeypatch, command, options):
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 200)
    assert set(map(flag, options.names())) <= set(run([command, "--help"]).out.split())


def test_readings_limits_and_weekend_reach_the_model(run, csv):
    assert run(f"fit load.csv -o m.loadnow {SMALL} --readings held --limits 0, --weekend fri,sat").status == 0
    assert repr(loadnow.load("m.loadnow")) == repr(
        small(readings="held", limits=(0, None), weekend=[4, 5])
    ).replace(", threads=1", "")


def test_clean_takes_a_counter_and_limits(run, days):
    register = (days / 12).cumsum().round(3)
    register.rename_axis("time").rename("kwh").to_csv("meter.csv")
    expected = loadnow.clean(register, readings="counter", limits=(None, 15_000))
    same(run("clean meter.csv --tz Europe/Berlin --readings counter --limits ,15000").table, expected)
    assert "--readings 'counter'" in run("clean meter.csv").err


@pytest.mark.parametrize("between", [";", " ", ", ", "\n"])
def test_holidays_may_have_anything_between(run, csv, between):
    run([*f"fit load.csv -o m.loadnow {SMALL} --holidays".split(), f"2024-10-24{between}2024-10-25"])
    assert "holidays=['2024-10-24', '2024-10-25']" in repr(loadnow.load("m.loadnow"))


def test_renew_changes_the_calendar_and_nothing_else(run, saved):
    model = loadnow.load(saved)
    model.renew_calendar(holidays=["2024-10-26"])
    assert "`loadnow renew` can" in run("forecast grid.loadnow --holidays DE").err
    assert run("renew grid.loadnow --holidays ZZ").status == 1
    assert run("renew grid.loadnow --holidays 2024-10-26").status == 0
    assert repr(loadnow.load(saved)) == repr(model)
    same(run("forecast grid.loadnow").table, model.predict([80, 90]))


def test_accept_follows_a_jump_at_once(run, saved, unseen):
    (unseen[:2] + 3000).to_csv("jump.csv")
    held, accepted = (
        run(f"forecast grid.loadnow jump.csv {more}").table["forecast"][0] for more in ("", "--accept")
    )
    assert accepted - held == pytest.approx(3000, rel=0.1)


def test_several_columns_or_series_are_added_up(run, days):
    parts = pd.DataFrame({"day": days / 4, "night": days / 2, "other": days}).rename_axis("time")
    parts.to_csv("wide.csv")
    parts.rename_axis(columns="meter").stack().rename("load").to_csv("long.csv")
    for line in ("wide.csv --column day --column night", "long.csv --series day --series night"):
        np.testing.assert_allclose(run(f"clean {line}").table["raw"], 0.75 * days)


def test_other_inputs_reach_fit_backtest_forecast_and_stream(run, days):
    pump = pd.DataFrame(
        {"pump": np.random.default_rng(0).integers(0, 2, 160).repeat(9)}, days.index, dtype=float
    )
    load, flags = days + 500 * pump["pump"], f"{SMALL} --exog pump --leads pump=1h"
    pump[:1001].assign(load=load[:1000]).rename_axis("time").to_csv("past.csv")
    pump.rename_axis("time").to_csv("plan.csv")
    model = small(leads={"pump": "1h"}).fit(load[:1000], exog=pump[:1001])
    same(run(f"forecast past.csv {flags} --save m.loadnow").table, model.predict([80, 90]))
    scores = loadnow.backtest(model, load[:1000], "2024-10-26", exog=pump[:1001]).metrics
    same(run(f"backtest past.csv {flags} --start 2024-10-26").table, scores)
    model.inform(pump)
    same(run("forecast m.loadnow --exog pump --exog-file plan.csv").table, model.predict([80, 90]))
    lines = [f"{time.isoformat()},pump={value}" for time, value in pump["pump"][1001:1020].items()]
    lines += ["1729900800,fan=1", f"{load.index[1000].isoformat()},{load.iloc[1000]}"]
    done = run("stream m.loadnow", "\n".join(lines))
    assert done.records("forecast")[0]["forecast"] == model.ingest(load[1000:1001]).tolist()
    assert "there is no input 'fan'" in done.records("bad-line")[0]["reason"]


def test_neighbours_and_totals(run, days):
    pd.DataFrame({"a": days, "b": days[::-1].to_numpy()}).rename_axis("time").to_csv("two.csv")
    table = run(f"forecast two.csv {SMALL} --neighbours --total both=a,b --save m.loadnow").table
    a, b, both = (table["forecast"][table["unique_id"] == name].to_numpy() for name in ("a", "b", "both"))
    np.testing.assert_allclose(a + b, both)
    assert "neighbours=True" in repr(loadnow.load("m.loadnow"))
    assert "--total names 'c'" in run(f"forecast two.csv {SMALL} --total both=a,c").err


def test_a_shared_network_takes_even_one_series(run, csv):
    table = run("forecast load.csv --tz Europe/Berlin --method shared --save m.loadnow").table
    assert "Fleet(method='shared')" in repr(loadnow.load("m.loadnow"))
    assert run("forecast m.loadnow").table.equals(table)


@pytest.mark.parametrize(("wrong", "row"), [("2042-01-23", -1), ("2024-03-23", -5), ("2004-01-23", -1)])
def test_a_mistyped_date_moves_no_forecast_and_no_start(run, wrong, row):
    load = simulate_load(23, step=3600).round(1).tz_localize(None).rename_axis("time").rename("load")
    load[:-48].to_csv("old.csv")
    lines = load.to_csv().splitlines(keepends=True)
    Path("good.csv").write_text("".join(lines[:row] + lines[len(lines) + row + 1 :]))
    lines[row] = lines[row].replace("2024-01-23", wrong)
    Path("bad.csv").write_text("".join(lines))
    tiny = "--networks 1 --hidden 4"
    run(f"fit old.csv -o hours.loadnow {tiny}")
    run("dayahead old.csv --method m1 --save days.loadnow")
    for line in (
        f"forecast {tiny}",
        f"backtest {tiny}",
        "forecast hours.loadnow",
        "dayahead --method m1",
        "dayahead days.loadnow",
    ):
        good, bad = run(f"{line} good.csv"), run(f"{line} bad.csv")
        assert (bad.status, bad.out) == (0, good.out), line
        assert wrong in bad.err


def test_advice_works_as_it_is_written(run):
    Path("unclear.csv").write_text("time,load\n01/02/2024 10:00,1\n01/02/2024 10:05,2\n")
    assert "--dayfirst or --monthfirst" in run("clean unclear.csv").err
    assert run("clean unclear.csv --monthfirst").table["ds"][0].startswith("2024-01-02")
    Path("odd.csv").write_text("time,load\n2024-01-01 10:00,1\n2024-01-01 10:05,2\n")
    assert "'tz=UTC'" in run("clean odd.csv --column tz=UTC").err  # the user's own text is no option
    Path("states.csv").write_text(
        "entity_id,state,last_changed\n"
        + "".join(f"sensor.power,{n},2024-01-01T10:{n}:00Z\n" for n in (10, 15, 20))
    )
    done = run("clean states.csv")
    followed = (
        run(["clean", "states.csv", *shlex.split("--column" + done.err.rpartition("--column")[2])[:2]])
        if done.status
        else done
    )
    assert followed.table["raw"].tolist() == [10, 15, 20]


@pytest.mark.skipif(not os.path.lexists("/dev/stdout"), reason="needs /dev/stdout")
def test_output_to_dev_stdout_is_appended_to_a_log(run, saved):
    Path("log.csv").write_text("earlier\n")
    with Path("log.csv").open("a") as log:
        subprocess.run(
            [sys.executable, "-m", "loadnow", "forecast", saved, "-o", "/dev/stdout"], stdout=log, check=True
        )
    assert Path("log.csv").read_text() == "earlier\n" + run("forecast grid.loadnow").out


@pytest.mark.parametrize("module", ["typer", "numpy", "pandas"])
def test_ctrl_c_during_start_up_is_quiet(csv, module):
    script = f"""if True:
        import signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.addaudithook(lambda kind, of: kind == "import" and of[0] == {module!r} and signal.raise_signal(2))
        from loadnow._cli import main
        sys.exit(main(["forecast", "load.csv"]))"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "")
