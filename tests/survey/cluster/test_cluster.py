"""Real Dask schedulers and worker processes, on loopback."""

import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import pytest
from surveys import SUNMO, environment, survey, take_log

from pylops_aahrt import Survey, read_picks

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture(scope="module")
def orders(tmp_path_factory):
    """The folder in which the workers log their CMPs and look for orders to wait or die."""
    folder = tmp_path_factory.mktemp("orders")
    (folder / "preload.py").write_text(f"import surveys\nsurveys.sabotage({str(folder)!r})\n")
    return folder


@contextmanager
def dask_command(folder, words):
    """Run a scheduler or workers on loopback, which meet through a file in ``folder``."""
    shared = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file at"
    process = subprocess.Popen(
        [sys.executable, "-m", "dask", *words.split(), *shared.split()],
        cwd=folder,
        env=environment() | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"},
        stderr=subprocess.DEVNULL,
    )
    try:
        yield process
    finally:
        process.terminate()
        process.wait(60)


def address_of(folder, workers):
    with distributed.Client(scheduler_file=folder / "at", set_as_default=False) as client:
        if workers:
            client.wait_for_workers(workers, timeout=90)
        return client.scheduler.address


@pytest.fixture(scope="module")
def scheduler(orders):
    """The address of two workers and of a scheduler that lacks the package, as a user's may."""
    (orders / "bare.py").write_text("import sys\nsys.modules['pylops_aahrt'] = None\n")
    with (
        dask_command(orders, "scheduler --port 0 --preload bare.py"),
        dask_command(orders, "worker --nworkers 2 --nthreads 1 --preload preload.py"),
    ):
        yield address_of(orders, 2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, orders):
    monkeypatch.chdir(tmp_path)
    (orders / "log").unlink(missing_ok=True)
    traces = survey(4, 10)
    traces.damage(30)
    traces.write(tmp_path / "in.sgy")
    Path("v.par").write_text(SUNMO)
    Survey("in.sgy").nmo("here.sgy", "v.par")


def same(first, second):
    return Path(first).read_bytes() == Path(second).read_bytes()


def test_a_cluster_gives_the_same_bytes(scheduler, orders):
    report = Survey("in.sgy", scheduler=scheduler).nmo("there.sgy", "v.par")
    assert [failure.cdp for failure in report.failures] == [30]
    assert same("here.sgy", "there.sgy")
    assert same("here.sgy.failed.csv", "there.sgy.failed.csv")
    assert len({line.split()[1] for line in (orders / "log").read_text().splitlines()}) == 2
    assert sorted(take_log(orders)) == list(range(1, 41))


@pytest.mark.slow
def test_a_cluster_picks_the_same_velocities(scheduler):
    chosen = {"inline": 11, "crossline": "21:22", "supergather": 3}
    for name, where in {"here": {"threads": 2}, "there": {"scheduler": scheduler}}.items():
        Survey("in.sgy", **chosen, **where).velocity(name, vmin=1800, vmax=3000)
    assert len(Path("here/picks.csv").read_text().splitlines()) == 5
    assert same("here/picks.csv", "there/picks.csv")


def test_tasks_in_flight_are_bounded(scheduler, monkeypatch):
    from pylops_aahrt.survey.cluster import _dispatcher

    submit, held = _dispatcher.Dispatcher._submit, []
    monkeypatch.setattr(_dispatcher, "_BATCH_SECONDS", 0)
    monkeypatch.setattr(
        _dispatcher.Dispatcher,
        "_submit",
        lambda self, batch: held.append(len(self._window) + 1) or submit(self, batch),
    )
    Survey("in.sgy", scheduler=scheduler).nmo("there.sgy", "v.par")
    assert len(held) == 40
    assert 4 <= max(held) <= 16


@pytest.mark.slow
def test_killed_workers(scheduler, orders):
    """A worker that dies once costs nothing; a CMP that kills every worker is listed."""
    (orders / "SIGKILL-2").touch()
    Survey("in.sgy", scheduler=scheduler).nmo("there.sgy", "v.par")
    assert take_log(orders).count(2) == 2
    assert same("here.sgy", "there.sgy")
    (orders / "SIGKILL-2").write_text("always")
    report = Survey("in.sgy", cdp="1:8", scheduler=scheduler).nmo("there.sgy", "v.par")
    (orders / "SIGKILL-2").unlink()
    assert [(failure.cdp, "killed" in failure.reason) for failure in report.failures] == [(2, True)]


def test_a_worker_with_another_version_says_so(scheduler, monkeypatch):
    monkeypatch.setattr("pylops_aahrt.survey.cluster._dispatcher.__version__", "99")
    with pytest.raises(ImportError, match="every worker needs pylops_aahrt 99"):
        Survey("in.sgy", scheduler=scheduler).nmo("there.sgy", "v.par")


def test_the_velocities_go_to_each_worker_once(scheduler, monkeypatch):
    rows = (f"{cdp},{tau},{2100 + cdp}" for cdp in range(500) for tau in (0.5, 0.85))
    Path("v.csv").write_text("\n".join(["cdp,tau,velocity", *rows]))
    submit, sizes = distributed.Client.submit, []

    def measured(client, function, parcel, *others, **keywords):
        sizes.append(len(parcel))
        return submit(client, function, parcel, *others, **keywords)

    monkeypatch.setattr(distributed.Client, "submit", measured)
    field = read_picks("v.csv")
    Survey("in.sgy", cdp="1:8", scheduler=scheduler).nmo("there.sgy", field)
    Survey("in.sgy", cdp="1:8").nmo("here.sgy", field)
    assert same("here.sgy", "there.sgy")
    assert 0 < max(sizes) < len(pickle.dumps(field)) / 20
    with distributed.Client(scheduler, set_as_default=False) as client:
        assert "aahrt" not in str(client.run(lambda dask_worker: list(dask_worker.plugins)))


