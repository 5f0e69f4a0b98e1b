import numpy as np

from shrinklab.core.numerics.bands import Bands


def test_bands_act_as_the_dense_table():
    generator = np.random.default_rng(0)
    blocks = [(generator.random((4, 5)), slice(start, start + 5)) for start in (0, 7, 3)]
    dense = np.vstack([np.pad(block, [(0, 0), (at.start, 12 - at.stop)]) for block, at in blocks])
    bands, vector, columns = Bands(blocks, 12), generator.random(12), np.array([1, 4, 6])
    np.testing.assert_allclose(bands @ vector, dense @ vector)
    np.testing.assert_allclose(vector @ bands, vector @ dense)
    np.testing.assert_array_equal(bands.argmax(axis=1), dense.argmax(axis=1))
    scaled = vector[:, None] * dense[:, columns]
    np.testing.assert_allclose(bands[:, columns].gram(vector), scaled.T @ scaled)
