"""Seeded random antennas for 10 GHz, each with one frequency at which to try it."""

import math

import numpy as np
from support import hz

import skrf_lens as sl


def draw(family, count, seed):
    """`count` pairs of an antenna and a frequency. Draws that cannot be built are passed over."""
    random, found = np.random.default_rng(seed), []
    while len(found) < count:
        try:
            found.append(family(random))
        except sl.LensError:
            continue
    return found


def any_plates(random):
    """Far past good practice, in several ways at once. A fifth are cylinders."""
    form, diameter = {}, random.uniform(*((6, 14) if random.random() < 0.9 else (14, 18)))
    if random.random() < 0.2:
        form, diameter = {"curvature": "h", "height": "1 m"}, random.uniform(6, 40)
    if random.random() < 0.25:
        form["thickness"] = _waves(random.uniform(0, 0.3 if form else 0.12))
    if random.random() < 0.5:
        form["center_depth"] = _waves(random.uniform(0.3, 1.5))
    lens = sl.PlateLens(
        **_frame(diameter, random.uniform(0.8, 2.5)),
        index=random.uniform(0.4, 0.8),
        zoned=random.random() < 0.3,
        **form,
    )
    antenna = sl.LensAntenna(lens, _any_feed(random, lens), feed_offset=_any_offset(random, lens))
    return antenna, _frequency(random, 0.15 if random.random() < 0.35 else 0.03)


def ordinary_plates(random):
    """From 10 wavelengths up, on the axis and near the design frequency."""
    lens = sl.PlateLens(
        **_frame(random.uniform(10, 16), random.uniform(1.15, 1.8)),
        index=random.uniform(0.52, 0.66),
        zoned=random.random() < 0.3,
        thickness=_waves(random.uniform(0.01, 0.06) if random.random() < 0.3 else 0),
    )
    feed = _feed(random, lens, random.uniform(8, 14)) if random.random() < 0.6 else None
    return sl.LensAntenna(lens, feed), _frequency(random, 0.03)


def _waves(length):
    return f"{length:.4f} lambda"


def _frame(diameter, ratio):
    lengths = {"diameter": _waves(diameter), "focal_length": _waves(diameter * ratio)}
    return {"frequency": "10 GHz", **lengths}


def _frequency(random, reach):
    return hz(round(1e10 * (1 + random.uniform(-reach, reach)), -6))


def _feed(random, lens, taper):
    """A Gaussian that is `taper` dB down at the rim, or a horn of about its gain."""
    angle = math.atan(0.5 * float(lens.diameter / lens.focal_length))
    if random.random() < 0.5:
        return sl.GaussianFeed(
            edge_taper=f"{taper:.2f} dB", angle=f"{angle:.4f} rad", frequency="10 GHz"
        )
    gain = 10 * math.log10(0.8 * taper / angle**2)
    return sl.PyramidalHorn.optimum(gain=f"{gain:.2f} dBi", frequency="10 GHz")


def _any_feed(random, lens):
    return _feed(random, lens, random.uniform(2, 20)) if random.random() < 0.6 else None


def _any_offset(random, lens):
    """At the focus, or scanned by up to 30 degrees, or moved along the axis by up to 40%."""
    focus, offset = lens.model.frame.focal_length / lens.model.frame.wavelength, np.zeros(3)
    move = random.choice(["", "x", "y", "z", "xy"], p=[0.37, 0.2, 0.25, 0.15, 0.03])
    for axis in move if lens.curvature == "both" else move.replace("y", "x"):
        reach = {"x": 0.58, "y": 0.45, "z": 0.4}[axis] / len(move)
        offset["xyz".index(axis)] = focus * random.uniform(-reach, reach)
    return [_waves(part) for part in offset]


def any_solid(random):
    """Round lenses of every form that rays model, far past good practice."""
    diameter = random.uniform(*((6, 14) if random.random() < 0.8 else (14, 24)))
    form = {"form": "plano-convex"} if random.random() < 0.4 else {"zoned": random.random() < 0.45}
    if random.random() < 0.3:
        form["edge_thickness"] = _waves(random.uniform(0, 1.5))
    lens = sl.DielectricLens(
        **_frame(diameter, 0.3 * 7 ** random.random()),
        ep_r=random.uniform(2, 4) if random.random() < 0.75 else 1.3 * 9 ** random.random(),
        tan_d=random.uniform(0, 0.02) * (random.random() < 0.5),
        matching="layer" if random.random() < 0.3 else None,
        **form,
    )
    offset = _any_offset(random, lens) if diameter < 11 or random.random() < 0.2 else 0
    antenna = sl.LensAntenna(lens, _any_feed(random, lens), feed_offset=offset)
    return antenna, _frequency(random, 0.15 if random.random() < 0.35 else 0.03)


def ordinary_solids(random):
    """Plastics from 8 wavelengths up, on the axis and near the design frequency."""
    form = {"form": "plano-convex"} if random.random() < 0.5 else {"zoned": random.random() < 0.4}
    lens = sl.DielectricLens(
        **_frame(random.uniform(8, 20), 0.4 * 3.75 ** random.random()),
        ep_r=random.uniform(2, 4),
        tan_d=random.uniform(0, 0.01) * (random.random() < 0.5),
        matching="layer" if random.random() < 0.4 else None,
        **form,
    )
    feed = _feed(random, lens, random.uniform(8, 14)) if random.random() < 0.5 else None
    return sl.LensAntenna(lens, feed), _frequency(random, 0.03)


def any_cylinder(random):
    """Up to 100 wavelengths wide: leaning, thick, or flat with graded gaps."""
    frame = _frame(8 * 12.5 ** random.random(), random.uniform(0.8, 2.5))
    form = {"height": "1 m", "zoned": random.random() < 0.5}
    if random.random() < 0.4:
        form["thickness"] = _waves(random.uniform(0, 0.35))
        frame = _frame(random.uniform(8, 30), random.uniform(0.8, 2.5))
    if random.random() < 0.2:
        lens = sl.FlatPlateLens(**frame, index=random.uniform(0.6, 0.8), **form)
    else:
        tilt = f"{random.uniform(0, 25) * (random.random() < 0.3):.1f} deg"
        index = random.uniform(0.4, 0.8)
        lens = sl.PlateLens(**frame, index=index, curvature="h", tilt=tilt, **form)
    antenna = sl.LensAntenna(lens, _any_feed(random, lens), feed_offset=_any_offset(random, lens))
    return antenna, _frequency(random, 0.15 if random.random() < 0.35 else 0.03)
