"""Messages name the real cause, and each cure that they offer works."""

import io
import struct
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from lines_of_cmps import EAST, H, traces, write_cmps
from numpy.testing import assert_allclose
from seismic_files import split, write_file
from surveys import T

from pylops_aahrt.cli._parser import build_parser

pytestmark = pytest.mark.filterwarnings("always")


def test_offsets_in_decimetres(stack):
    write_cmps([EAST], fields={"offset": 100 * H}, scalar=-100)
    said = stack(status=1)[1]
    assert "--coordinate-scalar" not in said and "--geometry offsets" not in said
    for cure in "--geometry coordinates", "--offset-scalar -100":
        assert cure in said
        assert stack(f"in.sgy {cure}")[0] == pytest.approx(1, abs=0.03)
    write_file(Path("in.sgy"), traces(2 * H), {"offset": 20 * H})
    assert "--offset-scalar" in stack()[1]
    assert stack("in.sgy --offset-scalar -10")[0] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("geometry", ["", "--geometry offsets"])
def test_offsets_that_round_to_zero_at_the_end_of_a_line(stack, geometry):
    h = np.r_[0.4, -0.4, H]
    fields = {"cdp": 1 + (h > 1), "offset": h, "scalco": -10, "sx": 100, "gx": 100 + 10 * h}
    write_file(Path("in.sgy"), traces(h), fields)
    assert_allclose(stack(f"in.sgy {geometry}")[0], [1, 1], atol=0.03)


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("short", [range(6, 12), range(1, 12), range(4), [11], [5]])
def test_unequal_traces_are_not_called_truncated(stack, su, short):
    head, headers, samples = split(write_cmps([EAST], su=su), T.size, 0 if su else 3600)
    records = [bytearray(record) for record in np.hstack([headers, samples])]
    for trace in short:
        struct.pack_into(">H", records[trace], 114, 250)
        del records[trace][240 + 4 * 250 :]
    Path("in.sgy").write_bytes(head + b"".join(records))
    said = stack(status=1)[1]
    assert "differ in length" in said and "250" in said and "truncated" not in said


def test_a_name_that_the_console_cannot_show(aahrt, stack, monkeypatch):
    write_cmps([EAST])
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    aahrt("stack in.sgy -o 地震.sgy --picks v.par")
    assert rb"\u5730" in console.buffer.getvalue()


@pytest.mark.parametrize(
    "command", ["demo", "info a", "scan a -o b", "map a -o b", "export a -o b"]
)
def test_every_command_takes_quiet(command):
    assert not build_parser().parse_args([*command.split(), "--quiet"]).progress


def test_too_many_samples_are_refused_before_they_are_made(aahrt, stack):
    aahrt("export v.par -o ex")
    tracemalloc.start()
    said = aahrt("export v.par -o ex --dt 1e-6 --tmax 60", status=1).err
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "60000001 samples" in said and peak < 1e7


def test_a_fault_of_our_own_is_no_traceback(aahrt, monkeypatch):
    monkeypatch.setattr("pylops_aahrt.survey._source.Source.layout", lambda source: {}["key"])
    assert "a fault of its own (KeyError" in aahrt("info in", status=1).err
