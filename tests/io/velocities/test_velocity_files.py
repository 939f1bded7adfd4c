"""Velocities as people and other programs write them, and as other programs take them."""

import csv
import pickle
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import write_file
from surveys import SUNMO, opened, survey

from pylops_aahrt import Gather, Survey, export_picks, read_picks
from pylops_aahrt.io.velocities._rows import PICK_COLUMNS, pick_rows
from pylops_aahrt.model._dix import with_intervals
from pylops_aahrt.model._picks import Pick

pytestmark = pytest.mark.filterwarnings("error")

RELEASED = Path(__file__).parents[2] / "released"
VFUNC = "VFUNC   7\n600     1900.5  1000    2300\n1500    2800\nVFUNC   9\n0       1500\n"
T = 0.004 * np.arange(400)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def at(**place):
    return Gather(np.ones((1, 2)), [0, 0.004], [1.0], [0.0], **place)


def read(text, encoding="utf-8"):
    Path("v").write_bytes(text.encode(encoding))
    return read_picks("v")


def volume(name):
    return opened(Path("out", f"{name}.sgy"))[0]


@pytest.mark.parametrize(
    "text",
    [
        "CMP,Time (ms),Vrms (m/s)\n7,600,1900.5\n7,1500,2800\n9,1,1500",
        "cdp_no;TWT [s];V_NMO [km/s]\n7;0,6;1,9005\n7;1,5;2,8\n9;1;1,5",
        "Line 12: time and velocity\n CDP  Time (ms)  Vel (m/s)\n ---  ---  ---\n7 600 1900.5\n"
        "7 1500 2800\n9 1 1500",
        "# cdp t0 vstack\n7 0.6 1900.5\n7 1.5 2800\n9 1 1500",
        "cmp\ttime\tvelocity\tvint\n\tms\tm/s\tm/s\n7\t600\t1900.5\t1\n7\t1500\t2800\t2\n9\t1\t1500",
        "cdp,time,vrms,azimuth\n7,600,1900.5,10\n7,1500,2800,20\n9,0,1500,30",
        "cdp,time_ms,rms_velocity_ft_s\n7,600,6235.236\n7,1500,9186.352\n9,1,4921.26",
        "cdp,tau,time,velocity,vrms\n7,0.6,5,1900.5,5\n7,1.5,5,2800,5\n9,1,5,1500,5",
        "Time velocity pairs\ncdp, t, v\n7, 0.6, 1900.5\n7, 1.5, 2800\n9, 1, 1500",
        "cdp tau velocity semblance status note\n7 0.6 1900.5 1 ok\n7 1.5 2800 1 ok\n9 1 1500 1 ok",
        VFUNC,
        "*CALL DEFINE\n" + VFUNC.lower().replace("\n", "\r\n") + "END\n",
        "VFUNC;7;;\n600;1900,5;1.000;2300\n1500;2800;;\n;;;\nVFUNC;9;;\n0;1500;;",
        'VFUNC,7,,\n600,1900.5,"1,000",2300\n1500,2800,,\nVFUNC,9,,\n0,1500,,',
        "VFUNC\t7\t\n600\t1900,5\n1500\t2800\nVFUNC\t9\t\n0\t1500",
        "VFUNC 7\n600, 1900.5, 1500, 2800\nVFUNC 9\n0, 1500",
        "VFUNC 7\n0.6 1900.5 1.5 2800\nVFUNC 9\n0 1500",
        "# time velocity\ncdp=7,9\ntnmo=0.6,1.5 vnmo=1900.5,2800\ntnmo=0 vnmo=1500 invert=0",
    ],
    ids=range(18),
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_same_velocities_in_every_form(text, encoding):
    field = read(text, encoding)
    assert_allclose(field.function_for(at(cdp=7))([0.6, 1.5]), [1900.5, 2800], rtol=1e-6)
    assert field.function_for(at(cdp=9))(1.0) == pytest.approx(1500)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,vrms,vnmo\n1,2000,2100", "could both be velocity"),
        ("time,vint\n1,2000", "interval velocities are not read"),
        ("Time and velocity\n7 600 1900", "neither a header"),
        ("time (min),velocity\n1,2000", "neither a header"),
        ("time,velocity\ns,knots\n1,2000", "'knots' is no known unit"),
        ("tau,velocity (ft/s),unit\n1,2000,m", "headings say ft/s"),
        ("tau,velocity,eta\n1,2000,8", "10 % is 0.1"),
        ("VFUNC 7\n600 1900 1000", "VFUNC 7: its 3 numbers"),
        ("VFUNC 7\n600,1900 1000,2300", "line 2: its commas"),
        ("VFUNC 7\n600 fast", "line 2: 'fast'"),
        ("VFUNC 7 600 1900", "line 1: .*new line"),
        (VFUNC.replace("7", "n/a"), "line 2 has numbers, but no line such as"),
        (VFUNC + VFUNC, "line 6: .*earlier function"),
        (VFUNC + "VFUNC 1 2\n0 1500", "give all alike"),
        ("station,t,v\n1,.6,1900\n1,1,2300\n2,.7,1800\n2,1.2,2500", "line 4, so column 1"),
        ("Time (ms),Vrms\n0.6,1900\n1.0,2300", "not in the unit of"),
        ("Time (s),Vrms\n600,1900\n1000,2300", "is in milliseconds"),
    ],
    ids=range(17),
)
def test_what_is_ambiguous_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("key", "advice"),
    [("smute=10", "--stretch-mute"), ("invert=1", "--inverse"), ("tmno=1", "no such key")],
)
def test_keys_of_sunmo_that_are_not_obeyed_are_named(key, advice):
    with pytest.warns(UserWarning, match=f"{key} is ignored.*{advice}"):
        read(SUNMO + key)


