"""Each command from file to file, against reflections whose moveout is known."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import geometry, split, write_file
from surveys import FAST, SLOW, SUNMO, TAU, T, fast_azimuth, opened, reflections, survey, wavelet

from pylops_aahrt import layered_gather, plotting

RANGE = "--vmin 1400 --vmax 3000"
FLAT = sum(wavelet(T - tau) for tau in TAU)


def table(name, *columns):
    with Path(name).open() as file:
        rows = list(csv.DictReader(file))
    return np.array([[row[column] or "nan" for column in columns] for row in rows], float).T


def turn(first, second):
    return np.abs((first - second + 90) % 180 - 90)


def decibels(truth, estimate):
    return 20 * np.log10(np.linalg.norm(truth) / np.linalg.norm(estimate - truth))


def is_png(name):
    return Path(name).read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def cmp(aahrt):
    """One CMP of 48 traces with its fast direction at 160°, in a file called ``in``."""
    traces = survey(1, 1, fold=48)
    traces.write(Path("in"))
    return traces


def test_demo(aahrt):
    assert "true" in aahrt("demo").out
    tau, velocity = table("aahrt-demo/picks.csv", "tau", "velocity")
    assert_allclose(velocity, layered_gather().velocity.isotropic()(tau), rtol=0.02)
    assert tau[0] < 0.5 and tau[-1] > 2.7
    assert is_png("aahrt-demo/velocity.png")
    assert is_png("aahrt-demo/scan.png")
    aahrt("nmo aahrt-demo/gather.sgy -o flat.sgy --picks aahrt-demo")


def test_scan_of_the_field_gather(aahrt, public_data):
    assert "azimuth nodes: 1" in aahrt("scan -o out", public_data / "cdp700.su").out
    with np.load("out/scan.npz") as cubes:
        semblance, taxis, velocity = cubes["semblance"][0], cubes["taxis"], cubes["velocity"]
        assert cubes["stack"].shape == (1, cubes["qaxis"].size, 1100)
    for tau, expected in {0.82: 3130, 0.92: 3190, 1.09: 3470, 1.46: 4100}.items():
        peak = semblance[:, np.abs(taxis - tau).argmin()].argmax()
        assert velocity[peak] == pytest.approx(expected, rel=0.02)


def test_scan_chooses_one_cmp_of_many(aahrt):
    survey().write(Path("in"))
    result = aahrt("scan in -o out --inline 11 --supergather 3", RANGE)
    assert "CDP 7 (inline 11, crossline 22): 54 traces" in result.out
    assert "one of 4 CMPs" in result.out
    assert is_png("out/scan.png")


def test_velocity_of_one_cmp(aahrt, cmp):
    result = aahrt("velocity in -o out")
    tau, fast, slow, azimuth = table("out/picks.csv", "tau", "v_fast", "v_slow", "azimuth_fast")
    assert_allclose([tau, fast, slow], [TAU, FAST, SLOW], rtol=0.005)
    assert turn(azimuth, 160).max() < 1
    assert f" {round(fast[0])} +-" in result.out
    assert result.out.count("The data supports the trend from 0.50 s down to 0.85 s") == 1
    assert {path.name for path in Path("out").glob("[!.]*")} == {
        "picks.csv",
        "statics.csv",
        "sunmo.par",
        "velocity.vfunc",
        "velocity.png",
    }


def test_every_form_of_a_file_gives_the_same_stack(aahrt, cmp):
    data, stacks = np.round(1000 * cmp.data), []
    x, y = 20 * np.round(cmp.x / 20), 20 * np.round(cmp.y / 20)
    Path("v.csv").write_text("tau,velocity,v_fast,v_slow,azimuth_fast\n0.5,,2200,2020,160\n")
    for name, scalar, form in [
        ("a.sgy", -100, {}),
        ("b.SU", 1, {"su": True, "order": "<"}),
        ("c.su", 10, {"code": 1, "revision": 0}),
        ("d", 0, {"code": 3, "revision": 2, "order": "<"}),
    ]:
        write_file(Path(name), data, geometry(x, y, scalar), **form)
        aahrt("stack -o out.sgy --picks v.csv", name)
        stacks.append(opened(Path("out.sgy"), endian="little" if name == "d" else "big")[0])
    assert_allclose(stacks, np.broadcast_to(stacks[0], np.shape(stacks)), atol=1e-3)
    assert stacks[0].max() == pytest.approx(1000, rel=0.05)


def test_feet_stay_feet(aahrt, cmp):
    feet = geometry(cmp.x / 0.3048, cmp.y / 0.3048, -10)
    write_file(Path("feet.sgy"), cmp.data, feet, binary={(3255, "h"): 2})
    assert "fast (ft/s)" in aahrt("velocity feet.sgy -o out").out
    assert_allclose(0.3048 * table("out/picks.csv", "v_fast")[0], FAST, rtol=0.005)
    write_file(Path("feet.su"), cmp.data, feet, su=True)
    assert "--unit ft" in aahrt("stack feet.su -o s.su --picks out", status=1).err
    for source in ("feet.su --unit ft", "in --unit m"):
        aahrt("stack -o s.su --picks out", source)
        assert opened(Path("s.su"))[0][0, 125] == pytest.approx(1, abs=0.03)


def test_picks_in_another_unit_or_from_elsewhere_get_a_warning(aahrt, cmp):
    def warning(picks, options=""):
        Path("v").write_text(picks)
        return aahrt("stack in -o out.sgy --picks v", options).err

    assert not warning(SUNMO)
    assert "outside 1400 to 6000 m/s" in warning("tnmo=0.5,0.85\nvnmo=6900,8200\n")
    assert not warning("tnmo=0.5,0.85\nvnmo=6900,8200\n", "--vmax 9000")
    assert not warning("tau,velocity,unit\n0.5,6900,ft\n", "--unit m")
    assert not warning("tau,velocity,x,y\n0.5,2100,500400,6000000\n")
    assert "far from" in warning("tau,velocity,x,y\n0.5,2100,540000,6000000\n")
    assert "far from" in warning("cdp=9000,9010\n" + 2 * SUNMO)
    assert not warning("cdp=300,900\n" + 2 * SUNMO)


def test_noise_gives_no_picks_and_says_so(aahrt, cmp):
    cmp.data = np.random.default_rng(0).standard_normal(cmp.data.shape)
    cmp.write(Path("in"))
    assert "no reflection" in aahrt("velocity in -o out", RANGE).out
    assert len(Path("out/picks.csv").read_text().splitlines()) == 1
    assert "--picks" in aahrt("nmo in -o flat", RANGE, status=1).err


def test_nmo_and_stack_need_no_picks(aahrt, cmp):
    aahrt("nmo in -o flat.sgy")
    assert not opened(Path("flat.sgy"))[0][np.hypot(cmp.x, cmp.y) > 500, :50].any()
    aahrt("nmo in -o flat.sgy --stretch-mute none")
    assert_allclose(opened(Path("flat.sgy"))[0][:, 125], 1, atol=0.06)
    aahrt("stack in -o stack.su")
    conventional = opened(Path("stack.su"))[0][0]
    assert_allclose(conventional[[125, 212]], FLAT[[125, 212]], atol=0.03)
    aahrt("stack in -o stack.su --method radon", RANGE)
    unstretched = opened(Path("stack.su"))[0][0]
    assert decibels(FLAT, unstretched) > decibels(FLAT, conventional) + 3


def test_inverse_nmo_returns_what_was_not_muted(aahrt, cmp):
    cmp.data = reflections(cmp.x, cmp.y, 160)
    cmp.write(Path("in"))
    Path("v.csv").write_text("tau,v_fast,v_slow,azimuth_fast\n.5,2200,2020,160\n.85,2600,2390,160")
    aahrt("nmo in -o flat.su --picks v.csv --stretch-mute 3")
    assert not aahrt("nmo flat.su -o back.sgy --picks v.csv --inverse").err
    assert decibels(cmp.data, opened(Path("back.sgy"))[0]) > 40
    assert "--picks" in aahrt("nmo flat.su -o o --inverse", status=1).err
    assert "statics" in aahrt("nmo flat.su -o o --picks v.csv --inverse --statics", status=1).err


@pytest.mark.parametrize("picks", ["", "--picks picks"])
def test_statics_are_applied_only_on_request(aahrt, picks):
    traces = survey(1, 2, fold=48)
    late = np.random.default_rng(0).integers(-1, 2, 96)
    traces.data = np.array([np.roll(*pair) for pair in zip(traces.data, late, strict=True)])
    traces.data[traces.of(1)[3]] = 0
    traces.write(Path("in"))
    aahrt("velocity in -o picks")
    aahrt("stack in -o plain.sgy", picks)
    assert opened(Path("plain.sgy"))[0][:, 125].max() < 0.92
    assert (
        "In 2 CMPs, the statics taken out were 3."
        in aahrt("stack in -o s.sgy --statics", picks).out
    )
    assert_allclose(opened(Path("s.sgy"))[0][:, 125], 1, atol=0.03)
    aahrt("nmo in -o flat.sgy --statics", picks)
    assert opened(Path("flat.sgy"))[0][traces.data.any(axis=1), 212].min() > 0.85
    assert "before NMO" in aahrt("stack flat.sgy -o o --statics --nmo-corrected", status=1).err


def test_flat_gathers_are_recognised(aahrt, cmp):
    Path("v.par").write_text(SUNMO)
    assert not aahrt("stack in -o straight.sgy").err
    cmp.data = np.broadcast_to(FLAT, cmp.data.shape)
    cmp.write(Path("flat"))
    assert "pass --no-nmo-corrected" in aahrt("stack flat -o out.sgy").err
    assert_allclose(opened(Path("out.sgy"))[0][0], FLAT, atol=1e-6)
    assert not aahrt("stack flat -o out.sgy --nmo-corrected").err
    warning = aahrt("stack flat -o out.sgy --picks v.par").err
    assert "treated as gathers before NMO" in warning and "leave out the picks" in warning
    assert opened(Path("out.sgy"))[0].max() < 0.5
    assert "only one" in aahrt("stack flat -o o --picks v.par --nmo-corrected", status=1).err


def test_a_survey_from_coarse_picks_to_a_map_and_a_stack(aahrt):
    survey(5, 5, fold=8).write(Path("in"))
    coarse = "--inline 11::2 --crossline 21::2 --supergather 3"
    result = aahrt("velocity in -o out --map-time 0.85", coarse, RANGE)
    assert "8 picks: 8 ok" in result.out
    assert "down to 0.85 s in the median CMP" in result.out
    assert "4/4" in result.err
    names = "inline", "crossline", "x", "y", "azimuth_fast", "anisotropy"
    inline, crossline, x, y, azimuth, strength = table("out/map.csv", *names)
    assert_array_equal([inline, crossline], [[11, 11, 13, 13], [21, 23, 21, 23]])
    assert_array_equal([x, y], [499_500 + 25 * crossline, 5_999_750 + 25 * inline])
    assert turn(azimuth, fast_azimuth(inline, crossline)).max() < 5
    assert_allclose(strength, 100 * (1 - SLOW[1] / FAST[1]), atol=1)
    assert is_png("out/map.png")

    assert "4 CMPs at 0.5 s" in aahrt("map out -o early --map-time 0.5").out
    assert_allclose(table("early/map.csv", "v_fast")[0], FAST[0], rtol=0.01)

    inner = "--inline 11:13 --crossline 21:23 --quiet"
    for picks, low, high in [("out", 0.95, 1.05), ("out/sunmo.par", 0.5, 0.95)]:
        assert not aahrt("stack in -o stack.sgy --picks", picks, inner).err
        assert low < opened(Path("stack.sgy"))[0][:, 125].mean() < high


def test_unbinned_traces_of_one_sensor_to_a_stack_and_volumes(aahrt):
    traces = survey(2, 3)
    traces.headers |= {"cdp": 0, "iline": 0, "xline": 0, "trid": 11 + (np.arange(36) == 0)}
    traces.write(Path("in"))
    Path("v.par").write_text(SUNMO)
    bins = "--bin-size 25x50 --bin-origin 499975,6000012.5 --bin-azimuth 90"
    aahrt("stack in -o stack.sgy --picks v.par --trace-codes 11", bins)
    assert opened(Path("stack.sgy"))[1](33).sum() == 35
    assert "out/eta.sgy" in aahrt("export v.par -o out --like stack.sgy").out
    velocity, field = opened(Path("out/stacking_velocity.sgy"))
    assert_array_equal([field(189), field(193)], [[1, 1, 1], [2, 3, 4]])
    assert_allclose(velocity[:, 125], 2100, rtol=1e-6)


def test_demultiple(aahrt, cmp):
    primaries = cmp.data
    multiple = -wavelet(T - np.hypot(0.75, np.hypot(cmp.x, cmp.y) / 1550)[:, None])
    cmp.data = primaries + multiple
    cmp.write(Path("in"))
    Path("v.par").write_text("tnmo=0.5,0.85\nvnmo=2100,2490\n")
    result = aahrt("demultiple in -o p.sgy --multiples m.sgy --figure qc.png --picks v.par", RANGE)
    assert "Nothing was removed above 0.6" in result.out and not result.err
    kept, removed = (opened(Path(name))[0] for name in ("p.sgy", "m.sgy"))
    assert decibels(multiple, removed) > 15
    assert_allclose(kept + removed, cmp.data, atol=1e-5)
    for name in ("p.sgy", "m.sgy"):
        assert_array_equal(split(Path(name), T.size)[1], split(Path("in"), T.size)[1])
    assert is_png("qc.png")
    Path("v.par").write_text("vnmo=3500\n")
    assert "nothing was removed" in aahrt("demultiple in -o p.sgy --picks v.par").err


def test_interpolate_fills_dead_traces_only(aahrt, cmp):
    assert "no dead trace" in aahrt("interpolate in -o same").out
    assert Path("same").read_bytes() == Path("in").read_bytes()
    truth, dead = cmp.data.copy(), np.arange(48) % 5 == 0
    cmp.headers["trid"][0] = 2
    cmp.data[5::5] = 0
    cmp.data[0] = 99
    cmp.write(Path("in"))
    assert "left out came back to" in aahrt("interpolate in -o out.sgy", RANGE).out
    data, field = opened(Path("out.sgy"))
    assert_array_equal(data[~dead], truth[~dead])
    assert decibels(truth[dead], data[dead]) > 15
    assert set(field(29)) == {1}
    assert_array_equal(field(9), cmp.headers["fldr"])


def test_interpolate_onto_a_grid(aahrt, cmp):
    aahrt("interpolate in -o out.sgy --offsets 300:900:300 --azimuths 0,60,120", RANGE)
    data, field = opened(Path("out.sgy"))
    x, y = (field(81) - field(73)) / -field(71), (field(85) - field(77)) / -field(71)
    assert_array_equal(field(37), [300, 600, 900] * 3)
    assert_allclose(np.hypot(x, y), field(37), atol=0.1)
    assert_allclose(np.degrees(np.arctan2(x, y)), np.repeat([0, 60, 120], 3), atol=0.05)
    assert_allclose((field(73) + field(81)) / -field(71), 1_000_000)
    assert (set(field(21)), set(field(189)), set(field(193))) == ({1}, {10}, {20})
    assert decibels(reflections(x, y, 160), data) > 15


@pytest.mark.parametrize(("grid", "new"), [("", 3), ("--offsets 300,600 --azimuths 0", 2)])
def test_the_figure_of_interpolate_shows_new_traces(aahrt, monkeypatch, grid, new):
    traces, drawn = survey(1, 3, fold=24), []
    traces.data[traces.of(1)[:3]] = 0
    traces.write(Path("in"))
    draw = plotting.plot_difference
    monkeypatch.setattr(
        plotting, "plot_difference", lambda *pair: drawn.append(pair) or draw(*pair)
    )
    aahrt("interpolate in -o out.sgy --figure qc.png", grid, RANGE)
    ((before, after),) = drawn
    assert ((~before.live).sum(), after.live.all(), is_png("qc.png")) == (new, True, True)


def test_interpolate_along_a_line_without_coordinates(aahrt):
    offset = np.arange(-950, 1000, 100)
    write_file(Path("in"), reflections(offset, 0 * offset, 90), {"offset": offset}, su=True)
    aahrt("interpolate in -o out.su --offsets -800:800:400", RANGE)
    data, field = opened(Path("out.su"))
    assert_array_equal(field(37), [-800, -400, 0, 400, 800])
    assert not field(73).any()
    assert decibels(reflections(field(37), 0 * field(37), 90), data) > 15
    assert "no azimuths" in aahrt("interpolate in -o o --offsets 5 --azimuths 0", status=1).err
