"""Statics in the headers: requests that do nothing, and the record of those that were applied."""

from pathlib import Path

import numpy as np
import pytest
from lines_of_cmps import EAST, NORTH, PEAK, H, traces, write_cmps
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import split, write_file
from surveys import SUNMO, T, opened

from pylops_aahrt import Survey
from pylops_aahrt.survey._source import Source
from pylops_aahrt.survey.jobs._velocities import Velocities

pytestmark = pytest.mark.filterwarnings("error")

LATE = np.random.default_rng(1).integers(-20, 21, H.size)
RESIDUAL = np.linspace(-0.00353, 0.00417, H.size)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("v.par").write_text(SUNMO)


@pytest.fixture
def known_statics(monkeypatch):
    """Have a request for statics give `RESIDUAL`."""

    def moveout(self, loaded):
        return {"velocity": self.given(loaded.gather)} | (
            {"statics": RESIDUAL} if self.statics else {}
        )

    monkeypatch.setattr(Velocities, "moveout", moveout)


def recording(name, **options):
    source = Source.checked(name, **options)
    layout = source.layout()
    return source.plan(layout, source.index(layout, False))[2].recording


def peak(**options):
    Survey("in", **options).stack("stack.sgy", "v.par")
    return opened(Path("stack.sgy"))[0][0, PEAK]


@pytest.mark.parametrize(("fields", "moved"), [({"gstat": LATE}, {}), ({}, {"source_static": 103})])
def test_header_statics_that_are_asked_for_in_vain(fields, moved):
    write_file(Path("in"), traces(late=LATE / 1e3), {"offset": H, "tstat": LATE} | fields)
    with pytest.warns(UserWarning, match="statics.*applied_static=none"):
        assert peak(header_statics="subtract") < 0.6
    cure = {"applied_static": None} | moved
    assert peak(header_statics="subtract", header_bytes=cure) == pytest.approx(1, abs=0.03)


def test_residual_statics_are_recorded_through_every_format(known_statics):
    write_cmps([EAST], fields={"tstat": 40}, name="in")
    assert not recording("in").applied.any()
    Survey("in").nmo("a.sgy", "v.par", statics=True)
    assert_array_equal(opened(Path("a.sgy"))[1](103), np.rint(40 + 1000 * RESIDUAL))
    Survey("a.sgy", su_byte_order="little").nmo("b.su", "v.par", inverse=True)
    Survey("b.su", su_byte_order="big").nmo("c.su", "v.par", statics=True)
    assert_allclose(recording("b.su").applied, RESIDUAL, atol=1e-6)
    assert_allclose(recording("c.su").applied, 2 * RESIDUAL, atol=1e-6)
    assert_array_equal(opened(Path("c.su"))[1](103), np.rint(40 + 2000 * RESIDUAL))


def test_residual_statics_do_not_hide_those_of_the_headers(known_statics):
    write_cmps([EAST], fields={"gstat": LATE}, name="in")
    Survey("in", header_statics="ignore").nmo("a.sgy", "v.par", statics=True)
    Survey("a.sgy", header_statics="add").nmo("b.sgy", "v.par", inverse=True)
    assert_array_equal(opened(Path("b.sgy"))[1](103), np.rint(LATE - 1000 * RESIDUAL))
    assert_allclose(recording("b.sgy").applied, RESIDUAL, atol=1e-6)


def test_bytes_that_are_in_use_are_left_alone(known_statics):
    write_cmps([EAST], fields={(237, "i"): 99}, name="in")
    with pytest.warns(UserWarning, match="233-240 are in use"):
        Survey("in").nmo("a.sgy", "v.par", statics=True)
    assert_array_equal(split(Path("a.sgy"), T.size)[1][:, 232:], [[0] * 7 + [99]] * H.size)
    assert_array_equal(opened(Path("a.sgy"))[1](103), np.rint(1000 * RESIDUAL))


def test_the_stations_of_a_gather():
    write_cmps([EAST], fields={(41, "i"): 10 * H, (45, "i"): 15, (69, "h"): -10}, name="in")
    found = recording("in")
    assert_array_equal(found.source, np.c_[EAST - H / 2, NORTH + 0 * H])
    assert_array_equal(found.receiver, np.c_[EAST + H / 2, NORTH + 0 * H])
    assert_array_equal([found.source_elevation, found.receiver_elevation], [0 * H + 1.5, H])
    assert recording("in", geometry="offsets").source is None


def test_faulty_traces_put_no_bias_on_a_stack_and_no_nan_in_an_output():
    data = traces()
    data[::4], data[1, 9] = 0.5, np.nan
    write_file(Path("in"), data, {"offset": H})
    with pytest.warns(UserWarning, match="3 stuck at one value and 1 with NaN"):
        assert peak() == pytest.approx(1, abs=0.03)
        Survey("in").nmo("out.sgy", "v.par")
    flat, field = opened(Path("out.sgy"))
    assert (
        np.flatnonzero(field(29) == 2).tolist()
        == np.flatnonzero(~flat.any(axis=1)).tolist()
        == [0, 1, 4, 8]
    )
