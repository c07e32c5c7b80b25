"""Random round antennas that are hard to mesh, for a test and a benchmark. Lengths in wavelengths.

Their parts touch, miss each other by a hair or overlap by one, and have thin walls and slivers.
"""

from contextlib import suppress

import numpy as np
from pint import Quantity
from solid_cases import shaped
from support import WAVELENGTH, sphere

import skrf_lens as sl
from skrf_lens.numerics.polarization import power, unit_vectors
from skrf_lens.solvers.fullwave.solver import FullWave


def length(wavelengths):
    return Quantity(np.asarray(wavelengths, dtype=float) * WAVELENGTH, "m")


class Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.between, self.count = self.random.uniform, self.random.integers

    def chance(self, share):
        return self.between() < share

    def decades(self, low, high):
        return 10 ** self.between(np.log10(low), np.log10(high))

    def gap(self):
        """None, a press fit, or anything from a rounding error up."""
        kind = self.count(4)
        return [0, -self.decades(1e-8, 4e-3), self.decades(1e-8, 1e-3), self.decades(1e-3, 0.2)][
            kind
        ]

    def wall(self):
        return self.decades(1e-4, 0.02) if self.chance(0.4) else self.between(0.02, 0.3)

    def permittivity(self):
        return self.decades(1.05, 4) if self.chance(0.85) else self.between(4, 12)

    def material(self, metal=0.4):
        return {"metal": True} if self.chance(metal) else {"ep_r": self.permittivity()}

    def horn(self):
        guide, mouth, long = self.between(0.33, 0.55), self.between(0.6, 1.5), self.between(0.3, 3)
        wall = {
            "wall": length(self.decades(0.003, 0.3)),
            "guide_length": length(self.between(0.6, 2)),
        }
        kind, count = self.count(6), self.count(3, 12)
        if kind == 0:
            return sl.RoundHorn.pipe(
                diameter=length(2 * guide), length=length(abs(self.gap())), **wall
            )
        if kind == 1:
            pitch = self.between(0.1, 0.4)
            return sl.RoundHorn.corrugated(
                guide_diameter=length(2 * guide),
                diameter=length(2 * mouth),
                length=length(min(long, 8 * pitch)),
                pitch=length(pitch),
                slot_width=length(pitch * self.between(0.04, 0.96)),
                depth=length(self.between(0.05, 0.35)),
                **wall,
            )
        if kind == 2:
            radius, z = [guide, mouth], [-long, 0]
        elif kind == 3:  # A smooth profile, perhaps with the noise of a drawing's last digit.
            along = np.linspace(0, 1, self.count(5, 300))
            radius = guide + (mouth - guide) * np.sin(np.pi / 2 * along) ** self.between(0.5, 3)
            radius, z = radius.round(self.count(2, 7)), long * (along - 1)
        else:  # Steps, some of them tiny or nearly upright, and with kind 5 irises and grooves.
            rise = [
                self.gap() if self.chance(0.3) else self.between(-0.2 * (kind == 5), 0.3)
                for _ in range(count)
            ]
            run = [
                abs(self.gap()) if self.chance(0.5) else self.between(0, 0.5) for _ in range(count)
            ]
            radius, z = np.maximum(guide + np.cumsum([0, *rise]), 0.3), np.cumsum([0, *run])
            z -= z[-1]
        return sl.RoundHorn(length(radius), length(z), **wall)

    def lens(self, rim, z):
        """One whose front face meets its rim at `z`, and the z of its back face there."""
        share = np.linspace(0, 1, self.count(2, 60))
        if self.chance(0.3):  # Faces that meet the rim upright.
            share = np.sin(np.pi / 2 * share)
            bulge = np.sqrt(1 - share**2)
        else:
            bulge = 1 - share ** self.between(1, 3)
        edge = 0 if self.chance(0.3) else self.wall()
        front, back = (self.between(-0.1, 0.6) * rim * self.chance(0.7) for _ in range(2))
        front, back = z - front * bulge, z + edge + back * bulge
        if self.chance(0.25):  # Steps in the back face.
            share, front, back = (np.repeat(column, 2) for column in (share, front, back))
            steps = np.repeat(
                self.decades(1e-4, 0.3) * (self.between(size=share.size // 2 + 1) < 0.15), 2
            )
            back = back + steps[1:-1]
        back = np.maximum(back, front + np.where(share < 1, self.wall(), 0))
        return shaped(rim * share, front, back, self.permittivity()), back[-1]

    def polygon(self, radius, z):
        """A star, a sliver or a wire outside that radius."""
        turns = np.sort(self.between(size=self.count(3, 9)))
        points = self.between(0.1, 0.6, turns.size) * np.exp(2j * np.pi * turns)
        if self.chance(0.5):
            points = (
                points.real + 1j * self.decades(1e-3, 0.1) * points.imag
            ) * 1j ** self.between(0, 4)
        if self.chance(0.25):
            points = self.decades(1e-4, 0.3) * np.exp(2j * np.pi * np.arange(60) / 60)
        points += radius + 1j * z - points[points.real.argmin()]
        return sl.RoundBody(length(points.real), length(points.imag), **self.material())


def random_antenna(seed):
    """The feed's mouth is at z = 1. A `LensError` says that the parts do not fit."""
    draw, kind, bodies = Draw(seed), seed % 8, []
    if kind == 0:
        feed, mouth, outside = sl.GaussianFeed(waist=length(0.6)), 0, 0
    elif kind == 1:
        widths = {"beamwidth_e": "70 deg", "beamwidth_h": "80 deg"}
        feed, mouth, outside = sl.PatchFeed(frequency="10 GHz", **widths, board="4 lambda"), 0, 0
    else:
        feed = draw.horn()
        mouth, outside = np.array([feed.radius[-1].m_as("m"), feed.model.radius(10e9)]) / WAVELENGTH
    if kind > 4:  # In the mouth, on the lip, or over it.
        rim, z = (
            [mouth, draw.between(mouth, outside), outside][draw.count(3)] - draw.gap(),
            1 + draw.gap(),
        )
    else:
        rim, z = draw.between(max(outside, 0.8), outside + 1.8), draw.between(2.2, 3.5)
    lens, top = draw.lens(rim, z)
    bore, wall = max(rim, outside) + draw.gap(), draw.wall()
    floor = 1 if kind == 1 else 1 - abs(draw.gap())
    if kind > 1 and draw.chance(0.4):
        board = {"hole": length(2 * (outside + draw.gap())), "thickness": length(draw.wall())}
        board |= {"diameter": length(2 * (bore + wall + abs(draw.gap()))), "z": length(floor)}
        bodies.append(sl.RoundBody.board(**board, ep_r=draw.material(0.7).get("ep_r")))
    if draw.chance(0.6):
        top = (
            top + draw.gap()
            if draw.chance(0.5)
            else lens.model.shape.z_exit / WAVELENGTH + draw.gap()
        )
        ends = {"start": length(floor + draw.gap()), "stop": length(max(top, floor + 0.3))}
        top = max(top, floor + 0.3)
        material = draw.material(0.4 * (kind > 0))
        bodies.append(
            sl.RoundBody.tube(diameter=length(2 * bore), wall=length(wall), **ends, **material)
        )
        bore += wall
    if draw.chance(0.4):
        level = max(top, lens.model.shape.z_exit / WAVELENGTH) + draw.gap()
        width = bore - wall * draw.count(2)
        height = width * [0, draw.decades(1e-4, 1), 1][draw.count(3)]
        cover = {"diameter": length(2 * width), "z": length(level), "height": length(height)}
        bodies.append(
            sl.RoundBody.radome(**cover, thickness=length(draw.wall()), ep_r=draw.permittivity())
        )
    if draw.chance(0.3):
        bodies.append(draw.polygon(bore + draw.gap(), draw.between(z, max(z, top))))
    return sl.LensAntenna(lens, feed, feed_position=length([0, 0, 1]), surroundings=bodies)


def solvable(seeds):
    """The problems of those that are not refused, which happens before a lens is meshed."""
    for seed in seeds:
        with suppress(sl.LensError):
            problem = random_antenna(seed).model
            if not FullWave(8).refusal(problem):
                yield problem


def unbalanced(problem, solution):
    """The share of the feed's power that is neither radiated nor taken back by a feed's port."""
    theta, phi, weights = sphere(64)
    directions = unit_vectors(np.radians(theta), np.radians(phi[::16])[:, None])
    radiated = 16 * np.sum(weights[::16] * power(solution.far_field(directions)))
    return abs(1 - radiated - (problem.meshed is not None) * abs(solution.s[0, 0]) ** 2)
