"""Headers that mislead, from the input through to the samples and headers of the output."""

import bz2
import gzip
import lzma
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import geometry, split, write_file
from surveys import T, opened, wavelet

from pylops_aahrt import Gather, Survey, VelocityFunction, nmo, read_gathers, write_gathers

pytestmark = pytest.mark.filterwarnings("error")

H = 25.0 * np.arange(1, 25)
VELOCITY = VelocityFunction.from_velocities([0.5, 0.85], [2100, 2500])
HEADERS = {"cdp": 1, "offset": H}
IN = Path("in")


def traces(t=T, late=0.0):
    arrivals = np.hypot(0.5, H / 2100) + late, np.hypot(0.85, H / 2500) + late
    noise = np.random.default_rng(0).normal(0, 0.01, (H.size, t.size))
    return (sum(wavelet(t - times[:, None]) for times in arrivals) + noise).astype(np.float32)


DATA = traces()
FLAT = nmo(Gather(DATA, T, H, 0 * H), VELOCITY).data


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def only(path=IN, **options):
    (gather,) = read_gathers(path, **options)
    return gather


def flattened(name="out.sgy", **options):
    """Return the gather of an output, which must need no option to be read."""
    Survey(IN, **options).nmo(name, VELOCITY)
    return only(name)


def stacked(name="stack.sgy", **options):
    Survey(IN, **options).stack(name, VELOCITY)
    return opened(Path(name))


@pytest.mark.parametrize("name", ["out.sgy", "out.su"])
def test_integers_are_weighted_once(name):
    power = 8 + np.arange(24) % 6
    write_file(IN, np.rint(DATA * 2.0 ** power[:, None]), HEADERS | {"trwf": power}, code=3)
    assert_allclose(only().data, DATA, atol=2**-9)
    assert_allclose(flattened(name).data, FLAT, atol=0.005)
    assert not opened(Path(name))[1](169).any()
    assert stacked()[0][0, 125] == pytest.approx(1, abs=0.02)


def test_floats_are_weighted_only_on_request():
    power = np.arange(24) % 3
    write_file(IN, DATA * 2.0 ** power[:, None], HEADERS | {"trwf": power})
    with pytest.warns(UserWarning, match="weighting=169"):
        assert_array_equal(only().data[2], 4 * DATA[2])
    assert_allclose(flattened(header_bytes={"weighting": 169}).data, FLAT, atol=1e-6)


def test_scaled_times_become_milliseconds_in_su():
    scaled = {"delrt": 2000, "muts": 1234, "sctrh": -10}
    write_file(IN, traces(T + 0.2), HEADERS | scaled)
    assert flattened("out.su").taxis[0] == 0.2
    for field in opened(Path("out.su"))[1], stacked("stack.su")[1], stacked("stack.sgy")[1]:
        divisor = max(-field(215)[0], 1)
        assert (field(109)[0] / divisor, round(field(111)[0] / divisor)) == (200, 123)
    assert not opened(Path("out.su"))[1](215).any()
    write_file(IN, DATA, HEADERS | scaled | {"delrt": 2005})
    for command in "nmo", "stack":
        with pytest.raises(ValueError, match="whole milliseconds"):
            getattr(Survey(IN), command)("half.su", VELOCITY)


@pytest.mark.parametrize(
    ("stored", "label", "cure"),
    [
        (5, 1, "ieee"),
        (1, 5, "ibm"),
        (5, 2, "ieee"),
        (2, 5, "int32"),
        (3, 5, "int16"),
        (5, 3, "ieee"),
        (3, 11, "int16"),
        (2, 10, "int32"),
    ],
)
def test_a_wrong_sample_format_is_named_and_overridden(stored, label, cure):
    data = np.rint(9000 * DATA) if stored in (2, 3) else 9000 * DATA
    write_file(IN, data, HEADERS, code=stored, binary={(3225, "h"): label})
    with pytest.raises(ValueError, match=f"--sample-format {cure} "):
        only()
    assert_allclose(flattened(sample_format=cure).data / 9000, FLAT, atol=2e-4)


@pytest.mark.parametrize(("stored", "label", "cure"), [(5, 1, "ieee"), (1, 5, "ibm")])
def test_a_wrong_format_of_floats_that_hold_small_counts(stored, label, cure):
    counts = np.rint(30 * DATA)
    write_file(IN, counts, HEADERS, code=stored, binary={(3225, "h"): label})
    with pytest.raises(ValueError, match=f"--sample-format {cure} "):
        only()
    assert_array_equal(only(write_file(IN, counts, HEADERS, code=stored)).data, counts)


