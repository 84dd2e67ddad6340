"""`loadnow serve` under load, on loopback: python benchmarks/service.py [CASE ...] [--scale 0.1]

Readings go in over HTTP, and forecasts come out through a mosquitto that this starts. The loads are
simulated. The client, the broker and the service share the machine. A missed target gives status 1.
"""

import argparse
import getpass
import http.client
import json
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import loadnow
import numpy as np
import pandas as pd
import psutil
from loadnow._data.simulate import simulate_load
from loadnow._models.fleet import LiveFleet
from loadnow._models.nexthour.forecaster import live_series
from paho.mqtt.client import CallbackAPIVersion, Client


class Case(NamedTuple):
    series: int
    every: float  # seconds between a series' readings
    batch: int  # readings in a request
    method: str
    step: int


CASES = {
    "single": Case(1000, 4, 1, "auto", 60),
    "batches": Case(1000, 0.4, 250, "auto", 60),
    "shared": Case(10_000, 4, 250, "shared", 300),
}
FIRST_END = 20  # seconds into the run, at which the first step ends
CONNECTIONS = 16


def save_models(case: Case, names: list[str], history: pd.Series, path: Path) -> None:
    """Copies of one default model cost as much to run as a thousand fitted ones."""
    if case.method == "shared":
        sizes = np.random.default_rng(0).normal(1, 0.001, (len(names), len(history)))
        table = {
            "unique_id": np.repeat(names, len(history)),
            "ds": np.tile(history.index.as_unit("s").asi8, len(names)),
        }
        return (
            loadnow.Fleet(method="shared").fit(table | {"y": (sizes * history.to_numpy()).ravel()}).save(path)
        )
    series = live_series(loadnow.Forecaster().fit(history))
    fleet = LiveFleet.empty(series.options, series.zone)
    for name in names:
        fleet.adopt(name, series)
    return fleet.save(path)


def start(stack: ExitStack, command: list, **more) -> subprocess.Popen:
    process = stack.enter_context(subprocess.Popen(command, **more))
    stack.callback(process.kill)
    return process


def start_broker(stack: ExitStack, folder: Path, arrivals: list) -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    lines = (
        f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n"
    )
    (folder / "mosquitto.conf").write_text(lines)
    mosquitto = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
    start(stack, [mosquitto, "-c", folder / "mosquitto.conf"], stderr=subprocess.DEVNULL)
    reader = Client(CallbackAPIVersion.VERSION2)
    reader.on_connect = lambda *_: reader.subscribe("loadnow/forecast/#")
    reader.on_message = lambda _, __, message: arrivals.append((time.time(), message.payload))
    reader.connect_async("127.0.0.1", port)
    reader.loop_start()
    stack.callback(reader.loop_stop)
    stack.callback(reader.disconnect)
    return port


def send(
    case: Case, names: list[str], port: int, began: float, shift: float, seconds: float, load: pd.Series
):
    """Stamps are the system clock plus `shift`. Gives each request's size and the time to its answer."""
    own, knots = threading.local(), (load.index.as_unit("s").asi8, load.to_numpy())
    noise = np.random.default_rng(1)

    def request(body: str, count: int) -> tuple[int, float]:
        if not hasattr(own, "connection"):
            own.connection = http.client.HTTPConnection("127.0.0.1", port)
        sent = time.perf_counter()
        own.connection.request("POST", "/v1/readings", body.encode(), {"content-type": "application/json"})
        answer = json.loads(own.connection.getresponse().read())
        assert answer.get("accepted") == count, answer
        return count, time.perf_counter() - sent

    groups = [names[first : first + case.batch] for first in range(0, len(names), case.batch)]
    answers, gap = [], case.every / len(groups)
    with ExitStack() as stack:
        lanes = [stack.enter_context(ThreadPoolExecutor(1)) for _ in range(CONNECTIONS)]
        for number in range(round(seconds / gap)):
            due, group = began + (number + 0.5) * gap, groups[number % len(groups)]
            values = np.interp(due + shift, *knots) + noise.normal(0, 4, len(group))
            rows = [
                {"unique_id": name, "ds": round(due + shift, 3), "y": y}
                for name, y in zip(group, values.round(2).tolist(), strict=True)
            ]
            time.sleep(max(due - time.time(), 0))
            answers.append(
                lanes[number % len(groups) % CONNECTIONS].submit(request, json.dumps(rows), len(rows))
            )
    return np.array([answer.result() for answer in answers])


