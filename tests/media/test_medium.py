import pickle

import numpy as np
import plain_mode_matching
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from skrf.frequency import Frequency
from skrf.media import Media, RectangularWaveguide
from support import (
    C0,
    ETA0,
    WAVELENGTH,
    hz,
    largest_singular_value,
    quiet,
    reference,
    reference_medium,
)

import skrf_lens as sl
from skrf_lens.media.sampling import sample_smooth
from skrf_lens.media.thin_face import staggered_amplitude

BAND = Frequency(8.5, 11.5, 31, unit="GHz")
# With this gap the wide sweep lands exactly on both cut-offs.
WIDE, EXACT_GAP = Frequency(0, 30, 61, unit="GHz"), f"{C0 / 16e6} mm"
KINDS = [
    {},
    {"thickness": "1 mm"},
    {"rho": "copper"},
    {"angle": "35 deg"},
    {"angle": "50 deg", "plane": "e", "thickness": "2 mm"},
    {"angle": "40 deg", "plane": "e", "ep_r": 2, "tan_d": 0.01, "rho": "lead"},
]


def wavelengths(value):
    return f"{value * WAVELENGTH} m"


@pytest.mark.parametrize("case", reference("plate_slabs"))
def test_slab_and_face_match_the_reference(case):
    plates, depth = reference_medium(case)
    with quiet():
        networks = {"slab": plates.slab(depth), "face": plates.interface()}
    for key in case.keys() & {"slab_s11", "slab_s21", "face_s11", "face_s21", "face_s22"}:
        found = networks[key[:4]].s[0, int(key[-2]) - 1, int(key[-1]) - 1]
        assert abs(found - complex(*case[key])) < 1e-4, key


def test_staggered_faces_match_the_reference():
    for case in reference("staggered_faces"):
        gap, stagger, angle = case["spacing_wl"], case["stagger_wl"], np.radians(case["angle_deg"])
        kx, kw = 2 * np.pi * np.array([[np.sin(angle)], [np.cos(angle)]])
        amplitude, beta = staggered_amplitude(gap, stagger, kx, kw)
        to_power = np.sqrt(beta * gap / 2 / (kw * gap - kx * stagger))
        to_edge = np.exp(0.5j * ((beta - kw) * stagger - kx * gap))
        assert abs(amplitude * to_power * to_edge - complex(*case["transmission"])) < 2e-4


@pytest.mark.parametrize(
    ("gap", "thickness", "depth", "ep_r", "tan_d", "angle", "plane"),
    [
        (0.45, 0.04, 0.8, 2.1, 0.02, 0, "h"),
        (0.5, 0.03, 0.3, 1.6, 0.0, 25, "h"),
        (0.45, 0.05, 0.9, 2.1, 0.01, 35, "e"),
        (0.58, 0.0, 1.3, 1.1, 0.0, 20, "e"),
        (0.62, 0.002, 0.02, 1.0, 0.0, 10, "h"),
        (0.8, 0.1, 0.6, 1.0, 0.0, 40, "h"),
        (1.7, 0.1, 0.6, 1.0, 0.0, 10, "h"),
    ],
)
def test_slab_matches_plain_mode_matching(gap, thickness, depth, ep_r, tan_d, angle, plane):
    material = {"ep_r": ep_r, "tan_d": tan_d, "angle": f"{angle} deg", "plane": plane}
    plates = sl.MetalPlates(
        "10 GHz", spacing=wavelengths(gap), thickness=wavelengths(thickness), **material
    )
    with quiet():
        found = plates.slab(wavelengths(depth)).s[0, :, 0]
    arguments = gap, thickness, depth, ep_r * (1 - 1j * tan_d), np.radians(angle), plane
    assert_allclose(found, plain_mode_matching.slab(*arguments, modes=400), atol=1e-3)