@pytest.mark.parametrize(("other", "message"), [(True, "another file"), (False, "cannot read")])
def test_a_worker_that_does_not_see_the_input(scheduler, monkeypatch, other, message):
    from pylops_aahrt.survey.cluster import _dispatcher

    if other:
        survey(4, 10, seed=1).write(Path("theirs.sgy"))
    start = _dispatcher.Dispatcher.__init__

    def misled(self, client, job, threads):
        layout = replace(job.reader.layout, path=Path("theirs.sgy").absolute())
        start(self, client, replace(job, reader=replace(job.reader, layout=layout)), threads)

    monkeypatch.setattr(_dispatcher.Dispatcher, "__init__", misled)
    with pytest.raises(OSError, match=message):
        Survey("in.sgy", scheduler=scheduler).stack("there.sgy", "v.par")
    assert not list(Path().glob("there*"))


def cut_short(orders, cdp, stop):
    """Run NMO on a local cluster, and call ``stop`` with the process while ``cdp`` is held up."""
    words = "-m pylops_aahrt nmo in.sgy -o out.sgy --picks v.par --workers 2"
    state, hold = Path("out.sgy.aahrt-partial/state.json"), orders / f"WAIT-{cdp}"

    def done():
        return json.loads(state.read_text())["progress"]["done"] if state.exists() else 0

    before = done()
    hold.touch()
    process = psutil.Popen(
        [sys.executable, *words.split()],
        env=environment()
        | {
            "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([f"{orders}/preload.py"]),
            "DASK_TEMPORARY_DIRECTORY": "in.sgy/scratch",  # which cannot be made
            "TMPDIR": str(orders),
        },
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # background jobs ignore it
    )
    try:
        while done() == before:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        sockets = []
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):  # libraries start helpers that soon end
                sockets += member.net_connections()
        assert {found.laddr.ip for found in sockets if found.status == "LISTEN"} == {"127.0.0.1"}
        stop(process)
        errors = process.communicate(timeout=60)[1]  # returns once no worker holds the pipe
    finally:
        hold.unlink()
        if process.poll() is None:
            process.kill()
    assert not Path("out.sgy").exists()
    return process.returncode, errors


@pytest.mark.slow
def test_a_local_cluster_stays_on_loopback_ends_with_the_command_and_resumes(orders):
    # A terminal sends Ctrl-C to the workers too.
    status, errors = cut_short(orders, 12, lambda process: os.killpg(process.pid, signal.SIGINT))
    assert (status, "Traceback" in errors) == (130, False), errors
    assert cut_short(orders, 35, psutil.Popen.kill)[0] == -9
    assert 2 <= Survey("in.sgy").nmo("out.sgy", "v.par").resumed < 35
    assert same("here.sgy", "out.sgy")
    assert same("here.sgy.failed.csv", "out.sgy.failed.csv")


def test_ctrl_c_never_cuts_a_call_to_dask_short(scheduler, monkeypatch):
    submit, completed = distributed.Client.submit, []

    def interrupted(*arguments, **keywords):
        if not completed:
            signal.raise_signal(signal.SIGINT)
        completed.append(submit(*arguments, **keywords))
        return completed[-1]

    monkeypatch.setattr(distributed.Client, "submit", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    try:
        with pytest.raises(KeyboardInterrupt):
            Survey("in.sgy", scheduler=scheduler).nmo("there.sgy", "v.par")
    finally:
        signal.signal(signal.SIGINT, before)
    assert completed and not list(Path().glob("there*"))


def test_a_scheduler_that_is_lost(tmp_path, monkeypatch):
    submit = distributed.Client.submit
    with dask_command(tmp_path, "scheduler --port 0") as process:
        address = address_of(tmp_path, 0)
        monkeypatch.setattr(
            distributed.Client, "submit", lambda *a, **k: process.kill() or submit(*a, **k)
        )
        with pytest.raises(ConnectionError, match=f"{address} has stopped"):
            Survey("in.sgy", scheduler=address).nmo("out.sgy", "v.par")
    assert not list(Path().glob("out*"))


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr("pylops_aahrt.survey.cluster._connection._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ConnectionError, match="cannot join"):
            Survey("in.sgy", scheduler=address).nmo("there.sgy", "v.par")
    assert not list(Path().glob("there*"))


@pytest.mark.skipif(sys.platform != "linux", reason="counts page faults under glibc")
def test_a_worker_reuses_freed_arrays_despite_the_setting_of_dask():
    script = (
        "import resource, numpy\n"
        "from pylops_aahrt.survey.cluster._remote import prepare_worker\n"
        "prepare_worker()\n"
        "before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt\n"
        "for _ in range(200): numpy.ones(2**17)\n"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)"
    )
    as_dask = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"}
    faults = subprocess.check_output([sys.executable, "-c", script], env=as_dask)
    assert int(faults) < 10 * 256  # each array has 256 pages
