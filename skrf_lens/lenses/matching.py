"""Quarter-wave matching of both faces of a solid: with layers, or with concentric grooves.

Grooves are sized by effective medium theory to second order (Rytov 1956). For a period of p
wavelengths, of which the share f is filled, E along them sees the permittivity

    1 + f (ep_r - 1) + (pi p f (1 - f) (ep_r - 1))^2 / 3.
"""

import math

import numpy as np
from scipy.optimize import brentq

from ..model.materials import Material
from ..model.parts import Part
from ..model.shapes import LENS, Outline
from ..numerics.arrays import Real
from .model import Profile

# The period of the grooves, as a share of the longest that launches no grating lobe.
_PERIOD = 0.85


def layer_thickness(ep_r: float, wavelength: float) -> float:
    """A quarter wave in the layer, whose permittivity is the body's index."""
    return wavelength / (4 * ep_r**0.25)


def layers(
    profile: Profile, ep_r: float, tan_d: float, wavelength: float
) -> tuple[Part[Outline], ...]:
    """A coat outside each face, equally thick everywhere along the face's normal."""
    thickness, radius = layer_thickness(ep_r, wavelength), profile.radius
    front, back = (thickness * _stretch(radius, z) for z in (profile.z_front, profile.z_back))
    lit = Outline.mirrored(radius, profile.z_front - front, profile.z_front)
    far = Outline.mirrored(radius, profile.z_back, profile.z_back + back)
    return tuple(Part(LENS, layer, Material(math.sqrt(ep_r), tan_d)) for layer in (lit, far))


class Grooves:
    """Cut along z, `width` wide and `depth` deep, around a rib on the axis."""

    def __init__(self, ep_r: float, wavelength: float) -> None:
        """Those whose index, as a mean of E along them and across, is the root of the body's."""
        index = math.sqrt(ep_r)
        period = _PERIOD / (index + 1)

        def excess(fill: float) -> float:
            # Rytov's effective permittivities of a grating, to second order in its period.
            along, across = fill * ep_r + 1 - fill, 1 / (fill / ep_r + 1 - fill)
            ripple = (math.pi * period * fill * (1 - fill) * (ep_r - 1)) ** 2 / 3
            along, across = along + ripple, across + ripple * along * across**3 / ep_r**2
            return (math.sqrt(along) + math.sqrt(across)) / 2 - math.sqrt(index)

        width = (1 - brentq(excess, 0, 1, xtol=1e-14)) * period
        self.period, self.width = period * wavelength, width * wavelength
        self.depth = layer_thickness(ep_r, wavelength)

    def cut_into(self, profile: Profile) -> Profile:
        """Both faces with their grooves. One that would graze a step or the rim is left out."""
        radius = profile.radius
        middles = self.period * (np.arange(math.ceil(radius[-1] / self.period)) + 0.5)
        walls = np.append(radius[1:][np.diff(radius) == 0], radius[-1])
        room = np.abs(middles[:, None] - walls).min(axis=1) > (self.period + self.width) / 4
        middles = middles[room & (middles < radius[-1])]
        sides = np.add.outer(middles, [-self.width / 2, self.width / 2]).ravel()
        added = np.repeat(sides, 2)
        order = np.argsort(np.append(radius, added), kind="stable")
        in_groove = np.append(
            np.searchsorted(sides, radius) % 2, np.tile([0, 1, 1, 0], middles.size)
        )[order]

        def along(values: Real) -> Real:
            return np.append(values, np.interp(added, radius, values))[order]

        cut = self.depth * in_groove
        zone = np.rint(along(profile.zone)).astype(int)
        return Profile(
            along(radius), along(profile.z_front) + cut, along(profile.z_back) - cut, zone
        )


def _stretch(radius: Real, z: Real) -> Real:
    """At each point, the depth along z of a coat of unit thickness."""
    pieces = np.flatnonzero(np.diff(radius) == 0) + 1
    pairs = zip(np.split(z, pieces), np.split(radius, pieces), strict=True)
    return np.hypot(1, np.concatenate([np.gradient(face, along) for face, along in pairs]))