@pytest.mark.parametrize("order", "><")
def test_a_format_code_that_is_not_filled_in(order):
    write_file(IN, DATA, HEADERS, order=order, binary={(3225, "h"): 0})
    assert_array_equal(only(sample_format="ieee").data, DATA)


def test_mixed_byte_orders_are_named_and_mended():
    big = write_file(Path("big"), DATA, HEADERS).read_bytes()
    little = write_file(Path("little"), DATA, HEADERS, order="<").read_bytes()
    Survey("big").nmo("right.sgy", VELOCITY)
    head, headers, _ = split(Path("big"), T.size)
    swapped_samples = head + np.hstack([headers, split(Path("little"), T.size)[2]]).tobytes()
    for content, flag, cure in [
        (big[:3600] + little[3600:], "--byte-order little", {"byte_order": "little"}),
        (swapped_samples, "--sample-format ieee:little", {"sample_format": "ieee:little"}),
    ]:
        IN.write_bytes(content)
        with pytest.raises(ValueError, match=flag):
            only()
        flattened(**cure)
        assert Path("out.sgy").read_bytes() == Path("right.sgy").read_bytes()


def test_floats_in_integer_fields():
    write_file(IN, DATA, {"cdp": 1, (37, "f"): H + 0.5})
    with pytest.raises(ValueError, match=r"floats.*--header offset=37:ieee"):
        only()
    moved = {"header_bytes": {"offset": (37, "ieee")}}
    assert_array_equal(only(**moved).x, H + 0.5)
    Survey(IN, su_byte_order="little", **moved).nmo("out.su", VELOCITY)
    assert_array_equal(only("out.su", **moved).x, H + 0.5)


def test_float_coordinates_that_a_scalar_would_put_on_the_map():
    ends = {(73, "f"): 5e7, (77, "f"): 6e8, (81, "f"): 5e7 + 100 * H, (85, "f"): 6e8}
    write_file(IN, DATA, {"cdp": 1, "scalco": -100} | ends)
    with pytest.raises(ValueError, match=r"floats.*--header source_x=73:ieee"):
        only()
    write_file(IN, DATA, HEADERS | {(181, "f"): 5e5, (185, "f"): 6e6})
    assert only().midpoint is None


@pytest.mark.parametrize(
    ("start", "name"), [(b"   1SY2.0RECORD".ljust(128), "tape label"), (b"\x55\x3a", "SEG-2")]
)
def test_other_kinds_of_file_are_named(start, name):
    IN.write_bytes(start + write_file(IN, DATA, HEADERS).read_bytes())
    with pytest.raises(ValueError, match=name):
        only()


@pytest.mark.parametrize(("module", "name"), [(gzip, "gzip"), (bz2, "bzip2"), (lzma, "xz")])
def test_compression_is_named(module, name):
    IN.write_bytes(module.compress(write_file(IN, DATA, HEADERS).read_bytes()))
    with pytest.raises(ValueError, match=f"{name}; unpack"):
        only()


def test_sensors_are_not_mixed_unless_asked():
    write_file(IN, np.r_[DATA, -DATA], {"offset": np.r_[H, H], "trid": np.repeat([11, 12], 24)})
    with pytest.raises(ValueError, match=r"pressure sensor.*--trace-codes 11"):
        only()
    assert stacked(trace_codes=12)[0][0, 125] == pytest.approx(-1, abs=0.02)
    assert only(trace_codes=[11, 12]).x.size == 48
    Survey(IN, trace_codes=11).nmo("out.sgy", VELOCITY)
    assert_allclose(opened(Path("out.sgy"))[0], np.r_[FLAT, -DATA], atol=1e-6)


def test_the_codes_that_revision_2_calls_not_seismic():
    write_file(IN, DATA, HEADERS | {"trid": [23, 30, 0, *[1] * 21]}, revision=2)
    assert only().x.size == 22


@pytest.mark.parametrize(("codes", "cure"), [([0, 12], 12), ([1, -1], 1), ([1, 30], 1)])
def test_codes_that_may_be_different_sensors_are_warned_of(codes, cure):
    write_file(IN, DATA, HEADERS | {"trid": np.repeat(codes, 12)})
    with pytest.warns(UserWarning, match=f"--trace-codes {cure} "):
        assert only().x.size == 24
    assert only(trace_codes=cure).x.size == 12


