"""A process may exit, or fork, while a thread uses a model."""

import os
import subprocess
import sys

import pytest

BUSY = """
import itertools, os, signal, threading, time
import loadnow, numpy as np

times = 300.0 * np.arange(600)
load = 1000 + 100 * np.sin(times / 9000)
model = loadnow.Forecaster(networks=1, hidden=[8], threads=1).fit(times, load)
clock = itertools.count(times[-1] + 300, 300)

def forever(call):
    called = threading.Event()
    def run():
        while True:
            call()
            called.set()
    threading.Thread(target=run, daemon=True).start()
    called.wait()

forever(lambda: model.update(next(clock), 1000 + np.random.normal()))
"""


def run(script):
    done = subprocess.run([sys.executable, "-c", BUSY + script], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr


def test_daemon_threads_let_the_process_exit():
    run("""
forever(lambda: loadnow.Forecaster(networks=0, threads=1).fit(times, load))
forever(lambda: loadnow.kernels.zero_phase_filter(np.zeros(5000), 3))

class SlowExit:  # gives the threads time to ask for the GIL while the interpreter is ending
    def __del__(self, sleep=time.sleep):
        sleep(0.2)

import sys, types
sys.modules["last"] = types.ModuleType("last")
sys.modules["last"].exit = SlowExit()
""")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_finds_the_model_free_and_whole():
    run("""
import pickle
for _ in range(10):
    time.sleep(0.002)
    if (child := os.fork()) == 0:
        signal.alarm(20)
        copy, now = pickle.loads(pickle.dumps(model)), model.status.origin.timestamp() + 300
        os._exit(0 if np.array_equal(model.update(now, 1000), copy.update(now, 1000)) else 1)
    assert os.waitpid(child, 0)[1] == 0
""")
