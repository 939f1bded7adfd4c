"""A folder that version 0.2 wrote, of which ``tests/released_0.2`` keeps the text files."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from surveys import FAST, SLOW, TAU, T, fast_azimuth, opened, survey

from pylops_aahrt import read_picks


@pytest.fixture(autouse=True)
def second_release(aahrt):
    """The input from which version 0.2 made its folder, with a bad CMP and a dead one."""
    traces = survey(2, 3, fold=24)
    traces.damage(2)
    traces.data[traces.of(5)] = 0
    traces.write(Path("in.sgy"))
    shutil.copytree(Path(__file__).parents[1] / "released_0.2", "old")


def test_its_picks_are_those_of_the_survey():
    picks = read_picks("old")
    assert [cmp.cdp for cmp in picks] == [1, 3, 4, 6] and picks.stations is None
    for cmp in picks:
        theta = np.radians(90 - fast_azimuth(cmp.inline, cmp.crossline) + np.array([[0], [90]]))
        assert_allclose(cmp.function(TAU, theta), [FAST, SLOW], rtol=1e-3)


@pytest.mark.parametrize("name", ["sunmo.par", "velocity.vfunc"])
def test_its_stacking_velocities_are_read(name):
    assert_allclose(next(iter(read_picks(f"old/{name}"))).function(TAU), [2115.5, 2501.6], 1e-4)


def test_it_serves_to_stack_export_and_map(aahrt):
    aahrt("stack in.sgy -o stack.sgy --picks old", status=3)
    first = np.searchsorted(T, TAU[0] - 1e-6)
    assert_allclose(opened(Path("stack.sgy"))[0][:, first], [1, 0, 1, 1, 0, 1], atol=0.05)
    aahrt("export old -o volumes --like stack.sgy")
    assert_allclose(opened(Path("volumes/fast_velocity.sgy"))[0][:, first], FAST[0], rtol=0.01)
    aahrt("map old -o old --map-time 0.85")
    rows = csv.DictReader(Path("old/map.csv").read_text().splitlines())
    assert_allclose([float(row["v_slow"]) for row in rows], [SLOW[1]] * 4, rtol=1e-3)


def test_its_list_of_files_tells_ours_from_an_edit(aahrt):
    Path("old/sunmo.par").write_text("tnmo=1 vnmo=2000")
    aahrt("velocity in.sgy -o old --cdp 1")
    ours = {"picks.csv", "statics.csv", "sunmo.aahrt.par", "velocity.vfunc", "velocity.png"}
    assert {path.name for path in Path("old").glob("[!.]*")} == ours | {"sunmo.par"}
    assert Path("old/sunmo.par").read_text() == "tnmo=1 vnmo=2000"
