"""The kernels give the same with vectors of the width that this processor does not use."""

import os
import pickle
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from closed_forms import relative_error

from pylops_aahrt import AAHRT
from pylops_aahrt.operators._resampling import read_at, spread_at
from pylops_aahrt.operators.engine._vectors import LANES

OTHER_PROCESSOR = """
import pickle, sys
from numba.core import config

lanes, calls = int(sys.argv[1]), sys.stdin.buffer.read()
features, config.CPU_FEATURES = config.CPU_FEATURES, "+avx512f" * (lanes == 16)
from pylops_aahrt.operators.engine._vectors import LANES
config.CPU_FEATURES = features  # so that the machine code still suits this processor
assert LANES == lanes
pickle.dump([call() for call in pickle.loads(calls)], sys.stdout.buffer)
"""


@pytest.mark.slow
def test_a_pickled_operator_gives_the_same_at_the_other_width(tmp_path):
    rng, taxis = np.random.default_rng(0), 0.004 * np.arange(333)
    x, y = rng.uniform(-900, 900, (2, 41))
    options = {"qrange": (0, 4e-7 / (1 + taxis)), "wavelet": np.hanning(7), "dtype": "float32"}
    op = AAHRT(taxis, x, y, np.linspace(0, 4e-7, 37), 3, eps=1e-5, **options)
    cube, data = (rng.standard_normal(shape, "f4") for shape in (op.dims, op.dimsd))
    positions = rng.uniform(-9, 345, data.shape).astype("f4")
    calls = [partial(op.dot, cube), partial(op.H.dot, data)]
    for taps in (8, 16):
        calls.append(partial(read_at, data, positions, taps=taps))
        calls.append(partial(spread_at, data, positions, 333, taps=taps))
    expected = [call() for call in calls]
    run = subprocess.run(
        [sys.executable, "-c", OTHER_PROCESSOR, str({8: 16, 16: 8}[LANES])],
        input=pickle.dumps(calls),
        stdout=subprocess.PIPE,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        check=True,
    )
    for found, exact in zip(pickle.loads(run.stdout), expected, strict=True):
        assert relative_error(found, exact) < 1e-4
