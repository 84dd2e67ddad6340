"""The C++ kernels, on NumPy arrays of any real dtype and stride. None changes its input.

The filters are those of Guan et al. (2013), and look ahead. To clean a load as a model does, use `clean`.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._base import checks as _checks
from ._base.errors import OptionError as _OptionError
from ._base.fixed import FixedOptions as _FixedOptions
from ._base.wavelets import low_pass_taps as _low_pass_taps

__all__ = ["MLP", "filter_bank", "macro_filter", "micro_filter", "zero_phase_filter"]


def zero_phase_filter(x: ArrayLike, width: int) -> NDArray[np.float64]:
    """A moving average run forwards and backwards, over `x` mirrored and flipped about its ends.

    `x` has one dimension, and `width` is from 1 to its length.

    >>> from loadnow.kernels import zero_phase_filter
    >>> zero_phase_filter([0, 0, 4, 0, 0], 2)
    array([0., 1., 2., 1., 0.])
    """
    return _core.zero_phase_filter(x, _checks.whole(width, "width"))


def micro_filter(x: ArrayLike, threshold: float, width: int) -> NDArray[np.float64]:
    """Replace each sample further than `threshold` from its zero-phase average by that average.

    `x` and `width` are those of `zero_phase_filter`.

    >>> from loadnow.kernels import micro_filter
    >>> micro_filter([0, 0, 4, 0, 0], 1.5, 2)
    array([0., 0., 2., 0., 0.])
    """
    return _core.micro_filter(x, _checks.real(threshold, "threshold"), _checks.whole(width, "width"))


def macro_filter(x: ArrayLike, threshold: float, min_width: int, max_width: int) -> NDArray[np.float64]:
    """Interpolate between two successive edges that are `min_width <= samples < max_width` apart.

    An edge is a change in `x` of more than `threshold`, and belongs to at most one pair.
    `1 <= min_width < max_width`.

    >>> from loadnow.kernels import macro_filter
    >>> macro_filter([1, 2, 90, 91, 5, 6], 50, 2, 10)
    array([1., 2., 3., 4., 5., 6.])
    """
    widths = _checks.whole(min_width, "min_width"), _checks.whole(max_width, "max_width")
    return _core.macro_filter(x, _checks.real(threshold, "threshold"), *widths)


def filter_bank(
    x: ArrayLike, wavelet: str = "db2", level: int = 2, mode: str = "symmetric"
) -> NDArray[np.float64]:
    """Split the last axis of `x` into `level + 1` bands that sum to it: bands first, coarsest first.

    `wavelet` is "haar", or "db1" to "db38". `level` is from 0 to 5. `mode` pads the ends: "symmetric", "zero"
    or "periodic".

    >>> from loadnow.kernels import filter_bank
    >>> filter_bank([1, 3, 6, 6], "db1", level=1).round(9) + 0
    array([[ 2.,  2.,  6.,  6.],
           [-1.,  1.,  0.,  0.]])
    """
    return _core.filter_bank(x, _low_pass_taps(str(wavelet)), _checks.whole(level, "level"), str(mode))


class MLP(_FixedOptions):
    """A multi-layer perceptron with a linear output, in single precision.

    Scale X and Y to about 1. X must be finite, and a NaN in Y is an unknown target. A call that fails or
    diverges raises ValueError and changes nothing. It can be pickled.

    Args:
        sizes: Of the layers, from the inputs to the outputs, each from 1 to 65,536.
        activation: "tanh", "sigmoid" or "relu".
        seed: Sets the first weights and the order of samples.
        loss: "squared" (half the squared error) or "huber", averaged over all targets.
        huber_delta: The error beyond which the Huber loss is linear; above 0.
        optimizer: "adamw" or "sgd".
        learning_rate: Above 0, and at most 1,000.
        momentum: From 0 to below 1.
        weight_decay: From 0 to 100.

    >>> import numpy as np
    >>> from loadnow.kernels import MLP
    >>> X = np.linspace(-1, 1, 200)[:, None]
    >>> network = MLP([1, 16, 1], learning_rate=0.05).fit(X, X**2)
    >>> bool(abs(network.predict([[0.5]])[0, 0] - 0.25) < 0.03)
    True
    """

    _FIXED = ("sizes", "activation", "seed", "loss", "huber_delta", "optimizer", "momentum", "weight_decay")

    def __init__(
        self,
        sizes: Sequence[int],
        activation: str = "tanh",
        seed: int = 0,
        *,
        loss: str = "squared",
        huber_delta: float = 1.0,
        optimizer: str = "adamw",
        learning_rate: float = 0.01,
        momentum: float = 0.9,
        weight_decay: float = 0.0,
    ) -> None:
        self.learning_rate = learning_rate
        self._settings = (
            _checks.layer_sizes(sizes, "sizes"),
            str(activation),
            _checks.whole(seed, "seed") % 2**64,
            str(loss),
            _checks.real(huber_delta, "huber_delta"),
            str(optimizer),
            _checks.real(momentum, "momentum"),
            _checks.real(weight_decay, "weight_decay"),
        )
        self._network = _core.Mlp(*self._settings)

    def predict(self, X: ArrayLike) -> NDArray[np.float32]:
        """The outputs for each row of X."""
        return self._network.activations(X, len(self._settings[0]) - 2)

    def partial_fit(self, X: ArrayLike, Y: ArrayLike) -> Self:
        """One optimiser step on all the rows of X and Y, at `learning_rate`."""
        self._network.partial_fit(X, Y, self.learning_rate)
        return self

    def fit(self, X: ArrayLike, Y: ArrayLike, *, epochs: int = 200, batch_size: int = 32) -> Self:
        """Train on from the present weights: `epochs` passes over X and Y, `batch_size` rows at a time.

        The rate climbs to `learning_rate`, then falls to zero.
        """
        epochs, batch_size = _checks.whole(epochs, "epochs"), _checks.whole(batch_size, "batch_size")
        self._network.fit(X, Y, epochs, batch_size, self.learning_rate)
        return self

    @property
    def learning_rate(self) -> float:
        """May be changed between calls."""
        return self._learning_rate

    @learning_rate.setter
    def learning_rate(self, rate: float) -> None:
        if not 0 < _checks.real(rate, "learning_rate") <= 1000:
            raise _OptionError(
                "learning_rate", f"learning_rate must be above 0 and at most 1000, not {rate!r}"
            )
        self._learning_rate = float(rate)

    @property
    def weights(self) -> list[NDArray[np.float32]]:
        """A copy of each layer's weights: a row per input, then a row of biases. Assign to set them."""
        return self._network.weights()

    @weights.setter
    def weights(self, matrices: Sequence[ArrayLike]) -> None:
        self._network.set_weights(list(matrices))

    def __getstate__(self) -> tuple[Any, ...]:
        return self.learning_rate, self._settings, self._network.state()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.learning_rate, self._settings, contents = state
        self._network = _core.Mlp(*self._settings)
        self._network.restore(contents)
