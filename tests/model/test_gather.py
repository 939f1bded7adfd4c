import numpy as np
import pytest

from pylops_aahrt import Gather

T = 0.004 * np.arange(10)


def test_a_mesh_is_flattened_and_integers_become_float32():
    x, y = np.meshgrid([0.0, 300], [0.0, 400, 800], indexing="ij")
    gather = Gather(np.arange(60).reshape(2, 3, 10), T, x, y)
    assert (gather.data.shape, gather.data.dtype) == ((6, 10), np.float32)
    assert (gather.data[4, 0], gather.offset[4], gather.dt) == pytest.approx((40, 500, 0.004))


def test_azimuth_is_clockwise_from_north_and_theta_counter_clockwise_from_east():
    gather = Gather(np.ones((5, 10)), T, [0, 1, 1, -1, -1], [1, 1, 0, 1, -1e-20])
    np.testing.assert_allclose(gather.azimuth, [0, 45, 90, 135, 90])
    np.testing.assert_allclose(np.degrees(gather.theta), [90, 45, 0, 135, 0])


def test_selecting_the_live_traces_keeps_the_rest():
    gather = Gather(np.outer([1, 0, 2], np.ones(10)), T, [1, 2, 3], [0, 0, 0], unit="ft", cdp=7)
    live = gather.select(gather.live)
    assert (live.x.tolist(), live.unit, live.cdp) == ([1, 3], "ft", 7)


@pytest.mark.parametrize(
    "data, options, message",
    [
        (np.ones((10, 2)), {}, "time is the last axis"),
        (np.ones((2, 10), complex), {}, "real numbers"),
        (np.array([np.ones(10), np.full(10, np.nan)]), {}, "trace 1"),
        (np.ones((2, 10)), {"unit": "yd"}, "unit"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        Gather(data, T, [1, 2], [0, 0], **options)
