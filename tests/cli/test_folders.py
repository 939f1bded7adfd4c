"""Nothing is replaced or removed that aahrt did not write."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from surveys import SUNMO, survey

from pylops_aahrt import plotting, read_gathers, write_gathers
from pylops_aahrt.cli._demo import checked_folder

RELEASED = Path(__file__).parents[1] / "released"
"""The text files that version 0.1 wrote for a small survey."""
LESSER = "sunmo.par", "velocity.png", "statics.csv", "notes.csv", "map.csv", "map.png", "failed.csv"


@pytest.fixture(autouse=True)
def small(aahrt, monkeypatch):
    """An input of a sound CMP and a bad one, an empty folder, and a quick figure."""
    traces = survey(1, 2, fold=24)
    traces.damage(2)
    traces.write(Path("in"))
    Path("out").mkdir()
    monkeypatch.setattr(plotting, "plot_analysis", lambda *arguments: Figure((1, 1)))


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def released_folder():
    shutil.copytree(RELEASED, "out", dirs_exist_ok=True)
    for name, inches in ("velocity.png", 19), ("map.png", 12.5):
        Figure((inches, 1)).savefig(Path("out", name), dpi=110)


def test_the_users_files_stay_and_ours_go_beside_them(aahrt):
    for name in LESSER:
        Path("out", name).write_text(SUNMO)
    said = aahrt("velocity in -o out", status=3).err
    assert "sunmo.aahrt.par" in said and "listed in out/failed.aahrt.csv" in said
    aahrt("velocity in -o out --cdp 1")
    found = contents()
    assert {found[name] for name in LESSER} == {SUNMO.encode()}
    assert "sunmo.aahrt.par" in found and "failed.aahrt.csv" not in found


def test_picks_that_are_the_users_or_edited_are_not_replaced(aahrt):
    Path("out/picks.csv").write_text("tau,velocity\n1,2000\n")
    assert "not written by aahrt" in aahrt("velocity in -o out", status=1).err
    Path("out/picks.csv").unlink()
    for _ in range(2):
        aahrt("velocity in -o out --cdp 1")
    lines = Path("out/picks.csv").read_text().splitlines(keepends=True)
    Path("out/picks.csv").write_text("".join(lines[:-1]))
    before = contents()
    assert "changed since" in aahrt("velocity in -o out", status=1).err
    assert contents() == before


def test_a_released_folder_is_ours(aahrt):
    released_folder()
    assert "2 CMPs at 0.85 s" in aahrt("map out -o out --map-time 0.85").out
    assert "2 CMPs had no ellipse" in aahrt("map out -o out --map-time 9").out
    assert "kept" not in aahrt("velocity in -o out --cdp 1").err
    names = {"picks.csv", "statics.csv", "sunmo.par", "velocity.vfunc", "velocity.png"}
    assert contents().keys() == names
    assert contents()["sunmo.par"].startswith(b"cdp=1\n")


def test_the_other_files_of_a_released_demo_are_ours(aahrt):
    released_folder()
    write_gathers("out/gather.sgy", next(read_gathers("in")))
    Figure((16, 1)).savefig("out/scan.png", dpi=110)
    with pytest.raises(ValueError, match=r"scan\.png was not written by aahrt"):
        checked_folder(Path("out"))
    names = "stack", "semblance", "qaxis", "cdp", "format_version"
    np.savez("out/scan.npz", **dict.fromkeys(names, 1))
    checked_folder(Path("out"))
    Path("out/gather.sgy").write_bytes(Path("in").read_bytes())
    assert "gather.sgy was not written" in aahrt("demo -o out", status=1).err


def test_the_users_files_in_a_released_folder(aahrt):
    released_folder()
    Figure((12.5, 1)).savefig("out/map.png")
    with Path("out/sunmo.par").open("a") as file:
        file.write("smute=2\n")
    before = contents()
    assert "not written by aahrt" in aahrt("map out -o out", status=1).err
    aahrt("velocity in -o out --cdp 1")
    assert all(contents()[name] == before[name] for name in ("map.png", "sunmo.par"))


@pytest.mark.parametrize(
    ("words", "name"),
    [("scan in", "scan.png"), ("export v.par", "eta.sgy"), ("export v.par", "sunmo.par")],
)
def test_other_commands_refuse(aahrt, words, name):
    Path("v.par").write_text(SUNMO)
    Path("out", name).write_text("mine")
    assert name in aahrt(words, "-o out", status=1).err
    assert contents() == {name: b"mine"}


def test_lists_beside_an_output_and_strays_in_the_work_folder(aahrt):
    Path("v.par").write_text(SUNMO)
    Path("out/s.sgy.aahrt-partial").mkdir()
    mine = ["s.sgy.failed.csv", "s.sgy.notes.csv", "s.sgy.aahrt-partial/a.txt"]
    for name in mine:
        Path("out", name).write_text("mine")
    said = aahrt("stack in -o out/s.sgy --picks v.par", status=3).err
    assert "listed in out/s.sgy.failed.aahrt.csv" in said
    assert [Path("out", name).read_text() for name in mine] == ["mine"] * 3


def test_an_unfinished_run_of_the_released_version_is_refused_and_kept(aahrt):
    work = Path("out/picks.csv.aahrt-partial")
    work.mkdir()
    (work / "state.json").write_text(json.dumps({"version": 1, "progress": {"done": 1}}))
    (work / "picks.part").write_text("cdp")
    said = aahrt("velocity in -o out", status=1).err
    assert "another release" in said and "--restart" in said
    assert (work / "picks.part").read_text() == "cdp"
    aahrt("velocity in -o out --cdp 1 --restart")
    assert not work.exists()


def test_a_link_to_nothing_is_the_users(aahrt):
    Path("out/sunmo.par").symlink_to("../elsewhere")
    assert "sunmo.aahrt.par" in aahrt("velocity in -o out --cdp 1").err
    assert not Path("elsewhere").exists()
