import numpy as np
import pytest
from pylops.utils import dottest

from pylops_aahrt import SurfaceConsistent


def test_each_trace_gets_the_sum_of_its_stations():
    Op = SurfaceConsistent([[7, 7], [3, 3]], [[1j, 2], [2, 5]])
    assert (list(Op.sources), list(Op.receivers)) == ([3, 7], [1j, 2, 5])
    np.testing.assert_array_equal(Op @ np.array([10.0, 20, 1, 2, 3]), [[21, 22], [12, 13]])
    np.testing.assert_array_equal(Op.H @ np.array([[1.0, 2], [4, 8]]), [12, 3, 1, 6, 8])


@pytest.mark.parametrize(("dtype", "rtol"), [("float64", 1e-10), ("float32", 1e-3)])
def test_the_adjoint(dtype, rtol):
    np.random.seed(0)
    Op = SurfaceConsistent(*np.random.randint(0, 30, (2, 500)), dtype=dtype)
    assert dottest(Op, rtol=rtol) and (Op.H @ np.ones(500, dtype)).dtype == dtype


@pytest.mark.parametrize("receiver", [[1], [1, np.nan], ["a", "b"], []])
def test_stations_that_are_missing_are_refused(receiver):
    with pytest.raises(ValueError, match="trace"):
        SurfaceConsistent([1, 2], receiver)
