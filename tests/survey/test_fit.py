"""One model of a whole survey, against earths whose statics, gains and dips are known."""

import pickle
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from small_surveys import Plan, make, misses, table, write

from pylops_aahrt import Survey, VelocityFunction, read_gathers
from pylops_aahrt.fit._start import range_notes
from pylops_aahrt.survey import _passes, _state

LINE = Plan()


def fitted(folder, data, headers, rows=slice(None), survey=(), **options):
    path = write(folder / "in.sgy", data, headers, rows)
    report = Survey(path, progress=False, **dict(survey)).velocity(folder / "picks", **options)
    return report, table(folder / "picks" / "picks.csv")


@pytest.fixture
def undrawn(monkeypatch):
    """Leave the pictures blank where no test looks: on a small survey they take half the time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, file, **how: file.write(b"."))


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """A raw line in shot order, with a gap and a CMP that cannot be read."""
    folder, (data, headers, stations) = tmp_path_factory.mktemp("line"), make(LINE)
    headers["offset"][np.flatnonzero(headers["cdp"] == 7)[0]] = 2e9
    rows = np.argsort(headers["sx"], kind="stable")
    rows = rows[~np.isin(headers["cdp"][rows], [30, 31, 32])]
    return folder, stations, *fitted(folder, data, headers, rows)


def test_velocities_lie_within_their_errors(line):
    _, _, report, picks = line
    miss = misses(LINE, picks)[1]
    assert np.median(miss) < 0.006 and miss.max() < 0.025
    error = np.median(picks["velocity_error"] / picks["velocity"])
    assert np.quantile(miss, 0.85) < 2 * error < 0.04
    assert [failure.cdp for failure in report.failures] == [7]
    assert set(picks["cdp"]) == set(range(1, 49)) - {7, 30, 31, 32}


def test_the_stations_have_their_statics_and_gains(line):
    found = table(line[0] / "picks" / "stations.csv")
    places = found["x"] - 5e5 + 1j * (found["y"] - 6e6)
    static, gain = np.transpose([line[1][key] for key in zip(found["kind"], places, strict=True)])
    seen = found["traces"] >= 10
    assert np.std((found["static"] - static)[seen]) < 0.3 * LINE.statics
    assert np.std((np.log(found["gain"]) - gain)[seen]) < 0.35 * LINE.gains
    assert np.all(found["static_error"][seen] < LINE.statics / 3)


def test_where_nothing_reflects_the_rows_say_so_and_the_errors_grow(line):
    picks = line[3]
    unsupported, error = (
        picks["status"] == "unsupported",
        picks["velocity_error"] / picks["velocity"],
    )
    top = picks["tau"] < 0.22
    assert top.any() and unsupported[top].mean() > 0.9
    assert np.median(error[top]) > 2 * np.median(error[~unsupported])
    assert np.nanmax(picks["velocity_above"] / picks["velocity"]) < 1
    assert (line[0] / "picks" / "survey.png").stat().st_size > 10_000


@pytest.mark.filterwarnings("ignore")
def test_an_interrupted_fit_goes_on_and_gives_the_same_bytes(line, tmp_path, monkeypatch):
    run, calls = _passes.PatchJob.run, []

    def counted(job, task):
        calls.append(job.function.__name__)
        if calls.count("measured") == 5 and len(calls) < 100:
            calls.extend([""] * 100)
            raise KeyboardInterrupt
        return run(job, task)

    monkeypatch.setattr(_passes.PatchJob, "run", counted)
    survey = Survey(line[0] / "in.sgy", progress=False)
    with pytest.raises(KeyboardInterrupt):
        survey.velocity(tmp_path)
    journal = next(tmp_path.glob(f"*partial/{_state.JOURNAL}.part"))
    kept = journal.read_bytes()
    journal.write_bytes(pickle.dumps(Path.cwd).ljust(len(kept)))
    with pytest.raises(ValueError, match="damaged"):
        survey.velocity(tmp_path)
    journal.write_bytes(kept + b"half an entry")
    done = len(calls)
    survey.velocity(tmp_path)
    assert set(calls[done:]) <= {"measured", "swept", "looked"}
    for name in "picks.csv", "stations.csv", "statics.csv":
        assert (tmp_path / name).read_bytes() == (line[0] / "picks" / name).read_bytes()


def test_an_edited_table_of_stations_is_not_left_beside_new_picks(line, tmp_path):
    shutil.copytree(line[0] / "picks", tmp_path / "picks")
    with (tmp_path / "picks" / "stations.csv").open("a") as file:
        file.write("\n")
    with pytest.raises(ValueError, match=r"stations\.csv has been changed"):
        Survey(line[0] / "in.sgy", progress=False).velocity(tmp_path / "picks")


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_errors_allow_for_statics_that_pass_for_moveout_on_a_short_line(tmp_path_factory):
    inside = []
    for plan in (Plan(24, noise=0.3, seed=seed) for seed in range(4)):
        picks = fitted(tmp_path_factory.mktemp("short"), *make(plan)[:2])[1]
        miss = np.abs(picks["velocity"] - plan.velocity(0, picks["tau"]))
        inside.append(np.mean(miss < 2 * picks["velocity_error"]))
        assert np.median(picks["velocity_error"] / picks["velocity"]) < 0.025
    assert np.mean(inside) > 0.85


def test_a_model_that_leaves_the_velocity_range_says_so():
    def notes(*speeds, status="narrow_azimuth+edge"):
        return range_notes([SimpleNamespace(velocity=v, status=status) for v in speeds], 1400, 6000)

    assert "lower --vmin" in notes(700, 900, 1500)[0] and "raise --vmax" in notes(8000)[0]
    assert not notes(1000, 1500, 2000) and not notes(700, status="unsupported")


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_raw_near_surface_line_asks_for_a_lower_vmin(public_data, tmp_path):
    with pytest.warns(UserWarning, match="lower --vmin"):
        Survey(public_data / "loma.sgy", cdp="45:75", progress=False).velocity(tmp_path)


def test_the_thin_end_of_a_line_passes_through_demultiple(tmp_path):
    data, headers, _ = make(Plan(2, noise=0.1))
    rows = np.r_[0, 1, np.flatnonzero(headers["cdp"] == 2)]
    survey = Survey(write(tmp_path / "in.sgy", data, headers, rows), progress=False)
    function = VelocityFunction.from_velocities([0.3, 1.2], LINE.velocity(0, np.array([0.3, 1.2])))
    assert not survey.demultiple(tmp_path / "out.sgy", function).failures
    np.testing.assert_allclose(next(iter(read_gathers(tmp_path / "out.sgy"))).data, data[:2], 1e-5)


@pytest.mark.usefixtures("undrawn")
def test_a_step_in_velocity_survives(tmp_path):
    plan = Plan(120, step=0.1, statics=0.003, seed=1)
    x, miss = misses(plan, fitted(tmp_path, *make(plan)[:2])[1])
    assert np.quantile(miss[np.abs(x - 750) > 200], 0.95) < 0.02


@pytest.mark.usefixtures("undrawn")
def test_isotropic_rock_under_dip_has_no_intrinsic_ellipse(tmp_path):
    plan = Plan(12, 10, dip=2.4e-4, statics=0.003, noise=0.7, seed=2)
    picks = fitted(tmp_path, *make(plan)[:2])[1]
    deep = (picks["tau"] > 0.9) & (picks["status"] == "ok")
    assert np.median(picks["v_fast"][deep] / picks["v_slow"][deep]) > 1.03
    assert np.median(np.abs(picks["azimuth_fast"][deep] - 90)) < 5
    tau = picks["tau"] / (1 + plan.dip * (picks["x"] - 5e5))
    assert np.median(np.abs(picks["dip_x"] / (plan.dip * tau) - 1)[deep]) < 0.08
    assert (
        np.median(np.nan_to_num(picks["intrinsic_v_fast"] / picks["intrinsic_v_slow"], nan=1)[deep])
        < 1.01
    )
    assert np.median(misses(plan, picks, "intrinsic_velocity")[1]) < 0.008


def test_a_range_of_a_file_with_offsets_only(tmp_path):
    plan = Plan(30, statics=0, gains=0, noise=2, seed=3)
    data, headers, _ = make(plan)
    headers = {name: headers[name] for name in ("cdp", "offset")}
    picks = fitted(tmp_path, data, headers, survey={"cdp": "3:28:5", "supergather": 5})[1]
    assert set(picks["cdp"]) == set(range(3, 29, 5)) and np.median(misses(plan, picks)[1]) < 0.01
    assert np.isnan(picks["dip"]).all() and not (tmp_path / "picks" / "stations.csv").exists()


def test_unrelated_cmps_are_analysed_alone(tmp_path):
    plan = Plan(6, statics=0, gains=0, noise=0.1, unrelated=True)
    report, picks = fitted(tmp_path, *make(plan)[:2])
    assert any("alone" in remark for remark in report.remarks)
    picks["velocity"] /= 1 + 0.1 * (picks["cdp"] % 3)
    assert np.median(misses(plan, picks)[1]) < 0.01
    Survey(tmp_path / "in.sgy", progress=False).velocity(tmp_path / "each", independent=True)
    assert (tmp_path / "each/picks.csv").read_bytes() == (tmp_path / "picks/picks.csv").read_bytes()