@pytest.mark.parametrize("plane", ["h", "e"])
def test_reflection_magnitudes_follow_the_closed_forms(plane):
    plates = sl.MetalPlates(BAND, spacing="18.7 mm", angle="12 deg", plane=plane)
    n, theta = np.sqrt(1 - (C0 / BAND.f / 0.0374) ** 2), np.radians(12)
    inside = np.arcsin(np.sin(theta) / n)
    expected = {
        "h": (np.cos(theta) - n) / (np.cos(theta) + n),
        "e": np.sin(inside - theta) / np.sin(inside + theta),
    }
    assert_allclose(abs(plates.interface().s[:, 0, 0]), expected[plane], atol=1e-9)
    assert_allclose(plates.index, n)
    assert_allclose((1 - plates.apparent_index) / (1 + plates.apparent_index), expected[plane])


def test_thick_plates_tend_to_the_thin_closed_form():
    thin = sl.MetalPlates(BAND, spacing="18.7 mm", angle="10 deg")
    errors = [
        abs(thin.mode(thickness=thickness).interface().s - thin.interface().s).max()
        for thickness in ("100 um", "10 um", "1 um", "1 nm")
    ]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 2e-5


@pytest.mark.parametrize("filling", [{}, {"ep_r": 1.5}])
def test_wall_loss_matches_a_waveguide_of_infinite_height(filling):
    plates = sl.MetalPlates(BAND, spacing="18.7 mm", rho="aluminium", **filling)
    guide = RectangularWaveguide(
        BAND, a=0.0187, b=1e9, rho="aluminum", model="marcuvitz", **filling
    )
    assert_allclose(plates.alpha, guide.alpha_c, rtol=1e-3)
    assert plates == plates.mode(rho="2.82e-8 ohm*m")


@pytest.mark.parametrize("kind", KINDS[:5])
@pytest.mark.parametrize("z0_port", [ETA0, None, 50])
def test_faces_and_a_line_cascade_to_the_slab(kind, z0_port):
    plates = sl.MetalPlates(
        WIDE[1:20], spacing=EXACT_GAP, **kind, **({} if z0_port == ETA0 else {"z0_port": z0_port})
    )
    if z0_port is None:  # Below cut-off a line needs a real reference.
        plates = plates.mode(frequency=BAND, spacing="30 mm" if kind.get("plane") else "18 mm")
    with quiet():
        face = plates.interface()
        assert_allclose(
            (face ** plates.line(0.2, "m") ** face.flipped()).s, plates.slab("0.2 m").s, atol=1e-4
        )


@pytest.mark.parametrize("kind", KINDS)
def test_a_sweep_from_dc_past_the_second_mode_is_finite_passive_and_flagged(kind):
    plates = sl.MetalPlates(WIDE, spacing=EXACT_GAP, **kind)
    with pytest.warns(sl.ValidityWarning, match="cut off.*second mode.*grating lobe") as caught:
        slab = plates.slab("7 mm")
    assert [warning.filename for warning in caught] == [__file__]
    with quiet():
        networks = [
            slab,
            plates.slab("200 mm"),
            plates.interface(),
            plates.line("50 mm"),
            plates.thru(),
        ]
    for network in [*networks, plates.short(), plates.delay_load(0.5, 0.05, "m")]:
        assert largest_singular_value(network.s) < 1 + 1e-9
    assert np.isfinite([plates.gamma, plates.z0, plates.index, plates.v_g]).all()
    assert not plates.single_mode[[0, 10, -1]].any()


def test_each_limit_of_the_single_mode_band_is_flagged():
    def valid(**changes):
        return sl.MetalPlates(
            "10 GHz", **{"spacing": wavelengths(0.625)} | changes
        ).single_mode.item()

    assert valid(angle="36 deg") and not valid(angle="38 deg")
    assert not valid(angle="36 deg", thickness="1 mm")
    assert valid(angle="36 deg", plane="e") and not valid(angle="38 deg", plane="e")
    assert valid(ep_r=2.5) and not valid(ep_r=2.6)


