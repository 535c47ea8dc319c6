import h5py
import numpy as np
import pytest

from castpath_cli.store.container import put


@pytest.mark.parametrize("shape", [(300_001,), (20_000, 33), (3, 100_003), (700, 20, 30)])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("infinite", [0, 0.7, 1])
def test_hdf5_itself_accepts_the_chunks_that_we_pack(tmp_path, shape, kind, infinite):
    dice = np.random.default_rng(0)
    array = np.where(dice.random(shape) < infinite, np.inf, dice.random(shape)).astype(kind)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        put(file, "values", array)
    with h5py.File(tmp_path / "a.h5") as file:
        assert (file["values"].compression, file["values"].fletcher32) == ("gzip", True)
        assert file["values"].id.get_num_chunks() > 1
        assert np.array_equal(file["values"], array)
