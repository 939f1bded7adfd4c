from pathlib import Path

import numpy as np
import pytest
from seismic_files import write_file
from surveys import survey


def facts(result):
    pairs = (line.partition(":") for line in result.out.splitlines() if line[0] != " ")
    return {name: value.strip() for name, _, value in pairs}


def test_a_survey_in_feet(aahrt):
    traces = survey(2, 2, fold=30)
    traces.headers["trid"][traces.of(1)[:3]] = 2, 2, 6
    traces.headers["delrt"] = 100
    traces.write(Path("in"), order="<", code=1, revision=2, binary={(3255, "h"): 2})
    live = traces.headers["trid"] == 1
    offset = np.hypot(traces.x, traces.y)[live]
    result = aahrt("info in")
    assert facts(result) == {
        "file": "in",
        "format": "SEG-Y revision 2, little-endian, 4-byte IBM floats",
        "traces": "120: 117 live, 2 dead, 1 auxiliary",
        "sampling": "300 samples at 4 ms",
        "CMPs": "4: cdp 1 to 4, inline 10 to 11, crossline 20 to 21",
        "fold": "27 to 30, median 30",
        "start": "0.1 s",
        "offsets": f"{offset.min():.0f} to {offset.max():.0f} ft, from coordinates",
        "azimuths": "12 of 12 sectors of 15 degrees hold traces",
        "ellipse": "can be resolved in 4 of the 4 CMPs checked",
    }
    azimuth = np.degrees(np.arctan2(traces.x, traces.y))[live] % 180
    counts = result.out.splitlines()[-2].split()[1:]
    assert list(map(int, counts)) == np.bincount((azimuth // 15).astype(int)).tolist()


def test_thin_bins_get_advice(aahrt):
    survey(fold=6).write(Path("in"))
    assert "--supergather may help" in facts(aahrt("info in"))["ellipse"]


def test_a_faulty_cmp_follows_what_was_understood(aahrt):
    traces = survey()
    traces.damage(5)
    traces.write(Path("in"))
    result = aahrt("info in", status=1)
    assert "ellipse" in facts(result)
    assert "CDP 5" in result.err
    assert "1 of the 12 CMPs" in result.err


def test_offsets_alone(aahrt):
    write_file(Path("in"), np.eye(3, 9), {"offset": [-50, 20, 300]}, su=True)
    found = facts(aahrt("info in"))
    assert found["offsets"] == "20 to 300 m (if feet, pass --unit ft), from the offset field"
    assert found["ellipse"].startswith("cannot")


@pytest.mark.parametrize(
    ("pattern", "status", "phrase"),
    [
        ("cdp700.su", 0, "cannot be resolved"),
        ("gom_cdp_nmo.su", 0, "68 to 15993"),
        ("syn_cmp_mult.su", 0, "from the offset field"),
        ("ozdata.16", 1, "no geometry"),
        ("carbonell_shot3360.su", 1, "--coordinate-scalar 1"),
        ("segy-formats/Format*", 0, "75 samples at 4 ms"),
        ("segy-formats/delay-scalar.sgy", 0, " 1 s"),
        ("segy-formats/interval-*", 1, "--dt"),
        ("segy-formats/multi-text.sgy", 1, "every sample is zero"),
        ("segy-formats/small*.sgy", 0, "inline 1 to"),
        ("segy-formats/small*.su", 1, "--dt"),
    ],
)
def test_public_files(aahrt, public_data, pattern, status, phrase):
    results = [aahrt("info", path, status=status) for path in public_data.glob(pattern)]
    assert results
    assert all(phrase in result.out + result.err for result in results)


def test_the_public_shot_is_called_one(aahrt, public_data):
    result = aahrt("info --coordinate-scalar 1", public_data / "carbonell_shot3360.su")
    assert "shot gather" in facts(result)["warning"]
