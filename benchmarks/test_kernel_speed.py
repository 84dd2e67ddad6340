from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import pywt
import torch
from bottleneck import move_mean
from loadnow import _core, kernels
from scipy.signal import filtfilt
from threadpoolctl import threadpool_info, threadpool_limits

torch.set_num_threads(1)


def load(*shape):
    return 15_000 + np.random.default_rng(0).normal(0, 10, shape).cumsum(axis=-1)


def test_peers_are_held_to_our_instruction_set():
    if _core.instruction_set != "avx2":
        pytest.skip("only LOADNOW_SIMD=avx2 holds the peers back")
    assert torch.backends.cpu.get_cpu_capability() == "AVX2"
    cores = {pool["architecture"] for pool in threadpool_info() if pool["internal_api"] == "openblas"}
    assert cores <= {"Haswell", "Zen"}


def test_zero_phase_day(compare):
    x, box = load(21_600), np.ones(10) / 10
    compare(
        "Zero-phase filter, width 10, 21,600 samples",
        partial(kernels.zero_phase_filter, x, 10),
        {
            "two `bottleneck.move_mean` passes": (lambda: move_mean(move_mean(x, 10)[::-1], 10, 1)[::-1], 4),
            "`filtfilt`": (partial(filtfilt, box, 1, x), 15),
        },
    )


def test_zero_phase_year(compare):
    x = load(7_884_000)
    compare(
        "The same, 7.9 million samples",
        partial(kernels.zero_phase_filter, x, 10),
        {"`x.copy()`": (x.copy, 1 / 1.5)},
    )


@pytest.mark.parametrize(
    ("work", "shape", "target"), [("one 48-point window", (48,), 20), ("100,000 windows", (100_000, 48), 5)]
)
def test_filter_bank(compare, work, shape, target):
    x = load(*shape)
    peer = partial(pywt.mra, x, pywt.Wavelet("db2"), 2, transform="dwt", mode="symmetric")
    compare(
        f"Filter bank, {work}", partial(kernels.filter_bank, x), {"`pywt.mra`": (peer, target)}, rounds=10
    )


def numpy_macro_filter(x, threshold, min_width, max_width):
    change = np.diff(x)
    edges = np.flatnonzero(np.abs(change, out=change) > threshold) + 1
    widths = np.diff(edges)
    fits = (widths >= min_width) & (widths < max_width)
    # An edge serves once, so in a run of fitting pairs every second one counts.
    position = np.arange(len(fits))
    chosen = fits & ((position - np.maximum.accumulate(np.where(fits, -1, position))) % 2 == 1)
    openings, widths = edges[:-1][chosen], widths[chosen]
    within = np.arange(widths.sum()) - np.repeat(widths.cumsum() - widths, widths)
    before = x[openings - 1]
    slopes = (x[openings + widths] - before) / (widths + 1)
    out = x.copy()
    out[np.repeat(openings, widths) + within] = np.repeat(before, widths) + np.repeat(slopes, widths) * (
        within + 1
    )
    return out


def test_macro_filter(compare):
    x = load(105_120)
    for day, width in enumerate(np.random.default_rng(1).integers(1, 10, 365)):
        x[288 * day + 100 :][:width] += 900
    ours, peer = (partial(function, x, 50, 3, 10) for function in (kernels.macro_filter, numpy_macro_filter))
    np.testing.assert_allclose(ours(), peer())
    compare("Macro filter, a year with a spike a day", ours, {"vectorised NumPy": (peer, 5)})


def training_steps(sizes, batch, activation):
    x, y = (
        np.random.default_rng(0).normal(size=(batch, size)).astype("f4") for size in (sizes[0], sizes[-1])
    )
    unit = {"tanh": torch.nn.Tanh, "relu": torch.nn.ReLU}[activation]
    layers = [layer for pair in pairwise(sizes) for layer in (torch.nn.Linear(*pair), unit())]
    network = torch.nn.Sequential(*layers[:-1])
    optimiser = torch.optim.Adam(network.parameters(), lr=1e-4, fused=True)
    inputs, targets = torch.from_numpy(x), torch.from_numpy(y)

    def peer():
        optimiser.zero_grad()
        torch.nn.functional.mse_loss(network(inputs), targets).backward()
        optimiser.step()

    return partial(kernels.MLP(sizes, activation, learning_rate=1e-4).partial_fit, x, y), peer


def test_small_training_step(compare):
    ours, peer = training_steps([70, 18, 12], 1, "tanh")
    compare("Training step, 70-18-12, one sample", ours, {"PyTorch, fused Adam": (peer, 50)})


def test_large_training_step(compare):
    sizes, batch = [247, 128, 64, 12], 128
    ours, peer = training_steps(sizes, batch, "relu")
    products = [inputs * outputs for inputs, outputs in pairwise(sizes)]
    multiply_adds = batch * (3 * sum(products) - products[0])  # the first layer passes no delta back
    square, out = np.ones((2, 1024, 1024), "f4")
    matmul = partial(np.matmul, square, square, out=out)
    peers = {
        "PyTorch, fused Adam": (peer, 4),
        "its multiply-adds at NumPy's 1024² float32 rate": (matmul, 0.8, multiply_adds / 1024**3),
    }
    with threadpool_limits(1):
        compare("Training step, 247-128-64-12, batch 128", ours, peers)
