from dataclasses import replace

import numpy as np
import pytest

from pylops_aahrt import Gather, synthetic_gather
from pylops_aahrt.model._mutes import mute_like, recorded

TAXIS = np.arange(400) * 0.004
X = np.linspace(100, 1500, 29)


@pytest.mark.parametrize("counts", [None, 100, 30000])
def test_the_quiet_of_a_synthetic_is_no_mute(counts):
    gather = synthetic_gather(TAXIS, X, 0 * X, [0.4, 1.0], 2000)
    if counts:
        gather = replace(gather, data=np.rint(gather.data * counts))
    assert (gather.data == 0).mean() > 0.5 and recorded(gather).all()


def test_top_bottom_and_surgical_mutes_and_dead_traces():
    kept = (X[:, None] / 2000 < TAXIS) & (1.55 - X[:, None] / 1e4 > TAXIS)
    kept[3], kept[7, 200:230] = False, False
    data = np.random.default_rng(0).standard_normal(kept.shape) * kept
    data[10, 250:252] = 0
    np.testing.assert_array_equal(recorded(Gather(data, TAXIS, X, 0 * X)), kept)


def test_mutes_are_interpolated_by_offset():
    def kept(offset):
        return (np.arange(400) >= offset[:, None] / 10) & (
            np.arange(400) < 400 - offset[:, None] / 25
        )

    gather = Gather(1.0 * kept(X[::4]), TAXIS, 0 * X[::4], -X[::4])
    np.testing.assert_array_equal(mute_like(gather, X), kept(X))
