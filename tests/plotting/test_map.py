import numpy as np
import pytest
from numpy.testing import assert_allclose

from pylops_aahrt import VelocityFunction
from pylops_aahrt.model._field import PickedCMP, VelocityField
from pylops_aahrt.plotting._map import plot_map
from pylops_aahrt.plotting._png import png


def field(side, v_slow=1900, binned=True, located=True):
    """Return picks on a rotated grid, with the fast direction at 30°."""
    function = VelocityFunction.from_velocities([1], 2000, v_slow, 30)
    return VelocityField(
        [
            PickedCMP(
                function,
                cdp,
                *((row, column) if binned else (None, None)),
                (20 * column - 15 * row, 15 * column + 20 * row) if located else None,
            )
            for cdp, (row, column) in enumerate(np.ndindex(*side))
        ]
    )


@pytest.mark.parametrize(("side", "bars"), [((3, 4), [12]), ((40, 40), range(200, 730))])
def test_bars_point_along_the_fast_direction_and_do_not_crowd(side, bars):
    azimuth, strength = plot_map(field(side)).axes[:2]
    east, north = (np.reshape(values, (-1, 3)) for values in azimuth.lines[0].get_data())
    assert len(east) in bars
    assert_allclose(np.degrees(np.arctan2(east[:, 1] - east[:, 0], north[:, 1] - north[:, 0])), 30)
    assert_allclose(strength.collections[0].get_array(), np.full(side, 5))


@pytest.mark.parametrize(
    ("picks", "label"),
    [
        (field((1, 5)), "x, east (m)"),
        (field((2, 3), binned=False), "x, east (m)"),
        (field((2, 3), located=False), "Crossline"),
        (field((1, 1), binned=False, located=False), "CDP"),
    ],
)
def test_any_positions_can_be_drawn(picks, label):
    figure = plot_map(picks)
    assert figure.axes[0].get_xlabel() == label
    assert png(figure).startswith(b"\x89PNG")


def test_picks_may_be_a_file_or_its_folder(tmp_path):
    rows = "cdp,tau,velocity,v_fast,v_slow,azimuth_fast", "1,1,,2000,1900,30", "2,1,,2000,1800,30"
    (tmp_path / "picks.csv").write_text("\n".join(rows))
    for name in (tmp_path, str(tmp_path / "picks.csv")):
        assert_allclose(plot_map(name).axes[1].collections[0].get_array(), [5, 10])
    with pytest.raises(ValueError, match="a file or a VelocityField"):
        plot_map([1, 2])


def test_isotropic_picks_have_no_map():
    with pytest.raises(ValueError, match="no ellipse"):
        plot_map(field((2, 2), v_slow=2000))