def run(case: Case, seconds: float, folder: Path, stack: ExitStack) -> dict:
    names = [f"feeder-{number}" for number in range(case.series)]
    load = simulate_load(
        3, case.step, start=str(pd.Timestamp.now("UTC").floor("h").tz_localize(None) - pd.Timedelta(hours=51))
    )
    history = load[: 51 * 3600 // case.step]
    save_models(case, names, history, folder / "fleet.loadnow")
    arrivals, memory, done = [], [], threading.Event()
    broker = start_broker(stack, folder, arrivals)
    (folder / "site.toml").write_text(
        f'model = "fleet.loadnow"\n[journal]\ncheckpoint_every = "20s"\n'
        f'[mqtt]\nhost = "127.0.0.1"\nport = {broker}\n'
    )
    command = [
        sys.executable,
        "-m",
        "loadnow",
        "serve",
        folder / "site.toml",
        "--state",
        folder / "state",
        "--port",
        "0",
    ]
    service = start(stack, command, stderr=subprocess.PIPE, text=True)
    port = next(
        int(found[1]) for line in service.stderr if (found := re.search(r"Serving on .*:(\d+)", line))
    )
    while len(arrivals) < case.series:
        time.sleep(0.5)
    time.sleep(3)
    arrivals.clear()
    process, began = psutil.Process(service.pid), time.time()
    shift = history.index[-1].timestamp() + case.step - FIRST_END - began

    def watch() -> None:
        while not done.wait(0.5):
            memory.append(process.memory_info().rss / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    busy = sum(process.cpu_times()[:2])
    answers = send(case, names, port, began, shift, seconds, load)
    busy = sum(process.cpu_times()[:2]) - busy
    done.set()
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", "/metrics")
        late = re.search(r'repairs_total{kind="late"} (\S+)', connection.getresponse().read().decode())
    service.kill()
    service.wait()
    with closing(sqlite3.connect(folder / "state/journal.sqlite")) as journal:
        [stored] = journal.execute("SELECT count(*) FROM readings").fetchone()
    delays = defaultdict(list)
    for arrival, payload in arrivals:
        end = datetime.fromisoformat(json.loads(payload)["origin"]).timestamp() - shift
        delays[end].append(arrival - end)
    ends = 1 + int((seconds - FIRST_END - 1) // case.step)
    settled = memory[2 * (FIRST_END + 5) :]
    return {
        "series": case.series,
        "readings/s": round(answers[:, 0].sum() / seconds),
        "lost": int(answers[:, 0].sum()) - stored + (int(float(late[1])) if late else 0),
        "forecasts missing": ends * case.series - len(arrivals),
        "first forecast, s": round(min(map(min, delays.values())), 2),
        "last forecast, s": round(max(map(max, delays.values())), 2),
        "answer p99, ms": round(1000 * np.quantile(answers[:, 1], 0.99)),
        "MB early": round(np.median(settled[:10])),
        "MB late": round(np.median(settled[-10:])),
        "MB peak": round(max(memory)),
        "cores": round(busy / seconds, 2),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seconds", type=float, default=110, help="of each case, at least 35")
    parser.add_argument("--scale", type=float, default=1, help="of the number of series")
    arguments, rows = parser.parse_args(), {}
    for name in arguments.cases:
        case = CASES[name]._replace(series=round(CASES[name].series * arguments.scale))
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            rows[name] = run(case, arguments.seconds, Path(folder), stack)
            print(name, rows[name], flush=True)
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["met"] = (
        (table[["lost", "forecasts missing"]] == 0).all(axis=1)
        & (table["last forecast, s"] <= 1)
        & (table["MB late"] <= 1.05 * table["MB early"])
    )
    print(table.to_string())
    return int(not table["met"].all())


if __name__ == "__main__":
    sys.exit(main())
