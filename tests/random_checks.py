"""Seeded random antennas with horns, bodies, mounts and offsets, and what must hold of each.

Everything here goes through the public calls, and the power is summed from `pattern`.
"""

from contextlib import suppress

import numpy as np
from random_sections import length
from support import degrees, hz, largest_singular_value, quiet, sphere

import skrf_lens as sl
from skrf_lens.solvers.fullwave.solver import FullWave

# What a valid result may miss by: in power, passivity and reciprocity; and in dB, with a body of
# nearly air and on a finer grid.
ALLOWED = {"power": 0.012, "active": 0.005, "reciprocity": 1e-9, "air": 0.1, "finer": 0.4}


def _lens(u):
    size = u(2.5, 4.5)
    frame = {"frequency": "10 GHz", "diameter": length(size)}
    if u() < 0.3:
        frame["diameter"], thickness = length(size + 1.5), length(u(0, 0.06) * (u() < 0.5))
        focus = length((size + 1.5) * u(1.05, 1.5))
        return sl.PlateLens(**frame, focal_length=focus, index=u(0.55, 0.7), thickness=thickness)
    form = "hyperbolic" if u() < 0.6 else "plano-convex"
    focus = length(size * u(0.7, 1.3))
    return sl.DielectricLens(**frame, focal_length=focus, ep_r=u(2, 4), form=form)


def _feed(u):
    kind, wall = u(), length(u(0.03, 0.08))
    if kind < 0.2:
        return sl.GaussianFeed(waist=length(u(0.35, 0.8)))
    if kind < 0.5:
        sizes = {"width": u(0.8, 1.8), "height": u(0.4, 1.4), "length": u(0.8, 2)}
        sizes = {name: length(size) for name, size in sizes.items()}
        return sl.PyramidalHorn(
            a="22.86 mm", b="10.16 mm", **sizes, wall=wall if u() < 0.8 else None
        )
    if kind < 0.85:
        radius = [0.38, u(0.3, 0.8), u(0.2, 1)]
        return sl.RoundHorn(length(radius), length([-u(1.2, 2), -u(0.3, 1), 0]), wall)
    widths = {f"beamwidth_{plane}": f"{u(55, 90):.0f} deg" for plane in "eh"}
    return sl.PatchFeed(frequency="10 GHz", board=length(u(2, 4)), **widths)


def _body(u, lens, **material):
    """A board, a tube or a radome, anywhere from behind the feed to past the lens."""
    size, end = (x.m_as("m") / 0.03 for x in (lens.diameter, lens.focal_length))
    kind, material = u(), material or {"ep_r": 1 + 3.5 * u() ** 2}
    if kind < 0.4:
        sizes = {"diameter": u(4, 6), "thickness": u(0.05, 0.8), "z": u(-2, 0.5), "hole": u(-1, 3)}
        sizes["hole"] = max(sizes["hole"], 0)
        sizes = {name: length(value) for name, value in sizes.items()}
        return sl.RoundBody.board(
            **sizes, **material if u() < 0.7 or material["ep_r"] < 1.01 else {}
        )
    if kind < 0.7:
        sizes = {
            "diameter": size + u(0, 1),
            "wall": u(0.05, 0.3),
            "start": u(-1, end),
            "stop": end + 1,
        }
        return sl.RoundBody.tube(
            **{name: length(value) for name, value in sizes.items()}, **material
        )
    sizes = {"diameter": size + u(0, 2), "thickness": u(0.05, 0.4), "z": end + u(1.5, 3)}
    return sl.RoundBody.radome(**{name: length(value) for name, value in sizes.items()}, **material)


def drawn(seed):
    """An antenna that full wave takes, a frequency, and the antenna with a body of nearly air."""
    u = np.random.default_rng(seed).uniform
    while True:
        with suppress(sl.LensError), quiet():
            lens, feed = _lens(u), _feed(u)
            solid = isinstance(lens, sl.DielectricLens)
            offset = [u(-0.5, 0.5) * (u() < 0.3), u(-0.5, 0.5) * (u() < 0.15), u(-0.3, 0.3)]
            bodies = [_body(u, lens) for _ in range(int(u(0, 2.6)) * solid)]
            antenna = sl.LensAntenna(lens, feed, feed_position=length(offset), surroundings=bodies)
            if u() < 0.3:
                mount = {"tube": u() < 0.5} if solid else True
                antenna = sl.Design(antenna, mount=mount).as_built()
            if FullWave(8).refusal(antenna.model):
                continue
            for _ in range(5 * solid):
                with suppress(sl.LensError):
                    air = _body(u, lens, ep_r=1.0001)
                    with_air = antenna.replace(surroundings=[*antenna.surroundings, air])
                    if not FullWave(8).refusal(with_air.model):
                        return antenna, hz(u(9.5e9, 10.5e9)), with_air
            return antenna, hz(u(9.5e9, 10.5e9)), None


def misses(seed, finer=True):
    """By how much each check is missed, or the warning if the result is not valid."""
    antenna, frequency, with_air = drawn(seed)
    theta, phi, weights = sphere(48)

    def swept(one, accuracy="normal"):
        result = one.sweep(frequency, method="fullwave", accuracy=accuracy)
        return result if result.valid.item() else result.attrs["warnings"]

    with quiet():
        if isinstance(result := swept(antenna), str):
            return result
        angles = {"theta": degrees(theta), "phi": degrees(phi)}
        pattern = antenna.pattern(frequency, method="fullwave", **angles)
        others = {"air": with_air and swept(with_air), "finer": finer and swept(antenna, 12)}
    s, radiated = result.s.values[0], np.sum(weights * 10 ** (pattern.gain.values[0] / 10))
    returned = abs(s[0, 0]) ** 2 * bool(antenna.feed.model.body)
    found = {
        "power": abs(radiated + returned - 1),
        "active": largest_singular_value(s) - 1,
        "reciprocity": abs(s[0, 1] - s[1, 0]),
    }
    for name, other in others.items():
        if hasattr(other, "peak_gain"):
            found[name] = abs((other.peak_gain - result.peak_gain).item())
    return found
