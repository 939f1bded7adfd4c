"""Help, mistakes in the arguments, and files that cannot be read."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from seismic_files import geometry, write_file
from surveys import SUNMO

from pylops_aahrt import __version__
from pylops_aahrt.cli._values import header_field, number_list, supergather

PROCESSING = "velocity", "demultiple", "interpolate", "nmo", "stack"
DATA = np.random.default_rng(0).standard_normal((6, 50))
X, Y = 100.0 * np.arange(1, 7), 40.0 * np.arange(6)
HEADERS = geometry(X, Y) | {"cdp": 7}


def files():
    return sorted(path.name for path in Path().iterdir())


def test_help_and_version(aahrt):
    assert aahrt("--version").out == f"aahrt {__version__}\n"
    overview = aahrt("--help").out
    assert aahrt(status=2).err == overview
    for command in ("demo", "info", "scan", "map", "export", *PROCESSING):
        assert command in overview
        assert aahrt(command, "--help").out.startswith(f"usage: aahrt {command}")


def test_info_and_export_load_no_heavy_library(tmp_path):
    (tmp_path / "v").write_text(SUNMO)
    script = (
        "import sys; from pylops_aahrt.cli import main; assert not main(['info', sys.argv[1]]);"
        "assert not main(['export', sys.argv[2], '-o', sys.argv[2] + 's', '--like', sys.argv[1]]);"
        "print(*{'pylops', 'numba', 'matplotlib', 'dask'} & set(sys.modules), file=sys.stderr)"
    )
    command = [
        sys.executable,
        "-c",
        script,
        write_file(tmp_path / "a", DATA, HEADERS),
        tmp_path / "v",
    ]
    assert subprocess.run(command, capture_output=True, text=True).stderr.strip() == ""


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("nmo in", 2, "-o/--output"),
        ("nmo in -o out --vmin fast", 2, "--vmin"),
        ("nmo in -o out --header cdp", 2, "FIELD=BYTE"),
        ("nmo in -o out --stretch-mute much", 2, "1.5, or none"),
        ("interpolate in -o out --offsets 9:1:2", 2, "do not lead"),
        ("nmo missing -o out", 1, "missing: No such file"),
        ("nmo in -o in", 1, "also an input"),
        ("nmo in -o .", 1, "is a folder"),
        ("nmo in -o in/out", 1, "in"),
        ("scan in -o in", 1, "folder is needed"),
        ("demo -o in", 1, "folder is needed"),
        ("nmo in -o out --picks missing", 1, "missing: No such file"),
        ("nmo in -o out --picks in", 1, "in: "),
        ("nmo in -o out --vmin 3000 --vmax 2000", 1, "below vmax"),
        ("velocity in -o out --vmin nan", 1, "vmin"),
        ("scan in -o out --vmin 1.5 --vmax 4", 1, "vmin is 1.5"),
        ("nmo in -o out --stretch-mute 0.3", 1, "above 1"),
        ("nmo in -o out --dt 4", 1, "not in seconds"),
        ("nmo in -o out --cdp 8", 1, "cdp runs from 7 to 7"),
        ("nmo in -o out --inline 8", 1, "no inline numbers"),
        ("nmo in -o out --supergather 2", 1, "odd"),
        ("nmo in -o out --workers 0", 1, "workers"),
        ("nmo in -o out --threads 0", 1, "threads"),
        ("nmo in -o out --workers 2 --scheduler tcp://127.0.0.1:0", 1, "only one"),
        ("velocity in -o out --map-time 1500", 1, "not in seconds"),
        ("interpolate in -o out --azimuths 0,90", 1, "without offsets"),
        ("export in -o out", 1, "no velocity volume"),
        ("export in -o out --tmax 4000", 1, "not in seconds"),
        ("nmo in -o out --bin-origin 0,0", 1, "--bin-size"),
        ("nmo in -o out --bin-size 25x0", 1, "positive"),
        ("nmo in -o out --trace-codes 11", 1, "none has the code"),
        ("nmo in -o out --sample-format float", 1, "'ieee'"),
        ("nmo in -o out --su-byte-order little", 1, "is for SU"),
        ("demultiple in -o out --figure a.pdf", 1, ".png"),
    ],
)
def test_mistakes_get_a_message_and_leave_nothing(aahrt, words, status, message):
    before = write_file(Path("in"), DATA, HEADERS).read_bytes()
    assert message in aahrt(words, status=status).err
    assert (files(), Path("in").read_bytes()) == (["in"], before)


def test_workers_without_dask(aahrt, monkeypatch):
    monkeypatch.setattr("pylops_aahrt.survey._workers.find_spec", lambda name: None)
    assert "dask" in aahrt("nmo in -o out --workers 2", status=1).err


@pytest.mark.parametrize(
    ("headers", "binary", "cause", "cure"),
    [
        ({"dt": 0}, {(3217, "H"): 0}, "missing", "--dt 0.004"),
        ({"dt": 2000}, {}, "disagree", "--dt 0.004"),
        ({"counit": 2}, {}, "arc seconds", "--geometry offsets"),
        ({"counit": 3}, {}, "degrees", "--geometry coordinates"),
        ({"scalco": 32}, {}, "contradict", "--coordinate-scalar 1"),
        ({"delrt": [0] * 5 + [8]}, {}, "delays differ", "--delay 0"),
        ({}, {(3221, "H"): 65535}, "65535", "--nt 50"),
        ({"trid": [11, 12] * 3}, {}, "different sensors", "--trace-codes 11"),
        ({}, {(3225, "h"): 1}, "IEEE", "--sample-format ieee"),
        ({(21, "f"): 7.0}, {}, "floats", "--header cdp=21:ieee"),
        ({"trid": 2}, {}, "marked dead", "--header trace_code=none"),
        (dict.fromkeys(HEADERS, 0) | {"fldr": X}, {}, "no geometry", "--header offset=9"),
    ],
)
def test_every_command_names_the_flag_that_settles_an_ambiguity(
    aahrt, headers, binary, cause, cure
):
    write_file(Path("in"), DATA, HEADERS | headers, binary=binary)
    for command in ("info", *(f"{name} -o out" for name in ("scan", *PROCESSING))):
        (line,) = aahrt(command, "in", status=1).err.splitlines()
        assert line.startswith("aahrt: error: in")
        assert cause in line
        assert cure.split()[0] in line
        assert "Python" not in line
    assert files() == ["in"]
    Path("v.par").write_text(SUNMO)
    aahrt("info in", cure)
    aahrt("nmo in -o out --picks v.par", cure)


def test_truncated_and_empty_files(aahrt):
    Path("in").write_bytes(write_file(Path("in"), DATA, HEADERS).read_bytes()[:-1])
    assert "--allow-truncated" in aahrt("stack in -o out", status=1).err
    assert "5 live" in aahrt("info in --allow-truncated").out
    Path("in").write_bytes(b"")
    assert "empty" in aahrt("velocity in -o out", status=1).err


def test_values():
    assert number_list("-200:200:100,7.5") == [-200, -100, 0, 100, 200, 7.5]
    assert number_list("0:0.3:0.1") == pytest.approx([0, 0.1, 0.2, 0.3])
    assert (supergather("3"), supergather("3x5")) == (3, (3, 5))
    assert header_field("Source-X=9:2") == ("source_x", (9, 2))
    assert header_field("inline=none") == ("inline", None)
