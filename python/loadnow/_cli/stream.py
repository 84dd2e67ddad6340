"""A model kept running on a live feed."""

import json
import math
import signal
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from loadnow._base.errors import DataError
from loadnow._base.files import atomic_write, remove_abandoned_drafts
from loadnow._base.wording import counted, quoted
from loadnow._data.zones import get_zone
from loadnow._models.nexthour.forecaster import Forecaster
from loadnow._models.status import Event
from loadnow._report import Outlook, write_live_report

from .follower import Follower, Record, event_record
from .inputs import open_model
from .lines import Lines, parse
from .members import members
from .notices import explain, notice
from .output import check_outputs

_TICK = 0.2  # seconds between looks at the clock while nothing comes
_EVENTS_SHOWN = 20
_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


@dataclass(frozen=True)
class Settings:
    levels: list[float]
    steps: bool
    patience: float | None
    checkpoint: Path
    checkpoint_every: float
    report: Path | None
    stamps_tz: str | None
    time_format: str | None
    decimal_comma: bool


def run(path: Path, settings: Settings) -> None:
    if settings.stamps_tz is not None:
        get_zone(settings.stamps_tz)
    with _stop_requests() as stop:
        source = settings.checkpoint if settings.checkpoint.exists() else path
        model = open_model(source)
        check_outputs(["-"], settings.checkpoint, settings.report)
        check_outputs([path], settings.report)
        for output in filter(None, (settings.checkpoint, settings.report)):
            remove_abandoned_drafts(output)
        stream = _Stream(model, settings, path.name)
        newest = max(follower.model.status.newest_reading for follower in stream.followers.values())
        notice(f"Streaming with {source}, which has seen readings up to {newest.isoformat()}")
        stream.follow(Lines(sys.stdin.fileno()), stop)


@contextmanager
def _stop_requests() -> Iterator[threading.Event]:
    """The first signal asks for a clean stop. A second one is obeyed at once."""
    stop = threading.Event()

    def request(number: int, _frame: object) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)

    heeded = [each for each in _STOP_SIGNALS if signal.getsignal(each) is not signal.SIG_IGN]  # as by nohup
    before = {each: signal.signal(each, request) for each in heeded}
    try:
        yield stop
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


class _Stream:
    def __init__(self, model: Any, settings: Settings, title: str) -> None:
        self.model, self.settings, self.title = model, settings, title
        self.followers = {
            name: Follower(member, settings.levels, settings.steps, settings.stamps_tz)
            for name, member in members(model).items()
        }
        self.named = "" not in self.followers
        self.counts: Counter[str] = Counter()
        self.events: deque[tuple[str, Event]] = deque(maxlen=_EVENTS_SHOWN)
        self.unsaved = self.step_closed = self.page_behind = False
        self.tended = -math.inf
        self.heard = time.monotonic()

    def follow(self, lines: Lines, stop: threading.Event) -> None:
        self._write_page()
        try:
            while not (lines.ended or stop.is_set()):
                batch = lines.take(_TICK)
                for text in batch or ():
                    self._take(text)
                if batch is None:
                    self._keep_up()
                self._tend()
        except BrokenPipeError:  # nobody reads any more, but what was learned is worth keeping
            _checkpoint(self.model, self.settings.checkpoint)
            raise
        self._finish()

    def _take(self, text: str) -> None:
        self.counts["lines"] += 1
        try:
            line = parse(
                text,
                named=self.named,
                decimal_comma=self.settings.decimal_comma,
                time_format=self.settings.time_format,
            )
            if line is None:
                return
            everyone = line.value is None and not line.series
            if not everyone and line.series not in self.followers:
                raise DataError(f"the model has no series {quoted(line.series)}")
            for name in self.followers if everyone else [line.series]:
                fresh = self.followers[name].take(line.time, line.value)
                self.counts["taken" if fresh else "skipped"] += line.value is not None
                if not fresh and line.value is not None and self.counts["skipped"] == 1:
                    notice(f"Skipping readings no newer than those seen, from line {self.counts['lines']:,}")
                if fresh:
                    self.unsaved, self.heard = True, time.monotonic()
                    self._publish(name)
        except DataError as error:
            self._refuse(text, explain(error))

    def _refuse(self, text: str, reason: str) -> None:
        if self.counts["lines"] == 1 and not any(map(str.isdigit, text)):
            return  # a header
        self.counts["bad"] += 1
        notice(f"Warning: line {self.counts['lines']:,}: {reason}")
        _write({"type": "bad-line", "line": self.counts["lines"], "text": text[:200], "reason": reason})

    def _keep_up(self) -> None:
        """Only in a silence, so that a backlog is never overtaken by the clock."""
        patience = self.settings.patience
        if patience is not None and time.monotonic() - self.heard >= patience:
            for name, follower in self.followers.items():
                follower.keep_up(time.time() - patience)
                self._publish(name)

    def _publish(self, name: str) -> None:
        follower, whose = self.followers[name], {"unique_id": name} if self.named else {}
        for event in follower.model.events():
            self.events.append((name, event))
            self.page_behind = True
            _write({"type": "event", **whose, **event_record(event)})
        if forecast := follower.forecast():
            self.unsaved = self.step_closed = self.page_behind = True
            _write({"type": "forecast", **whose, **forecast})

    def _tend(self) -> None:
        """A full disk must not stop the forecasts."""
        if time.monotonic() - self.tended < self.settings.checkpoint_every:
            return
        due = {self._save: self.step_closed, self._write_page: self.page_behind}
        for chore in filter(due.get, due):
            self.step_closed = self.page_behind = False
            try:
                chore()
            except BrokenPipeError:
                raise
            except OSError as error:
                notice(f"Warning: {explain(error)}; trying again after the next step")
            self.tended = time.monotonic()

    def _finish(self) -> None:
        if self.unsaved:
            self._save()
        if self.page_behind:
            self._write_page()
        taken, skipped, bad = (self.counts[name] for name in ("taken", "skipped", "bad"))
        notice(
            f"Took {counted(taken, 'reading(s)')}, skipped {skipped:,} already seen, "
            f"and met {counted(bad, 'bad line(s)')}."
        )
        if bad and not (taken or skipped or self.unsaved):
            raise DataError("no line could be read")

    def _save(self) -> None:
        _checkpoint(self.model, self.settings.checkpoint)
        self.unsaved = False
        newest = min(follower.model.status.newest_reading for follower in self.followers.values())
        _write({"type": "checkpoint", "newest_reading": newest})

    def _write_page(self) -> None:
        if self.settings.report is None:
            return
        levels = self.settings.levels
        outlooks = {name: Outlook.of(follower.model, levels) for name, follower in self.followers.items()}
        issued = pd.concat([self.followers[name].issued(outlook) for name, outlook in outlooks.items()])
        write_live_report(outlooks, levels, self.events, issued, self.settings.report, self.title)


def _checkpoint(model: Any, path: Path) -> None:
    """The bytes of `model.save`, through a draft that the next run can tell for its own."""
    if isinstance(model, Forecaster):
        with atomic_write(path) as file:
            file.write(model._engine.to_bytes())
    else:
        model.save(path)


def _write(record: Record) -> None:
    """In one piece, so that a kill leaves no half line."""
    sys.stdout.write(json.dumps(record, default=datetime.isoformat, allow_nan=False) + "\n")
    sys.stdout.flush()
