import numpy as np
import pytest
import pywt
import twins
from loadnow.kernels import filter_bank
from numpy.testing import assert_allclose


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("mode", ["symmetric", "zero", "periodic"])
@pytest.mark.parametrize("wavelet", ["db1", "db2", "db3", "db10", "db38"])
def test_matches_pywavelets_and_its_twin(wavelet, mode):
    rng = np.random.default_rng(0)
    for level in range(6):
        for length in (1, 2, 7, 48, 101):
            x = rng.normal(size=(11, length))
            bands = filter_bank(x, wavelet, level, mode)
            assert_allclose(bands, pywt.mra(x, wavelet, level, transform="dwt", mode=mode), atol=1e-10)
            assert_allclose(bands[:, 4], twins.filter_bank(x[4], wavelet, level, mode), atol=1e-10)
            assert_allclose(bands[:, 4], filter_bank(x[4], wavelet, level, mode), atol=1e-13)
            assert_allclose(bands.sum(axis=0), x, atol=1e-13)


def test_a_line_is_all_low_band_away_from_the_ends():
    bands = filter_bank(np.arange(64))
    assert bands.shape == (3, 64)
    assert_allclose(bands[1:, 12:-12], 0, atol=1e-10)


def test_any_dtype_stride_and_rank():
    x = np.random.default_rng(1).integers(0, 99, (48, 3, 10)).T[::2]
    assert_allclose(
        filter_bank(x), pywt.mra(x.astype(float), "db2", 2, transform="dwt", mode="symmetric"), atol=1e-10
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x": []}, "empty"),
        ({"x": np.ones((0, 5))}, "empty"),
        ({"x": 1.0}, "dimension"),
        ({"level": -1}, "level"),
        ({"level": 6}, "level"),
        ({"wavelet": "bior2.2"}, "Daubechies"),
        ({"mode": "wrap"}, "'symmetric', 'zero', 'periodic'"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        filter_bank(**{"x": np.ones(48)} | arguments)
