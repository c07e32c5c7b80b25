import numpy as np
import pytest
from numpy.testing import assert_allclose
from pint import Quantity
from skrf.frequency import Frequency
from skrf.media import RectangularWaveguide
from support import WAVELENGTH, degrees, plate_lens

import skrf_lens as sl
from skrf_lens import formulas

ANGLES = degrees([5, 15, 30])
THETA = ANGLES.m_as("rad")


@pytest.mark.parametrize(("order", "ep_r"), [(1, 1), (2, 1), (3, 2.1)])
def test_guide_formulas_match_scikit_rf_for_any_order(order, ep_r):
    band = Frequency(26, 30, 3, unit="GHz")
    guide = RectangularWaveguide(band, a=0.02, m=order, ep_r=ep_r, rho=None, model="marcuvitz")
    gap = {"spacing": "20 mm", "order": order}
    wave = gap | {"frequency": band, "ep_r": ep_r}
    assert_allclose(formulas.cutoff_wavelength(**gap).m_as("m"), guide.lambda_cutoff)
    assert_allclose(formulas.cutoff_wavenumber(**gap).m_as("1/m"), guide.kc)
    assert_allclose(formulas.cutoff_frequency(**gap, ep_r=ep_r).m_as("Hz"), guide.f_cutoff)
    assert_allclose(formulas.guide_wavelength(**wave).m_as("m"), guide.lambda_guide)
    assert_allclose(formulas.phase_constant(**wave).m_as("1/m"), guide.beta)
    assert_allclose(formulas.phase_velocity(**wave).m_as("m/s"), guide.v_p.real)


def test_inverses_undo_their_formulas():
    mode, index = {"order": 2, "ep_r": 1.1}, np.array([0.55, 0.7])
    spacing = formulas.spacing_for_index(frequency="10 GHz", index=index, **mode)
    assert_allclose(formulas.plate_index(frequency="10 GHz", spacing=spacing, **mode), index)
    assert_allclose(
        formulas.frequency_for_index(spacing=spacing, index=index, **mode).m_as("GHz"), 10
    )
    cutoff = formulas.cutoff_frequency(spacing=spacing, **mode)
    assert_allclose(formulas.spacing_for_cutoff(frequency=cutoff, **mode).m, spacing.m)
    apparent = formulas.apparent_index(index=0.7, angle=ANGLES)
    assert_allclose(formulas.real_index(apparent_index=apparent, angle=ANGLES), 0.7)
    inside = formulas.refraction_angle(index=0.7, angle=ANGLES)
    assert_allclose(formulas.incidence_angle(index=0.7, angle=inside).m, ANGLES.m)
    pitch = formulas.largest_pitch(frequency="10 GHz", angle=ANGLES)
    assert_allclose(formulas.grating_angle(frequency="10 GHz", pitch=pitch).m, ANGLES.m)


@pytest.mark.parametrize("index", [0.6, 1.5])
def test_snell_and_fresnel_in_their_trigonometric_forms(index):
    inside = np.arcsin(np.sin(THETA) / index)
    wave = {"index": index, "angle": ANGLES}
    assert_allclose(formulas.apparent_index(**wave), index * np.cos(inside) / np.cos(THETA))
    across = np.sin(THETA - inside) / np.sin(THETA + inside)
    assert_allclose(formulas.perpendicular_reflection(**wave), abs(across))
    assert_allclose(
        formulas.parallel_reflection(**wave), np.tan(THETA - inside) / np.tan(THETA + inside)
    )


@pytest.mark.parametrize("index", [0.6, 1.5])
def test_each_zone_adds_one_wavelength_of_path(index):
    zone, design = np.arange(3)[:, None], {"frequency": "10 GHz", "index": index}
    focal = formulas.zone_focal_length(**design, focal_length="1 m", zone=zone)
    distance = formulas.face_distance(index=index, focal_length=focal, angle=ANGLES).m_as("m")
    assert_allclose(
        (distance + index * (1 - distance * np.cos(THETA)) - 1 - zone * WAVELENGTH), 0, atol=1e-12
    )
    assert_allclose(abs(np.diff(focal.m_as("m"), axis=0)), formulas.zone_step(**design).m_as("m"))


def test_the_shortest_focal_length_is_just_feasible():
    shortest = formulas.shortest_focal_length(index=0.6, diameter="300 mm")
    assert plate_lens(diameter="300 mm", focal_length=shortest).focal_length.m_as(
        "mm"
    ) == pytest.approx(300)
    with pytest.raises(sl.LensError):
        plate_lens(diameter="300 mm", focal_length=0.999 * shortest)


def test_plates_reflect_with_the_closed_form_magnitude_and_a_large_phase():
    index = np.array([0.5, 0.6, 0.7])
    expected = (1 - index) / (1 + index) * np.exp(1j * np.radians([44.13, 48.61, 56.31]))
    assert_allclose(formulas.plate_reflection(index=index), expected, atol=3e-5)
    wave = {"index": 0.6, "angle": ANGLES}
    assert_allclose(abs(formulas.plate_reflection(**wave)), formulas.constrained_reflection(**wave))
    assert_allclose(
        abs(formulas.plate_reflection(**wave, plane="e")), formulas.perpendicular_reflection(**wave)
    )


def test_out_of_range_is_nan_with_a_warning_and_the_impossible_is_an_error():
    with pytest.warns(sl.ValidityWarning, match="cut off"):
        index = formulas.plate_index(frequency=Quantity([5, 10], "GHz"), spacing="18.7 mm")
    assert np.isnan(index).tolist() == [True, False]
    with pytest.warns(sl.ValidityWarning, match="grating lobe"):
        assert np.isnan(formulas.constrained_reflection(index=0.6, angle="40 deg"))
    with pytest.raises(sl.LensError, match="below that of the filling"):
        formulas.spacing_for_index(frequency="10 GHz", index=1.2)
    with pytest.raises(sl.LensError, match="whole number"):
        formulas.cutoff_wavelength(spacing="1 mm", order=0)
