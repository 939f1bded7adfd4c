"""The statics and gains of stations.csv, on a line whose traces were given them."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from lines_of_cmps import EAST, NORTH, PEAK, H, each, traces
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import geometry, write_file
from surveys import opened

from pylops_aahrt import Survey, read_picks
from pylops_aahrt.cli import main
from pylops_aahrt.survey.jobs import _in_place
from pylops_aahrt.survey.jobs._velocities import Velocities

pytestmark = pytest.mark.filterwarnings("error")

CMPS = np.arange(4)
OFFSET, MIDPOINT = np.tile(H, CMPS.size), each(EAST + 25 * CMPS)
PLACES = EAST + 25 * np.arange(-12, 16)
ENDS = [np.searchsorted(PLACES, MIDPOINT + side * OFFSET / 2) for side in (-1, 1)]
STATICS = np.random.default_rng(2).normal(0, 0.008, (2, PLACES.size)).round(6)
GAINS = np.random.default_rng(3).lognormal(0, 0.3, (2, PLACES.size)).round(3)
LATE, GAIN = STATICS[0, ENDS[0]] + STATICS[1, ENDS[1]], GAINS[0, ENDS[0]] * GAINS[1, ENDS[1]]
HEAD = "kind,x,y,static,gain"


def write_line(name="in.sgy", late=LATE, gain=GAIN):
    headers = geometry(OFFSET, 0 * OFFSET, 1, (MIDPOINT, NORTH)) | {"cdp": each(CMPS + 1)}
    write_file(Path(name), traces(OFFSET, late=late) * np.c_[gain], headers)


def write_stations(kinds=("source", "receiver"), unit="m", length=1.0, shift=0.0, skip=0):
    rows = [
        f"{kind},{(x + shift) / length:.3f},{NORTH / length:.3f},{static},{gain},{unit}"
        for kind, statics, gains in zip(kinds, STATICS, GAINS, strict=False)
        for x, static, gain in zip(PLACES, statics, gains, strict=True)
    ]
    Path("p/stations.csv").write_text("\n".join([f"{HEAD},unit", *rows[skip:]]))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p").mkdir()
    Path("p/picks.csv").write_text("tau,velocity\n0.5,2100\n0.85,2500")
    write_line()
    write_stations()


def samples(name):
    return opened(Path(name))[0]


def peaks(name="in.sgy", **options):
    Survey(name).stack("stack.sgy", "p", **options)
    return samples("stack.sgy")[:, PEAK]


@pytest.mark.parametrize("form", [{}, {"unit": "ft", "length": 0.3048}, {"shift": 0.7}])
def test_they_are_applied_by_position_unless_declined(form):
    write_stations(**form)
    assert_allclose(peaks(), 1, atol=0.02)
    assert peaks(statics=False, weights="equal").mean() < 0.6


def test_they_are_never_applied_twice():
    Survey("in.sgy").nmo("flat.sgy", "p")
    assert_allclose(samples("flat.sgy")[:, PEAK], 1, atol=0.08)
    Survey("flat.sgy").nmo("back.su", "p", inverse=True)
    report = Survey("back.su").nmo("again.sgy", "p", statics=True)
    assert "nothing was applied" in next(iter(report.remarks))
    assert_allclose(samples("again.sgy")[:, PEAK], samples("flat.sgy")[:, PEAK], atol=0.02)


def test_gains_are_left_out_of_a_balanced_file():
    write_line(gain=GAIN**0)
    with pytest.warns(UserWarning, match="no longer follow"):
        Survey("in.sgy", cdp=2).nmo("flat.sgy", "p")
    assert_allclose(samples("flat.sgy")[:, PEAK], 1, atol=0.05)


def test_a_kind_may_be_absent_and_strays_are_counted(capsys):
    write_line(late=STATICS[0, ENDS[0]], gain=GAINS[0, ENDS[0]])
    write_stations(["source"], skip=2)
    assert main(["nmo", "in.sgy", "-o", "flat.sgy", "--picks", "p"]) == 0
    assert "3 traces matched no station" in capsys.readouterr().out
    assert_allclose(samples("flat.sgy")[ENDS[0] > 1, PEAK], 1, atol=0.08)


def test_the_stations_of_another_line_are_not_applied():
    write_stations(shift=12)
    with pytest.warns(UserWarning, match="no statics or gains were applied"):
        assert_array_equal(peaks(), peaks(statics=False))


def test_demultiple_models_with_them_and_keeps_the_input(monkeypatch):
    seen, demultiple = [], _in_place.demultiple

    def spy(gather, **keywords):
        seen.append((gather, keywords["statics"]))
        return demultiple(gather, **keywords)

    monkeypatch.setattr(_in_place, "demultiple", spy)
    Survey("in.sgy", cdp=1, supergather=3).demultiple("out.sgy", "p")
    ((gather, statics),) = seen
    assert_allclose(statics, LATE[:24], atol=1e-6)
    assert_allclose(gather.data, samples("in.sgy")[:24] / GAIN[:24, None], rtol=1e-5)
    assert_allclose(samples("out.sgy"), samples("in.sgy")[:12], atol=0.05)
    assert_allclose(peaks("out.sgy"), 1, atol=0.03)


def test_filled_traces_get_them_and_new_ones_do_not():
    true = samples("in.sgy")
    write_line(gain=GAIN * (np.arange(GAIN.size) != 17))
    survey = Survey("in.sgy", cdp=2, supergather=3)
    with warnings.catch_warnings(action="ignore"):
        survey.interpolate("filled.sgy", "p")
        survey.interpolate("grid.sgy", "p", offsets=H)
    assert_allclose(samples("filled.sgy")[5], true[17], atol=0.15 * GAIN[17])
    assert_allclose(peaks("grid.sgy"), 1, atol=0.07)


def test_they_are_an_input_like_the_picks():
    with pytest.raises(ValueError, match="input"):
        Survey("in.sgy").stack("p/stations.csv", "p")
    before = Velocities.checked("p", None, None, statics=None).parameters
    write_stations(skip=1)
    assert Velocities.checked("p", None, None, statics=None).parameters != before


def test_a_table_as_a_spreadsheet_saves_it():
    text = "Line 7\n\nKind;X;Y;Static (ms);Gain;note\nSource;1.500,5;20;-4,5;;a\n;;;;;\n# b\n"
    Path("p/stations.csv").write_text(text + "receiver;7;8;;0,5;", encoding="utf-16")
    found = read_picks("p").stations
    assert found.kind.tolist() == ["source", "receiver"]
    assert_allclose([found.x, found.static, found.gain], [[1500.5, 7], [-0.0045, 0], [1, 0.5]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}\nsource,1,2,8,1", "line 2: the static is too long"),
        (f"{HEAD}\nsource,1,2,0,-3", "not in dB"),
        (f"{HEAD} (dB)\nsource,1,2,0,3", "unknown unit"),
        (f"{HEAD}\nshot,1,2,0,1", "source or receiver"),
        (f"{HEAD}\nsource,,2,0,1", "x or y is empty"),
        (f"{HEAD}\nsource,1,2,0,1\nsource,1,2,0.01,1", "line 3: an earlier row"),
        (f"{HEAD}\nsource,1,2,0,01,1", "more cells"),
        (f"{HEAD},format_version\nsource,1,2,0,1,2", "newer format"),
    ],
    ids=range(8),
)
def test_bad_tables_name_the_cause(text, message):
    Path("p/stations.csv").write_text(text)
    with pytest.raises(ValueError, match=rf"stations\.csv: .*{message}"):
        read_picks("p")


def test_a_table_of_something_else_is_passed_over():
    Path("p/stations.csv").write_text("peg,x,y\n1,2,3")
    with pytest.warns(UserWarning, match="no statics or gains"):
        assert read_picks("p").stations is None
