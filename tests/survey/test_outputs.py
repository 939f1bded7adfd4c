"""What the outputs hold. NMO with given velocities stands for all that keep the traces."""

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal
from seismic_files import split, write_file
from surveys import SUNMO, TAU, T, opened, survey, wavelet

from pylops_aahrt import (
    Gather,
    Pick,
    Survey,
    VelocityAnalysis,
    VelocityFunction,
    nmo,
    read_gathers,
    read_picks,
    stack,
)
from pylops_aahrt.survey._tally import Tally
from pylops_aahrt.survey.jobs._job import Outcome

VELOCITY = VelocityFunction.from_velocities(TAU, [2100, 2500])


def flattened(traces):
    return nmo(Gather(traces.data, T, traces.x, traces.y), VELOCITY).data


@pytest.fixture
def traces():
    traces = survey()
    traces.headers["trid"][[3, 40]] = 4, 2
    return traces


def test_picks_may_be_what_read_picks_returns(tmp_path, traces):
    (tmp_path / "picks.csv").write_text("tau,velocity\n0.5,2100\n0.85,2500\n")
    source = traces.write(tmp_path / "in")
    Survey(source).nmo(tmp_path / "out", read_picks(tmp_path))
    assert_allclose(opened(tmp_path / "out")[0], expected_of(traces), atol=1e-6)
    with pytest.raises(TypeError, match="go to its methods"):
        Survey(source, vmin=1500)


def expected_of(traces):
    return np.where(traces.headers["trid"][:, None] == 1, flattened(traces), traces.data)


@pytest.mark.parametrize(("code", "order"), [(5, ">"), (1, ">"), (1, "<"), (6, "<")])
def test_headers_and_order_are_kept(tmp_path, traces, code, order):
    texts = {"texts": b"@" * 3200, "binary": {(3505, "h"): 1}}
    source = traces.write(tmp_path / "in", code=code, order=order, **texts)
    report = Survey(source).nmo(output := tmp_path / "out", VELOCITY)
    assert (report.cmps, report.failures, report.outputs) == (12, (), (output,))
    before, after = (split(path, T.size, 6800, 8 if code == 6 else 4) for path in (source, output))
    assert before[0] == after[0]
    assert_array_equal(before[1], after[1])
    assert_array_equal(before[2][[3, 40]], after[2][[3, 40]])
    data, _ = opened(output, endian="big" if order == ">" else "little")
    assert_allclose(data, expected_of(traces), atol=1e-5)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"]


def test_integers_become_floats(tmp_path, traces):
    traces.data = np.round(100 * traces.data)
    source = traces.write(tmp_path / "in.sgy", code=3)
    Survey(source).nmo(output := tmp_path / "out.sgy", VELOCITY)
    before, after = split(source, T.size, size=2), split(output, T.size)
    assert after[0] == before[0][:3225] + b"\5" + before[0][3226:]
    assert_array_equal(before[1], after[1])
    assert_allclose(opened(output)[0], expected_of(traces), atol=1e-3)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize(("su", "name"), [(True, "out.SEGY"), (False, "out.su")])
def test_the_suffix_chooses_between_su_and_segy(tmp_path, traces, su, name, order):
    source = traces.write(tmp_path / "in", su=su, order=order)
    Survey(source).nmo(tmp_path / name, VELOCITY)
    data, field = opened(tmp_path / name)
    assert_allclose(data, expected_of(traces), atol=1e-5)
    for byte, key in {9: "fldr", 21: "cdp", 29: "trid", 73: "sx", 193: "xline"}.items():
        assert_array_equal(field(byte), traces.headers[key])


def test_the_fields_of_su_do_not_leak_into_segy(tmp_path, traces):
    del traces.headers["iline"], traces.headers["xline"]
    traces.headers |= {(181, "f"): 0.004, (189, "f"): 25.0, "delrt": 4, "sctrh": 10016}
    in_feet = Survey(traces.write(tmp_path / "in.su", su=True), unit="ft")
    in_feet.nmo(tmp_path / "o.sgy", VELOCITY, vmin=1500)
    gather = next(read_gathers(tmp_path / "o.sgy"))
    assert (gather.inline, gather.taxis[0], gather.unit) == (None, 0.004, "ft")


