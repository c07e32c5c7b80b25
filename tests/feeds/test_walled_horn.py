"""A pyramidal horn with walls, by itself."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from support import hz, quiet, radiated_share

import skrf_lens as sl
from skrf_lens.model.parts import Pyramid
from skrf_lens.solvers.fullwave.pyramid import integrals, patches
from skrf_lens.solvers.fullwave.pyramid.system import PyramidSystem

SIZES = {"a": "22.86 mm", "b": "10.16 mm", "width": "46 mm", "height": "36 mm", "length": "25 mm"}
HORN = sl.PyramidalHorn(**SIZES, wall="1 mm")


@pytest.mark.parametrize("wall", ["0.1 mm", "1 mm", "8 mm"])
def test_what_the_port_takes_is_radiated(wall):
    beam = HORN.replace(wall=wall).model.beam(10e9)
    assert radiated_share(beam.far_field) == pytest.approx(1, abs=1e-3)


def test_the_match_and_the_pattern_converge():
    usual, fine = (HORN.pattern("10 GHz", accuracy=accuracy) for accuracy in (None, 14))
    assert np.abs(usual.co - fine.co).max() < 5e-3 * np.abs(fine.co).max()
    matches = [
        HORN.model.over(np.array([1e10]), accuracy=n).two_port(np.array([1e10])) for n in (8, 14)
    ]
    assert np.abs(matches[0] - matches[1]).max() < 3e-3


def test_the_match_is_that_of_the_throat_wherever_the_port_is():
    """A longer guide changes only what creeps round the horn's outside."""
    metal, k = HORN.model.metal.geometry, 2 * np.pi / 0.0299792458
    mode = np.sqrt(1 - (np.pi / metal.a / k) ** 2)

    class Longer(Pyramid):
        port = -metal.length - 1.4 * metal.a

    def at_throat(metal):
        body = replace(HORN.model.body, metal=replace(HORN.model.metal, geometry=metal))
        admittance = PyramidSystem(body, 0.03, 8, 10e9, True).driven()[0]
        turn = np.exp(2j * k * mode * (-metal.length - metal.port))
        return (mode - admittance) / (mode + admittance) * turn

    usual = at_throat(metal)
    assert usual == pytest.approx(HORN.network("10 GHz").s[0, 0, 0], abs=2e-3) and abs(usual) > 0.03
    assert at_throat(Longer(*astuple(metal))) == pytest.approx(usual, abs=2e-3)


def test_without_a_wall_it_is_an_aperture():
    bare = HORN.replace(wall=None)
    assert bare == sl.PyramidalHorn(**SIZES) != HORN and bare.wall is None
    assert HORN.wall.m_as("mm") == 1 and HORN.width == bare.width
    with pytest.raises(sl.LensError, match="no wall"):
        bare.network("10 GHz")
    sized = sl.PyramidalHorn.optimum(gain="12 dBi", frequency="10 GHz", wall="0.05 lambda")
    assert sized.wall.m_as("mm") == pytest.approx(1.499, abs=1e-3)


@pytest.mark.parametrize(("wall", "cause"), [("1 um", "too thin"), ("-1 mm", "wall"), (1, "wall")])
def test_a_wall_that_cannot_be_is_refused(wall, cause):
    with pytest.raises(sl.LensError, match=cause):
        HORN.replace(wall=wall)


def test_a_guide_that_is_cut_off_or_overmoded_is_flagged():
    with pytest.warns(sl.ValidityWarning, match="cut off"):
        assert abs(HORN.network("6 GHz").s[0, 0, 0]) == pytest.approx(1)
    flags = HORN.model.flags(np.array([10e9, 18e9]))
    assert [mask.tolist() for text, mask in flags.items() if "symmetry" in text] == [[False, True]]


def test_a_horn_too_large_for_the_memory_is_refused():
    huge = HORN.replace(width="4 m", height="3 m", length="20 m")
    with quiet(), pytest.raises(sl.LensError, match="GB of memory"):
        huge.network(hz(1e10))


@pytest.mark.parametrize("share", [0.7, 1.25])
def test_near_integrals_hold_over_the_band_of_their_mesh(share):
    patch = patches.Patch(
        np.array([[0, 0, 0], [0, 4, 0], [5, 0, 0], [5, 5, 0.0]]), (4, 4), (6, 6), 0
    )
    points = np.array([[1, 1, 0], [4.9, 2, 0.2], [6, 6, 1.0], [30, 9, 4]])
    over, current = integrals.Integrals(patch, 1.0, points), patch.functions[0, :, 0]
    exact = current @ over.weights(integrals.green, share)
    found = over.of_green(share)[..., 0] @ [1, 1j] @ current
    assert np.abs(found - exact).max() < 3e-4 * np.abs(exact).max()
