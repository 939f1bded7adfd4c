"""Small valid files with headers damaged at random, through the command."""

import os
import subprocess
import sys
import warnings
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
import pytest
from seismic_files import FIELDS
from surveys import SUNMO, environment, survey

from pylops_aahrt.cli import main

FORMS = [
    {},
    {"su": True, "order": "<"},
    {"code": 3, "revision": 0},
    {"code": 1, "revision": 2, "binary": {(3507, "i"): 1}, "pad": 240},
]
COMMANDS = [
    "info in",
    "nmo in -o out.su --picks v.par",
    "nmo in -o out.sgy --picks v.par --bin-size 25 --header-statics subtract",
    "stack in -o out.sgy --picks v.par",
    "stack in -o out.su --picks v.par --bin-size 25",
    "info in --allow-truncated",
    "stack in -o out.sgy",
    "export v.par -o volumes --like in",
    "interpolate in -o out.sgy --picks v.par --offsets 200 --azimuths 0 --vmin 1800 --vmax 3000",
    "demultiple in -o out.sgy --picks v.par --cdp 2",
    "nmo in -o out.sgy --picks v.par --inverse",
]
BINARY = [(byte, 2) for byte in (3217, 3221, 3225, 3255, 3501, 3505)]
BINARY += [(3269, 4), (3273, 8), (3297, 4), (3507, 4), (3513, 8), (3521, 8), (3529, 4)]
TRACE = [(byte, 4 if kind == "i" else 2) for byte, kind in FIELDS.values()]
EXTENSION = [(byte, 8) for byte in (265, 337, 353, 369, 385, 401)]
SPARE_BYTES, CPU_SECONDS = 2**31, 600


def damage(content, form, ntraces, rng):
    """Overwrite a few fields: of the binary header, of one trace, of some or of all."""
    start = 0 if form.get("su") else 3600
    records = content[start:].reshape(ntraces, -1)
    for _ in range(rng.integers(1, 4)):
        rows, fields = records, TRACE + EXTENSION * ("pad" in form)
        chosen = [rng.integers(ntraces), rng.random(ntraces) < 0.4, slice(None)][rng.integers(3)]
        if start and rng.random() < 0.2:
            rows, fields, chosen = content[None], BINARY, 0
        byte, size = fields[rng.integers(len(fields))]
        small = int(rng.choice([0, 1, 2, 4, 100, 1000, 30_000])).to_bytes(size, "big")
        values = small, small[::-1], b"\xff" * size, b"\x7f".ljust(size, b"\xff"), rng.bytes(size)
        rows[chosen, byte - 1 : byte - 1 + size] = list(values[rng.integers(len(values))])


def trial(seed):
    """Return the exit status of one command on one damaged file, having checked what it said."""
    rng, traces = np.random.default_rng(seed), survey(1, 3, fold=16)
    form, words = FORMS[seed % len(FORMS)], COMMANDS[seed % len(COMMANDS)].split()
    traces.data = np.rint(1000 * traces.data) if form.get("code") == 3 else traces.data
    content = np.fromfile(traces.write(Path("in"), **form), np.uint8)
    damage(content, form, len(traces.data), rng)
    content.tofile("in")
    for old in Path().glob("out*"):
        old.unlink()
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as errors:
        status = main(words)
    said = errors.getvalue()
    assert status in (0, 1, 3), (seed, said)
    assert "Error:" not in said and "out of memory" not in said, (seed, said)
    assert "RuntimeWarning" not in said and " encountered in " not in said, (seed, said)
    assert (status == 1) == ("aahrt: error: " in said), (seed, said)
    if words[0] not in ("info", "export"):
        assert Path(words[3]).exists() == (status != 1), (seed, said)
    assert not list(Path().glob("*partial*")), (seed, said)
    return status


def run_capped(first, stop):
    import resource

    import psutil

    Path("v.par").write_text(SUNMO)
    survey(1, 1, fold=16).write(Path("in"))
    assert not main(["stack", "in", "-o", "out.sgy"])  # so that the libraries are loaded
    most = psutil.Process().memory_info().vms + SPARE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    warnings.simplefilter("always")
    statuses = Counter(map(trial, range(first, stop)))
    assert statuses.keys() == {0, 1, 3}, statuses


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_every_outcome_is_a_result_or_a_clear_refusal(tmp_path):
    pytest.importorskip("psutil")
    command = [sys.executable, __file__, "0", os.environ.get("AAHRT_DAMAGE_TRIALS", "88")]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    run_capped(*map(int, sys.argv[1:]))
