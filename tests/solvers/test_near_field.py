"""The field around a lens, against the far field, the flow of power and the other method."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pint import Quantity
from support import ETA0, WAVELENGTH, cylinder, degrees, dielectric_lens, plate_lens, quiet

import skrf_lens as sl

SMALL = {"diameter": "4 lambda", "focal_length": "5 lambda"}


def waves(values):
    return Quantity(np.asarray(values) * WAVELENGTH, "m")


@pytest.mark.parametrize(
    ("lens", "method", "distance"),
    [
        (plate_lens(**SMALL), "fullwave", 2e4),
        (dielectric_lens(**SMALL), "fullwave", 2e4),
        (plate_lens(), "rays", 4e4),
        (plate_lens(), "rays", 1e6),
    ],
)
def test_far_away_it_is_the_gain_in_volts(lens, method, distance):
    antenna = sl.LensAntenna(lens)
    e = antenna.field(x=0, z=waves(distance), method=method).e.values.ravel()
    co = antenna.pattern("10 GHz", theta=degrees(0), phi=0, method=method).co.item()
    expected = co * np.sqrt(ETA0 / (2 * np.pi)) / (distance * WAVELENGTH)
    assert_allclose(e, [0, expected, 0], atol=0.01 * abs(expected))


@pytest.mark.parametrize(
    "lens",
    [
        dielectric_lens(diameter="10 lambda", ep_r=2.1),
        cylinder(height="30 lambda"),
        cylinder(height="30 lambda", tilt="15 deg"),
    ],
)
def test_both_methods_agree_before_and_beyond_the_lens(lens):
    antenna, at = (
        sl.LensAntenna(lens),
        {"x": waves(np.linspace(-4, 4, 17)), "z": waves([3, 20, 30])},
    )
    with quiet():
        rays, full = (antenna.field(**at, method=method).e for method in ("rays", "fullwave"))
    for z, within in enumerate((0.45, 0.2, 0.2)):  # The first is without the echo.
        assert np.linalg.norm((rays - full).isel(z=z)) < within * np.linalg.norm(full.isel(z=z))


def test_a_watt_flows_toward_a_cylinder():
    antenna = sl.LensAntenna(cylinder(focal_length="20 lambda"))
    x = np.linspace(-8, 8, 161)
    with pytest.warns(sl.ValidityWarning, match="leave out its echo"):
        e = antenna.field(x=waves(x), z=waves(8)).e.sel(component="y").values.ravel()
    assert np.trapezoid(abs(e) ** 2, x * WAVELENGTH) * 8 * WAVELENGTH / (2 * ETA0) == pytest.approx(
        1, abs=0.03
    )


def test_where_a_method_gives_no_field_it_says_so(tmp_path):
    antenna = sl.LensAntenna(plate_lens())
    with pytest.warns(
        sl.ValidityWarning, match="behind the feed.*by rays, from where the lens begins"
    ):
        result = antenna.field(x=0, z=waves([-1, 5, 12.3, 20]))
    assert np.isnan(result.e).all("component").values.ravel().tolist() == [True, False, True, False]
    assert result.e.dims == ("frequency", "x", "y", "z", "component") and result.e.units == "V/m"
    sl.save(result, tmp_path / "field.nc")
    assert sl.load(tmp_path / "field.nc").identical(result)
    assert sl.plot_field(result, ax=Figure().subplots()).lines[0].get_xdata().size == 4
    with pytest.raises(sl.LensError, match="points of a field"):
        antenna.field(x=waves(np.ones(999)), y=waves(np.ones(999)))


def test_the_picture_shows_the_plane_and_the_lens():
    ax = sl.plot_field(sl.LensAntenna(cylinder(**SMALL)), method="fullwave", ax=Figure().subplots())
    picture, plates = ax.collections
    assert np.isfinite(picture.get_array()).all() and len(plates.get_segments()) == 6


@pytest.mark.parametrize(
    "lens",
    [plate_lens(**SMALL), dielectric_lens(**SMALL), cylinder(**SMALL)],
    ids=["plates", "solid", "cylinder"],
)
def test_mirror_images_are_those_of_an_antenna_that_only_just_lacks_its_planes(lens):
    at = {"x": waves([-1.2, 0.3, -0.3]), "y": waves([-0.7, 0.4]), "z": waves([3, 7])}
    whole = sl.LensAntenna(lens).field(**at, method="fullwave").e
    aside = ("1e-9 m", "0 m" if lens.height else "1e-9 m", 0)
    moved = sl.LensAntenna(lens, feed_offset=aside).field(**at, method="fullwave").e
    assert_allclose(whole, moved, atol=5e-3 * abs(whole).max().item())