@pytest.mark.parametrize(("sign", "how"), [(1, "subtract"), (-1, "add")])
def test_header_statics_are_offered_and_applied_once(sign, how):
    late = np.random.default_rng(1).integers(-20, 21, 24)
    fields = {"sstat": sign * 30, "gstat": sign * (10 * late - 30), "sctrh": -10}
    write_file(IN, traces(late=late / 1000), HEADERS | fields)
    with pytest.warns(UserWarning, match="--header-statics"):
        assert stacked()[0][0, 125] < 0.5
    assert stacked(header_statics=how)[0][0, 125] == pytest.approx(1, abs=0.02)
    assert_allclose(flattened(header_statics=how).data[:, 125], 1, atol=0.05)
    assert_array_equal(opened(Path("out.sgy"))[1](103), sign * 10 * late)
    with pytest.warns(UserWarning, match="byte 103 shows that they have been"):
        assert_array_equal(only("out.sgy", header_statics=how).data, only("out.sgy").data)
    Survey(IN, header_statics=how).interpolate("filled.sgy", VELOCITY)
    assert_array_equal(only("filled.sgy").data, only(header_statics=how).data)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("offset", 2**31 - 1, "offset"),
        ("offset", 90_000, "offset"),
        ("dt", 4, "4 microseconds"),
        ("ns", 60_000, "60000 samples"),
        ("delrt", 32_000, "delay"),
        ("trwf", 30_000, "weighting"),
    ],
)
def test_an_absurd_value_costs_its_cmp_and_names_the_trace(field, value, cause):
    headers = {"cdp": np.repeat([1, 2, 3], 24), "offset": np.tile(H, 3), "dt": 4000, "ns": T.size}
    headers[field] = np.where(np.arange(72) == 30, value, headers.get(field, 0))
    write_file(IN, np.rint(1000 * np.tile(DATA, (3, 1))), headers, code=3)
    (failure,) = Survey(IN, progress=False).stack("out.sgy", VELOCITY).failures
    assert (failure.cdp, "trace 31" in failure.reason, cause in failure.reason) == (2, True, True)
    assert_allclose(opened(Path("out.sgy"))[0][:, 125], [1000, 0, 1000], atol=20)


@pytest.mark.parametrize(("trace", "options"), [(0, {"nt": T.size}), (1, {}), (2, {})])
def test_a_damaged_sample_count_at_the_start_of_an_su_file(trace, options):
    headers = {"cdp": np.repeat([1, 2], 24), "offset": np.tile(H, 2)}
    headers["ns"] = np.where(np.arange(48) == trace, 9, T.size)
    write_file(IN, np.tile(DATA, (2, 1)), headers, su=True)
    (failure,) = Survey(IN, progress=False, **options).stack("out.sgy", VELOCITY).failures
    assert failure.cdp == 1 and f"trace {trace + 1} " in failure.reason


def test_a_stray_bin_number_does_not_make_a_line_a_grid():
    headers = {"cdp": np.repeat([1, 2], 12), "offset": H, "iline": 999 * (np.arange(24) == 5)}
    gathers = read_gathers(write_file(IN, DATA, headers))
    assert [(g.cdp, g.inline, g.x.size) for g in gathers] == [(1, None, 12), (2, None, 12)]


def test_an_absurd_interval_in_every_header_is_refused():
    write_file(IN, DATA, HEADERS | {"dt": 4}, binary={(3217, "H"): 4})
    with pytest.raises(ValueError, match=r"trace \d+.*4 microseconds.*--dt"):
        Survey(IN).velocity("picks")


@pytest.mark.parametrize("order", "><")
def test_trace_header_extension_1(order):
    x, y, centre = 0.6 * H + 0.123, 0.8 * H, np.array([500_000.25, 6_000_000.75])
    ends = [*(centre[:, None] - np.array([x, y]) / 2), *(centre[:, None] + np.array([x, y]) / 2)]
    extension = {(337 + 8 * n, "d"): end for n, end in enumerate(ends)}
    extension |= {(473, "8s"): b"SEG00001", (265, "q"): 77, (393, "i"): 5}
    form = {"revision": 2, "binary": {(3507, "i"): 1}, "pad": 240, "order": order}
    write_file(IN, DATA, extension, **form)
    for gather, error in (only(), 1e-6), (flattened(), 1e-6), (flattened("out.su"), 0.011):
        assert_allclose([gather.x, gather.y], [x, y], atol=error)
        assert gather.cdp == 77
    Survey(IN).stack("stack.sgy", VELOCITY)
    header = Path("stack.sgy").read_bytes()[3600:4080]
    assert header[-8:] == b"SEG00001"
    assert_allclose(np.frombuffer(header[400:416], order + "f8"), centre, atol=1e-6, rtol=0)
    assert np.frombuffer(header[392:396], order + "i4") == 5


def shots(azimuth):
    """Return headers of six shots into a moving spread, whose midpoints are 12.5 apart."""
    source, offset = np.repeat(50.0 * np.arange(6), 24), np.tile(2 * H, 6) / 2
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    along = 4 * source + offset / 2
    midpoint = 500_000 + east * along, 6_000_000 + north * along
    return geometry(east * offset, north * offset, -100, midpoint), np.rint(along / 12.5)


