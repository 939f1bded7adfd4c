"""Threads that share a list of kernels."""

import numba
import numpy as np
import pytest

from pylops_aahrt._threads import limited
from pylops_aahrt.operators.engine._relay import Leg, items, relay


@numba.njit(nogil=True)
def add_up_the_line_before(counters, table, line, delay, spare):
    for item in items(counters):
        for _ in range(delay if item == 0 else 0):
            spare[0] = np.cos(spare[0])
        table[line, item] += table[line - 1].sum() % 1000 + item


@pytest.mark.parametrize("threads", [1, 2, 9])
@pytest.mark.parametrize("delay", [0, 100_000], ids=["brisk", "longer than a thread spins"])
def test_each_item_is_done_once_and_after_the_leg_before(threads, delay):
    table, expected = np.ones((2, 12, 50), int)
    sizes = np.random.default_rng(0).integers(1, 51, 12)
    for line in range(1, 12):
        expected[line, : sizes[line]] += expected[line - 1].sum() % 1000 + np.arange(sizes[line])
    legs = [Leg(add_up_the_line_before, sizes[n], (table, n, delay)) for n in range(1, 12)]
    with limited(threads):
        relay(legs, 1, np.dtype(float), threads)
    np.testing.assert_array_equal(table, expected)
