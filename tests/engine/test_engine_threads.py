"""Threads, the GIL, Ctrl-C and the progress bar."""

import io
import itertools
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from loadnow import kernels
from loadnow._base import progress as _progress
from loadnow._models.nexthour import forecaster as _forecaster
from small_models import METHODS, arrays, feed, fitted, future, small, state


def test_two_threads_on_one_model_take_turns():
    times, values = future(200)
    shared, alone = fitted(), fitted()

    def run():
        for time, value in zip(times, values, strict=True):
            shared.update(time, value)
            if time % 3000 == 0:
                shared.predict(80)
                state(shared)

    with ThreadPoolExecutor(2) as pool:
        for job in [pool.submit(run), pool.submit(run)]:
            job.result()
    feed(alone, times, values)
    # Whichever thread brings a step second is late.
    assert [event.kind for event in shared.events()] == ["late"] * 200
    assert shared.predict(80).equals(alone.predict(80))


def lets_other_threads_run(call):
    """With forced switches off, another thread can run only if `call` gives up the GIL."""
    gate, ran = threading.Lock(), []
    gate.acquire()
    thread = threading.Thread(target=lambda: ran.append(gate.acquire()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        thread.start()
        gate.release()
        for _ in range(200):
            call()
            if ran:
                return True
        return False
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_long_kernel_calls_release_the_gil():
    x = np.random.default_rng(0).normal(size=500_000)
    rows = x[:64_000].astype(np.float32).reshape(-1, 8)
    network = kernels.MLP([8, 32, 8])
    assert not lets_other_threads_run(partial(sum, range(10_000)))
    for call in (
        partial(kernels.zero_phase_filter, x, 10),
        partial(kernels.micro_filter, x, 3, 10),
        partial(kernels.macro_filter, x, 3, 1, 10),
        partial(kernels.filter_bank, x),
        partial(network.predict, rows),
        partial(network.fit, rows, rows, epochs=1),
    ):
        assert lets_other_threads_run(call), call.func.__name__


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_stops_a_fit_and_leaves_the_model(method, monkeypatch):
    model = fitted(method)
    before, shares = state(model), []

    def press_ctrl_c(share):
        shares.append(share)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(_forecaster, "progress_bar", lambda _: nullcontext(press_ctrl_c))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    try:
        with pytest.raises(KeyboardInterrupt):
            model.fit(*arrays(730))
    finally:
        signal.signal(signal.SIGINT, handler)
    assert len(shares) == 1
    assert shares[0] < 1
    assert state(model) == before


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_fit_shows_a_bar_on_a_terminal_only(terminal, monkeypatch):
    class Screen(io.StringIO):
        def isatty(self):
            return terminal

    screen = Screen()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    small(hidden=[128, 64]).fit(*arrays(30))
    assert "Fitting" in screen.getvalue() if terminal else screen.getvalue() == ""
