"""The places of the traces in stacks and volumes."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from lines_of_cmps import EAST, NORTH, PEAK, H, centres, each, grid, traces, write_bins, write_cmps
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import write_file
from surveys import opened

from pylops_aahrt import read_gathers, read_picks

pytestmark = pytest.mark.filterwarnings("always")


def assert_volume_matches(aahrt, like="out.sgy"):
    assert not aahrt("export v.par -o ex --like", like).err
    volume, stack = (opened(Path(name))[1] for name in ("ex/eta.sgy", "out.sgy"))
    for byte in 21, 89, *(189, 193) * stack(189).any().item():
        assert_array_equal(volume(byte), stack(byte))
    assert_allclose(centres("ex/eta.sgy"), centres("out.sgy"), rtol=0, atol=1e-9)


def test_empty_bins_and_a_missing_inline_are_filled(aahrt, stack):
    inline, crossline = grid(4, 3)
    kept = (inline != 3) & (np.arange(12) != 0)
    write_bins(inline[kept], crossline[kept], {"cdp": each(np.flatnonzero(kept) + 1), "delrt": 0})
    assert_allclose(stack()[0], kept, atol=0.03)
    with segyio.open("out.sgy") as cube:
        assert (list(cube.ilines), list(cube.xlines)) == ([1, 2, 3, 4], [1, 2, 3])
        assert_array_equal(cube.attributes(29)[:], 2 - kept)
        assert_array_equal(cube.attributes(21)[:], np.arange(12) + 1)
    assert_allclose(centres("out.sgy"), [EAST + 25 * crossline, NORTH + 25 * inline], rtol=1e-12)
    assert_volume_matches(aahrt)
    assert_volume_matches(aahrt, "in.sgy")
    assert stack("in.sgy --inline 1,4")[0].size == 6
    assert stack("in.sgy --ragged")[0].size == 8
    assert_volume_matches(aahrt)


@pytest.mark.parametrize("geometry", ["", "--geometry offsets", "--geometry coordinates"])
@pytest.mark.parametrize("stated", [False, True])
def test_centres_keep_their_digits_and_their_zeros(aahrt, stack, geometry, stated):
    x = np.array([-25, 0, 25.125])
    fields = {"cdpx": each(1000 * x), "scalco": -1000} if stated else {}
    write_cmps(x, 0, fields, scalar=-1000)
    stack(f"in.sgy {geometry}")
    assert_array_equal(centres("out.sgy"), [x, 0 * x])
    assert_volume_matches(aahrt)
    assert [cmp.midpoint for cmp in read_picks("ex/stacking_velocity.sgy")] == [(at, 0) for at in x]


def test_a_shot_at_the_origin_is_on_the_map(stack):
    source = np.repeat([0, 25], 12)
    h = np.tile(H, 2)
    fields = {"sx": source, "gx": source + h, "offset": h, "cdp": (source + h / 2) / 25}
    write_file(Path("in.sgy"), traces(h), fields)
    assert next(read_gathers("in.sgy")).midpoint == (25, 0)
    stack()
    assert_array_equal(centres("out.sgy")[0], 25 * np.arange(1, 14))


@pytest.mark.parametrize(("units", "words"), [(2, [-252_000, -251_999]), (4, [-700_000, -695_959])])
def test_angles_reach_the_stack(aahrt, stack, units, words):
    write_cmps(
        [0, 0],
        fields={"counit": units, "sx": each(words), "gx": each(words)}
        | dict.fromkeys(("sy", "gy"), 30),
    )
    stack("in.sgy --geometry offsets")
    assert_array_equal(centres("out.sgy"), [[-252_000, -251_999], [30, 30]])
    assert_array_equal(opened(Path("out.sgy"))[1](89), 2)
    assert_volume_matches(aahrt)


def test_bin_centres_keep_their_halves_through_nmo_too(aahrt, stack):
    h, source = np.tile(H / 2, 2), np.repeat([1000, 1025], 12)
    write_file(
        Path("in.sgy"), traces(h), {"offset": h, "sx": source, "gx": source + h, "sy": 5, "gy": 5}
    )
    aahrt("nmo in.sgy -o flat.sgy --picks v.par --bin-size 12.5")
    for words in "in.sgy --bin-size 12.5", "flat.sgy":
        stack(words)
        assert_array_equal(centres("out.sgy")[0], 1012.5 + 12.5 * np.arange(14))


@pytest.mark.parametrize(
    "fields",
    [
        {"cdp": [101, 102, 103, 104]},
        {"cdp": [104, 103, 102, 101], "offset": [900, 950, 800, 850], "trid": [1, 2, 1, 1]},
        {"cdp": [1, 2, 1, 2], "iline": [1, 2, 1, 2], "xline": [5, 5, 6, 6]},
        {"sx": EAST + np.arange(4), "sy": NORTH},
    ],
)
def test_any_stack_serves_as_a_template(aahrt, stack, fields):
    write_file(Path("in.sgy"), traces(np.zeros(4)), fields)
    aahrt("export v.par -o ex --like in.sgy")
    data, field = opened(Path("ex/nmo_velocity.sgy"))
    assert_allclose(data[:, PEAK], [2100] * 4, rtol=1e-6)
    assert_array_equal(field(21), fields.get("cdp", 0))
    assert_array_equal(centres("ex/nmo_velocity.sgy")[0], fields.get("sx", 0))
    if "iline" in fields:
        assert_array_equal([field(189), field(193)], [fields["iline"], fields["xline"]])