@settings(max_examples=40)
@given(
    st.floats(0.3, 0.62),
    st.sampled_from([0, 0.01, 0.08]),
    st.floats(0.02, 3),
    st.floats(0, 20),
    st.sampled_from("he"),
    st.sampled_from([1, 1.4]),
    st.floats(0.01, 100),
)
def test_a_lossless_slab_conserves_energy_at_any_scale(
    gap, thickness, depth, angle, plane, ep_r, scale
):
    def slab(factor):
        sizes = {"spacing": wavelengths(gap * factor), "thickness": wavelengths(thickness * factor)}
        plates = sl.MetalPlates(
            hz(1e10 / factor), **sizes, angle=f"{angle} deg", plane=plane, ep_r=ep_r
        )
        with quiet():
            return plates.slab(wavelengths(depth * factor)).s[0]

    s = slab(1)
    assert_allclose(s.conj().T @ s, np.eye(2), atol=1e-8)
    assert_allclose(slab(scale), s, atol=2e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_point_reads_the_same_in_a_long_sweep(kind):
    plates = sl.MetalPlates(Frequency(1, 25, 1201, unit="GHz"), spacing="18.7 mm", **kind)
    with quiet():
        whole, few = (
            plates.slab("12 mm"),
            plates.mode(frequency=plates.frequency[::37]).slab("12 mm"),
        )
    assert_allclose(whole.s[::37], few.s, atol=1e-9)


def test_naming_branch_points_saves_evaluations_and_changes_no_value():
    x, counts = np.linspace(0.5, 4, 7001), []

    def roots(x):
        counts[-1] += x.size
        return np.exp(np.sqrt(x[:, None] - [1 + 0j, 3]))

    for branch_points in ([1, 3], [], [2.2, 9]):
        counts.append(0)
        sampled = sample_smooth(roots, x, np.array(branch_points))
        assert_allclose(sampled, np.exp(np.sqrt(x[:, None] - [1 + 0j, 3])), rtol=0, atol=1e-9)
    assert counts[0] < min(counts[1:]) / 3


def test_a_plain_line_at_cut_off_has_its_limiting_value():
    line = sl.MetalPlates(hz(C0 / 0.04), spacing="20 mm").line(50, "mm")
    assert line.s[0, 1, 0] == pytest.approx(1 / (1 + 0.5j * np.pi / 0.02 * 0.05), abs=1e-8)


def test_inherited_methods_keep_the_meaning_of_scikit_rf():
    plates = sl.MetalPlates(BAND, spacing="18.7 mm")
    guide = RectangularWaveguide(BAND, a=0.0187, rho=None, z0_port=plates.z0_port)
    assert isinstance(plates, Media)
    assert_allclose(plates.line(90).s, guide.line(90).s, atol=1e-7)
    assert_allclose(plates.delay_short(3, "cm").s, guide.delay_short(3, "cm").s, atol=1e-7)
    assert_allclose(plates.line(1, "m", z0=100).s, guide.line(1, "m", z0=100).s, atol=1e-6)
    assert_allclose(plates.lambda_guide, guide.lambda_guide)
    assert_allclose(plates.v_p * plates.v_g, C0**2)
    assert plates.to_meters(1, "ns") == pytest.approx(plates.v_g.mean() * 1e-9)
    assert abs(plates.mode(z0_override=ETA0).line(90).s[:, 0, 0]).max() < 1e-8


def test_copies_are_independent_and_compare_by_everything():
    plates = sl.MetalPlates(BAND, spacing="18.7 mm")
    assert plates.copy() == plates == pickle.loads(pickle.dumps(plates))
    assert plates.mode(z0_port="50 ohm") != plates != plates.mode(thickness="1 mm")
    assert plates.mode(spacing="20 mm").f_cutoff == pytest.approx(C0 / 0.04)
    assert plates.spacing == 0.0187


def test_mistakes_are_named():
    plates = sl.MetalPlates(WIDE[:10], spacing="18.7 mm")
    with pytest.raises(sl.LensError, match="Did you mean 'spacing'"):
        plates.mode(spaceing="20 mm")
    with pytest.raises(TypeError, match="thicknes"):
        sl.MetalPlates(BAND, spacing="18.7 mm", thicknes="1 mm")
    with pytest.raises(sl.LensError, match="Did you mean 'copper'"):
        plates.mode(rho="coper")
    with pytest.raises(sl.LensError, match="no wave travels"):
        plates.line(90)
    with pytest.raises(sl.LensError, match="clear gap"):
        plates.mode(spacing="0.5 mm", thickness="18 mm")
