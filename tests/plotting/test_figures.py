from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from pylops_aahrt import VelocityFunction, analyze_velocity, plotting, scan, synthetic_gather

TRUTH = VelocityFunction.from_velocities([0.5], 8000, 7000, azimuth_fast=30)


@pytest.fixture(scope="module")
def gather():
    x, y = np.random.default_rng(0).uniform(-2000, 2000, (2, 60))
    return replace(synthetic_gather(0.004 * np.arange(200), x, y, 0.5, TRUTH, noise=0.1), unit="ft")


@pytest.fixture(scope="module")
def analysis(gather):
    return analyze_velocity(gather, 6000, 9000)


def labels(figure):
    return {label for ax in figure.axes for label in (ax.get_xlabel(), ax.get_ylabel())}


@pytest.mark.parametrize("order", ["offset", "azimuth", "trace"])
def test_traces_are_drawn_in_order_with_time_down(gather, order):
    (ax,) = plotting.plot_gather(gather, order=order).axes
    rows = np.argsort(getattr(gather, order, np.arange(60)))
    np.testing.assert_array_equal(ax.images[0].get_array(), gather.data[rows].T)
    assert ax.yaxis_inverted() and ax.get_ylabel() == "Time (s)"


def test_coverage_is_a_compass(gather):
    east = replace(gather.select(0), x=[300], y=[0])
    (ax,) = plotting.plot_coverage(east).axes
    np.testing.assert_allclose(ax.collections[1].get_offsets(), [[np.pi / 2, 300]])
    assert (ax.get_theta_offset(), ax.get_theta_direction()) == (np.pi / 2, -1)


def test_polar_velocity_points_along_the_fast_azimuth(analysis):
    figure = plotting.plot_polar_velocity(analysis, TRUTH)
    bearing, velocity = figure.axes[0].lines[0].get_data()
    assert np.degrees(bearing[velocity.argmax()]) % 180 == pytest.approx(30, abs=2)
    assert "Azimuth and velocity (ft/s)" in labels(figure)


def test_cube_is_sliced_where_its_energy_is():
    cube, taxis = np.zeros((4, 5, 50)), 0.004 * np.arange(50)
    cube[1, 2, 25] = 1
    figure = plotting.plot_cube(cube, taxis, np.linspace(1e-7, 3e-7, 5))
    assert [ax.get_title() for ax in figure.axes[:2]] == ["Azimuth 45°", "τ = 0.100 s"]
    assert "Velocity (m/s)" in labels(figure)
    residual = plotting.plot_cube(cube[:1], taxis, np.linspace(-1e-8, 1e-8, 5))
    assert "Curvature (s²/m²)" in labels(residual)


def test_a_spectrum_goes_on_given_axes_with_its_picks(gather, analysis):
    figure = Figure()
    ax = figure.add_subplot()
    assert plotting.plot_spectrum(scan(gather, vmin=6000, vmax=9000), analysis, ax=ax) is figure
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[7450, 0.5]], rtol=0.005)


def test_reports_render_with_units(gather, analysis):
    cubes = scan(gather, vmin=6000, vmax=9000)
    for figure in (
        plotting.plot_scan(gather, cubes),
        plotting.plot_analysis(gather, analysis, TRUTH),
    ):
        assert {"Offset (ft)", "Velocity (ft/s)", "Semblance"} <= labels(figure)
        assert figure._repr_png_().startswith(b"\x89PNG")


def test_rows_without_support_do_not_count_as_picks(gather, analysis):
    (pick,) = analysis.picks
    guess = replace(pick, tau=0.7, status="unsupported")
    both = replace(analysis, picks=(pick, guess))
    title = plotting.plot_analysis(gather, both).get_suptitle()
    assert "1 picked" in title and "down to 0.50 s" in title
    assert "trend at 0.50 s" in both.describe()


def test_a_report_without_picks_says_why(gather):
    dead = replace(gather, data=0 * gather.data)
    assert "too few live" in plotting.plot_analysis(dead, analyze_velocity(dead)).get_suptitle()


def test_bad_arguments(gather):
    with pytest.raises(ValueError, match="order must be"):
        plotting.plot_gather(gather, order="depth")
    with pytest.raises(ValueError, match="must be polar"):
        plotting.plot_coverage(gather, ax=Figure().add_subplot())
    with pytest.raises(ValueError, match="reshape it"):
        plotting.plot_cube(np.zeros(10), gather.taxis, [1e-7, 2e-7])