def test_released_picks_keep_their_moveout():
    with (RELEASED / "picks.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["cdp"] == "4"]
    function = read_picks(RELEASED).function_for(at(cdp=4))
    assert not function.eta.any() and function.velocity_below is None
    for row in rows:
        theta = np.radians(90 - float(row["azimuth_fast"]) + np.array([0, 90]))
        axes = [float(row["v_fast"]), float(row["v_slow"])]
        assert_allclose(function(float(row["tau"]), theta), axes, rtol=1e-12)
    assert_allclose(function(5.0, theta), axes, rtol=1e-12)
    export_picks(RELEASED, "out")
    assert_allclose(read_picks("out/sunmo.par").function_for(at(cdp=4))(9), 2488.5, rtol=1e-3)
    for name, column in ("interval_velocity",) * 2, ("nmo_velocity", "velocity"):
        assert volume(name)[-1, 212] == pytest.approx(float(rows[1][column]), rel=1e-3)


def test_eta_and_the_layer_below_are_read_and_interpolated():
    field = read("cdp,tau,velocity,eta (%),velocity_below\n1,1,2000,4,3000\n3,1,2000,8,3000\n")
    function = field.function_for(at(cdp=2))
    assert function.eta == pytest.approx([0.06])
    assert function(2.0) == pytest.approx(np.sqrt((2000**2 + 3000**2) / 2))


def grid_of_picks():
    """Write picks on inlines 10 and 12 and crosslines 20 to 23 by 3, of which one is missing."""
    heading = "cdp,inline,crossline,x,y,tau,velocity,v_fast,v_slow,azimuth_fast,eta,"
    lines = [heading + "stacking_velocity,velocity_error,unit"]
    for inline, crossline in (10, 20), (10, 23), (12, 20):
        x, y = 499_500 + 25 * crossline, 5_999_750 + 25 * inline
        place = f"{100 * inline + crossline},{inline},{crossline},{x},{y}"
        lines += [f"{place},0.4,2000,,,,0,2000,5,m"]
        lines += [f"{place},0.8,,2600,2400,{170 if crossline == 20 else 20},0.1,2550,15,m"]
    Path("picks.csv").write_text("\n".join(lines))


def test_volumes_of_the_picked_cmps_are_cubes():
    grid_of_picks()
    assert len(export_picks(".", "out", tmax=1)) == 10
    with segyio.open("out/nmo_velocity.sgy") as cube:
        assert (list(cube.ilines), list(cube.xlines)) == ([10, 12], [20, 23])
        assert_allclose(cube.samples, 4 * np.arange(251))
        assert cube.attributes(29)[:].tolist() == [1, 1, 1, 2]
        assert (cube.attributes(181)[:] / 100).tolist() == [500_000, 500_075] * 2
    mean = ((2600**-2 + 2400**-2) / 2) ** -0.5
    layer = np.mean([1 / (2 * v**2 - 2000**2) for v in (2600, 2400)]) ** -0.5
    for name, expected in {
        "nmo_velocity": [2000, mean],
        "stacking_velocity": [2000, 2550],
        "interval_velocity": [2000, layer],
        "fast_velocity": [2000, 2600],
        "slow_velocity": [2000, 2400],
        "fast_azimuth": [-1, 170],
        "eta": [0, 0.1],
        "velocity_error": [5, 15],
    }.items():
        assert_allclose(volume(name)[0, [100, 200]], expected, rtol=1e-5, err_msg=name)
        assert not volume(name)[3].any()
    assert Path("out/velocity.vfunc").read_text().splitlines()[:2] == [
        "VFUNC   10      20",
        "400     2000    800     2550",
    ]
    assert "vnmo=2000,2550" in Path("out/sunmo.par").read_text()
    for name in "velocity.vfunc", "stacking_velocity.sgy":
        function = read_picks(Path("out", name)).function_for(at(inline=12, crossline=20))
        assert_allclose(function([0.4, 0.8]), [2000, 2550], rtol=3e-4)
    with pytest.raises(ValueError, match="holds interval velocity"):
        read_picks("out/interval_velocity.sgy")


def test_under_the_last_pick_the_error_grows_though_the_velocity_does_not():
    export_picks(read("cdp,tau,velocity,velocity_error\n1,0.5,1900,5\n1,1,2000,5"), "out", tmax=2)
    assert_allclose(volume("nmo_velocity")[0, [250, 500]], 2000)
    faster = (
        np.sqrt((2000**2 + 2600**2) / 2) - 2000
    )  # Dix, for a second of rock that is 30 % faster
    assert_allclose(volume("velocity_error")[0, [250, 500]], [5, np.hypot(5, faster)], rtol=1e-4)


def test_volumes_like_a_survey_hold_what_nmo_uses_there():
    grid_of_picks()
    traces = survey()
    traces.headers["delrt"] = 100
    export_picks("picks.csv", "out", like=traces.write(Path("in.sgy")))
    with segyio.open("out/fast_azimuth.sgy") as cube:
        assert (cube.ilines.size, cube.xlines.size, cube.samples[0]) == (3, 4, 100)
        assert_allclose(cube.iline[10][:, 175], [170, 179.5, 10.5, 20], atol=0.1)
    function = read_picks("picks.csv").function_for(at(inline=11, crossline=21))
    speeds = function(0.1 + T[:300], np.radians(np.arange(180))[:, None])
    assert_allclose(volume("fast_velocity")[5], speeds.max(axis=0), rtol=1e-3)


def test_an_export_warns_of_another_survey_and_leaves_no_stale_file():
    far = read("cdp,x,y,tau,velocity\n1,540000,6000000,1,2000\n2,540025,6000000,1,2000")
    with pytest.warns(UserWarning, match="far from every picked CMP"):
        export_picks(far, "out", like=survey().write(Path("in")))
    assert Path("out/sunmo.par").exists()
    export_picks(read("VFUNC 1 1\n1000 2500\nVFUNC 1 2\n1000 2500"), "out")
    assert not Path("out/sunmo.par").exists()
    with pytest.raises(FileNotFoundError, match="name a velocity file"):
        read_picks("out")


def test_a_line_in_feet_is_a_cube_of_one_inline_and_comes_back():
    export_picks(read("cdp,tau,velocity,unit\n5,1,8000,ft\n9,1,9000,ft"), "out", dt=0.1 / 2)
    with segyio.open("out/nmo_velocity.sgy") as cube:
        assert (list(cube.ilines), list(cube.xlines), cube.bin[3255]) == ([1], [5, 9], 2)
    assert_array_equal(volume("velocity_error"), -1)
    with pytest.warns(UserWarning, match="without their eta"):
        field = read_picks("out/nmo_velocity.sgy")
    function = field.function_for(at(cdp=9, inline=1, crossline=5))
    assert function(1.0) == pytest.approx(9000 * 0.3048)


@pytest.mark.parametrize(("form", "scale"), [({"code": 1}, 1), ({"su": True, "order": "<"}, 1e-3)])
def test_a_volume_from_another_program(form, scale):
    curves = np.array([1500 + 900 * np.sqrt(T), 1700 + 900 * np.sqrt(T)])
    write_file(Path("v.sgy"), scale * curves * (T < 1.5), {"cdp": [2, 12], "delrt": 100}, **form)
    field = pickle.loads(pickle.dumps(read_picks("v.sgy")))
    function = field.function_for(at(cdp=12))
    assert function.tau.size < 80
    assert_allclose(function(0.1 + T), np.minimum(curves[1], curves[1, 374]), rtol=3e-4)
    report = Survey(survey().write(Path("in")), progress=False).stack("s.sgy", "v.sgy")
    assert (report.cmps, report.failures) == (12, ())
    unread = read_picks("v.sgy")
    write_file(Path("v.sgy"), curves[::-1], {"cdp": [2, 12]}, **form)
    with pytest.raises(OSError, match="changed"):
        unread.function_for(at(cdp=2))


def test_files_that_are_no_velocity_volume():
    with pytest.raises(ValueError, match="negative"):
        read_picks(survey().write(Path("in")))
    with pytest.raises(ValueError, match="one CMP"):
        read_picks(write_file(Path("in"), np.full((2, 9), 2000), {}))
    content = write_file(Path("in"), np.full((1, 9), 2000), {}).read_bytes()
    Path("in").write_bytes(b"C 1 Interval velocity".ljust(3200) + content[3200:])
    with pytest.warns(UserWarning, match="INTERVAL VELOCITY"):
        read_picks("in")


@pytest.mark.parametrize(
    "remark",
    [
        '5" casing',
        '"two\nlines"',
        "vnmo=9000",
        "VFUNC 7",
        '"time,velocity"',
        "a#b",
        "#N/A",
        "#1 pick",
    ],
)
@pytest.mark.parametrize("first", [False, True])
def test_a_remark_stays_text(remark, first):
    rows = [("note", "tau,velocity"), (remark, "0.6,1900"), (remark, "1,2300"), ("", "1.5,2800")]
    text = "\n".join(",".join(row if first else row[::-1]) for row in rows) + '\n# a,"comment'
    with pytest.warns(match="starts with #") if first and remark[0] == "#" else nullcontext():
        (cmp,) = read(text)
    assert_allclose(cmp.function([0.6, 1, 1.5]), [1900, 2300, 2800])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('tau,velocity,note\n0.6,1900,"top\n1,2300,weak', "line 2 opens a quote"),
        ('tau,velocity,note\n0.6,1900,"\n1,2300,"\n1.5,2800,', "line 2 opens a quote"),
        ('note,tau,velocity\n,0.6,1900\n"top,1,2300', "line 3 opens a quote"),
        ("tau,velocity\n0.6,1900\n#REF!,2300", "line 3, column tau"),
        ("tau velocity note\n0.6 1900 top chalk", "quotes around any remark"),
        ("tau,velocity\n0.5,1500\n600,1900\n1000,2300", r"head the column 'Time \(ms\)'"),
        ("name,cdp,t,v\nA,1,.6,1900\nA,1,1,2300\nB,1,.7,1800\nB,1,1.2,2500", "several lines"),
        ("note,t,v\n,0.6,1900\n,1,2300\nSum,1.6,4200", "line 4: it is the total"),
    ],
    ids=range(8),
)
def test_no_row_is_lost_without_a_word(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_times_in_milliseconds_from_the_first_sample_on():
    (cmp,) = read("CDP TIME VEL\n1 4 1500\n1 600 1900\n#1 800 9999\n1 1000 2300")
    assert_allclose(cmp.function.tau, [0.004, 0.6, 1])
    with pytest.warns(UserWarning, match="taken as seconds"):
        read("time,velocity\n20,300\n45,400")


def exported(times):
    """Return the stacking velocity in each format of an export."""
    names = "sunmo.par", "velocity.vfunc", "stacking_velocity.sgy"
    return np.array([read_picks(f"out/{name}").function_for(at())(times) for name in names])


def best_hyperbola(velocity, eta, spread):
    """At 1 s, from the series of Alkhalifah and Tsvankin."""
    x = (np.linspace(0, spread, 200) / velocity) ** 2
    return velocity * (x @ x / (x @ (x - 2 * eta * x**2 / (1 + (1 + 2 * eta) * x)))) ** 0.5


@pytest.mark.parametrize("dropped", [None, "stacking_offset"])
@pytest.mark.parametrize("edit", [{}, {"velocity": 2000}, {"velocity": 2280}, {"eta": 0}])
def test_exports_follow_an_edit_and_not_the_column_that_it_left_stale(edit, dropped):
    pick = Pick(1.0, 2300.0, "ok", eta=0.1, stacking_velocity=best_hyperbola(2300, 0.1, 1500))
    (row,) = pick_rows(at(), SimpleNamespace(picks=with_intervals([pick], 1), unit="m"))
    row = {name: str(edit.get(name, row[name])) for name in PICK_COLUMNS if name != dropped}
    export_picks(read(",".join(row) + "\n" + ",".join(row.values())), "out")
    velocity, eta = float(row["velocity"]), float(row["eta"])
    spread = velocity if dropped and edit else 1500  # without it, up to the usual stretch
    assert_allclose(exported(1.0), best_hyperbola(velocity, eta, spread), rtol=3e-3)


def test_all_formats_follow_the_trend_under_the_last_pick():
    export_picks(read("tau,velocity,velocity_below\n0.6,1900,\n1.5,2800,4370"), "out", tmax=2.5)
    times = np.linspace(0, 2.5, 51)
    assert np.ptp(exported(times), axis=0).max() < 1.5
    assert_allclose(exported(2.0), np.sqrt((1.5 * 2800**2 + 0.5 * 4370**2) / 2), rtol=1e-3)


def test_an_export_invents_no_unit():
    export_picks(read("tnmo=1,2\nvnmo=6000,16000"), "out")
    assert read_picks("out/stacking_velocity.sgy").unit is None
    assert_allclose(read_picks("out/stacking_velocity.sgy").function_for(at(unit="ft"))(1.0), 6000)
