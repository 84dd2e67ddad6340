import numpy as np
import pytest
import twins
from loadnow import kernels
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import filtfilt

FILTERS = {
    "zero_phase_filter": (3,),
    "micro_filter": (5, 3),
    "macro_filter": (20, 1, 5),
}


@pytest.mark.parametrize("width", [*range(1, 20), 33, 100])
def test_zero_phase_matches_its_twin_at_every_length(width):
    rng = np.random.default_rng(width)
    for length in [*range(width, 3 * width + 18), 1000]:
        x = rng.normal(100, 10, length)
        assert_allclose(kernels.zero_phase_filter(x, width), twins.zero_phase_filter(x, width), rtol=1e-12)


@pytest.mark.parametrize("width", [2, 3, 10, 40])
def test_zero_phase_matches_filtfilt(width):
    x = np.random.default_rng(0).normal(size=500).cumsum()
    expected = filtfilt(np.ones(width) / width, 1, x, padtype="odd")
    assert_allclose(kernels.zero_phase_filter(x, width), expected, atol=1e-10)


@pytest.mark.parametrize("width", [10, 40])
def test_zero_phase_keeps_lines_and_has_no_direction(width):
    line = 3.0 * np.arange(200) - 7
    assert_allclose(kernels.zero_phase_filter(line, width), line, atol=1e-10)
    x = np.random.default_rng(1).normal(size=200)
    assert_allclose(kernels.zero_phase_filter(x[::-1], width)[::-1], kernels.zero_phase_filter(x, width))


@pytest.mark.parametrize("width", [10, 40])
def test_zero_phase_does_not_drift_over_a_year(width):
    x = np.random.default_rng(2).uniform(9_000, 27_000, 7_884_000)
    x[1000] = 1e18
    expected = twins.zero_phase_filter(x[-1000:], width)[-500:]
    assert_allclose(kernels.zero_phase_filter(x, width)[-500:], expected, rtol=1e-14)


@pytest.mark.parametrize("width", [1, 4, 10, 40])
@pytest.mark.parametrize("position", [0, 3, 150, 299])
def test_a_nan_touches_only_its_windows(width, position):
    x = np.ones(300)
    x[position] = np.nan
    assert_array_equal(np.isnan(kernels.zero_phase_filter(x, width)), abs(np.arange(300) - position) < width)


@pytest.mark.parametrize("seed", range(20))
def test_micro_and_macro_match_their_twins(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=rng.integers(10, 2000)).cumsum()
    for start in rng.integers(0, len(x), 12):
        x[start : start + rng.integers(1, 13)] += rng.choice([-90, 70, np.nan], p=[0.45, 0.45, 0.1])
    assert_allclose(kernels.micro_filter(x, 9, 3), twins.micro_filter(x, 9, 3), atol=1e-10)
    for threshold in (1, 50):
        expected = twins.macro_filter(x, threshold, 3, 10)
        assert_allclose(kernels.macro_filter(x, threshold, 3, 10), expected, atol=1e-10)


@pytest.mark.parametrize(("width", "repaired"), [(2, False), (3, True), (9, True), (10, False)])
def test_macro_repairs_only_its_widths(width, repaired):
    line = np.arange(40.0)
    x = line + 900 * ((line >= 10) & (line < 10 + width))
    assert_allclose(kernels.macro_filter(x, 50, 3, 10), line if repaired else x)


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f8", "i2", "i8", "u1", "?"])
@pytest.mark.parametrize("stride", [1, 3, -2])
def test_any_dtype_and_stride(name, dtype, stride):
    x = np.random.default_rng(3).integers(0, 50, 300).astype(dtype)[::stride]
    x.flags.writeable = False
    expected = getattr(twins, name)(x.astype(float), *FILTERS[name])
    differs = ~np.isclose(getattr(kernels, name)(x, *FILTERS[name]), expected)
    on_threshold = np.isclose(abs(twins.zero_phase_filter(x, 3) - x), 5)
    assert not (differs & ~on_threshold).any()


def test_unaligned_memory():
    x = np.zeros(801, np.uint8)[1:].view(float)
    x[:] = np.arange(100)
    assert_allclose(kernels.zero_phase_filter(x, 5), np.arange(100), atol=1e-12)


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize(
    ("x", "error", "cause"),
    [
        ([], ValueError, "empty"),
        (np.ones((4, 4)), ValueError, "one-dimensional"),
        (3.0, ValueError, "one-dimensional"),
        (["a", "b", "c"], TypeError, "real numbers"),
        (np.ones(5, complex), TypeError, "real numbers"),
        (None, TypeError, "real numbers"),
    ],
)
def test_bad_arrays(name, x, error, cause):
    with pytest.raises(error, match=cause):
        getattr(kernels, name)(x, *FILTERS[name])


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        *[("zero_phase_filter", (width,), "width") for width in (0, -1, 11, 2**62)],
        *[("micro_filter", (threshold, 3), "threshold") for threshold in (-1, np.nan)],
        *[("macro_filter", (1, *widths), "min_width") for widths in ((0, 3), (5, 3), (-1, 3), (1, -3))],
    ],
)
def test_silly_settings(name, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(kernels, name)(np.ones(10), *arguments)
