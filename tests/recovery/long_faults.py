"""Long and lasting faults of any size and duration, and a model's recovery from them beside a twin's."""

import copy
from dataclasses import dataclass

import numpy as np

DAY = 86_400
GRACE = 3 * 3600  # from the end of a fault until it is scored, and at least GRACE_STEPS
GRACE_STEPS = 12


@dataclass(frozen=True)
class Feed:
    """What a meter reports, beside the truth. `end` is where a fault ends, or where a change begins."""

    times: np.ndarray
    values: np.ndarray
    truth: np.ndarray
    end: int
    scale: float = 1
    lasting: bool = False


def bad_values(corrupt):
    def make(times, load, span, rng):
        values = load.copy()
        values[span] = corrupt(load[span], np.abs(load).mean(), rng)
        return Feed(times, values, load, span.stop)

    return make


def wrong_clock(sign):
    def make(times, load, span, rng):
        stamps = times.copy()
        stamps[span] += sign * 3600 * rng.choice([7, 24, 24 * 3 + 5, 24 * 30, 24 * 365])
        return Feed(stamps, load, load, span.stop)

    return make


def new_factor(*factors):
    def make(times, load, span, rng):
        factor, truth = rng.choice(factors), load.copy()
        truth[span.start :] *= factor
        return Feed(times, truth, truth, span.start, abs(factor), lasting=True)

    return make


def new_block(times, load, span, rng):
    truth = load.copy()
    truth[span.start :] += rng.choice([-0.3, 0.15, 0.3, 1, 5]) * np.abs(load).mean()
    return Feed(times, truth, truth, span.start, lasting=True)


def outage(times, load, span, rng):
    """The load comes back far above the usual, and falls to it within hours."""
    truth = load.copy()
    truth[span] = 0
    truth[span.stop :] *= 1 + rng.uniform(0.3, 1) * np.exp((times[span.stop] - times[span.stop :]) / 2400)
    return Feed(times, truth, truth, span.stop)


PASSING = {
    "wrap-around": bad_values(lambda load, size, rng: 2.0 ** rng.choice([16, 32]) - load),
    "wrong factor": bad_values(lambda load, size, rng: load * rng.choice([1e-3, 0.1, 0.5, 3, 10, 1e6, -1])),
    "error code": bad_values(lambda load, size, rng: rng.choice([-9999, 99_999, 2**31 - 1])),
    "dead": bad_values(lambda load, size, rng: rng.normal(0, rng.choice([1e-4, 1e-3]) * size, len(load))),
    "frozen": bad_values(lambda load, size, rng: load[0]),
    "noise": bad_values(lambda load, size, rng: rng.uniform(0, rng.choice([2, 3, 1e4]) * size, len(load))),
    "outage": outage,
    "clock ahead": wrong_clock(1),
    "clock behind": wrong_clock(-1),
}
LASTING = {
    "new unit": new_factor(1e-6, 1e-3, 1e3, 1e6),
    "new ratio": new_factor(1 / 12, 0.25, 0.5, 2, 4, 60),
    "new sign": new_factor(-1),
    "new block": new_block,
}
FAULTS = PASSING | LASTING


def draw(kind, times, load, seconds, rng):
    """A fault of that duration and of a random size, which begins at a random time of the first day."""
    step = times[1] - times[0]
    first = int(rng.integers(12, 12 + DAY // step))
    return FAULTS[kind](times, load, slice(first, first + max(round(seconds / step), 2)), rng)


@dataclass(frozen=True)
class Record:
    """For each origin: the MAE, whether the reading was refused, and the 90% band's coverage and width."""

    rows: np.ndarray

    def means(self, span):
        return np.nanmean(self.rows[span], axis=0)


def update(model, time, value):
    return model.update(time, value)


def record(model, feed, scored, take=update):
    """Feeds a copy of the model up to the end of `scored`."""
    model, rows = copy.deepcopy(model), np.full((scored.stop, 4), np.nan)
    for at in range(scored.stop):
        forecast = take(model, feed.times[at], feed.values[at])
        if at < scored.start:
            continue
        status, actual = model.status, feed.truth[at + 1 : at + 1 + len(forecast)]
        refused = status.flag != "ok" or status.origin.timestamp() != feed.times[at]
        rows[at, :2] = np.abs(forecast - actual).mean(), refused
        _, low, high = model.bands(90)
        rows[at, 2:] = ((low <= actual) & (actual <= high)).mean(), (high - low).mean()
    return Record(rows)


def record_twin(model, times, load, take=update):
    """The yardstick: the same model on the true load, as far as that goes."""
    return record(model, Feed(times, load, load, 0), slice(0, len(load) - len(model.predict())), take)


@dataclass(frozen=True)
class Recovery:
    """Ratios to the twin's figures, and differences from them."""

    error: float
    refused: float
    coverage: float
    width: float
    lasting: bool

    @property
    def holds(self):
        return bool(
            self.error <= (1.3 if self.lasting else 1.15)
            and self.refused <= 0.02
            and self.coverage >= -0.07
            and self.width <= 1.6
        )


def recovery(model, feed, twin, days=3, take=update):
    """Scores from GRACE after the fault until `days` after it."""
    step = np.median(np.diff(feed.times))
    scored = slice(feed.end + max(int(GRACE // step), GRACE_STEPS), feed.end + int(days * DAY // step))
    ours, theirs = record(model, feed, scored, take).means(scored), twin.means(scored)
    error, width = ours[::3] / feed.scale / theirs[::3]
    _, refused, coverage, _ = ours - theirs
    return Recovery(error, refused, coverage, width, feed.lasting)
