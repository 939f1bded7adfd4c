import numpy as np
import pytest
from numpy.testing import assert_allclose

from pylops_aahrt import Gather
from pylops_aahrt.plotting._comparison import plot_difference


def test_three_panels_on_one_scale():
    data = np.random.default_rng(0).standard_normal((2, 3, 9))
    before, after = (Gather(part, 0.004 * np.arange(9), [1, 2, 3], [0, 0, 0]) for part in data)
    images = [ax.images[0] for ax in plot_difference(before, after).axes]
    gains = np.array([image.get_array().T for image in images]) / [*data, data[0] - data[1]]
    assert_allclose(gains[1:], [gains[0]] * 2)
    assert gains.min() > 0
    assert len({image.get_clim() for image in images}) == 1
    with pytest.raises(ValueError, match="same traces"):
        plot_difference(before, after.select([0, 1]))