@pytest.mark.parametrize("azimuth", [90, 33])
def test_shots_are_refused_until_they_are_binned(azimuth):
    headers, number = shots(azimuth)
    write_file(IN, np.tile(DATA, (6, 1)), headers)
    with pytest.raises(ValueError, match="--bin-size"):
        only()
    Survey(IN, bin_size=12.5, progress=False).nmo("out.sgy", VELOCITY)
    field = opened(Path("out.sgy"))[1]
    assert_array_equal([field(21), field(189), field(193)], [number, 0 * number + 1, number])
    assert_allclose(field(181), (headers["sx"] + headers["gx"]) / 2, atol=2)
    assert [gather.cdp for gather in read_gathers("out.sgy")] == np.unique(number).tolist()


@pytest.mark.parametrize(
    ("cdp", "doubt"), [(np.arange(144), "number of its own"), (np.arange(144) // 99, "far apart")]
)
def test_shots_whose_cdp_field_holds_another_number_are_warned_of(cdp, doubt):
    write_file(IN, np.tile(DATA, (6, 1)), shots(90)[0] | {"cdp": cdp + 1})
    with pytest.warns(UserWarning, match=f"{doubt}.*--bin-size"):
        stacked(cdp=1)


def test_one_midpoint_off_the_map_does_not_move_the_bins():
    headers, number = shots(33)
    headers |= {"offset": 0, "scalco": np.where(np.arange(144) == 30, 1, -100)}
    write_file(IN, np.tile(DATA, (6, 1)), headers)
    (failure,) = Survey(IN, bin_size=12.5, progress=False).nmo("out.sgy", VELOCITY).failures
    assert "trace 31 " in failure.reason
    assert_array_equal(opened(Path("out.sgy"))[1](21), number * (np.arange(144) != 30))


def test_bins_of_a_given_origin_and_azimuth():
    rng = np.random.default_rng(0)
    inline, crossline = rng.integers(3, 6, 24), rng.integers(-1, 3, 24)
    along, left = np.array([crossline, inline]) - 1 + rng.uniform(-0.45, 0.45, (2, 24))
    place = 4e5 + 5e6j + (10 * along + 30j * left) * np.exp(1j * np.radians(90 - 20))
    write_file(IN, DATA, geometry(H, 0 * H, -100, (place.real, place.imag)) | {"cdp": 999})
    bins = {"bin_size": (10, 30), "bin_origin": (4e5, 5e6), "bin_azimuth": 20}
    Survey(IN, progress=False, **bins).stack("stack.sgy", VELOCITY, ragged=True)
    field = opened(Path("stack.sgy"))[1]
    cells, fold = np.unique(np.c_[inline, crossline], axis=0, return_counts=True)
    assert_array_equal(np.c_[field(189), field(193)], cells)
    assert_array_equal(field(33), fold)
    assert_array_equal(field(21), 4 * (cells[:, 0] - 3) + cells[:, 1] + 2)
    centre = (field(181) + 1j * field(185)) / -field(71) - (4e5 + 5e6j)
    assert_allclose(np.abs(centre), np.hypot(*((cells - 1) * [30, 10]).T), atol=0.1)


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize(("before", "after"), [("<", "big"), (">", "little")])
def test_the_byte_order_of_su_outputs(su, before, after):
    own = {(205, "i"): 24} if su else {}
    write_file(IN, DATA, HEADERS | own, su=su, order=before)
    Survey(IN, su_byte_order=after).nmo("out.su", VELOCITY)
    write_gathers("new.su", only("out.su"), su_byte_order=after)
    for name in "new.su", "out.su":
        data, field = opened(Path(name), endian=after)
        assert_allclose(data, FLAT, atol=1e-6)
        assert_array_equal(field(37), H)
    assert int.from_bytes(Path("out.su").read_bytes()[204:208], after) == 24 * su
    with pytest.raises(ValueError, match="is for SU"):
        Survey(IN, su_byte_order=after).nmo("out.sgy", VELOCITY)


@pytest.mark.parametrize("order", "><")
def test_unusual_samples_are_not_taken_for_another_format(order):
    for data, code in [
        (1e-30 * DATA, 5),
        (np.rint(2e9 * np.clip(20 * DATA, -1, 1)), 2),
        (np.rint(1e4 * (DATA + 1.5)), 2),
        (np.rint(100 * DATA), 5),
        (np.abs(DATA), 1),
    ]:
        write_file(IN, data, HEADERS, code=code, order=order)
        assert_allclose(only().data, data, rtol=1e-6)
