import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import geometry, write_file

from pylops_aahrt import read_gathers
from pylops_aahrt.io.formats import _layout

RNG = np.random.default_rng(0)
DATA = RNG.integers(-120, 120, (6, 50)).astype(np.float32)
X, Y = 20.0 * RNG.integers(-90, 90, (2, 6))
HEADERS = geometry(X, Y) | {"cdp": 7}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line.Dat"


def assert_is_the_gather(path, start=0.0, **options):
    (gather,) = read_gathers(path, **options)
    assert_array_equal(gather.data, DATA)
    assert_array_equal([gather.x, gather.y], [X, Y])
    assert_allclose(gather.taxis, start + 0.004 * np.arange(50), atol=1e-12)
    assert (gather.cdp, gather.inline, gather.midpoint) == (7, None, (500_000, 6_000_000))
    return gather


def assert_refused(path, *phrases, **options):
    with pytest.raises(ValueError, match="(?s)" + ".*".join(map(re.escape, phrases))):
        list(read_gathers(path, **options))


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 7, 8, 9])
@pytest.mark.parametrize("revision", [0, 1, 2])
def test_every_form_of_segy(path, revision, code, order):
    assert_is_the_gather(write_file(path, DATA, HEADERS, order=order, code=code, revision=revision))


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("name", ["a.su", "a.SGY", "a"])
def test_su_under_any_name_with_its_own_fields_set(tmp_path, name, order):
    own = {(181, "f"): 0.004, (189, "f"): RNG.random(6), (193, "f"): -1.0, "sctrh": 10016}
    path = write_file(tmp_path / name, DATA, HEADERS | own | {"delrt": 4}, su=True, order=order)
    assert_is_the_gather(path, start=0.004)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("ntraces", [1, 2, 5])
@pytest.mark.parametrize("nt", [2, 256, 257, 1024, 1028, 2056])
def test_su_byte_order_for_awkward_lengths(path, nt, ntraces, order):
    data = np.random.default_rng(nt).standard_normal((ntraces, nt)).astype(np.float32)
    write_file(path, data, {"offset": 256 * np.arange(1, ntraces + 1)}, su=True, order=order)
    assert_array_equal(next(read_gathers(path)).data, data)


