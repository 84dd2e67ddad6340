"""A slow, obvious NumPy version of each kernel."""

import numpy as np
import pywt


def zero_phase_filter(x, width):
    padded = np.pad(np.asarray(x, float), width - 1, mode="reflect", reflect_type="odd")
    box = np.ones(width) / width
    return np.convolve(np.convolve(padded, box, "valid"), box, "valid")


def micro_filter(x, threshold, width):
    smooth = zero_phase_filter(x, width)
    return np.where(np.abs(smooth - x) > threshold, smooth, x)


def macro_filter(x, threshold, min_width, max_width):
    out = np.array(x, float)
    edges = list(np.flatnonzero(np.abs(np.diff(out)) > threshold) + 1)
    while len(edges) > 1:
        opening = edges.pop(0)
        if min_width <= edges[0] - opening < max_width:
            closing = edges.pop(0)
            out[opening - 1 : closing + 1] = np.linspace(
                out[opening - 1], out[closing], closing - opening + 2
            )
    return out


def filter_bank(x, wavelet="db2", level=2, mode="symmetric"):
    """The textbook bank: filter, keep every second sample, put zeros back, filter."""
    low, high, low_back, high_back = pywt.Wavelet(wavelet).filter_bank
    pad = len(low) - 1

    def down(signal, taps):
        padding = {"symmetric": "symmetric", "zero": "constant", "periodic": "wrap"}[mode]
        return np.convolve(np.pad(signal, pad, padding), taps, "valid")[1::2]

    def up(coefficients, taps):
        return np.convolve(np.kron(coefficients, [1, 0]), taps)[pad - 1 :][: len(x)]

    if level == 0:
        return np.array([x], float)
    coarse = filter_bank(down(x, low), wavelet, level - 1, mode)
    return np.array([*(up(band, low_back) for band in coarse), up(down(x, high), high_back)])


ACTIVATIONS = {"tanh": np.tanh, "sigmoid": lambda z: 1 / (1 + np.exp(-z)), "relu": lambda z: np.maximum(z, 0)}


def mlp_predict(weights, activation, x):
    for layer in weights[:-1]:
        x = ACTIVATIONS[activation](x @ layer[:-1] + layer[-1])
    return x @ weights[-1][:-1] + weights[-1][-1]


def mlp_loss(weights, activation, x, y, delta=np.inf):
    error = np.abs(np.nan_to_num(mlp_predict(weights, activation, x) - y))
    quadratic = np.minimum(error, delta)
    return np.mean(quadratic * (error - quadratic / 2))


def adamw(weights, gradient, state, step, rate, decay):
    state["m"] = 0.9 * state.get("m", 0) + 0.1 * gradient
    state["v"] = 0.999 * state.get("v", 0) + 0.001 * gradient**2
    direction = state["m"] / (1 - 0.9**step) / np.sqrt(state["v"] / (1 - 0.999**step) + 1e-18)
    return weights * (1 - rate * decay) - rate * direction


def sgd(weights, gradient, state, step, rate, decay):
    state["m"] = 0.9 * state.get("m", 0) + gradient
    return weights * (1 - rate * decay) - rate * state["m"]
