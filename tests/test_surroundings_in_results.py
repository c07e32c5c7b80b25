"""What surroundings mean for a result: the aperture that they give, and where a radome ends."""

from pathlib import Path

import numpy as np
import pytest
from solid_cases import small_lens

import skrf_lens as sl
from skrf_lens.solvers.aperture import aperture_diameter
from skrf_lens.solvers.radome_edges import RadomeEdges

LENS = small_lens()
BODY = sl.RoundBody


def radome(diameter, **changes):
    """By default half a wavelength thick in its material, which delays the wave most."""
    usual = {"thickness": "8.65 mm", "z": "130 mm", "ep_r": 3}
    return BODY.radome(diameter=f"{diameter} mm", **usual | changes)


def tube(diameter, wall, start, stop, ep_r=3):
    sizes = {"diameter": diameter, "wall": wall, "start": start, "stop": stop}
    return BODY.tube(**{name: f"{size} mm" for name, size in sizes.items()}, ep_r=ep_r)


def around(*bodies, lens=LENS, **options):
    return sl.LensAntenna(lens, surroundings=bodies, **options)


def test_the_efficiency_of_a_core_in_shells_is_over_the_outer_shell():
    design = sl.load_design(Path(__file__).with_name("cases") / "core_and_shells.toml")
    with pytest.warns(sl.ValidityWarning, match="within a wavelength"):
        result, text = design.antenna.sweep(accuracy="draft"), sl.summary(design)
    disc = (np.pi * 121 / 29.979) ** 2  # The gain of an evenly lit disc of 121 mm at 10 GHz.
    assert result.aperture_efficiency == pytest.approx(10 ** (result.gain / 10) / disc, rel=1e-3)
    assert result.aperture_diameter == "121 mm" and "% of 121 mm" in text


RINGS = [tube(92 + 20 * n, 10, 90, 130, ep_r) for n, ep_r in enumerate((1.9, 1.6, 1.2))]
SECOND_LENS = BODY("[0, 80, 80, 55, 30, 0] mm", "[140, 140, 142, 156, 165, 168] mm", ep_r=2.6)


@pytest.mark.parametrize(
    ("bodies", "width"),
    [
        ([SECOND_LENS], 160),
        ([SECOND_LENS, radome(300, z="180 mm")], 160),
        ([radome(200)], 90),
        ([radome(140, z="70 mm", height="70 mm")], 90),
        ([radome(200), tube(92, 12, 0, 130)], 90),
        ([radome(200), tube(190, 5, 0, 130)], 90),
        ([BODY.board(diameter="200 mm", thickness="9 mm", z="-35 mm", ep_r=4.4)], 90),
    ],
)
def test_only_what_focuses_widens_the_aperture(bodies, width):
    assert 1e3 * aperture_diameter(around(*bodies).model) == pytest.approx(width, abs=0.1)


def test_graded_rings_widen_the_aperture_and_a_mount_does_not():
    core = sl.ShapedDielectricLens(
        frequency="10 GHz",
        radius="[0, 46] mm",
        z_front="[90, 90] mm",
        z_back="[130, 130] mm",
        ep_r=2.2,
    )
    assert aperture_diameter(around(*RINGS, lens=core).model) == pytest.approx(0.152)
    small = sl.DielectricLens(frequency="120 GHz", diameter="20 mm", focal_length="60 mm", ep_r=2.6)
    built = sl.Design(sl.LensAntenna(small), mount=True).as_built()
    assert aperture_diameter(built.model) == pytest.approx(0.02)


@pytest.mark.parametrize("offset", [0, 20])
def test_a_radome_that_ends_where_it_is_lit_is_warned_of_and_a_wide_one_is_not(offset):
    """The estimate is held against a solve with a radome so wide that its rim is dark."""
    options = {"feed_offset": (f"{offset} mm", 0, 0)}
    short, wide = around(radome(100), **options), around(radome(400), **options)
    edges = RadomeEdges.of(short.model, 1e10)
    theta = f"{np.degrees(np.arcsin(edges.directions[0, 0]))} deg"
    cut = {"theta": theta, "phi": "0 deg", "accuracy": "draft"}
    with pytest.warns(sl.ValidityWarning, match="where the radome ends.* 100 mm") as caught:
        lit = short.pattern("10 GHz", **cut)
    change = abs(wide.pattern("10 GHz", **cut).co.item() / lit.co.item() - 1)
    said = float(str(caught[0].message).split("by about ")[1].split()[0])
    assert said == pytest.approx(20 * np.log10(1 + change), abs=0.5) and said > 1
    assert lit.valid.all() and "radome ends" in lit.warnings


def test_a_sweep_and_a_network_warn_too_and_gain_no_variable():
    antenna = around(radome(100))
    with pytest.warns(sl.ValidityWarning, match="radome ends"):
        assert "field" not in antenna.sweep(accuracy="draft")
    with pytest.warns(sl.ValidityWarning, match="radome ends"):
        antenna.network("10 GHz", accuracy="draft")


@pytest.mark.parametrize(
    ("bodies", "ends"),
    [
        ([radome(120, z="90 mm", height="50 mm")], True),
        ([radome(160), tube(100, 3, 0, 130)], True),
        ([radome(120), tube(114, 3, 0, 130)], False),
        ([radome(120), radome(120, z="138.65 mm", thickness="1 mm"), tube(114, 3, 0, 130)], False),
        ([radome(280, z=0, height="140 mm")], False),
        ([SECOND_LENS], False),
    ],
)
def test_a_closed_housing_has_no_open_edge(bodies, ends):
    assert (RadomeEdges.of(around(*bodies).model, 1e10) is not None) == ends
