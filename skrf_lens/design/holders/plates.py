"""A plate lens as it is built: its plates with their tabs, and what is left out of its mount."""

from dataclasses import replace

from ...model.problem import Problem
from ...model.shapes import PlateStack
from ...quantities.units import C0
from ...solvers.capabilities import FULL_WAVE, lacking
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


def mounted_plates(problem: Problem, mount: Mount) -> Problem:
    """With the tabs and any insulating rods, wherever full wave solves the plates to their ends."""
    bare, wavelength = problem.shape_as(PlateStack), C0 / problem.design_frequency
    tabs = Tabs.of(bare, wavelength, mount)
    if not tabs.rods:
        return problem
    solved = not (bare.line_source or lacking(problem, FULL_WAVE))
    material = rod_material(bare, wavelength, mount)
    hardware = f"the mount's {material} rods, spacers, holes and any combs"
    hardware += ", which can cost 0.2 dB" if (material, mount.frame) == ("steel", "metal") else ""
    if solved and tabs.insulators:
        hardware = "the mount's nuts, holes, and any stays or combs"
    omits = [hardware, _FRAMES[mount.frame]]
    if tabs.needed and not solved:
        unable = "a line source" if bare.line_source else "rays"
        omits.insert(0, f"the plates' tabs, which a lens that is solved with {unable} cannot have")
    elif tabs.needed and bare.material.ep_r > 1:
        omits.append(_SLABS)
    shape = replace(tabs.shape if solved else bare, mounted=True, omits=tuple(omits))
    return replace(problem, shape=shape)