def test_su_whose_samples_look_like_a_format_code(path):
    data = np.ones((3, 1000), ">f4")
    data[:, -1] = 2
    data.view(">i2")[0, (3224 - 240) // 2] = 5
    write_file(path, data, {"offset": [1, 2, 3]}, su=True)
    assert_array_equal(next(read_gathers(path)).data, data)


def test_unnormalised_ibm_numbers(path):
    words = np.array([[0xC276A000, 0x42010000, 0x40000000, 0x42000100]], np.uint32)
    write_file(path, words.view(np.int32), {"offset": 5}, code=2, binary={(3225, "h"): 1})
    assert next(read_gathers(path)).data.tolist() == [[-118.625, 1, 0, 2**-8]]


@pytest.mark.parametrize("scalar", [-100, 0, 1, 10])
def test_coordinate_scalars(path, scalar):
    assert_is_the_gather(write_file(path, DATA, HEADERS | geometry(X, Y, scalar)))


def test_coordinates_without_offsets_and_about_a_local_origin(path):
    assert_is_the_gather(write_file(path, DATA, HEADERS | {"offset": 0}))
    gather = next(read_gathers(write_file(path, DATA, {"gx": X, "gy": Y})))
    assert_array_equal([gather.x, gather.y], [X, Y])


@pytest.mark.parametrize("source", [0, 6_000_000])
def test_signed_offsets_without_coordinates(path, source):
    gather = next(read_gathers(write_file(path, DATA, {"offset": X, "sy": source})))
    assert_array_equal([gather.x, gather.y], [X, 0 * X])
    assert gather.midpoint is None


@pytest.mark.parametrize(
    ("delay", "scalar", "start"),
    [(200, 0, 0.2), (2005, -10, 0.2005), (20, 10, 0.2), (-8, 1, -0.008)],
)
def test_recording_delay(path, delay, scalar, start):
    write_file(path, DATA, HEADERS | {"delrt": delay, "sctrh": scalar})
    assert_is_the_gather(path, start)


@pytest.mark.parametrize("form", [{"su": True}, {"revision": 0}])
def test_only_later_revisions_have_a_time_scalar(path, form):
    write_file(path, DATA, HEADERS | {"delrt": 200, "sctrh": -10}, **form)
    with pytest.warns(UserWarning, match="time_scalar=215"):
        assert_is_the_gather(path, 0.2)
    assert_is_the_gather(path, 0.02, header_bytes={"time_scalar": 215})


def test_feet_stay_feet(path):
    write_file(path, DATA, HEADERS, binary={(3255, "h"): 2})
    assert assert_is_the_gather(path).unit == "ft"
    assert assert_is_the_gather(write_file(path, DATA, HEADERS, su=True), unit="ft").unit == "ft"


@pytest.mark.parametrize(
    "form",
    [
        {"binary": {(3505, "h"): 2}, "texts": b"@" * 6400},
        {"binary": {(3505, "h"): -1}, "texts": b" " * 3200 + b"((SEG: EndText))".ljust(3200)},
        {"binary": {(3505, "h"): -1}, "texts": "(( SEG: EndText ))".ljust(3200).encode("cp037")},
        {"binary": {(3505, "h"): 9, (3269, "i"): 123}, "revision": 0},
        {"binary": {(3221, "H"): 0, (3217, "H"): 0}},
        {"binary": {(3221, "H"): 0, (3269, "i"): 50, (3273, "d"): 4000.0}, "revision": 2},
        {"binary": {(3507, "i"): 1}, "pad": 240, "revision": 2},
        {"binary": {(3521, "Q"): 3700}, "texts": bytes(100), "revision": 2},
    ],
)
def test_optional_parts_of_segy(path, form):
    assert_is_the_gather(write_file(path, DATA, HEADERS, **form))


@pytest.mark.parametrize("stale", [{"ns": 0, "dt": 0}, {"ns": 462}])
def test_trace_headers_that_lack_the_sampling(path, stale):
    assert_is_the_gather(write_file(path, DATA, HEADERS | stale))


def test_dead_and_auxiliary_traces(path):
    data = DATA.copy()
    data[1], data[4] = np.nan, 0
    write_file(path, data, HEADERS | {"trid": [0, 2, 1, 6, 1, 1], "delrt": [0, 0, 0, 9, 0, 0]})
    assert_array_equal(next(read_gathers(path)).data, DATA[[0, 2, 5]])
    kept = next(read_gathers(path, keep_dead=True))
    assert_array_equal(kept.x, X[[0, 1, 2, 4, 5]])
    assert kept.live.tolist() == [True, False, True, False, True]


def test_dead_traces_with_wiped_headers_have_no_place(path):
    wiped = {name: values * np.array([1, 0, 1, 1, 1, 1]) for name, values in HEADERS.items()}
    for cdp in (7, wiped["cdp"]):
        write_file(path, DATA, wiped | {"trid": [1, 2, 1, 1, 1, 1], "cdp": cdp})
        (gather,) = read_gathers(path, keep_dead=True)
        assert_array_equal(gather.x, np.delete(X, 1))


def test_dead_traces_are_kept_whatever_their_delay(path):
    write_file(path, DATA, HEADERS | {"trid": [1, 2, 1, 1, 1, 1], "delrt": [8, 0, 8, 8, 8, 8]})
    assert_array_equal(next(read_gathers(path, keep_dead=True)).x, X)


@pytest.mark.parametrize("seed", range(5))
def test_any_trace_order_and_block_size(path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(_layout, "BLOCK_BYTES", int(rng.integers(1, 5000)))
    inline, crossline = rng.integers(1, 4, (2, 80))
    data, code = rng.standard_normal((80, 8)).astype(np.float32), rng.choice([1, 1, 1, 2, 5], 80)
    numbers = {"iline": inline, "xline": crossline, "cdp": crossline, "trid": code}
    gathers = list(read_gathers(write_file(path, data, numbers | {"offset": np.arange(80) + 1})))
    live = code == 1
    assert [(g.inline, g.crossline) for g in gathers] == sorted(
        set(zip(inline[live], crossline[live], strict=True))
    )
    for gather in gathers:
        mine = live & (inline == gather.inline) & (crossline == gather.crossline)
        assert_array_equal(gather.data, data[mine])


def test_header_positions_can_be_moved(path):
    moved = {"cdp": np.arange(6), "fldr": 7, "offset": 9, (233, "h"): np.hypot(X, Y)}
    write_file(path, DATA, HEADERS | moved)
    assert_is_the_gather(path, header_bytes={"cdp": 9, "offset": (233, 2)})


def test_unassigned_bytes_do_not_silently_split_a_gather(path):
    write_file(path, DATA, HEADERS | {"iline": np.arange(6) + 100}, revision=0)
    assert_refused(path, "189", "--header inline=none")
    assert_is_the_gather(path, header_bytes={"inline": None})


@pytest.mark.parametrize(
    ("headers", "binary", "phrases", "cure"),
    [
        ({"dt": 0}, {(3217, "H"): 0}, ("missing", "--dt"), {"dt": 0.004}),
        ({"dt": 2000}, {}, ("disagree", "4000", "2000", "--dt"), {"dt": 0.004}),
        ({"dt": [4000] * 5 + [2000]}, {}, ("disagree", "trace 6", "--dt"), {"dt": 0.004}),
        ({"dt": 0}, {(3217, "h"): -4000}, ("-4000", "--dt"), {"dt": 0.004}),
        ({"counit": 2}, {}, ("arc seconds", "--geometry"), {"geometry": "coordinates"}),
        ({"counit": 3}, {}, ("degrees", "--geometry"), {"geometry": "coordinates"}),
        ({"scalco": 32}, {}, ("contradict", "--coordinate-scalar 1"), {"coordinate_scalar": 1}),
        ({"offset": 3.28 * np.hypot(X, Y)}, {}, ("contradict",), {"geometry": "coordinates"}),
        ({"scalco": -10000, "offset": 0}, {}, ("degrees",), {"coordinate_scalar": 1}),
        ({"delrt": [0] * 5 + [8]}, {}, ("delays differ", "trace 6", "--delay"), {"delay": 0}),
        ({"delrt": 8, "sctrh": 7}, {}, ("power of ten", "--delay"), {"delay": 0}),
        ({}, {(3221, "H"): 65535}, ("65535", "--nt 50"), {"nt": 50}),
        ({}, {(3221, "H"): 160}, ("160", "--nt 50"), {"nt": 50}),
        ({"ns": 60000}, {(3221, "H"): 60000}, ("absurd", "--nt"), {"nt": 50}),
        ({"trid": 2}, {}, ("no live trace", "--header"), {"header_bytes": {"trace_code": None}}),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(path, headers, binary, phrases, cure):
    write_file(path, DATA, HEADERS | headers, binary=binary)
    assert_refused(path, *phrases)
    assert_is_the_gather(path, **cure)


def test_no_geometry(path):
    assert_refused(write_file(path, DATA, {"cdp": np.arange(6)}), "no geometry", "--header")


@pytest.mark.parametrize("su", [False, True])
def test_truncated_files(path, su):
    content = write_file(path, DATA, HEADERS, su=su).read_bytes()
    path.write_bytes(content[:-10])
    assert_refused(path, "truncated", "5 whole traces", "--allow-truncated")
    assert_array_equal(next(read_gathers(path, allow_truncated=True)).data, DATA[:5])
    for size in (0, 100, 300, 500, 3599, 3600, 3700, 3900):
        path.write_bytes(content[: min(size, len(content) - 1)])
        with pytest.raises(ValueError, match=r"truncated|empty"):
            read_gathers(path)


@pytest.mark.parametrize(
    "claim",
    [{(3269, "i"): 2**31 - 1}, {(3505, "h"): 30000}, {(3513, "Q"): 2**60}, {(3507, "i"): -1}],
)
def test_absurd_sizes(path, claim):
    assert_refused(write_file(path, DATA, HEADERS, binary=claim, revision=2), "claims")


def test_traces_of_unequal_length(path):
    assert_refused(write_file(path, DATA, HEADERS | {"ns": [50] * 5 + [49]}), "trace 6", "length")


@pytest.mark.parametrize(
    ("code", "samples", "value", "kind"),
    [(5, 3, np.nan, "NaN"), (6, 3, -np.inf, "NaN"), (1, ..., 0.5, "stuck"), (3, ..., -7, "stuck")],
)
def test_a_faulty_trace_is_dead_and_named_by_its_place_in_the_file(
    path, code, samples, value, kind
):
    data = DATA.copy()
    data[4, samples] = value
    write_file(path, data, HEADERS | {"cdp": [1, 2, 1, 2, 2, 1]}, code=code)
    with pytest.warns(UserWarning, match=f"count as dead: 1 .*{kind}.*trace 5") as caught:
        _, second = read_gathers(path)
    assert len(caught) == 1
    assert_array_equal(second.data, DATA[[1, 3]])


@pytest.mark.parametrize(
    "option",
    [
        {"dt": 4},
        {"delay": 100},
        {"unit": "yards"},
        {"geometry": "both"},
        {"coordinate_scalar": 0.01},
        {"header_bytes": {"cmp": 21}},
        {"header_bytes": {"cdp": 238}},
        {"header_bytes": {"cdp": (21, 3)}},
    ],
)
def test_bad_options(path, option):
    assert_refused(path, next(iter(option)).split("_")[0], **option)


def test_public_gathers(public_data):
    (land,) = read_gathers(public_data / "cdp700.su")
    assert (land.data.shape, land.dt, land.cdp) == ((24, 1100), pytest.approx(0.002), 700)
    assert_refused(public_data / "ozdata.16", "no geometry")
    shot = public_data / "carbonell_shot3360.su"
    with pytest.warns(UserWarning, match="statics"):
        assert_refused(shot, "contradict", "--coordinate-scalar 1")
    with pytest.warns(UserWarning, match="too far apart for one bin"):
        (gather,) = read_gathers(shot, coordinate_scalar=1, header_statics="ignore")
    assert gather.offset.max() == pytest.approx(4811, abs=2)
    assert next(read_gathers(public_data / "segy-formats/delay-scalar.sgy")).taxis[0] == 1


def test_public_cubes_read_alike_in_every_format(public_data):
    def cube(path, **options):
        return np.concatenate([gather.data for gather in read_gathers(path, **options)])

    folder = public_data / "segy-formats"
    first, *others = map(cube, sorted(folder.glob("Format*")))
    assert len(others) == 5
    assert all(np.array_equal(first, other) for other in others)
    big, little = (cube(folder / name, dt=0.004) for name in ("small.su", "small-lsb.su"))
    assert_array_equal(big, little)
    assert_allclose(np.sort(big, axis=0), np.sort(cube(folder / "small.sgy"), axis=0), rtol=1e-6)