def test_a_selection_keeps_its_traces_in_file_order(tmp_path, traces):
    source = traces.write(tmp_path / "in.sgy", revision=2, binary={(3513, "Q"): 72})
    Survey(source, inline="10::2", crossline=[21, 23]).nmo(tmp_path / "out.sgy", VELOCITY)
    chosen = np.isin(traces.headers["cdp"], [2, 4, 10, 12]) & (traces.headers["trid"] != 4)
    data, field = opened(tmp_path / "out.sgy")
    assert_array_equal(field(1), np.flatnonzero(chosen) + 1)
    assert_allclose(data, expected_of(traces)[chosen], atol=1e-5)
    assert [gather.cdp for gather in read_gathers(tmp_path / "out.sgy")] == [2, 4, 10, 12]


def test_a_trailer_is_kept(tmp_path, traces):
    source = traces.write(tmp_path / "in.sgy", revision=2, binary={(3529, "i"): 1})
    source.write_bytes(source.read_bytes() + b"T" * 3200)
    Survey(source).nmo(tmp_path / "out.sgy", VELOCITY)
    content = (tmp_path / "out.sgy").read_bytes()
    assert (len(content), content[-3200:]) == (source.stat().st_size, b"T" * 3200)


def test_a_stack_has_one_placed_trace_per_cmp(tmp_path, traces):
    traces.headers |= {(41, "i"): 123, "delrt": 0}
    traces.headers["trid"][traces.of(5)] = 2
    report = Survey(traces.write(tmp_path / "in.sgy")).stack(output := tmp_path / "s.sgy", VELOCITY)
    assert report.notes == {"had no live trace": 1}
    assert report.outputs[1].read_text().splitlines()[1:] == ["5,11,20,6,had no live trace,1"]
    with segyio.open(output) as cube:
        assert (list(cube.ilines), list(cube.xlines)) == ([10, 11, 12], [20, 21, 22, 23])
        assert cube.bin[segyio.BinField.SortingCode] == 4
    data, field = opened(output)
    live = np.arange(12) != 4
    assert_array_equal(field(29), np.where(live, 1, 2))
    assert_array_equal(
        field(33), np.bincount(traces.headers["cdp"], traces.headers["trid"] == 1)[1:]
    )
    assert_array_equal(field(181) / -field(71), 500_000 + 25 * (np.arange(12) % 4))
    assert_array_equal(field(185) / -field(71), 6_000_000 + 25 * (np.arange(12) // 4))
    assert (set(field(37)), set(field(9)), set(field(41))) == ({0}, {0}, {123})
    assert_array_equal(
        data[live], [stack(gather, VELOCITY) for gather in read_gathers(tmp_path / "in.sgy")]
    )
    with pytest.raises(ValueError, match="is stacked"):
        Survey(output).stack(tmp_path / "again.sgy", VELOCITY)


def test_bad_gathers_are_listed_and_the_rest_go_on(tmp_path, traces):
    expected = expected_of(traces)
    traces.headers["dt"] = 4000 - 2000 * (np.arange(72) == traces.of(2)[0])
    traces.headers["delrt"] = 8 * (np.arange(72) == traces.of(7)[0])
    traces.headers["offset"][traces.of(12)[0]] += 500
    bad = np.isin(traces.headers["cdp"], [2, 7, 12])
    expected[bad] = traces.data[bad]
    source, output = traces.write(tmp_path / "in.sgy"), tmp_path / "out.sgy"
    report = Survey(source, supergather=3).nmo(output, VELOCITY)
    assert [(f.cdp, f.inline, f.crossline) for f in report.failures] == [
        (2, 10, 21),
        (7, 11, 22),
        (12, 12, 23),
    ]
    for failure, cause in zip(
        report.failures, ["intervals", "delays differ", "contradict"], strict=True
    ):
        assert cause in failure.reason
    assert report.notes == {"lost a bad neighbour from the supergather": 8}
    assert_allclose(opened(output)[0], expected, atol=1e-5)
    assert len((tmp_path / "out.sgy.failed.csv").read_text().splitlines()) == 4

    Survey(source).stack(output, VELOCITY)
    assert np.flatnonzero(opened(output)[1](29) == 2).tolist() == [1, 6, 11]
    Survey(source, cdp=1).nmo(output, VELOCITY)
    assert not (tmp_path / "out.sgy.failed.csv").exists()


def test_when_every_cmp_fails_nothing_is_written(tmp_path):
    source = survey(fold=2).write(tmp_path / "in.sgy")
    with pytest.raises(ValueError, match=r"every CMP failed.*too few.*--picks"):
        Survey(source).stack(tmp_path / "new" / "out.sgy")
    assert list(tmp_path.iterdir()) == [source]


def test_a_mistake_in_the_settings_stops_the_run_before_it_starts(tmp_path, traces):
    source, output = traces.write(tmp_path / "in.sgy"), tmp_path / "out.sgy"
    (tmp_path / "km.par").write_text("tnmo=1\nvnmo=2.1\n")
    with pytest.raises(ValueError, match=r"^vmin is 1.5"):
        Survey(source).stack(output, vmin=1.5, vmax=4.5)
    with pytest.raises(ValueError, match=r"^2.1 m/s is no seismic"):
        Survey(source).nmo(output, tmp_path / "km.par")
    with pytest.raises(ValueError, match=r"^the gather has many azimuths"):
        Survey(source, supergather=3).interpolate(output, offsets=[100, 200])
    assert not list(tmp_path.glob("out*"))


def test_the_figure_shows_a_sound_cmp_and_never_costs_its_picks(tmp_path, monkeypatch):
    def refuse(gather, analysis):
        raise ValueError(f"CDP {gather.cdp} is too large")

    traces = survey(1, 3, fold=24)
    traces.damage(2)
    monkeypatch.setattr("pylops_aahrt.plotting.plot_analysis", refuse)
    report = Survey(traces.write(tmp_path / "in")).velocity(tmp_path, vmin=1800, vmax=3000)
    assert report.notes == {"could not be drawn: CDP 3 is too large": 1}
    assert [cmp.cdp for cmp in read_picks(tmp_path / "picks.csv")] == [1, 3]


def test_a_shot_gather_is_remarked_on(tmp_path, traces):
    shot = {"cdp": 0, "sx": 9000, "sy": 9000, "gx": 9000 + traces.x, "gy": 9000 + traces.y}
    report = Survey(write_file(tmp_path / "in", traces.data, shot)).nmo(tmp_path / "o", VELOCITY)
    assert ["shot gather" in note for note in report.notes] == [True]


def test_no_output_replaces_an_input(tmp_path, traces):
    source, picks = traces.write(tmp_path / "in.sgy"), tmp_path / "v.par"
    picks.write_text(SUNMO)
    (tmp_path / "link.sgy").symlink_to(source)
    (tmp_path / "hard.sgy").hardlink_to(source)
    for name in ("in.sgy", "link.sgy", "hard.sgy", "v.par"):
        with pytest.raises(ValueError, match="also an input"):
            Survey(source).nmo(tmp_path / name, picks)
    with pytest.raises(ValueError, match="same name"):
        Survey(source).demultiple(tmp_path / "a", picks, multiples=tmp_path / "a")
    with pytest.raises(ValueError, match="is a folder"):
        Survey(source).nmo(tmp_path, picks)
    with pytest.raises(ValueError, match="folder is needed"):
        Survey(source).velocity(source)


def test_cmps_may_start_at_different_times(tmp_path):
    data = np.stack([wavelet(T + start - 0.5) for start in (0, 0, 0.1, 0.1)])
    headers = {"cdp": [1, 1, 2, 2], "delrt": [0, 0, 100, 100], "offset": [1, 2, 1, 2]}
    Survey(write_file(tmp_path / "in.sgy", data, headers)).stack(tmp_path / "s.sgy", VELOCITY)
    peaks = [gather.taxis[gather.data.argmax()] for gather in read_gathers(tmp_path / "s.sgy")]
    assert_allclose(peaks, [0.5, 0.5])


def test_doubts_of_the_analysis_are_counted_by_kind(tmp_path, monkeypatch):
    def analyse(gather, **keywords):
        notes = (f"events at {900 + gather.cdp} m/s lie below vmin",) * (gather.cdp > 1)
        return VelocityAnalysis((Pick(0.5, 2100.0, "ok"),), (), "ok", 1400, 6000, "m", notes=notes)

    monkeypatch.setattr("pylops_aahrt.survey.jobs._velocities.analyze_velocity", analyse)
    source = survey(1, 4).write(tmp_path / "in")
    with pytest.warns(UserWarning, match=r"CDP 2 .*902 m/s.*3 CMPs") as caught:
        report = Survey(source).stack(tmp_path / "out")
    assert len(caught) == 1
    assert report.outputs[1].read_text().count("below vmin") == 3


def test_remarks_are_summed_up_by_the_range_of_their_numbers():
    tally = Tally()
    for first, second in (9.5, -2), (10.5, -2), (3, -2):
        tally = tally.after(Outcome(None, [], remarks=(f"{first} dB, against {second} dB",)))
    assert list(tally.summary()) == [("3 to 10.5 dB, against -2 dB", 3)]
