import numpy as np
import pytest
from seismic_files import write_file

from pylops_aahrt.io.formats._detect import detect
from pylops_aahrt.io.formats._options import ReadOptions
from pylops_aahrt.io.reading._indexing import build_index
from pylops_aahrt.survey._selection import Neighbourhood, select, spans, supergather_shape


def index_of(tmp_path, **numbers):
    size = len(next(iter(numbers.values())))
    path = write_file(tmp_path / "a.sgy", np.tile([1, 2], (size, 1)), numbers | {"offset": 1})
    return build_index(detect(path, ReadOptions()), ReadOptions())


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        (7, [7]),
        ("7", [7]),
        ("5:8", [5, 6, 7, 8]),
        ("::4", [3, 7, 11]),
        (":", range(3, 13)),
        ("0::5", [5, 10]),
        (":4, 9,11:", [3, 4, 9, 11, 12]),
        (range(4, 10, 3), [4, 7]),
        (range(10, 3, -3), [4, 7, 10]),
        (np.array([12, 3, 99]), [3, 12]),
    ],
)
def test_ranges(tmp_path, wanted, expected):
    index = index_of(tmp_path, cdp=np.arange(3, 13))
    assert list(select(index, {"cdp": spans("cdp", wanted)}) + 3) == list(expected)


@pytest.mark.parametrize("wanted", ["", "a", "9:3", "1:9:0", "1:2:3:4", "1,,2", 1.5, [], range(0)])
def test_bad_ranges(wanted):
    with pytest.raises(ValueError, match="cdp"):
        spans("cdp", wanted)


def test_a_selection_that_cannot_be_met_says_what_is_there(tmp_path):
    index = index_of(tmp_path, cdp=np.arange(3, 13))
    with pytest.raises(ValueError, match="cdp runs from 3 to 12"):
        select(index, {"cdp": spans("cdp", 99)})
    with pytest.raises(ValueError, match="no inline numbers"):
        select(index, {"inline": spans("inline", 1)})


@pytest.mark.parametrize("size", [0, 2, (3, 4), (1, 1, 1), 1.0, "3"])
def test_supergathers_need_a_centre(size):
    with pytest.raises(ValueError, match="odd"):
        supergather_shape(size)


@pytest.mark.parametrize("shape", [(1, 1), (3, 3), (1, 5), (5, 3)])
def test_neighbours_on_a_grid_with_holes_and_steps(tmp_path, shape):
    row, column = np.nonzero(np.random.default_rng(0).random((6, 7)) < 0.7)
    index = index_of(tmp_path, iline=100 + 4 * row, xline=2 * column - 5)
    found = Neighbourhood(index, shape)
    for place in range(row.size):
        near = (abs(row - row[place]) <= shape[0] // 2) & (
            abs(column - column[place]) <= shape[1] // 2
        )
        assert sorted([place, *found.around(place)]) == list(np.flatnonzero(near))


def test_neighbours_along_a_line(tmp_path):
    found = Neighbourhood(index_of(tmp_path, cdp=[10, 12, 14, 18, 20]), (3, 3))
    assert [found.around(place) for place in range(5)] == [[1], [0, 2], [1], [4], [3]]


def test_neighbours_along_lines_that_carry_their_own_numbers(tmp_path):
    found = Neighbourhood(index_of(tmp_path, cdp=[1, 2, 3] * 2, iline=[7, 7, 7, 8, 8, 8]), (3, 3))
    assert [found.around(place) for place in range(6)] == [[1], [0, 2], [1], [4], [3, 5], [4]]
