from dataclasses import replace

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from pylops_aahrt import Gather, read_gathers, write_gathers
from pylops_aahrt.io.formats import _samples


def random_gather(seed=0, start=0.1, dt=0.002, **labels):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(-3000, 3000, (2, 5 + seed))
    data = rng.standard_normal((x.size, 40)).astype(np.float32)
    return Gather(data, start + dt * np.arange(40), x, y, **labels)


@pytest.mark.parametrize("name", ["new.sgy", "new.SU"])
def test_gathers_come_back(tmp_path, name):
    gathers = [
        random_gather(n, cdp=n + 1, inline=3, crossline=n, midpoint=(4e5 + n, 6.1e6))
        for n in range(3)
    ]
    write_gathers(tmp_path / name, iter(gathers))
    for written, read in zip(gathers, read_gathers(tmp_path / name), strict=True):
        assert_array_equal(read.data, written.data)
        assert_allclose(read.taxis, written.taxis)
        assert_allclose([read.x, read.y], [written.x, written.y], atol=0.01)
        assert_allclose(read.midpoint, written.midpoint, atol=0.01, rtol=0)
        assert (read.cdp, read.inline, read.crossline) == (written.cdp, 3, written.crossline)


@pytest.mark.parametrize(("name", "opener"), [("a.sgy", segyio.open), ("a.su", segyio.su.open)])
def test_segyio_reads_the_same(tmp_path, name, opener):
    gather = random_gather(cdp=12)
    gather.data[1] = 0
    write_gathers(tmp_path / name, gather)
    with opener(tmp_path / name, ignore_geometry=True) as file:
        assert_array_equal(file.trace.raw[:], gather.data)
        assert_allclose(file.samples, 1000 * gather.taxis)
        assert_array_equal(file.attributes(37)[:], np.rint(gather.offset))
        assert_allclose(
            (file.attributes(85)[:] - file.attributes(77)[:]) / 100, gather.y, atol=0.01
        )
        assert file.attributes(29)[:].tolist() == [1, 2, 1, 1, 1]


def test_units_and_fine_sampling(tmp_path):
    path, gather = tmp_path / "a.sgy", random_gather(start=0.0125, dt=1 / 16000, unit="ft")
    write_gathers(path, gather)
    (read,) = read_gathers(path)
    assert read.unit == "ft"
    assert_allclose(read.taxis, gather.taxis, rtol=1e-12)
    write_gathers(path, replace(gather, x=gather.x / 1000, y=gather.y / 1000, unit="km"))
    (read,) = read_gathers(path)
    assert read.unit == "m"
    assert_allclose(read.x, gather.x, atol=0.01)


@pytest.mark.parametrize(
    ("gathers", "message"),
    [
        ([], "empty"),
        ([random_gather(), random_gather(1)], "read back as one"),
        ([random_gather(), random_gather(dt=0.004, cdp=1)], "sample interval"),
        ([random_gather(), np.ones(3)], "Gather"),
        ([random_gather(start=0.0005)], "whole milliseconds"),
        ([random_gather(cdp=2**40)], "does not fit"),
    ],
)
def test_a_refused_write_leaves_the_old_file(tmp_path, gathers, message):
    path = tmp_path / "a.su"
    path.write_bytes(b"old")
    with pytest.raises(ValueError, match=message):
        write_gathers(path, gathers)
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("a.su", b"old")]


def test_ibm_floats_are_written_to_their_precision():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((1, 5000)) * 10 ** rng.uniform(-30, 30, 5000)
    values[0, :4] = -118.625, 0, 1, 1 - 2**-24
    raw = _samples.encode(values, 1, ">")
    assert raw.view(">u4")[0, :4].tolist() == [0xC276A000, 0, 0x41100000, 0x40FFFFFF]
    assert_allclose(_samples.decode(raw, 1, ">"), values, rtol=2**-20)
