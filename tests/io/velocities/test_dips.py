"""Picks with dips, against Levin's velocity over a plane under isotropic rock."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from surveys import opened

from pylops_aahrt import Gather, Pick, VelocityAnalysis, export_picks, read_picks
from pylops_aahrt.cli import main
from pylops_aahrt.cli._process import _tally
from pylops_aahrt.io.velocities._rows import PICK_COLUMNS, pick_rows
from pylops_aahrt.io.velocities._text import csv_lines
from pylops_aahrt.io.velocities._written import WrittenPicks
from pylops_aahrt.model._anisotropy_map import anisotropy_map
from pylops_aahrt.model._dix import with_intervals
from pylops_aahrt.plotting import plot_map

DIP, DOWN = np.radians(18), np.radians(60)
"""The plane deepens towards 60° from north."""
THETA = np.linspace(0, np.pi, 7)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def at(cdp=1, x=0.0, unit="m"):
    return Gather(np.ones((1, 2)), [0, 0.004], [2000], [0], cdp=cdp, midpoint=(x, 0), unit=unit)


def levin(tau, speed, status="ok", **others):
    """Return the pick under rock that has ``speed`` along the strike."""
    slope, east, north = 2 * np.sin(DIP) / speed, np.sin(DOWN), np.cos(DOWN)
    fast, others = speed / np.cos(DIP), others | {"dip_x": slope * east, "dip_y": slope * north}
    if status != "ok":
        return Pick(tau, fast, status, **others)
    w = (np.eye(2) - np.sin(DIP) ** 2 * np.outer([east, north], [east, north])) / speed**2
    ellipse = {"v_fast": fast, "v_slow": speed, "azimuth_fast": 60.0}
    terms = {"w11": w[0, 0], "w12": w[0, 1], "w22": w[1, 1]}
    return Pick(tau, (np.trace(w) / 2) ** -0.5, status, **ellipse, **terms, **others)


def written(*picks):
    analysis = VelocityAnalysis(with_intervals(picks, 1), (), "ok", 1400, 6000, "m")
    rows = [row.values() for n in (1, 2) for row in pick_rows(at(n, 25.0 * n), analysis)]
    Path("picks.csv").write_bytes(csv_lines([PICK_COLUMNS, *rows]))
    return read_picks("picks.csv")


@pytest.mark.parametrize("statuses", [("ok", "ok"), ("narrow_azimuth", "unsupported")])
def test_isotropic_rock_comes_out_from_under_its_dip(statuses):
    field = written(*map(levin, (1.0, 2.0), (2000.0, 2500.0), statuses))
    assert field.function_for(at(1, 25))(1, np.pi / 2 - DOWN) == pytest.approx(2000 / np.cos(DIP))
    for own in field.intrinsic(), field.intrinsic().intrinsic():
        found = own.function_for(at(1, 25))([[1], [2]], THETA)
        assert_allclose(found, np.outer([2000, 2500], THETA**0), rtol=1e-5)
    layer = (2 * 2500**2 - 2000**2) ** 0.5
    row = next(WrittenPicks(Path("picks.csv")).rows())[1]
    assert (float(row["interval_velocity"]), row["interval_v_fast"]) == (pytest.approx(layer), "")
    export_picks(field, "out")
    for name, value in ("interval_velocity", layer), ("intrinsic_fast_velocity", 2500):
        assert opened(Path(f"out/{name}.sgy"))[0][0, 500] == pytest.approx(value, rel=1e-5)
    assert opened(Path("out/fast_velocity.sgy"))[0][0, 500] == pytest.approx(2500 / np.cos(DIP))
    assert (opened(Path("out/intrinsic_fast_azimuth.sgy"))[0] == -1).all()
    Path("flat.csv").write_text("tau,velocity\n1,2000")
    export_picks("flat.csv", "out")
    assert not list(Path("out").glob("intrinsic*"))


def test_the_map_shows_only_what_the_rock_has_and_reflections_support(capsys):
    field = written(levin(1.0, 2000.0), levin(2.0, 2500.0, "unsupported"))
    for cmps in list(field), list(WrittenPicks(Path("picks.csv"))):
        found = anisotropy_map(cmps, 1, "m")
        assert_allclose([found.velocity, found.v_fast], [[2000] * 2, [np.nan] * 2], rtol=1e-5)
        assert np.isnan(anisotropy_map(cmps, 1.9, "m").velocity).all()
    assert plot_map(field).axes[0].get_title() == "Intrinsic fast azimuth at 1.25 s"
    assert main(["map", ".", "-o", "map"]) == 0
    assert Path("map/map.csv").read_text().endswith(",intrinsic,2\n")
    _tally(Path("picks.csv"))
    said = capsys.readouterr().out
    assert "2 picks: 2 ok.\n2 unsupported rows" in said
    assert "down to 1.00 s" in said


def test_fractures_along_the_strike_can_hide_behind_the_dip():
    slope = 2 * (1900**-2 - 2000**-2) ** 0.5
    Path("v.csv").write_text(f"tau,velocity,status,dip_x\n1,2000,isotropic,{slope:.9f}")
    found = anisotropy_map(read_picks("v.csv"), 1, "m")
    assert_allclose([found.v_fast, found.v_slow], [[2000], [1900]], rtol=1e-5)
    assert np.cos(np.radians(2 * found.azimuth_fast)) == pytest.approx(1)


@pytest.mark.parametrize(("unit", "length"), [("m", 1), ("ft", 0.3048)])
def test_picks_follow_their_reflector_between_cmps_and_no_further(unit, length):
    Path("v.csv").write_text(
        "x,y,tau,velocity,dip_x,velocity_above,unit\n0,0,1,2000,2e-4,1500,m\n0,0,1.1,2400,2e-4,,m\n"
        "1000,0,1.2,2000,2e-4,1500,m\n1000,0,1.3,2400,2e-4,,m"
    )
    for x, tau in (250, 1.05), (3000, 1.2):
        function = read_picks("v.csv").function_for(at(x=x / length, unit=unit))
        found = function([0, tau / 2, tau, tau + 0.1]) * length
        assert_allclose(found, [1500, 1750, 2000, 2400], rtol=1e-6)


def test_a_dip_in_degrees_is_refused():
    Path("v.csv").write_text("tau,velocity,dip_x\n1,2000,12")
    with pytest.raises(ValueError, match=r"line 2: dip_x .* seconds per unit length"):
        read_picks("v.csv")
