"""A survey in one file for each shot, or in files that were joined."""

from pathlib import Path

import numpy as np
import pytest
from lines_of_cmps import EAST, H, traces, write_cmps
from numpy.testing import assert_array_equal
from seismic_files import write_file
from surveys import SUNMO, T, survey

from pylops_aahrt import Survey, read_gathers
from pylops_aahrt.survey.jobs._job import Job

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("v.par").write_text(SUNMO)


def in_pieces(count, nt=T.size, forms=({},), damaged=()):
    """Write a survey whole and in pieces, and return the names of the pieces."""
    whole = survey(3, 4, fold=10)
    whole.damage(*damaged)
    whole.data = np.rint(2**12 * whole.data[:, :nt])  # exact as IBM floats too
    whole.write(Path("whole.sgy"))
    return [
        write_file(
            Path(f"{n}.sgy"),
            whole.data[rows],
            {"tracl": rows + 1}
            | {k: np.broadcast_to(v, 120)[rows] for k, v in whole.headers.items()},
            **forms[n % len(forms)],
        )
        for n, rows in enumerate(np.array_split(np.arange(120), count))
    ]


def output(path, command="nmo"):
    getattr(Survey(path, progress=False), command)("out.sgy", "v.par")
    return Path("out.sgy").read_bytes()


@pytest.mark.parametrize(("count", "forms"), [(120, [{}]), (3, [{"code": 1}, {}])])
def test_many_files_give_the_bytes_of_one(count, forms):
    names = in_pieces(count, forms=forms)
    for command in "nmo", "stack":
        assert output(names, command) == output("whole.sgy", command)
    assert_array_equal(next(read_gathers(names)).data, next(read_gathers("whole.sgy")).data)


@pytest.mark.parametrize("nt", [300, 240])  # three records of 240 samples are as long as a header
def test_joined_files_are_read(nt):
    names = in_pieces(3, nt)
    Path("joined").write_bytes(b"".join(name.read_bytes() for name in names))
    assert output("joined") == output("whole.sgy")
    Path("joined").write_bytes(names[0].read_bytes() + write_cmps([EAST], code=6).read_bytes())
    with pytest.raises(ValueError, match="several files joined"):
        output("joined")


def test_a_trace_is_named_within_its_file():
    (failure,) = Survey(in_pieces(120, damaged=[5])).stack("out.sgy", "v.par").failures
    assert f"trace 1 of {survey(3, 4, fold=10).of(5)[0]}.sgy " in failure.reason


def test_files_that_make_no_survey():
    first, second = in_pieces(2)
    for other, message in [
        (first, "given twice"),
        (write_file(Path("short"), traces()[:, :99], {"offset": H}), "300 samples.*short 99"),
        (write_cmps([EAST], name="fine", binary={(3217, "H"): 2000}), "2000 micro.*--dt"),
        (write_cmps([EAST], name="su", su=True), "Seismic Unix"),
    ]:
        with pytest.raises(ValueError, match=message):
            output([first, other])
    with pytest.raises(ValueError, match="also an input"):
        Survey([first, second]).nmo(second, "v.par")
    with pytest.raises(ValueError, match="name of a file"):
        Survey([])


def test_resuming_across_files(monkeypatch):
    names, run = in_pieces(5), Job.run

    def interrupted(job, task):
        if task.number == 7:
            raise KeyboardInterrupt
        return run(job, task)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Job, "run", interrupted)
        output(names)
    for others in names[::-1], names[:-1]:
        with pytest.raises(ValueError, match="has changed"):
            output(others)
    assert Survey(names).nmo("out.sgy", "v.par").resumed == 7
    assert Path("out.sgy").read_bytes() == output("whole.sgy")
