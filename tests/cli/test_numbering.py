"""Which traces form a CMP, and which picks belong to it. Each cure that is offered is tried."""

import re
from pathlib import Path

import numpy as np
import pytest
from lines_of_cmps import EAST, NORTH, PEAK, H, each, grid, traces, write_bins, write_cmps
from numpy.testing import assert_allclose
from seismic_files import geometry, write_file
from surveys import opened

pytestmark = pytest.mark.filterwarnings("always")

LINE = EAST + 25 * np.arange(4)


@pytest.mark.parametrize("revision", [0, 1])
@pytest.mark.parametrize(
    ("fields", "cure"),
    [
        ({"iline": np.arange(48) % 4 + 1}, "--header inline=none --header crossline=none"),
        ({"xline": np.arange(48) % 12 + 1}, "--header inline=none --header crossline=none"),
        ({"iline": 7, "xline": each([1, 2, 3, 4]), "cdp": np.arange(48) + 1}, "--header cdp=none"),
    ],
)
def test_numbers_that_cut_up_one_place(stack, revision, fields, cure):
    write_cmps(LINE, fields=fields, revision=revision)
    assert cure in stack(status=1)[1]
    peaks, said = stack(f"in.sgy {cure}")
    assert_allclose(peaks, [1] * 4, atol=0.03)
    assert not said


@pytest.mark.parametrize(("apart", "status"), [(200, 1), (25, 0)])
@pytest.mark.parametrize("angle", [0, 1])
def test_cdps_that_start_again_on_the_next_line(stack, apart, status, angle):
    line, cdp = grid(2, 4)
    place = (25 * cdp + 1j * apart * line) * np.exp(1j * angle) + EAST + 1j * NORTH
    write_cmps(place.real, place.imag, {"cdp": each(cdp), "fldr": each(line)}, scalar=-100)
    said = stack(status=status)[1]
    for cure in re.search(r"--bin-size \S+ --bin-azimuth [\d.]+", said)[0], "--header inline=9":
        assert_allclose(stack(f"in.sgy {cure} --ragged")[0], [1] * 8, atol=0.03)
    peaks, said = stack("in.sgy --header cdp=21")
    assert (peaks.size, said) == (4, "")


def test_lines_without_coordinates_that_start_again(stack):
    write_file(
        Path("in.sgy"), traces(np.tile(H, 4)), {"cdp": each([1, 2, 1, 2]), "offset": np.tile(H, 4)}
    )
    assert "start again" in stack()[1]


def test_a_crooked_line_and_lines_with_their_own_numbers_raise_no_doubt(stack):
    h, wander = np.tile(H, 4), np.random.default_rng(0).uniform(-100, 100, 48)
    write_cmps(LINE, fields=geometry(h, 0 * h, 1, (each(LINE), NORTH + wander)))
    assert not stack()[1]
    inline, crossline = grid(2, 4)
    write_bins(inline, crossline, {"cdp": each(crossline)}, revision=0)
    peaks, said = stack()
    assert (peaks.size, said) == (8, "")


def test_bin_numbers_that_tell_no_place_fill_no_cube(stack):
    write_cmps(LINE, fields={"iline": each([5, 3, 4, 3]), "xline": each([1, 7, 2, 3])})
    peaks, said = stack()
    assert peaks.size == 4 and "may not be inline" in said
    write_bins(np.arange(1, 5), np.arange(1, 5))  # a line across a grid
    peaks, said = stack()
    assert (peaks.size, said) == (4, "")


def velocities(aahrt, picks):
    """Return what NMO would use at each CMP, and any warning."""
    Path("v").write_text(picks)
    said = aahrt("export v -o ex --like in.sgy").err
    return opened(Path("ex/nmo_velocity.sgy"))[0][:, PEAK], said


@pytest.mark.parametrize("fields", [{}, {"iline": 0, "xline": 0}])
def test_cdp_picks_are_placed_where_those_cdps_lie(aahrt, fields):
    inline, crossline = grid(3, 5)
    write_bins(inline, crossline, fields)
    truth = (2e-7 + 1e-8 * crossline) ** -0.5
    rows = "".join(f"{n},1,{truth[n - 1]}\n" for n in (1, 3, 5, 11, 13, 15))
    found, said = velocities(aahrt, "cdp,tau,velocity\n" + rows)
    assert_allclose(found, truth, rtol=1e-5)
    assert not said
    Path("all").write_text(
        "cdp,tau,velocity\n" + "".join(f"{n},1,{v}\n" for n, v in enumerate(truth, 1))
    )
    for name in "v", "all":
        aahrt(f"stack in.sgy -o {name}.sgy --picks {name}")
    assert_allclose(opened(Path("v.sgy"))[0], opened(Path("all.sgy"))[0], atol=1e-4)


def test_cdp_picks_at_bins_that_the_file_lacks(aahrt):
    inline, crossline = grid(2, 3)
    write_bins(inline + 1, crossline, {"cdp": each(4 + np.arange(6))})
    rows = "".join(f"{n},1,{2000 if n % 3 else 3000}\n" for n in (1, 3, 10, 12))
    found = velocities(aahrt, "cdp,tau,velocity\n" + rows)[0]
    assert_allclose(found[[0, 2, 3, 5]], [2000, 3000] * 2, rtol=1e-5)


def test_picks_of_another_grid_or_line_go_by_position(aahrt):
    write_bins(*grid(1, 4))
    row = "{},1,{},{},{},1,{}\n".format
    rows = (row(n + 9, n + 9, EAST + 25 * n, NORTH + 25, 2000 + n) for n in range(1, 5))
    found, said = velocities(aahrt, "cdp,inline,crossline,x,y,tau,velocity\n" + "".join(rows))
    assert_allclose(found, [2001, 2002, 2003, 2004])
    assert "placed by their coordinates" in said
    write_cmps(LINE)
    rows = (f"{4 - n},{x},{NORTH},1,{2000 + n}\n" for n, x in enumerate(LINE + 1))
    found = velocities(aahrt, "cdp,x,y,tau,velocity\n" + "".join(rows))[0]
    assert_allclose(found, 2000 + np.arange(4), atol=0.1)


def test_a_table_of_several_lines(aahrt):
    inline, crossline = grid(2, 3)
    write_bins(inline, crossline, {"cdp": each(crossline)})
    rows = "1,1,0.5,2000\n1,3,0.5,2000\n2,1,0.6,3000\n2,2,0.6,3000\n"
    Path("v").write_text("line,cdp,tau,velocity\n" + rows)
    assert "call the column inline" in aahrt("export v -o ex", status=1).err
    found = velocities(aahrt, "inline,cdp,tau,velocity\n" + rows)[0]
    assert_allclose(found, [2000] * 3 + [3000] * 3)
    assert "lines share those" in velocities(aahrt, "cdp,tau,velocity\n1,1,2000\n3,1,2100")[1]
