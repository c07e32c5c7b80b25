"""A plate lens as it is built: its plates with their tabs, and what is left out of its mount."""

from typing import Any

import numpy as np

from ...antenna import LensAntenna
from ...lenses.mounted import MountedPlateLens
from ...lenses.tables import column_text
from ...model.shapes import PlateStack
from ...solvers.fullwave.plates.family import refusal
from ..mount import Mount
from .sag import rod_material
from .tabs import Tabs

# The costs are those of docs/validation.md, for a shaped lens 8 wavelengths wide.
_FRAMES = {
    "metal": "its frame, which can cost 0.1 dB",
    "plywood": "its plywood frame, which with the rods can cost 0.6 dB and raise a sidelobe by "
    '8 dB (frame="metal" costs less)',
}
_SLABS = "the ends of the foam slabs, for the filling is taken to go on between the tabs"


def built_plates(antenna: LensAntenna, mount: Mount) -> LensAntenna:
    """With the tabs and any insulating rods, wherever full wave solves the plates to their ends.

    The feed stays put.
    """
    bare, wavelength = antenna.model.shape_as(PlateStack), antenna.lens.model.frame.wavelength
    tabs = Tabs.of(bare, wavelength, mount)
    if not tabs.rods:
        return antenna
    solved = not (bare.line_source or refusal(antenna.model))
    material = rod_material(bare, wavelength, mount)
    hardware = f"the mount's {material} rods, spacers, holes and any combs"
    hardware += ", which can cost 0.2 dB" if (material, mount.frame) == ("steel", "metal") else ""
    omits, parts = [hardware, _FRAMES[mount.frame]], dict[str, Any]()
    if solved and tabs.insulators:
        omits[0] = "the mount's nuts, holes, and any stays or combs"
        parts["rods"] = [column_text(np.array([r.y, r.z, r.diameter])) for r in tabs.insulators]
        parts["rod_ep_r"] = tabs.insulators[0].ep_r
    if tabs.needed and not solved:
        unable = "a line source" if bare.line_source else "rays"
        omits.insert(0, f"the plates' tabs, which a lens that is solved with {unable} cannot have")
    elif tabs.needed:
        omits += [_SLABS] * (bare.ep_r > 1)
        for name in ("y", "z_front", "z_back"):
            parts[name] = [column_text(getattr(o, name).round(15)) for o in tabs.shape.outlines]
    lens = MountedPlateLens(bare=antenna.lens, omits="; ".join(omits), **parts)
    return antenna.replace(lens=lens)
