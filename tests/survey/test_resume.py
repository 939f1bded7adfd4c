"""Runs that are cut short, most of them in a process of their own."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from surveys import SUNMO, environment, survey, take_log

from pylops_aahrt import Survey
from pylops_aahrt.cli import main
from pylops_aahrt.survey import _source, _state
from pylops_aahrt.survey.jobs import _in_place
from pylops_aahrt.survey.jobs._job import Job

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

LAUNCH = """
import resource, signal, sys
import surveys
from pylops_aahrt.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
surveys.sabotage(".")
if limit := int(sys.argv[1]):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
sys.exit(main(sys.argv[2:]))
"""


def aahrt(*words, file_limit=0):
    command = [sys.executable, "-c", LAUNCH, str(file_limit), *words]
    return subprocess.run(command, capture_output=True, text=True, env=environment(), timeout=120)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    traces = survey()
    traces.damage(3, 11)
    traces.headers["trid"][5] = 6
    traces.write(tmp_path / "in.sgy")
    Path("v.par").write_text(SUNMO)
    return tmp_path


def assert_same_as_unbroken(command):
    getattr(Survey("in.sgy"), command)("whole.sgy", "v.par")
    for suffix in ("", ".failed.csv"):
        assert Path("out.sgy" + suffix).read_bytes() == Path("whole.sgy" + suffix).read_bytes()
    assert not list(Path().glob("*partial*"))


@pytest.fixture
def interrupted(monkeypatch):
    """A run of NMO that was stopped at its seventh CMP."""
    run = Job.run

    def stop(job, task):
        if task.number == 6:
            raise KeyboardInterrupt
        return run(job, task)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Job, "run", stop)
        Survey("in.sgy").nmo("out.sgy", "v.par")


@pytest.mark.slow
def test_ctrl_c_then_sigterm_then_kill_9(folder):
    words = "nmo", "in.sgy", "-o", "out.sgy", "--picks", "v.par"
    for name in ("SIGINT-4", "SIGTERM-6", "SIGKILL-9"):
        Path(name).touch()
    for status, started in [(130, [1, 2, 3, 4]), (130, [4, 5, 6]), (-9, [6, 7, 8, 9])]:
        result = aahrt(*words)
        assert (result.returncode, take_log(folder)) == (status, started)
        assert "Traceback" not in result.stderr
        assert status == -9 or "same command again" in result.stderr
        assert not Path("out.sgy").exists()
    result = aahrt(*words)
    assert (result.returncode, take_log(folder)) == (3, [9, 10, 11, 12])
    assert "8 before an interruption" in result.stdout
    assert "2 of 12 CMPs failed" in result.stderr
    assert_same_as_unbroken("nmo")


@pytest.mark.parametrize(
    ("words", "made_last"),
    [
        (("avaz", "--picks", "v.par"), "avaz_map.csv"),
        (("velocity", "--independent"), "sunmo.par"),
    ],
)
def test_a_folder_is_the_same_after_kill_9(folder, words, made_last):
    survey(2, 2, fold=40).write(Path("in.sgy"))
    Path("SIGKILL-3").touch()
    assert aahrt(*words, "in.sgy", "-o", "out").returncode == -9
    assert take_log(folder) == [1, 2, 3]
    assert not any(path.is_file() for path in Path("out").iterdir())
    result = aahrt(*words, "in.sgy", "-o", "out")
    assert (result.returncode, take_log(folder)) == (0, [3, 4])
    assert main([*words, "in.sgy", "-o", "whole"]) == 0
    resumed, whole = ({p.name: p.read_bytes() for p in Path(n).iterdir()} for n in ("out", "whole"))
    assert resumed == whole and made_last in whole


@pytest.mark.parametrize("disguise", [SystemError, None])
def test_ctrl_c_that_compiled_code_disguises_or_swallows(monkeypatch, disguise):
    def nmo(gather, *arguments, **keywords):
        if gather.cdp == 7:
            with suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
            if disguise:
                raise disguise
        return gather if gather.cdp == 7 else real(gather, *arguments, **keywords)

    real, before = _in_place.nmo, signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(_in_place, "nmo", nmo)
            Survey("in.sgy").nmo("out.sgy", "v.par")
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert Survey("in.sgy").nmo("out.sgy", "v.par").resumed == 6
    assert_same_as_unbroken("nmo")


def test_ctrl_c_in_a_destructor_stops_the_run_without_a_traceback(monkeypatch):
    class Doomed:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    real, printed = _in_place.nmo, []
    monkeypatch.setattr(_in_place, "nmo", lambda *a, **k: Doomed() and real(*a, **k))
    monkeypatch.setattr(sys, "unraisablehook", printed.append)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Survey("in.sgy").nmo("out.sgy", "v.par")
    finally:
        signal.signal(signal.SIGINT, before)
    assert not printed and sys.unraisablehook == printed.append


def test_a_full_disk():
    Survey("in.sgy").stack("warm.sgy", "v.par")  # so that no kernel cache is left to write
    result = aahrt("stack", "in.sgy", "-o", "out.sgy", "--picks", "v.par", file_limit=14_000)
    assert result.returncode == 1
    assert "make room" in result.stderr
    assert "Traceback" not in result.stderr
    assert not Path("out.sgy").exists()
    assert Survey("in.sgy").stack("out.sgy", "v.par").resumed == 7
    assert_same_as_unbroken("stack")


def test_a_failure_at_any_write_is_survived(monkeypatch):
    """Each attempt gets a little further, and leaves half of its last write behind."""
    write, budget = _state.State.write, [0]

    def failing(state, role, content, position=None):
        budget[0] -= 1
        write(state, role, content if budget[0] else content[: len(content) // 2], position)
        if not budget[0]:
            raise OSError("no space")

    with monkeypatch.context() as patch:
        patch.setattr(_state.State, "write", failing)
        for attempt in range(1, 99):
            budget[0] = attempt
            try:
                Survey("in.sgy").nmo("out.sgy", "v.par")
                break
            except OSError:
                assert not Path("out.sgy").exists()
    assert attempt > 10
    assert_same_as_unbroken("nmo")


def test_an_interruption_between_two_outputs(monkeypatch):
    publish = _state.State.publish

    def stop(state, role, path):
        publish(state, role, path)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_state.State, "publish", stop)
        Survey("in.sgy").nmo("out.sgy", "v.par")
    assert Survey("in.sgy").nmo("out.sgy", "v.par").resumed == 12
    assert_same_as_unbroken("nmo")


def test_resuming_needs_no_new_index_and_allows_a_touched_input(interrupted, monkeypatch):
    os.utime("in.sgy", (1e9, 1e9))
    with monkeypatch.context() as patch:
        patch.delattr(_source, "checked_index")
        assert Survey("in.sgy", threads=1).nmo("out.sgy", "v.par").resumed == 6
    assert_same_as_unbroken("nmo")


def test_other_parameters_are_refused_and_harm_nothing(interrupted):
    Path("other.par").write_text(SUNMO.replace("2100", "2101"))
    for message, attempt in {
        "stretch_mute was 1.5 and is now 2": lambda: Survey("in.sgy").nmo(
            "out.sgy", "v.par", stretch_mute=2
        ),
        "picks checksum": lambda: Survey("in.sgy").nmo("out.sgy", "other.par"),
        "command was nmo": lambda: Survey("in.sgy").stack("out.sgy", "v.par"),
        "cdp was not set": lambda: Survey("in.sgy", cdp="1:9").nmo("out.sgy", "v.par"),
        "unit was not set": lambda: Survey("in.sgy", unit="ft").nmo("out.sgy", "v.par"),
    }.items():
        with pytest.raises(ValueError, match=f"{message}.*--restart"):
            attempt()
    assert Survey("in.sgy").nmo("out.sgy", "v.par").resumed == 6


@pytest.mark.parametrize("byte", [10, 50_001])
def test_a_changed_input_is_refused_even_with_its_old_date(interrupted, byte):
    before, content = Path("in.sgy").stat(), bytearray(Path("in.sgy").read_bytes())
    content[byte] ^= 1
    Path("in.sgy").write_bytes(content)
    os.utime("in.sgy", ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(ValueError, match=r"has changed.*--restart"):
        Survey("in.sgy").nmo("out.sgy", "v.par")
    assert Survey("in.sgy", restart=True).nmo("out.sgy", "v.par").resumed == 0
    assert_same_as_unbroken("nmo")


def test_a_mistake_with_restart_does_not_lose_the_work(interrupted):
    with pytest.raises(ValueError, match="no CMP"):
        Survey("in.sgy", cdp=99, restart=True).nmo("out.sgy", "v.par")
    assert Survey("in.sgy").nmo("out.sgy", "v.par").resumed == 6


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("state.json", json.dumps({"version": 99})),
        ("state.json", "{"),
        ("index.npz", ""),
        ("traces.part", ""),
    ],
)
def test_a_damaged_or_newer_state_is_refused(interrupted, name, content):
    Path("out.sgy.aahrt-partial", name).write_text(content)
    with pytest.raises(ValueError, match=r"cannot be resumed.*--restart"):
        Survey("in.sgy").nmo("out.sgy", "v.par")


def test_an_input_that_changes_during_the_run(monkeypatch):
    run = Job.run

    def scribble(job, task):
        with Path("in.sgy").open("rb+") as file:
            file.write(b"new")
        return run(job, task)

    monkeypatch.setattr(Job, "run", scribble)
    with pytest.raises(ValueError, match="changed while"):
        Survey("in.sgy").nmo("out.sgy", "v.par")
    assert not list(Path().glob("out*"))


def test_two_runs_cannot_share_an_output():
    first = _state.State(Path("out.sgy"))
    with pytest.raises(ValueError, match="another run"):
        Survey("in.sgy").nmo("out.sgy", "v.par")
    first.close(keep=False)
