"""What a mount does to the beam, by full wave: tabs, holes, a flange and a tube.

Each row is the lens with one feature of its usual mount, less the bare lens, on the same feed.
"""

import sys
from contextlib import contextmanager, nullcontext
from unittest import mock

import numpy as np
from support import plate_lens, quiet

import skrf_lens as sl
from skrf_lens.design.mount import Mount
from skrf_lens.shop.plates.holding import holding
from skrf_lens.solvers.fullwave.plates import mesh


def figures(antenna, accuracy="normal"):
    """Gain, the higher sidelobe, and the echo, all in dB."""
    with quiet():
        point = antenna.sweep(method="fullwave", accuracy=accuracy).isel(frequency=0)
    sidelobe = max(point.sidelobe_h.item(), point.sidelobe_e.item())
    return np.array([point.gain.item(), sidelobe, 20 * np.log10(abs(point.s.values[0, 0]))])


def show(name, bare, mounted):
    gain, lobes, echoes = mounted[0] - bare[0], (bare[1], mounted[1]), (bare[2], mounted[2])
    print(
        f"| {name} | {gain:+.2f} | {lobes[0]:.1f} to {lobes[1]:.1f} | {echoes[0]:.1f} to {echoes[1]:.1f} |",
        flush=True,
    )


def with_tabs(antenna):
    return sl.Design(antenna, mount=True).as_built()


@contextmanager
def drilled(antenna):
    """Gives the plate mesh the distance to the nearest hole, where that is less than to the edge."""
    mount = Mount.of(antenna, {})
    rods, radius = holding(antenna, mount).rods, mount.rod.close_hole / 2

    class Insets(mesh.Insets):
        def __init__(self, rim, y, z, *others):
            super().__init__(rim, y, z, *others)
            away = np.min(
                [np.hypot(1e3 * y[:, None] - rod.y, 1e3 * z - rod.z) for rod in rods], axis=0
            )
            self.values = np.minimum(self.values, (away - radius) / (1e3 * (y[1] - y[0])))

    with mock.patch.object(mesh, "Insets", Insets):
        yield


def plates():
    for frequency, diameter in (
        ("10 GHz", 10),
        ("24 GHz", 10),
        ("60 GHz", 10),
        ("122 GHz", 10),
        ("122 GHz", 16),
    ):
        size = {"diameter": f"{diameter} lambda", "focal_length": f"{1.2 * diameter} lambda"}
        antenna = sl.LensAntenna(plate_lens(frequency=frequency, **size))
        show(
            f"Tabs, {frequency}, {diameter} wavelengths",
            figures(antenna),
            figures(with_tabs(antenna)),
        )


def holes():
    antenna = sl.LensAntenna(
        plate_lens(frequency="12 GHz", diameter="6 lambda", focal_length="7 lambda")
    )
    for cells in (16, 24):
        results = []
        for context in (nullcontext(), drilled(antenna)):
            with context:
                # A new lens, so that no mesh is remembered.
                results.append(figures(with_tabs(antenna), cells))
        show(f"Holes of an eighth of a wavelength, {cells} cells", *results)


def solids():
    for form in ("hyperbolic", "plano-convex"):
        for diameter, focal_length in ((20, 10), (30, 24), (50, 25)):
            size = {"diameter": f"{diameter} mm", "focal_length": f"{focal_length} mm"}
            lens = sl.DielectricLens(frequency="60 GHz", ep_r=2.6, tan_d=0.01, form=form, **size)
            antenna = sl.LensAntenna(lens)
            bare = figures(antenna)
            for name, mount in (("Ears", {}), ("Ring", {"ring": True}), ("Tube", {"tube": True})):
                built = sl.Design(antenna, mount=mount).as_built()
                show(f"{name}, {form}, {diameter} mm", bare, figures(built))


if __name__ == "__main__":
    print("| Feature | Gain, dB | Sidelobe, dB | Echo, dB |\n|---|---|---|---|")
    for study in (plates, holes, solids):
        if study.__name__ in (sys.argv[1:] or [study.__name__]):
            study()
