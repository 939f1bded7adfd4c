import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from pylops_aahrt import Gather, read_picks
from pylops_aahrt.io.velocities._rows import PICK_COLUMNS, pick_rows
from pylops_aahrt.model._picks import Pick, ellipse_axes

TABLE = """cdp,tau,velocity,v_fast,v_slow,azimuth_fast,semblance,status,unit
7,0.8,2000.5,,,,0.9,isotropic,m
7,1.25,2494,2600,2400,90,0.8,ok,m
"""
EUROPEAN = TABLE.replace(",", ";").replace(".", ",")
EAST, NORTH = 0.0, np.pi / 2


def at(**place):
    return Gather(np.ones((1, 2)), [0, 0.004], [1.0], [0.0], **place)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        path = tmp_path / "picks.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pickle.loads(pickle.dumps(read_picks(path)))

    return write_and_read


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16-be"),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TABLE.replace("\n", "\r"),
        TABLE.upper().replace("V_FAST", " V Fast "),
        TABLE.replace("\n", "\n,,,\n\n"),
        TABLE.replace("2600", '"2,600.00"'),
        ("Vitesses corrigées: tau and velocity;;\n" + EUROPEAN).encode("cp1252"),
        "sep=;\n" + EUROPEAN.replace("2600", "2.600").replace("2400", "2\xa0400"),
        "\n".join(TABLE.splitlines()[i] for i in (0, 2, 1)),
        TABLE.replace("2494", ""),
        EUROPEAN.replace("2600", "2.6e+03"),
    ],
    ids=range(13),
)
def test_any_way_of_saving_gives_the_same_velocities(read, content):
    function = read(content).function_for(at(cdp=7))
    found = function([0.8, 0.8, 1.25, 1.25], [EAST, NORTH, EAST, NORTH])
    np.testing.assert_allclose(found, [2000.5, 2000.5, 2600, 2400])


@pytest.mark.parametrize(
    "content",
    [
        "cdp=20,10\ntnmo=0.5,1.5\nvnmo=3000,4000\ntnmo=1\nvnmo=2000\n",
        "# line 3\nCDP=20,10 \\\r\nTNMO=.5,\r\n1.5 vnmo='3000,4000' smute=1.5 tnmo=1 vnmo=2e3",
        "Picks;\ncdp=20;10\ntnmo=0,5;1,5\nvnmo=3000;4000\ntnmo=1;\nvnmo=2000;\n".encode("utf-16"),
    ],
    ids=range(3),
)
def test_sunmo_files_interpolate_squared_slowness(read, content):
    field = read(content)
    found = [field.function_for(at(cdp=cdp))(1.0) for cdp in (1, 10, 12, 20, 99)]
    between = (0.8 / 2000**2 + 0.2 / 3500**2) ** -0.5
    np.testing.assert_allclose(found, [2000, 2000, between, 3500, 3500])


def test_what_is_written_is_read_back(read):
    terms = 1.6e-7, 1e-8, -2e-8
    ellipse = dict(zip(("v_fast", "v_slow", "azimuth_fast"), ellipse_axes(*terms), strict=True))
    pick = Pick(1.0, 2500.0, "ok", w11=1.7e-7, w12=-2e-8, w22=1.5e-7, cos4=3e-9, **ellipse)
    gather = at(cdp=3, inline=1, crossline=2, midpoint=(5e5, 6e6))
    rows = pick_rows(gather, SimpleNamespace(picks=[pick], unit="m"))
    field = read("\n".join(",".join(cells) for cells in (PICK_COLUMNS, rows[0].values())))
    (cmp,) = field
    assert (cmp.cdp, cmp.inline, cmp.crossline, cmp.midpoint) == (3, 1, 2, (5e5, 6e6))
    np.testing.assert_allclose(cmp.function.coefficients, [[*terms, 3e-9, 0]], rtol=1e-4)


def test_units_are_converted_or_refused(read):
    assert read(TABLE).function_for(at(unit="ft"))(0.8) == pytest.approx(2000.5 / 0.3048)
    with pytest.raises(ValueError, match="no seismic velocity"):
        read("vnmo=2.5").function_for(at())


def test_azimuths_either_side_of_north_meet_at_north(read):
    header = "cdp,tau,velocity,v_fast,v_slow,azimuth_fast\n"
    function = read(header + "1,1,,2600,2400,170\n3,1,,2600,2400,10").function_for(at(cdp=2))
    theta = np.radians(np.arange(180))
    assert theta[function(1.0, theta).argmax()] == pytest.approx(NORTH)


@pytest.mark.parametrize("columns", ["inline,crossline", "x,y"])
def test_a_plane_in_squared_slowness_is_recovered_on_a_grid(read, columns):
    def velocity(i, j):
        return (2e-7 + 2e-9 * i - 1e-9 * j) ** -0.5

    nodes = [(i, j) for i in (0, 10, 20) for j in (0, 10)]
    rows = [f"{100 * i + j},{i},{j},1.5,{velocity(i, j)}\n" for i, j in nodes]
    field = read(f"cdp,{columns},tau,velocity\n" + "".join(rows))
    for i, j in np.random.default_rng(0).integers(-5, 26, (40, 2)).tolist():
        place = {"midpoint": (i, j)} if columns == "x,y" else {"inline": i, "crossline": j}
        expected = velocity(np.clip(i, 0, 20), np.clip(j, 0, 10))
        assert field.function_for(at(cdp=-1, **place))(1.5) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,speed\n1,2000", "neither a header"),
        (TABLE.replace("ok", "o\0k"), "control characters"),
        (b"PK\x03\x04", "save it as CSV"),
        (bytes(range(256)), "not a text file"),
        (TABLE.splitlines()[0], "no picks"),
        (TABLE.replace("0.8,2000", "800,2000"), "line 2: .* milliseconds"),
        (TABLE.replace("2000.5", "fast"), "line 2, column velocity: 'fast'"),
        (TABLE.replace("2494", "2550"), "line 3: velocity is 2550"),
        (TABLE.replace("2400", ""), "v_slow is empty"),
        (TABLE.replace("1.25", "0.8"), "CDP 7: .* repeated times"),
        (TABLE.replace("ok,m", "ok,ft"), "unit must be"),
        (TABLE.replace("7,1.25", ",1.25"), "every row"),
        (TABLE.replace(".", ","), "more cells"),
        ("tau;velocity\n1;2,500", "thousands or decimals"),
        ("tau,velocity,format_version\n1,2500,4", "newer format"),
        ("tnmo=1,2 vnmo=2000", "2 values and vnmo= has 1"),
        ("cdp=1,2 tnmo=1 vnmo=2000", "one for each pair"),
        ("tnmo=1 vnmo=2000 anis1=0.1", "not hyperbolic"),
    ],
    ids=range(19),
)
def test_bad_files_name_the_cause(read, content, message):
    with pytest.raises(ValueError, match=f"picks.csv: .*{message}"):
        read(content)
