import copy
import pickle

import numpy as np
import pytest
import twins
from loadnow.kernels import MLP
from numpy.testing import assert_allclose, assert_array_equal


def problem(sizes, rows, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, sizes[0])), rng.normal(size=(rows, sizes[-1]))


@pytest.mark.parametrize("activation", twins.ACTIVATIONS)
@pytest.mark.parametrize("sizes", [[3, 1], [70, 18, 12], [247, 128, 64, 12], [5, 200, 33, 17, 49]])
def test_predictions_match_the_twin(activation, sizes):
    network = MLP(sizes, activation)
    for rows in (1, 2, 7, 13, 200):
        x = 3 * problem(sizes, rows)[0]
        assert_allclose(network.predict(x), twins.mlp_predict(network.weights, activation, x), atol=3e-5)


@pytest.mark.parametrize("activation", twins.ACTIVATIONS)
@pytest.mark.parametrize(("loss", "delta"), [("squared", np.inf), ("huber", 0.5)])
@pytest.mark.parametrize(("sizes", "rows"), [([4, 2], 3), ([5, 18, 7, 3], 1), ([3, 32, 16, 2], 19)])
def test_gradient_matches_finite_differences(activation, loss, delta, sizes, rows):
    network = MLP(sizes, activation, loss=loss, huber_delta=0.5)
    x, y = problem(sizes, rows)
    y[0, 0] = np.nan
    weights = [layer.astype(float) for layer in network.weights]
    for layer, gradient in zip(weights, network._network.gradient(x, y), strict=True):
        for index in np.ndindex(layer.shape):
            layer[index] += 1e-6
            above = twins.mlp_loss(weights, activation, x, y, delta)
            layer[index] -= 2e-6
            below = twins.mlp_loss(weights, activation, x, y, delta)
            layer[index] += 1e-6
            assert gradient[index] == pytest.approx((above - below) / 2e-6, abs=1e-5)


@pytest.mark.parametrize("optimizer", ["adamw", "sgd"])
def test_steps_match_the_twin(optimizer):
    network = MLP([6, 9, 2], optimizer=optimizer, learning_rate=0.02, weight_decay=0.1)
    states = [{}, {}]
    for step in range(1, 8):
        x, y = problem([6, 2], 5, step)
        layers = zip(network.weights, network._network.gradient(x, y), states, strict=True)
        expected = [getattr(twins, optimizer)(*layer, step, 0.02, 0.1) for layer in layers]
        for actual, wanted in zip(network.partial_fit(x, y).weights, expected, strict=True):
            assert_allclose(actual, wanted, atol=2e-6)


def test_fit_learns_and_follows_its_seed():
    x, _ = problem([2, 1], 500)
    y = np.sin(x[:, 0]) * x[:, 1]
    first, again, other = (MLP([2, 24, 1], seed=seed).fit(x, y).predict(x)[:, 0] for seed in (1, 1, 2))
    assert np.abs(first - y).mean() < 0.05
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda network: pickle.loads(pickle.dumps(network))])
def test_a_copy_trains_on_identically(clone):
    x, y = problem([4, 2], 50)
    network = MLP([4, 5, 2]).partial_fit(x, y)
    twin = clone(network)
    assert_array_equal(twin.fit(x, y, epochs=2).predict(x), network.fit(x, y, epochs=2).predict(x))


def test_weights_can_be_set():
    network = MLP([2, 1])
    network.weights = [[[2], [3], [10]]]
    assert network.predict(np.array([[1, 0, 1], [0, 0, 2]])[:, ::2]).tolist() == [[15], [16]]
    with pytest.raises(ValueError, match="row of biases"):
        network.weights = [[[2], [3]]]


@pytest.mark.parametrize("method", ["fit", "partial_fit"])
@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        (np.ones((0, 3)), np.ones((0, 2)), "empty"),
        (np.ones((4, 2)), np.ones((4, 2)), r"X must have shape \(rows, 3\)"),
        (np.ones((4, 3)), np.ones((4, 3)), r"Y must have shape \(rows, 2\)"),
        (np.ones((4, 3)), np.ones((5, 2)), "same number of rows"),
        (np.full((40, 3), np.nan), np.ones((40, 2)), "X holds NaN"),
        (np.ones((4, 3)), np.full((4, 2), np.inf), "Y holds infinity"),
        (np.ones((4, 3)), np.full((4, 2), 1e37), "overflowed"),
    ],
)
def test_bad_data_changes_nothing(method, x, y, cause):
    network = MLP([3, 4, 2])
    before = pickle.dumps(network)
    with pytest.raises(ValueError, match=cause):
        getattr(network, method)(x, y)
    assert pickle.dumps(network) == before


@pytest.mark.parametrize(
    "options",
    [
        {"sizes": 3},
        {"sizes": [3]},
        {"sizes": [3, 0]},
        {"sizes": [3, -1]},
        {"sizes": [60_000, 60_000]},
        {"activation": "gelu"},
        {"loss": "l1"},
        {"optimizer": "lion"},
        {"momentum": 1},
        {"weight_decay": -1},
        {"huber_delta": 0},
        {"learning_rate": -1},
        {"learning_rate": float("nan")},
        {"learning_rate": "fast"},
        {"seed": 0.5},
    ],
)
def test_bad_settings_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        MLP(**{"sizes": [3, 2]} | options)
