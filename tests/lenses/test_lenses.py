import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import C0, WAVELENGTH, cylinder, dielectric_lens, flat_lens, plate_lens

import skrf_lens as sl

SIZES = st.floats(4, 60)
FORMS = st.sampled_from(["both", "h", "e"])


def sized(diameter, ratio, curvature):
    height = None if curvature == "both" else "5 lambda"
    lengths = {"diameter": f"{diameter} lambda", "focal_length": f"{diameter * ratio} lambda"}
    return lengths | {"curvature": curvature, "height": height}


def assert_equal_paths(profile, index, wavelength):
    path = np.hypot(profile.radius, profile.z_front) + index * (profile.z_back - profile.z_front)
    assert_allclose((path - path[0]) / wavelength, profile.zone, atol=1e-8)
    assert_allclose(np.tan(np.radians(profile.theta)), profile.radius / profile.z_front)


@given(SIZES, st.floats(1.25, 3), st.floats(0.5, 0.7), st.booleans(), FORMS, st.floats(-15, 15))
def test_plate_lenses_have_equal_paths(diameter, ratio, index, zoned, curvature, tilt):
    tilt *= curvature != "both"
    lens = plate_lens(
        **sized(diameter, ratio, curvature), index=index, zoned=zoned, tilt=f"{tilt} deg"
    )
    sine, cosine = np.sin(np.radians(tilt)), np.cos(np.radians(tilt))
    apparent = np.sqrt(index**2 - (curvature == "h") * sine**2) / cosine
    profile = lens.profile()
    assert_equal_paths(profile, apparent, WAVELENGTH / cosine)
    assert profile.radius[-1] == pytest.approx(diameter * WAVELENGTH / 2)
    assert profile.z_front.max() <= lens.focal_length.m_as("m") * (1 + 1e-12)


@given(SIZES, st.floats(0.3, 3), st.floats(1.2, 10), st.booleans(), FORMS)
def test_dielectric_lenses_have_equal_paths(diameter, ratio, ep_r, zoned, curvature):
    lens = dielectric_lens(
        **sized(diameter, ratio, curvature), ep_r=ep_r, zoned=zoned, edge_thickness="2 mm"
    )
    profile = lens.profile()
    assert_equal_paths(profile, np.sqrt(ep_r), WAVELENGTH)
    assert (profile.z_back - profile.z_front).min() == pytest.approx(0.002)
    assert not zoned or np.ptp(profile.z_front.values) < WAVELENGTH / (np.sqrt(ep_r) - 1)


@settings(max_examples=6)
@given(
    st.floats(6, 24),
    st.floats(1.1, 2),
    st.floats(0.65, 0.8),
    st.booleans(),
    st.sampled_from([0, "1 mm"]),
)
def test_flat_lenses_have_equal_paths_with_the_phase_of_their_faces(
    diameter, ratio, index, zoned, thickness
):
    size = {"diameter": f"{diameter} lambda", "focal_length": f"{diameter * ratio} lambda"}
    lens = flat_lens(**size, index=index, zoned=zoned, thickness=thickness)
    profile, paths = lens.profile(), []
    for point in profile.to_dataframe().itertuples():
        stack = lens.model.shape.stack(point.spacing)
        k = np.array([2 * np.pi / WAVELENGTH])
        leaning = type(stack)(point.spacing, stack.thickness, angle=np.radians(point.theta))
        lead = np.angle(leaning.face(k)[0, 1] * stack.face(k)[0, 1]) / (2 * np.pi)
        inside = np.sqrt(1 - (WAVELENGTH / 2 / point.spacing) ** 2) * (point.z_back - point.z_front)
        paths.append((np.hypot(point.radius, point.z_front) + inside) / WAVELENGTH - lead)
    assert_allclose(np.array(paths) - paths[0], profile.zone, atol=1e-7)
    assert profile["index"].max() == index
    assert lens.plates().x.max() <= diameter * WAVELENGTH / 2


def test_plates_stand_half_a_pitch_off_the_axis_and_end_on_the_rim():
    lens = plate_lens(thickness="1 mm", zoned=True, diameter="14 lambda")
    plates, pitch = lens.plates(), (lens.spacing + lens.thickness).m_as("m")
    assert_allclose(plates.x / pitch, np.arange(-10.5, 11))
    assert_allclose(np.hypot(plates.x, plates.y.max("point")), 7 * WAVELENGTH)
    path = np.sqrt(plates.x**2 + plates.y**2 + plates.z_front**2) - 0.6 * plates.z_front
    turns = path / WAVELENGTH - 0.4 * 12
    assert_allclose(turns, turns.round(), atol=1e-9)
    steps = (plates.y.diff("point") == 0) & (plates.z_front.diff("point") != 0)
    assert steps.sel(plate=11).sum() == 2


