"""``aahrt avaz`` on a survey whose amplitudes follow Rüger's formula over a uniform earth."""

import csv
from pathlib import Path

import numpy as np
import pytest
import segyio
from lines_of_cmps import EAST, NORTH, PEAK, write_cmps
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import geometry, write_file
from surveys import SUNMO, T, opened, wavelet

from pylops_aahrt import Survey
from pylops_aahrt.cli import main

BINS = [(1, 1, 0.3, 20), (1, 2, 0.3, 130), (2, 1, 0, 0)]
"""Inline, crossline, and size and azimuth of the azimuthal gradient. One bin is missing."""
FOLD = 60


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_survey():
    """Each trace has a source of its own, with a static and a gain."""
    random, count = np.random.default_rng(0), FOLD * len(BINS)
    inline, crossline, size, direction = np.repeat(BINS, FOLD, axis=0).T
    vector = 650 * np.sqrt(random.random(count)) * np.exp(2j * np.pi * random.random(count))
    x, y = 2 * np.round([vector.real / 2, vector.imag / 2])
    late, gain = random.normal(0, 0.004, count), random.lognormal(0, 0.3, count)
    square, turn = x**2 + y**2, 2 * (np.arctan2(x, y) - np.radians(direction))
    amplitude = gain * (1 + (size * np.cos(turn) - 0.8) * square / (square + 1000**2))
    data = amplitude[:, None] * wavelet(T - (np.sqrt(0.25 + square / 2000**2) + late)[:, None])
    east, north = EAST + 25 * crossline, NORTH + 25 * inline
    numbers = {"cdp": 2 * inline + crossline, "iline": inline, "xline": crossline}
    headers = geometry(x, y, 1, (east, north)) | {k: v.astype(int) for k, v in numbers.items()}
    write_file(Path("in.sgy"), data + random.normal(0, 0.005, data.shape), headers)
    Path("picks.csv").write_text("tau,velocity\n0.5,2000")
    rows = zip(east - x / 2, north - y / 2, late, gain, strict=True)
    lines = [f"source,{a},{b},{static:.6f},{loud:.4f}" for a, b, static, loud in rows]
    Path("stations.csv").write_text("\n".join(["kind,x,y,static,gain", *lines]))


def test_volumes_and_map_of_a_3d_survey():
    write_survey()
    assert main(["avaz", "in.sgy", "--picks", ".", "-o", "out"]) == 0
    Survey("in.sgy").stack("stack.sgy", ".")
    stack, found = opened(Path("stack.sgy"))[1], {}
    for path in Path("out").glob("*.sgy"):
        found[path.stem] = segyio.tools.cube(path)[..., PEAK].ravel()
        for byte in 21, 29, 181, 185, 189, 193:
            assert_array_equal(opened(path)[1](byte), stack(byte))
    assert len(found) == 8
    assert_allclose(found["intercept"], [1, 1, 1, 0], atol=0.01)
    assert_allclose(found["gradient"], [-0.8, -0.8, -0.8, 0], rtol=0.1)
    assert_allclose(found["azimuthal_size"], [0.3, 0.3, 0, 0], atol=0.04)
    assert_allclose(found["gradient_azimuth"][:2], [20, 130], atol=4)
    assert (found["gradient_error"][:3] > 0).all()
    rows = list(csv.DictReader(Path("out/avaz_map.csv").read_text().splitlines()))
    assert_allclose([float(row["azimuth"] or "nan") for row in rows], [20, 40, np.nan], atol=4)
    assert float(rows[1]["tau"]) == pytest.approx(0.5, abs=0.03)
    assert (rows[1]["crossline"], float(rows[1]["x"])) == ("2", EAST + 50)
    assert Path("out/avaz_map.png").exists()


def test_a_line_gets_intercept_and_gradient():
    write_cmps([EAST, EAST + 25])
    Path("v.par").write_text(SUNMO)
    Survey("in.sgy").avaz("out", "v.par")
    names = {path.stem for path in Path("out").glob("*.sgy")}
    assert names == {"intercept", "intercept_error", "gradient", "gradient_error"}
    assert_allclose(opened(Path("out/intercept.sgy"))[0][:, PEAK], 1, atol=0.03)
    for message, options in {
        "need velocities": {"picks": None},
        "in degrees": {"max_angle": 0.6},
        "outside the record": {"map_time": 5},
    }.items():
        with pytest.raises(ValueError, match=message):
            Survey("in.sgy").avaz("out", **{"picks": "v.par"} | options)
