from collections import namedtuple

import numpy as np
import pytest
from lines_of_cmps import PEAK
from surveys import SUNMO, opened

from pylops_aahrt.cli import main

Result = namedtuple("Result", "status out err")


@pytest.fixture
def aahrt(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder. Text is split into words, and paths are not."""
    monkeypatch.chdir(tmp_path)

    def run(*parts, status=0):
        words = [
            word for part in parts for word in (part.split() if isinstance(part, str) else [part])
        ]
        result = Result(main(words), *capsys.readouterr())
        assert result.status == status, result.err
        return result

    return run


@pytest.fixture
def stack(aahrt, tmp_path):
    """Stack with the right velocities into out.sgy, and return the first peaks and the warnings."""
    (tmp_path / "v.par").write_text(SUNMO)

    def run(words="in.sgy", status=0):
        said = aahrt("stack", words, "-o out.sgy --picks v.par --quiet", status=status).err
        return np.zeros(0) if status else opened(tmp_path / "out.sgy")[0][:, PEAK], said

    return run