def test_cylinders_are_uniform_along_their_height():
    across, along = cylinder().plates(), cylinder(curvature="e").plates()
    assert (across.z_front.std("point") == 0).all() and across.y.max() == pytest.approx(
        4 * WAVELENGTH
    )
    assert along.z_front.std("plate").max() < 1e-15 and along.x.max() <= 4 * WAVELENGTH


def test_thickness_filling_and_loss_reach_the_design():
    material = {"thickness": "1 mm", "ep_r": 1.3, "tan_d": 0.02, "rho": "lead"}
    lens = plate_lens(**material)
    assert sl.MetalPlates("10 GHz", spacing=lens.spacing, **material).index == pytest.approx(
        0.6, abs=1e-9
    )
    assert lens.replace(spacing=lens.spacing).index == pytest.approx(0.6, abs=1e-9)


@pytest.mark.parametrize("zoned", [False, True])
def test_the_band_ends_where_the_path_error_reaches_its_limit(zoned):
    lens = plate_lens(diameter="30 lambda", focal_length="36 lambda", zoned=zoned)
    profile = lens.profile()
    for edge in lens.bandwidth(path_error=0.1).m_as("Hz"):
        index = np.sqrt(1 - (C0 / edge / 2 / lens.spacing.m_as("m")) ** 2)
        path = np.hypot(profile.radius, profile.z_front) + index * (
            profile.z_back - profile.z_front
        )
        assert np.ptp((path * edge / C0 - profile.zone).values) == pytest.approx(0.1)


def test_zoning_widens_the_band_of_plates_and_narrows_that_of_a_dielectric():
    large = {"diameter": "30 lambda", "focal_length": "36 lambda"}
    plain, zoned = (np.ptp(plate_lens(**large, zoned=z).bandwidth().m) for z in (False, True))
    assert zoned > 1.4 * plain
    assert dielectric_lens(**large).bandwidth().m.tolist() == [0, np.inf]
    assert_allclose(dielectric_lens(**large, zoned=True).bandwidth().m_as("GHz"), [9.375, 10.625])
    low, high = flat_lens().bandwidth().m_as("GHz")
    assert 8 < low < 10 < high < 12


@pytest.mark.parametrize(
    ("make", "changes", "advice"),
    [
        (plate_lens, {"focal_length": "9 lambda"}, r"at least 299\.8.* mm.*zoned=True"),
        (plate_lens, {"focal_length": "7 lambda", "zoned": True}, r"first zone.*at least 254"),
        (plate_lens, {"spacing": "14 mm"}, r"cut-off.*more than 14\.99 mm"),
        (plate_lens, {"spacing": "18 mm", "ep_r": 2.1}, "less than 14.2"),
        (plate_lens, {"spacing": "18 mm", "index": 0.6}, "either spacing or index"),
        (plate_lens, {"index": 1.5}, "DielectricLens"),
        (plate_lens, {"diameter": "10 mm"}, "no room for two plates"),
        (plate_lens, {"diameter": "300 m"}, "limit of 1,000"),
        (plate_lens, {"tilt": "5 deg"}, "feed_offset"),
        (plate_lens, {"curvature": "h"}, "needs height"),
        (plate_lens, {"height": "1 m"}, "no height"),
        (plate_lens, {"zoned": "false"}, "True or False"),
        (cylinder, {"tilt": "40 deg"}, "between 0.64"),
        (flat_lens, {"depth": "1 lambda"}, "too shallow.*zoned=True"),
        (dielectric_lens, {"ep_r": 0.5}, "PlateLens"),
    ],
)
def test_an_impossible_design_says_what_would_work(make, changes, advice):
    with pytest.raises(sl.LensError, match=advice):
        make(**changes)


def test_a_multimode_design_warns():
    with pytest.warns(sl.ValidityWarning, match="second mode"):
        plate_lens(index=0.9, focal_length="30 lambda")


@pytest.mark.parametrize(
    "thing",
    [
        cylinder(tilt="10 deg", thickness="0.1 in", rho="gold", zoned=True),
        flat_lens(),
        dielectric_lens(tan_d=1e-3),
        sl.GaussianFeed(edge_taper="-12 dB", angle="20 deg", frequency="10 GHz"),
        sl.PyramidalHorn.optimum(gain="14 dBi", frequency="10 GHz"),
        sl.LensAntenna(plate_lens(), feed_offset=("1 mm", 0, 0)),
    ],
    ids=lambda thing: type(thing).__name__,
)
def test_designs_are_immutable_picklable_and_print_as_code(thing):
    assert (
        eval(repr(thing), vars(sl)) == thing == pickle.loads(pickle.dumps(thing)) == thing.replace()
    )
    with pytest.raises(AttributeError, match="replace"):
        thing.diameter = "1 m"


def test_what_a_lens_hands_out_cannot_change_it():
    lens = plate_lens()
    lens.diameter.ito("inch")
    lens.profile().z_front.values[:] = 0
    lens.plates().x.values[:] = 0
    assert lens.diameter.units == "meter" and lens.profile().z_front.all() and lens.plates().x.all()
