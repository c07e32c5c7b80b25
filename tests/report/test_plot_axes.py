"""Where curves and rays land on their axes."""

import numpy as np
import pytest
import skrf as rf
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from support import dielectric_lens, plate_lens

import skrf_lens as sl

HERTZ = np.linspace(9.8e9, 10.2e9, 3)


def measured(unit):
    network = rf.Network(f=HERTZ, f_unit="Hz", s=np.full(3, 0.1), name="Measured")
    network.frequency.unit = unit
    return network


@pytest.fixture(scope="module")
def sweep():
    result = sl.LensAntenna(plate_lens()).sweep(feed_network=measured("GHz"))
    return result.assign(valid=result.frequency < 10.1e9)


@pytest.mark.parametrize("unit", ["Hz", "kHz", "MHz", "GHz", "THz"])
@pytest.mark.parametrize("plot", [sl.plot_match, sl.plot_gain, sl.plot_s_parameters, sl.plot_index])
def test_plots_follow_axes_that_scikit_rf_has_drawn_on(sweep, plot, unit):
    ax = Figure().subplots()
    measured(unit).plot_s_db(ax=ax)
    plot(sweep, ax=ax, **({} if plot is sl.plot_index else {"fullwave": sweep}))
    drawn = [line.get_xdata() for line in ax.lines if len(line.get_xdata())]
    assert len(drawn) > 1 and np.allclose(drawn, HERTZ)
    assert_allclose(ax.dataLim.intervalx, HERTZ[[0, -1]])
    assert ax.get_xlabel() == f"Frequency ({unit})"


def test_plots_follow_the_unit_in_a_label_and_on_shared_axes(sweep):
    first, second = Figure().subplots(2, sharex=True)
    sweep.gain.plot(ax=first)
    assert_allclose(sl.plot_gain(sweep, ax=second).lines[0].get_xdata(), HERTZ)
    ax = Figure().add_subplot(xlabel="f (MHz)")
    assert_allclose(sl.plot_gain(sweep, ax=ax).lines[0].get_xdata(), HERTZ / 1e6)
    ax = sl.plot_match(sweep, ax=sl.plot_match(sweep, ax=Figure().subplots()))
    assert_allclose(ax.dataLim.intervalx, [9.8, 10.2])


def rays(antenna, plane="h"):
    ax = sl.plot_lens(antenna, plane=plane, ax=Figure().subplots())
    return np.array([line.get_xydata() for line in ax.lines if line.get_alpha()])


@pytest.mark.parametrize("form", ["hyperbolic", "plano-convex", "zone-plate"])
def test_rays_start_at_a_chip_that_is_off_the_axis(form):
    lens = sl.DielectricLens(
        frequency="60 GHz", diameter="20 mm", focal_length="15 mm", ep_r=2.6, form=form
    )
    chip = sl.PatchFeed(
        frequency="60 GHz", beamwidth_e="80 deg", beamwidth_h="70 deg", board="16 mm"
    )
    antenna = sl.LensAntenna(lens, chip, feed_position=("2 mm", "-1 mm", 0))
    for plane, across in ("h", 2), ("e", -1):
        starts = rays(antenna, plane)[:, int(form == "zone-plate"), 1]
        assert starts.size and starts == pytest.approx(across, abs=0.01)


@pytest.mark.parametrize(
    "lens", [plate_lens(), dielectric_lens(), dielectric_lens(form="plano-convex")]
)
def test_rays_leave_as_the_beam_does(lens):
    def angles(antenna):
        z, across = np.diff(rays(antenna)[:, -2:], axis=1)[:, 0].T
        return np.degrees(np.arctan2(across, z))

    assert angles(sl.LensAntenna(lens)) == pytest.approx(0, abs=1e-6)
    steered = sl.LensAntenna(lens, feed_offset=("-20 mm", 0, 0))
    # The beam leans as the rays do on average, but it weights them by their strength.
    assert angles(steered).mean() == pytest.approx(steered.sweep().beam_angle_h.item(), rel=0.2)
